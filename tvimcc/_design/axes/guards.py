"""The supervisor's limits for one axis: how quick a lead-in may be, and what no encoder can do."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array, Record
from tvimcc._job.limits import command_bias, command_reach
from tvimcc._job.model import Axis
from tvimcc._job.plant import SampledPlant

_SPARE_FRACTION = 0.5  # of the spare command, for a lead-in's speed and again for its acceleration
_MODEL_ERROR = 0.25
_MOST_ACCELERATION = 2**15  # counts: half of what a torn 16-bit word puts a reading out by
_LEAST_ACCELERATION = 256  # counts: beyond any encoder's noise
_UNLIMITED = 1e30


class Guards(Record):
    """Lengths per sample, or per sample squared."""

    lead_in_speed: float
    lead_in_acceleration: float
    greatest_acceleration: float | None  # the most that the step between two readings can change


def external_guards(axis: Axis, stroke: float) -> Guards:
    acceleration = axis.resolution and axis.resolution * np.clip(
        stroke / axis.resolution / 20, _LEAST_ACCELERATION, _MOST_ACCELERATION / 2
    )
    return Guards(
        lead_in_speed=_UNLIMITED,
        lead_in_acceleration=_UNLIMITED,
        greatest_acceleration=acceleration,
    )


def driven_guards(
    axis: Axis,
    plant: SampledPlant,
    sensitivity: Array,
    angles: Array,
    holding: float,
    acceleration: float,
) -> Guards:
    """`holding` and `acceleration` are the path's greatest command at rest and acceleration."""
    limits = np.full(2, _UNLIMITED)
    if reach := command_reach(axis):
        spare = _SPARE_FRACTION * max(reach - abs(command_bias(axis)) - holding, 0.1 * reach)
        needs = np.abs(plant.inverse_series(3)[1:]) / plant.sample_time ** np.array([1, 2])
        limits = spare / np.maximum(needs, spare / _UNLIMITED)
    if axis.max_error:
        # A PID has no feedforward, so its error goes with speed; any other's, with acceleration.
        order, fraction = (1, 1.0) if axis.pid else (2, _MODEL_ERROR)
        worst = fraction * (sensitivity / angles**order).max()
        limits[order - 1] = min(limits[order - 1], axis.max_error / 2 / worst)
    greatest = None
    if axis.resolution:
        physical = 2 * (reach or np.inf) * _acceleration_per_command(plant)
        greatest = np.clip(
            physical, _LEAST_ACCELERATION * axis.resolution, _MOST_ACCELERATION * axis.resolution
        )
        greatest = max(greatest, 4 * acceleration)
        limits[1] = min(limits[1], greatest / 4)
    return Guards(
        lead_in_speed=limits[0], lead_in_acceleration=limits[1], greatest_acceleration=greatest
    )


def _acceleration_per_command(plant: SampledPlant) -> float:
    """The absolute sum of the impulse response from command to second difference."""
    z = np.exp(2j * np.pi * (np.arange(4096) + 0.5) / 4096)
    return float(np.abs(np.fft.ifft((z - 1) ** 2 * plant.response(z))).sum())
