"""How much of each actuator the path takes, and how fast the path could go."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tvimcc._arrays import Array
from tvimcc._design.default.feedforward import Feedforward
from tvimcc._design.demand.survey import Survey, survey
from tvimcc._errors import InfeasibleError
from tvimcc._job.model import Job
from tvimcc._path.clock import Clock
from tvimcc._path.course import Course

HIGHEST_FEED = 2.0
_OVERRIDE_SHARE = 0.8  # of u_max that a raised feed may take, which leaves some for feedback


def peak_commands(job: Job, inverses: dict[str, Feedforward], path: Survey) -> dict[str, float]:
    """The greatest command that the model and its friction need, on each driven axis."""
    peaks = {}
    for index, (name, axis) in enumerate(job.axes.items()):
        if name in inverses:
            command = inverses[name].command(path.positions[:5, :, index])
            if axis.friction:
                sliding = np.sign(path.differences(1)[:, index] * inverses[name].direction)
                command = command + axis.friction.level * sliding
            peaks[name] = float(np.abs(command).max())
    return peaks


def check_holding(job: Job, inverses: dict[str, Feedforward], course: Course) -> None:
    """Refuse a path that no pace makes possible."""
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
        if axis.u_max and peaks[name] > axis.u_max:
            raise InfeasibleError(
                "holding the axis at the far end of the path takes a command of "
                f"{peaks[name]:.3g}, beyond {axis.u_max:g}",
                "move the contour nearer to 0 or shrink it, or raise u_max",
                f"axes.{name}.u_max",
            )


def highest_feed(job: Job, inverses: dict[str, Feedforward], course: Course, clock: Clock) -> float:
    """How far a formula's feed may be raised. Refuses a rate that is already too high."""

    def shares(feed: float) -> Array:
        path = survey(course, replace(clock, rate=feed * clock.rate), job.sample_time)
        peaks = peak_commands(job, inverses, path)
        return np.array([peak / (job.axes[name].u_max or np.inf) for name, peak in peaks.items()])

    used = shares(1.0)
    if used.max() > 1:
        name = list(inverses)[used.argmax()]
        limit = job.axes[name].u_max or 0
        needed = used.max() * limit
        cause = f"axis {name} needs a command of {needed:.3g}, beyond its u_max of {limit:g}"
        feed = _greatest(lambda feed: shares(feed).max() <= 0.99, 1e-6, 1.0)
        if feed is None:
            raise InfeasibleError(f"{cause}, at any rate", "raise u_max", "contour.rate")
        digit = 10 ** (np.floor(np.log10(feed * clock.rate)) - 2)
        rate = np.copysign(np.floor(feed * clock.rate / digit) * digit, job.contour.rate or 1)
        raise InfeasibleError(cause, f"the highest rate that fits is {rate:.3g}", "contour.rate")
    feed = _greatest(lambda feed: shares(feed).max() <= _OVERRIDE_SHARE, 1.0, HIGHEST_FEED)
    return float(np.floor(100 * (feed or 1.0)) / 100)


def _greatest(fits: Callable[[float], bool], low: float, high: float) -> float | None:
    if fits(high):
        return high
    if not fits(low):
        return None
    while high > 1.004 * low:
        middle = float(np.sqrt(low * high))
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low
