"""The limits that an axis puts on every motion."""

from __future__ import annotations

import math

from tvimcc._job.keys import Axis

HOLD_RESERVE = 0.8  # of acceleration and jerk, for a plan; the rest is kept for a feed hold
MOST_LOAD = 0.9  # of the command's reach, on an axis with no model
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


def command_range(axis: Axis) -> tuple[float, float]:
    """The lowest and highest command; infinite where the job sets no limit."""
    if isinstance(axis.u_max, tuple):
        return axis.u_max
    return -(axis.u_max or math.inf), axis.u_max or math.inf


def command_reach(axis: Axis) -> float | None:
    """From the middle of the command's range to either end. For a plain `u_max`, that number."""
    return (axis.u_max[1] - axis.u_max[0]) / 2 if isinstance(axis.u_max, tuple) else axis.u_max


def command_bias(axis: Axis) -> float:
    """The command that holds the axis at position 0, measured from the middle of its range."""
    return (axis.load or 0.0) - (sum(axis.u_max) / 2 if isinstance(axis.u_max, tuple) else 0.0)


def rests_at_an_end(axis: Axis) -> bool:
    """Whether the job says so of a spring, such as a piezo with u_max = [0, 10] and load = 0."""
    is_given = axis.load is not None and isinstance(axis.u_max, tuple)
    return is_given and MOST_LOAD < abs(command_bias(axis)) / (command_reach(axis) or 1) <= 1
