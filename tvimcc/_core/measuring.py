"""The limits of experiments on one axis, which the firmware and the host both go by."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from tvimcc._core.layout import constants
from tvimcc._core.servo import range_fields
from tvimcc._job.limits import command_bias, command_reach, rests_at_an_end
from tvimcc._job.model import Axis

_TRAVEL_FRACTION = 0.05  # the most following error that an experiment may plan for
_FARTHEST = 2.0**28  # counts
_UNITS = 256  # in the bound
_NOISE = 3.0  # counts
_SHORTEST_PULSE, _LONGEST_PULSE = 32, 2**20  # samples
_SMOOTHING = 16  # time constants in a pulse
_SLEW = 0.25  # a spring whose travel takes the whole command is raised at an eighth of max_speed


@dataclass(frozen=True)
class ExperimentLimits:
    """In the job's units, and in samples."""

    bound: float  # of the following error
    speed: float
    acceleration: float
    width: int  # of the longest pulse
    reach: float  # of the command
    spare: float  # what the load leaves of that
    stroke: float
    lifts: bool

    @classmethod
    def of(cls, axis: Axis, sample_time: float, unit: float) -> ExperimentLimits:
        """The axis needs `max_speed` and `max_acceleration`."""
        assert axis.max_speed and axis.max_acceleration
        speed, acceleration = axis.max_speed * sample_time, axis.max_acceleration * sample_time**2
        stroke = float(np.ptp(axis.travel)) if axis.travel else 20 * speed**2 / acceleration
        bound = min(axis.max_error or np.inf, _TRAVEL_FRACTION * stroke, _FARTHEST * unit)
        # A pulse reaches its full length at a quarter of the acceleration, and of the speed.
        width = max(np.sqrt(max(bound / 2, stroke / 400) / acceleration), bound / 2 / speed)
        reach = command_reach(axis) or 0.0
        return cls(
            bound=bound,
            speed=speed,
            acceleration=acceleration,
            width=int(np.clip(width, _SHORTEST_PULSE, _LONGEST_PULSE)),
            reach=reach,
            spare=reach if rests_at_an_end(axis) else reach - abs(command_bias(axis)),
            stroke=stroke,
            lifts=rests_at_an_end(axis),
        )

    def fields(self, unit: float) -> dict[str, Any]:
        """Those of `tvimcc_measuring_limits`, for a count that is `unit` long."""
        return {
            "bound": self.bound / unit,
            "unit": max(self.bound / unit / _UNITS, _NOISE),
            "speed": self.speed / unit,
            "smoothing": _SMOOTHING / self.width,
            "spare": self.spare,
            "slew": _SLEW * self.reach * self.speed / self.stroke,
            "lifts": self.lifts,
            "width": self.width,
        }


def measuring_servo(axis: Axis) -> dict[str, Any]:
    """The fields of `tvimcc_servo_gains`, for an axis that has no model."""
    law = constants()["TVIMCC_LAW_MEASURING"]
    return {"law": law, "range": range_fields(axis), "load": axis.load or 0.0, "order": 1}


def experiment_fields(axis: Axis, sample_time: float, unit: float, is_bare: bool) -> dict[str, Any]:
    """Of `tvimcc_axis`. With no model, an axis always has a limit on its following error."""
    if not (axis.max_speed and axis.max_acceleration):
        return {}
    limits = ExperimentLimits.of(axis, sample_time, unit).fields(unit)
    bare = {"is_bare": True, "max_error": limits["bound"]} if is_bare else {}
    return {"measuring": limits, **bare}
