"""What passes between Python and csrc/simulation, laid out as the C structures are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tvimcc._arrays import Array, Mask
from tvimcc._simulate.drive import Drive
from tvimcc._simulate.faults import Fault

TAPS = 4


@dataclass(frozen=True)
class RiggedAxis:
    """A sim_axis, and its sim_signals."""

    drive: Drive | None
    start: float
    step: float
    resolution: float
    counter_bits: int = 32
    force: Array | None = None
    motion: Array | None = None
    noise: Array | None = None


@dataclass(frozen=True)
class Servo:
    stand: float
    on_cam: bool = False
    lead: int = 0
    limits: tuple[float, float] = (0.0, 0.0)
    load: float = 0.0
    gains: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)
    sections: tuple[tuple[float, ...], ...] = ()  # as SciPy's second-order sections
    taps: tuple[float, ...] = (0.0,) * TAPS
    smoothing: float = 0.0
    model: tuple[float, ...] = (0.0, 0.0, 0.0)
    friction: tuple[float, float] = (0.0, 1.0)
    added: Array | None = None


@dataclass(frozen=True)
class Cam:
    terms: Array
    pitch: Array
    master: int
    periodic: bool


@dataclass(frozen=True)
class Law:
    """A sim_baseline."""

    servos: list[Servo]
    reference: Array | None
    tangent: Array | None = None
    cam: Cam | None = None
    lead_in: float = 0.0
    coupling: float = 0.0
    top_step: float = 0.0
    frame: tuple[float, float] | None = None


@dataclass(repr=False, eq=False)
class Recording:
    """A row for each sample, up to and with that of a fault, and a column for each axis."""

    position: Array  # where the axes really were
    reading: Array  # what their sensors said, in length units
    counts: NDArray[np.int32] | None  # the same as the core got it; None if it took positions
    command: Array
    following_error: Array  # the reading minus the controller's reference
    status: NDArray[np.int8]  # of the core's step; 0 for a baseline
    tool_on: Mask
    home: NDArray[np.int32]  # one row: the counts at position 0, as the core was told
    fault: Fault | None = None
    _place: NDArray[np.float32] | None = None  # in the learned table, 0 to 1; below 0 off the path
