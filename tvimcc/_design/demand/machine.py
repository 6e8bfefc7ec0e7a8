"""What a job without a contour asks of its loops: any motion within the axes' limits.

A trial motion stands for all of those. Each axis goes out and back as quickly as it may.
"""

from __future__ import annotations

import numpy as np
from scipy.interpolate import PPoly

from tvimcc._arrays import Array
from tvimcc._job.limits import axis_limits, command_bias, command_reach
from tvimcc._job.model import Axis, Job
from tvimcc._job.plant import SampledPlant
from tvimcc._path.spline import Spline, jets_of
from tvimcc._planning.record import Limits
from tvimcc._planning.stops import jerk_time, peak_speed

_MARGIN = 0.05  # of the travel, left at each end
_HOLDING_FRACTION = 0.4  # of u_max, that a spring may take at the far end
_FARTHEST = 2.0**28  # counts
_LONGEST_PHASE = 2**24  # samples


def trial_motion(job: Job, plants: dict[str, SampledPlant]) -> Spline:
    """In seconds, from rest to rest."""
    moves = [_out_and_back(axis, plants[name], job.sample_time) for name, axis in job.axes.items()]
    samples = np.unique(np.concatenate([move.x for move in moves]))
    jets = np.stack([jets_of(move, np.minimum(samples, move.x[-1])) for move in moves], axis=-1)
    jets[1:, -1] = 0
    return Spline(
        knots=samples * job.sample_time,
        jets=jets / job.sample_time ** np.arange(3)[:, None, None],
        tool_on=np.ones(len(samples) - 1),
    )


def circle_frequencies(axis: Axis, sample_time: float) -> tuple[float, float]:
    """In radians a sample, at full acceleration: the circle at full speed, and at full jerk."""
    speed, acceleration, jerk = axis_limits(axis, sample_time)
    widest = acceleration / speed * sample_time
    return widest, max(widest, jerk / acceleration * sample_time)


def _out_and_back(axis: Axis, plant: SampledPlant, sample_time: float) -> PPoly:
    """Position against samples. An S-curve is a step that has passed three moving averages."""
    speed, acceleration, jerk = axis_limits(axis, sample_time) * sample_time ** np.arange(1, 4)
    limits = Limits(feed=speed, max_acceleration=acceleration, max_jerk=jerk)
    start, room = _start_and_room(axis, plant)
    distance = min(abs(room), 2 * speed * (speed / acceleration + acceleration / jerk))
    top = np.minimum(speed, peak_speed(np.array(distance), limits))
    build_up = jerk_time(top, limits)
    widths = [build_up, top / (jerk * build_up), distance / top]
    first, second, third = np.clip(np.ceil(widths), 1, _LONGEST_PHASE)
    third = max(third, first + second)
    times, steps = np.zeros(1), np.array([np.copysign(distance, room) / (first * second * third)])
    for width in (first, second, third, first + second + third):
        times, steps = np.r_[times, times + width], np.r_[steps, -steps]
    knots, place = np.unique(times, return_inverse=True)
    move = PPoly(np.cumsum(np.bincount(place, steps))[None, :-1], knots).antiderivative(3)
    move.c[-1] += start
    return move


def _start_and_room(axis: Axis, plant: SampledPlant) -> tuple[float, Array]:
    """The place nearest to where the command is centred, and the way to the farther end."""
    ends = np.array(axis.travel or _FARTHEST * (axis.resolution or 0) * np.array([-1, 1]), float)
    ends += _MARGIN * np.ptp(ends) * np.array([1, -1])
    stiffness = plant.inverse_series(1)[0]
    start = float(np.clip(-command_bias(axis) / stiffness if stiffness else 0, *ends))
    room = max(ends[::-1] - start, key=abs)
    spring = abs(stiffness)
    if (reach := command_reach(axis)) and spring:
        held = _HOLDING_FRACTION * reach / spring
        room = np.clip(room, -held, held)
    return start, room
