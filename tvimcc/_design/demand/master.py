"""The master's own path: where it turns round, and whether it can tell the phase at all."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array
from tvimcc._errors import InfeasibleError
from tvimcc._job.model import Job, contour_of, master_index
from tvimcc._path.course import Course

_STILL = 1e-6  # of its stroke
_UNGUIDED = 0.05  # of its stroke that a slave may move while the master is still
_TURN_TOLERANCE = 0.005  # of its stroke


def stroke_of(course: Course) -> Array:
    return np.ptp(course.at(course.grid()), axis=0)


def master_rate(job: Job, course: Course) -> float | None:
    """The steady rate of the path's parameter at which an external master reaches its max_speed."""
    axis = job.axes[contour_of(job).master]
    slope = np.abs(course.at(course.grid(), 1)[:, master_index(job)]).max()
    return float(axis.max_speed / slope) if axis.external and axis.max_speed and slope else None


def turn_tolerance(job: Job, course: Course) -> float:
    given = contour_of(job).turn_tolerance
    return given or _TURN_TOLERANCE * stroke_of(course)[master_index(job)]


def check_master_leads(job: Job, course: Course) -> None:
    """An external master that stands still tells nothing of where the slaves should be."""
    positions, master = course.at(course.grid()), master_index(job)
    strokes = np.ptp(positions, axis=0)
    gone = np.vstack([0 * strokes, np.cumsum(np.abs(np.diff(positions, axis=0)), axis=0)])
    until = (
        np.searchsorted(gone[:, master], gone[:, master] + _STILL * strokes[master], "right") - 1
    )
    unguided = (gone[until] - gone > _UNGUIDED * strokes).any(axis=1)
    if unguided.any() or not strokes[master]:
        raise InfeasibleError(
            f"the external master stands still at {positions[unguided.argmax(), master]:.6g} while "
            "the contour goes on, so its position does not say where the other axes should be",
            "give it a path that keeps moving, or drive it and give a rate",
            "contour.master",
        )


def turning_points(course: Course, master: int, smallest: float) -> Array:
    """Parameters within one lap at which the master turns back by more than `smallest`."""
    grid = course.grid()
    if course.spline.periodic:
        grid = np.r_[grid[:-1] - course.span, grid[:-1], grid + course.span]
    position = course.at(grid)[:, master]
    turns, extreme, direction = [], 0, 0.0
    for index, value in enumerate(position):
        change = value - position[extreme]
        if direction * change > 0:
            extreme = index
        elif abs(change) > smallest:
            turns += [extreme] if direction else []
            extreme, direction = index, np.sign(change)
    at = np.array(turns, dtype=int)
    low, high = grid[at - 1], grid[at + 1]
    rising = position[at] > position[at - 1]
    for _ in range(60):
        middle = (low + high) / 2
        before = (course.at(middle, 1)[:, master] > 0) == rising
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    start = course.first - 1e-9 * course.span
    return low[(low >= start) & (low < start + course.span)]


def half_widths(course: Course, master: int, points: Array, depth: float) -> Array:
    """How far from each turning point the master is `depth` away, on its steeper side."""
    offsets = course.span * np.geomspace(1e-12, 0.5, 400)
    top = course.at(points)[:, master, None]
    away = np.maximum(
        *(
            np.abs(course.at(points[:, None] + side * offsets)[..., master] - top)
            for side in (-1, 1)
        )
    )
    return np.array([np.interp(depth, np.maximum.accumulate(row), offsets) for row in away])
