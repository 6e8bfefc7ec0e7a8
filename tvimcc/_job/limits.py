"""The limits that an axis puts on every motion."""

from __future__ import annotations

import math

from tvimcc._job.keys import Axis

HOLD_RESERVE = 0.8  # of acceleration and jerk, for a plan; the rest is kept for a feed hold
_BUILD_UP_FRACTION = 0.25  # of the time to full speed, in which the acceleration builds up
_SHORTEST_BUILD_UP = 8  # samples


def axis_limits(axis: Axis, sample_time: float) -> tuple[float, float, float]:
    """Speed, acceleration and jerk, by the second; infinite where the job sets no limit.

    A jerk that is left out follows from the other two, so that moves are smooth.
    """
    speed, acceleration = axis.max_speed or math.inf, axis.max_acceleration or math.inf
    jerk = axis.max_jerk or math.inf
    if axis.max_speed and axis.max_acceleration and not axis.max_jerk:
        build_up = _BUILD_UP_FRACTION * speed / acceleration
        jerk = acceleration / max(build_up, _SHORTEST_BUILD_UP * sample_time)
    return speed, acceleration, jerk
