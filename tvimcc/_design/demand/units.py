"""The core's unit of length on each axis: its encoder's count, or a fine virtual one."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array
from tvimcc._errors import InfeasibleError
from tvimcc._job.model import Job
from tvimcc._path.course import Course, finer
from tvimcc._path.spline import points_of

MOST_SAMPLES = 2**30  # in a lap
_VIRTUAL_BITS = 24  # counts across the path; the core then reaches 64 times as far
_BLOCK = 10_000  # pieces
_MOST_COUNTS = 2.0**31 - 1


def axis_units(job: Job, course: Course) -> Array:
    """A power of two for an ideal sensor, so that dividing by it rounds nothing."""
    if job.contour is None:
        return machine_units(job)
    size = np.abs(course.spline.jets[0]).max() or 1.0
    units = []
    for axis in job.axes.values():
        reach = max(size, np.abs(axis.travel or 0).max() / 32)
        units.append(axis.resolution or _virtual_count(reach))
    return np.array(units)


def machine_units(job: Job) -> Array:
    """For a job without a contour, whose travel gives the size."""
    axes = job.axes.values()
    return np.array([a.resolution or _virtual_count(np.abs(a.travel or 0).max()) for a in axes])


def _virtual_count(reach: float) -> float:
    return float(2.0 ** (np.ceil(np.log2(reach)) - _VIRTUAL_BITS))


def extent_of(course: Course) -> tuple[Array, Array]:
    """Each axis's lowest and highest position in a lap, at a knot or where it turns round."""
    knots, positions = course.spline.knots, course.spline.jets[0]
    low, high = positions.min(axis=0), positions.max(axis=0)
    for first in range(0, len(knots) - 1, _BLOCK):
        grid = finer(knots[first : first + _BLOCK + 1])
        speed = points_of(course.polynomial, grid, 1)
        at, axis = np.nonzero((speed[:-1] != 0) & (speed[:-1] * speed[1:] <= 0))
        fraction = speed[at, axis] / (speed[at, axis] - speed[at + 1, axis])
        turns = course.polynomial(grid[at] + fraction * (grid[at + 1] - grid[at]))
        low, high = np.vstack([low, turns]).min(axis=0), np.vstack([high, turns]).max(axis=0)
    return low, high


def check_extent(job: Job, course: Course, units: Array) -> None:
    """The path must lie within each axis's travel, and within what 32 bits can count."""
    lowest, highest = extent_of(course)
    for index, (name, axis) in enumerate(job.axes.items()):
        low, high = lowest[index], highest[index]
        if axis.travel and course.spline.periodic and course.pitch[index]:
            raise InfeasibleError(
                f"the path advances this axis by {course.pitch[index]:g} a lap, without end",
                "leave travel out, or do not make the contour periodic",
                f"axes.{name}.travel",
            )
        if axis.travel and max(axis.travel[0] - low, high - axis.travel[1]) > units[index] / 2:
            raise InfeasibleError(
                f"the path goes from {low:.5g} to {high:.5g}, beyond the travel of "
                f"{axis.travel[0]:g} to {axis.travel[1]:g}",
                "move or shrink the contour, or widen the travel",
                f"axes.{name}.travel",
            )
        needed = max(-low, high, high - low)
        if needed / units[index] > _MOST_COUNTS:
            raise InfeasibleError(
                f"the path spans {needed / units[index]:.3g} counts, more than 32 bits hold",
                f"give a resolution of {1.01 * needed / _MOST_COUNTS:.3g} or coarser, "
                "or make a repeating path periodic",
                f"axes.{name}.resolution",
            )
