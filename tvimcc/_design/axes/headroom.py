"""How much of each actuator the path takes, and how fast the path could go."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tvimcc._arrays import Array
from tvimcc._design.default.feedforward import Feedforward
from tvimcc._design.demand.survey import Survey, steady_survey, survey
from tvimcc._errors import InfeasibleError
from tvimcc._job.limits import command_bias, command_range, command_reach
from tvimcc._job.model import Axis, Job, contour_of
from tvimcc._path.clock import Clock
from tvimcc._path.course import Course

HIGHEST_FEED = 2.0
_OVERRIDE_FRACTION = 0.8  # of u_max that a raised feed may take, which leaves some for feedback
_SLACK = 1e-6  # a path may be typed to meet a limit exactly
_LIMITS = {
    "u_max": "a command",
    "max_speed": "a speed",
    "max_acceleration": "an acceleration",
    "max_jerk": "a jerk",
}


def peak_commands(job: Job, inverses: dict[str, Feedforward], path: Survey) -> dict[str, float]:
    """The greatest command that the model, its load and friction need, on each driven axis.

    It is measured from the middle of the command's range.
    """
    peaks = {}
    for index, (name, axis) in enumerate(job.axes.items()):
        if name in inverses:
            command = inverses[name].command(path.positions[:5, :, index]) + command_bias(axis)
            if axis.friction:
                sliding = np.sign(path.differences(1)[:, index] * inverses[name].direction)
                command = command + axis.friction.level * sliding
            peaks[name] = float(np.abs(command).max())
    return peaks


def check_holding(job: Job, inverses: dict[str, Feedforward], course: Course) -> None:
    """Refuse a path that no feed rate makes possible."""
    peaks = peak_commands(job, inverses, survey(course, None, job.sample_time))
    for index, (name, axis) in enumerate(job.axes.items()):
        if name not in inverses:
            continue
        if inverses[name].stiffness and course.spline.periodic and course.pitch[index]:
            raise InfeasibleError(
                "the path advances this axis without end, but its model has a spring, "
                "so the command would grow without end too",
                "model the axis with an integrator, or close its path",
                f"axes.{name}.plant",
            )
        if isinstance(axis.u_max, tuple) and peaks[name] > (command_reach(axis) or 0):
            raise _outside_the_range(name, axis, inverses[name].stiffness)
        if isinstance(axis.u_max, float) and peaks[name] > axis.u_max:
            raise InfeasibleError(
                "holding the axis at the far end of the path takes a command of "
                f"{peaks[name]:.3g}, beyond {axis.u_max:g}",
                "move the contour nearer to 0 or shrink it, or raise u_max",
                f"axes.{name}.u_max",
            )


def _outside_the_range(name: str, axis: Axis, stiffness: float) -> InfeasibleError:
    low, high = command_range(axis)
    fix = "widen u_max, since the axis needs commands either side of its load"
    if stiffness:
        first, last = sorted((np.array([low, high]) - (axis.load or 0)) / stiffness)
        fix = f"move the contour so that this axis stays between {first:.4g} and {last:.4g}"
    return InfeasibleError(
        f"holding the axis all along the path takes a command outside {low:g} to {high:g}",
        fix,
        f"axes.{name}.u_max",
    )


def highest_feed(job: Job, inverses: dict[str, Feedforward], course: Course, clock: Clock) -> float:
    """How far a formula's feed may be raised. Refuses a rate that is already too high."""

    def fractions(feed: float) -> Array:
        path = survey(course, replace(clock, rate=feed * clock.rate), job.sample_time)
        return _fractions(job, inverses, path)

    rate = np.copysign(clock.rate, contour_of(job).rate or 1)
    _check_fractions(job, fractions, rate, "rate", "contour.rate")
    allowed = np.array([[_OVERRIDE_FRACTION], [1], [1], [1]])
    feed = _greatest(lambda feed: bool((fractions(feed) <= allowed).all()), 1.0, HIGHEST_FEED)
    return float(np.floor(100 * (feed or 1.0)) / 100)


def check_master_speed(
    job: Job, inverses: dict[str, Feedforward], course: Course, rate: float
) -> None:
    """Refuse an external master's max_speed that the other axes cannot follow."""
    name = contour_of(job).master

    def fractions(feed: float) -> Array:
        return _fractions(job, inverses, steady_survey(course, feed * rate * job.sample_time))

    speed = job.axes[name].max_speed or 0
    _check_fractions(job, fractions, speed, "speed", f"axes.{name}.max_speed")


def _limits(job: Job) -> Array:
    """(limits, axes). An external master sets its own."""
    axes = job.axes.values()
    given = [[not axis.external and getattr(axis, key) for axis in axes] for key in _LIMITS]
    given[0] = [command_reach(axis) for axis in axes]
    return np.array([[limit or np.inf for limit in row] for row in given])


def _fractions(job: Job, inverses: dict[str, Feedforward], path: Survey) -> Array:
    """(limits, axes): how much of each limit the path takes."""
    commands = peak_commands(job, inverses, path)
    motion = [np.abs(path.differences(k)).max(axis=0) / job.sample_time**k for k in (1, 2, 3)]
    return np.array([[commands.get(name, 0) for name in job.axes], *motion]) / _limits(job)


def _check_fractions(
    job: Job, fractions: Callable[[float], Array], given: float, what: str, where: str
) -> None:
    """`fractions` takes a factor on the `given` rate or speed."""
    used = fractions(1.0)
    if used.max() <= 1 + _SLACK:
        return
    row, column = np.unravel_index(used.argmax(), used.shape)
    (key, quantity), limit = list(_LIMITS.items())[row], _limits(job)[row, column]
    cause = (
        f"axis {list(job.axes)[column]} needs {quantity} of {used.max() * limit:.3g}, "
        f"beyond its {key} of {limit:g}"
    )
    feed = _greatest(lambda feed: fractions(feed).max() <= 0.99, 1e-6, 1.0)
    if feed is None:
        raise InfeasibleError(f"{cause}, at any {what}", f"raise {key}", where)
    digit = 10 ** (np.floor(np.log10(feed * abs(given))) - 2)
    highest = np.trunc(feed * given / digit) * digit
    raise InfeasibleError(cause, f"the highest {what} that fits is {highest:.3g}", where)


def _greatest(fits: Callable[[float], bool], low: float, high: float) -> float | None:
    if fits(high):
        return high
    if not fits(low):
        return None
    while high > 1.004 * low:
        middle = float(np.sqrt(low * high))
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low
