"""The motion of an external master: a given one's span, or a sensible one where none is given."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import PPoly

from tvimcc._arrays import Array
from tvimcc._design.demand.master import master_rate
from tvimcc._job.limits import command_bias, command_reach
from tvimcc._job.model import Job
from tvimcc._job.plant import sample_plant
from tvimcc._path.clock import Clock
from tvimcc._path.course import Course

LAPS = 2  # of a periodic path, in a run of the default duration
# The default motion, in samples and in radians per sample.
SHORTEST_LAP = 4000
RAMP = 500
SURGE, SURGE_ANGLE = 0.2, 0.005
HIGHEST_ANGLE = 0.01
COMMAND_FRACTION = 0.25  # of what holding the position leaves of u_max


def default_clock(job: Job, course: Course, start: float) -> Clock:
    """The feed rate that surges up to the master's max_speed, or else one that is easy."""
    top = master_rate(job, course)
    rate = top / (1 + SURGE) if top else _easy_rate(job, course)
    left = None if course.spline.periodic else course.first + course.span - start
    return Clock(rate, RAMP * job.sample_time, left)


def _easy_rate(job: Job, course: Course) -> float:
    s = course.grid()
    path = np.abs([course.at(s, order) for order in range(3)]).max(axis=1)
    rate = course.span / (SHORTEST_LAP * job.sample_time)
    for axis, (position, slope, acceleration) in zip(job.axes.values(), path.T, strict=True):
        if axis.plant is None:
            continue
        frequency = min(HIGHEST_ANGLE / job.sample_time, 0.2 * np.pi * (axis.bandwidth or np.inf))
        if acceleration * rate > slope * frequency:
            rate = frequency * slope / acceleration
        if reach := command_reach(axis):
            hold, drag, mass = np.abs(sample_plant(axis.plant, job.sample_time).inverse_series(3))
            free = reach - hold * position - abs(command_bias(axis))
            spare = COMMAND_FRACTION * max(free, 0.01 * reach)
            rate /= max(1, (drag * slope * rate + mass * acceleration * rate**2) / spare)
    return rate


def surging(time: Array, sample_time: float) -> Array:
    """A time that runs a little fast and slow by turns, as no real master keeps a steady speed."""
    frequency = SURGE_ANGLE / sample_time
    return time + SURGE * np.sin(frequency * time) / frequency


def parameter_of(course: Course, master: int, position: float) -> float:
    """The first parameter at which the master has `position`, or comes nearest to it."""
    stations, pitch = course.spline.jets[0, :, master], course.pitch[master]
    advances = course.spline.periodic and abs(pitch) > 1e-6 * np.ptp(stations)
    laps = np.floor((position - stations[0]) / pitch) if advances else 0
    within = position - laps * pitch
    polynomial = PPoly(course.polynomial.c[..., master], course.polynomial.x)
    s = np.sort(np.r_[polynomial.solve(within, extrapolate=False), course.spline.knots])
    miss = np.abs(polynomial(s) - within)
    first = s[miss <= np.nanmin(miss) + 1e-12 * np.ptp(stations)][0]
    return float(first + laps * course.span)


def samples_to_cover(course: Course, master: int, motion: Array, laps: float) -> int | None:
    """When `motion` has covered the laps of a periodic path, or an open one; None if never."""
    stations = course.at(course.grid())[:, master]
    lap = np.abs(np.diff(stations)).sum()
    done = np.cumsum(np.abs(np.diff(motion))) >= lap * (laps if course.spline.periodic else 1)
    if not course.spline.periodic:
        inside = (motion >= stations.min()) & (motion <= stations.max())
        done |= inside[:-1] & ~inside[1:]
    return int(done.argmax()) + 1 if done.any() else None
