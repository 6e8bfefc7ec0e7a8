"""A smooth curve through a list of points, with its true corners and straight lines kept."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import solve_banded

from tvimcc._arrays import Array, Mask
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.limits import check_coordinates, check_segments
from tvimcc._contour.segments import Segments, hermites
from tvimcc._errors import InputError

SHARP = math.radians(80)  # always a corner
COARSE = math.radians(35)  # a corner, unless the curve leads up to it
SLIGHT = math.radians(3)  # a corner only at the end of a straight line
_STANDS_OUT = 4.0  # how many times its neighbours' turn makes a corner
_UNEVEN = 3.0  # a ratio of chords, or of curvatures, that one smooth curve would not give
_LONGEST_NOSE = 3  # coarse turns in a row; more make a polygon
_COLLINEAR = 1e-9  # radians
_WRAP = 24  # points repeated past a seam; a point's pull on a spline fades by 0.27 a point


def points_geometry(rows: ArrayLike) -> Geometry:
    """Rows of two or three coordinates, in the order they are run."""
    points = _distinct(_checked(rows))
    steps = np.diff(points[:, 0])
    monotonic = bool((steps > 0).all() or (steps < 0).all())
    tabulated = monotonic and len(points) >= 8 and np.ptp(steps) < 0.02 * np.abs(steps).max()
    # The columns of a cam table have unlike units: judge its turns with the steepest slope at 1.
    steepest = np.abs(np.diff(points[:, 1:], axis=0) / steps[:, None]).max() if tabulated else 0.0
    scale = np.array([steepest or 1.0, 1.0, 1.0])

    miss = np.abs(points[-1] - points[0])[1 if tabulated else 0 :]
    periodic = len(points) > 3 and miss.max() <= 1e-9 * np.ptp(points[:, 1:], axis=0).max()
    count, margin = len(points) - 1, _WRAP * periodic
    if periodic:
        lap, index = np.divmod(np.arange(-margin, count + margin + 1), count)
        points = points[index] + lap[:, None] * (points[-1] - points[0])
    segments = _fit(points * scale, monotonic)[margin : margin + count].mapped(np.diag(1 / scale))
    return Geometry(
        terms=segments.terms,
        sweep=segments.sweep,
        cutting=np.ones(count),
        feed=np.zeros(count),
        dwell=np.zeros(count + 1),
    )


def _checked(rows: ArrayLike) -> Array:
    fix = "give rows of two or three coordinates"
    try:
        points = np.asarray(rows, dtype=float)
    except (ValueError, TypeError) as error:
        raise InputError("the points are not a table of numbers", fix) from error
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise InputError(f"the points have the shape {points.shape}", fix)
    check_segments(len(points) - 1)
    check_coordinates(points)
    if len(points) < 2 or np.ptp(points, axis=0).max() < 1e-30:
        raise InputError("there are fewer than two different points", "add the rest of the contour")
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def _distinct(points: Array) -> Array:
    """Without points so near the last one that the direction between them is only rounding."""
    size = np.ptp(points, axis=0).max()
    chords = np.linalg.norm(np.diff(points, axis=0), axis=1)
    near = max(min(1e-5 * size, 0.01 * chords.mean()), 1e-12 * size)
    if chords.min() <= near:
        kept = points[:1].tolist()
        for point in points.tolist():
            if math.dist(point, kept[-1]) > near:
                kept.append(point)
        points = np.array([*kept[:-1], points[-1]])
    if len(points) > 3 and math.dist(points[0], points[-1]) <= near:
        points[-1] = points[0]
    return points


def _fit(points: Array, monotonic: bool) -> Segments:
    chords = np.diff(points, axis=0)
    spans = np.linalg.norm(chords, axis=1)
    directions = chords / spans[:, None]
    corner, straight = _features(directions, spans)
    leaving, arriving = _tangents(directions, spans, corner, straight)
    if monotonic:
        # Fritsch and Carlson's bound keeps x one-way, so a cam has one value for each x.
        run = np.pad(np.abs(directions[:, 0]), 1, mode="edge")
        bound, sign = np.minimum(run[:-1], run[1:]), np.sign(directions[0, 0])
        for tangents, ends in ((leaving, slice(0, -1)), (arriving, slice(1, None))):
            least = np.where(corner[ends], run[1:-1], bound[ends])
            tangents[:, 0] = sign * np.clip(sign * tangents[:, 0], 0.01 * least, 2.9 * least)
    result = hermites(points[:-1], points[1:], leaving * spans[:, None], arriving * spans[:, None])
    result.terms[straight, 1], result.terms[straight, 2:] = chords[straight], 0.0
    return result


def _features(directions: Array, spans: Array) -> tuple[Mask, Mask]:
    """Which points are corners, the two ends included, and which chords are straight lines."""
    kink = np.pad(np.diff(directions, axis=0), ((1, 1), (0, 0)))
    turn = 2 * np.arcsin(np.minimum(np.linalg.norm(kink, axis=1) / 2, 1.0))
    around = np.pad(spans, 1, mode="edge")
    curvature = 2 * turn / (around[:-1] + around[1:])
    curvature[[0, -1]] = curvature[[1, -2]]
    before, after = _shifted(turn, -1), _shifted(turn, 1)

    corner = (turn > SHARP) | ((turn > COARSE) & ~_led_up_to(kink, turn))
    corner |= (turn > SLIGHT) & _stands_out(turn) & _stands_out(curvature)
    corner[[0, -1]] = True
    corner |= (turn > SLIGHT) & _shifted(corner, -1) & _shifted(corner, 1)

    # Three points in line may be an inflection; four, or three from a corner, are a line.
    flat = (turn < _COLLINEAR) & ~corner
    flat &= _shifted(flat | corner, -1) | _shifted(flat | corner, 1)
    straight = flat[:-1] | flat[1:]
    # So is a long chord that does not go on bending as the short ones next to it do.
    for step, ends, beside in ((-1, slice(0, -1), around[:-2]), (1, slice(1, None), around[2:])):
        beyond = _shifted(curvature, step)
        unlike = np.maximum(curvature, beyond) > _UNEVEN * np.minimum(curvature, beyond)
        straight |= (spans > _UNEVEN * beside) & (unlike & ~corner)[ends]
    # A curve that leaves a line along its tangent turns less there than at its next point.
    line_before, line_after = np.r_[False, straight], np.r_[straight, False]
    corner |= line_before & (line_after | (turn > 2 * after))
    corner |= line_after & (turn > 2 * before)
    return corner, straight | (corner[:-1] & corner[1:])


def _led_up_to(kink: Array, turn: Array) -> Mask:
    """Reached from both sides by a gentler turn the same way, as the nose of an airfoil is."""
    same_way = np.pad((kink[:-1] * kink[1:]).sum(axis=1) > 0, 1)
    gentle, moderate = (turn > SLIGHT) & (turn <= COARSE), (turn > COARSE) & (turn <= SHARP)
    result = np.ones(len(turn), dtype=bool)
    for step, onward in ((-1, same_way[:-1]), (1, same_way[1:])):
        reached = np.zeros(len(turn), dtype=bool)
        for _ in range(_LONGEST_NOSE):
            reached = onward & _shifted(gentle | (moderate & reached), step)
        result &= reached
    return result


def _stands_out(values: Array) -> Mask:
    """Far above all but one of its four neighbours: the two ends of a chamfer both count."""
    neighbours = np.sort([_shifted(values, step) for step in (-2, -1, 1, 2)], axis=0)
    return values > _STANDS_OUT * neighbours[2]


def _shifted(values: NDArray, step: int) -> NDArray:
    return np.pad(values, 2)[2 + step : 2 + step + len(values)]


def _tangents(directions: Array, spans: Array, corner: Mask, straight: Mask) -> tuple[Array, Array]:
    """Derivatives by chord length at the start and end of each chord.

    They are those of one cubic spline with continuous curvature from each corner or line to the
    next: tangent to a line where it meets one, and ending as a parabola at a corner.
    """
    # A corner has two unknown tangents and any other point one, in one tridiagonal system.
    leave = np.cumsum(1 + corner[:-1]) - 2
    arrive = leave + 1
    bands, right = np.zeros((3, arrive[-1] + 1)), np.zeros((arrive[-1] + 1, 3))
    for own, other, at_corner in ((leave, arrive, corner[:-1]), (arrive, leave, corner[1:])):
        # A line outweighs the curve next to it, which then takes its direction.
        weight = np.where(straight, 1e12, 1.0) * spans.min() / spans
        pull = np.where(straight, 0.0, weight)
        diagonal = np.where(at_corner, weight, 2 * weight)
        bands[1, own] += diagonal
        bands[1 + own - other, other] = pull
        right[own] += (diagonal + pull)[:, None] * directions
    tangents = solve_banded((1, 1), bands, right)
    return tangents[leave], tangents[arrive]
