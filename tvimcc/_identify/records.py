"""What the measurements say of one axis. A design file stores these records.

The plant is driven by: command − load − friction + ripple force.
"""

from __future__ import annotations

from tvimcc._arrays import Array, ComplexArray, Record
from tvimcc._job.model import Friction, Plant


class MeasuredResponse(Record):
    """From the held command to the sampled position, over the band that one measurement supports.

    Friction and ripple are taken out, as far as they were fitted.
    """

    label: str
    angles: Array  # radians a sample, rising; closer together round a light mode
    real: Array
    imag: Array
    radius: Array  # of the disc round each value that holds the true one: about 2 sigma
    coherence: Array
    place: float | None = None  # on the stroke; None if the measurement does not say

    @property
    def values(self) -> ComplexArray:
        return self.real + 1j * self.imag


class Mode(Record):
    """A resonance, which adds gain × fraction / (s² + 2 damping ω s + ω²) to the model."""

    frequency: float  # Hz
    damping: float
    fraction: float  # negative if the position moves against the force above this mode
    lowest: float  # Hz, over all the measurements
    highest: float


class Terms(Record):
    """The model in physical terms. Below its modes it is gain / (s² + viscous s + (2π spring)²)."""

    gain: float  # acceleration per command, with its sign
    viscous: float  # 1/s
    spring: float  # Hz; 0 for a rigid body
    modes: tuple[Mode, ...]  # by rising frequency
    lag: float  # seconds: what the amplifier and other well damped poles add to the delay
    delay: float  # seconds, without the half sample of the hold
    order: int


class Ripple(Record):
    """A force of amplitude × sin(2π position / pitch + phase), in units of the command."""

    pitch: float
    amplitude: float
    phase: float


class Hum(Record):
    """A force at a fixed frequency."""

    frequency: float  # Hz
    amplitude: float  # in units of the command


class ForceCurve(Record):
    """Means of the measured force over narrow bins of speed or position, beside the fit's."""

    at: Array
    measured: Array
    fitted: Array


class Identified(Record):
    plant: Plant  # the job's own, if it gave one
    terms: Terms | None = None  # None if the job gave the plant
    friction: Friction | None = None
    load: float = 0.0
    ripple: tuple[Ripple, ...] = ()
    hum: tuple[Hum, ...] = ()
    responses: tuple[MeasuredResponse, ...] = ()
    fits: tuple[Plant, ...] = ()  # the model refitted to each of the responses
    misfit: float = 0.0  # the typical distance from a response to its fit, as a fraction of it
    force_by_speed: ForceCurve | None = None
    force_by_position: ForceCurve | None = None
    notices: tuple[str, ...] = ()  # whole sentences that do not name the axis
