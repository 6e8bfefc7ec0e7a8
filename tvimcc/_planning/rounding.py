"""Rounding: a path with continuous curvature, within a tolerance of the one given.

Where slope or curvature jumps, a local correction with the opposite jump is added. Corrections
add up, so they may overlap: over many short chords they smooth like a moving average, while
lines and arcs stay exact away from their ends. Each starts wide and narrows until the error fits.
The error compares points at equal distance along both paths, so it also bounds how closely
every point of the original is visited.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import PPoly

from tvimcc._arrays import Array, Indices
from tvimcc._errors import InfeasibleError
from tvimcc._path.spline import jets_of, points_of, quintics
from tvimcc._planning.bowing import bowed
from tvimcc._planning.path import Path
from tvimcc._planning.pieces import thin
from tvimcc._vectorised import interval_of, just_before, norm, ranges

GRADE = 0.5  # how fast widths may grow along the path; close jumps cancel only at like widths
NODES_PER_WIDTH = 4
MAX_NARROWINGS = 100
CHECKED = np.array([0, 1, 2, 4, 6, 7]) / 8  # along each piece; errors peak near its ends


def corner_width(kink: Array, tolerance: float) -> Array:
    """How far either side a lone change of direction vector, of length `kink`, may be spread."""
    return 6 * tolerance / np.maximum(kink, 1e-12)


@dataclass(frozen=True)
class _Joints:
    """The knots inside runs."""

    at: Array
    run: Indices
    slope: Array  # the jump in the first derivative
    curvature: Array  # and in the second
    ends: Array  # of the runs
    spacing: float  # sets runs apart, so that nothing reaches across a stop

    def key(self, at: Array, run: Indices) -> Array:
        return at + self.spacing * run


def round_corners(path: Path, widest: Array, tolerance: float) -> Path:
    """The path smoothed between its stops, no further than `widest` (for each span) either way."""
    knot = np.flatnonzero(~path.stop)
    if not len(knot):
        return path
    original, path = path.curve, replace(path, curve=bowed(path, widest, tolerance))
    run, ends = path.run[knot], path.knots[path.stop]
    width = np.minimum(np.maximum(widest[knot - 1], widest[knot]), np.diff(ends)[run])
    joints = _Joints(
        path.knots[knot], run, path.jump(knot, 1), path.jump(knot, 2), ends, 4 * width.max()
    )
    key = joints.key(joints.at, run)
    alone = corner_width(norm(joints.slope), 0.999 * tolerance)
    gaps = np.diff(path.knots)
    width = np.where(
        np.minimum(gaps[knot - 1], gaps[knot]) > alone, np.minimum(width, alone), width
    )
    for _ in range(MAX_NARROWINGS):
        width = _graded(key, width)
        curve = _smoothed(path.curve, joints, width, tolerance)
        excess = _error_near(joints, original, curve) / tolerance
        if excess.max() <= 1:
            return _carry_over(path, curve)
        width = np.where(excess > 1, width * np.maximum(0.97 / np.maximum(excess, 1), 0.5), width)
    raise InfeasibleError(
        "is too fine for the precision of the contour's own numbers",
        "raise it",
        "contour.corner_tolerance",
    )


def _graded(key: Array, width: Array) -> Array:
    rise = GRADE * key
    from_left = np.minimum.accumulate(width - rise) + rise
    from_right = np.minimum.accumulate((width + rise)[::-1])[::-1] - rise
    return np.clip(np.minimum(from_left, from_right), 1e-6 * width, width)


def _smoothed(original: PPoly, joints: _Joints, width: Array, tolerance: float) -> PPoly:
    strength = width * (norm(joints.slope) + width * norm(joints.curvature)) / tolerance
    sharp = np.flatnonzero(strength > 1e-5)
    at, run = _nodes(joints, width, strength, sharp)
    opens = np.append(run[1:] == run[:-1], False)  # a piece starts at this node
    jets = jets_of(original, np.where(opens, at, just_before(at)))
    _add_corrections(jets, at, run, joints, width, sharp)
    first = np.flatnonzero(opens)
    return quintics(np.append(at[first], at[-1]), jets[:, first], jets[:, first + 1])


def _nodes(joints: _Joints, width: Array, strength: Array, sharp: Indices) -> tuple[Array, Indices]:
    """Where the smoothed path has its knots, and in which run; a stop counts for both its runs."""
    runs = np.arange(len(joints.ends) - 1)
    run, reach = joints.run[sharp], width[sharp]
    left, right = joints.at[sharp] - reach, joints.at[sharp] + reach
    apart = joints.key(left, run)[1:] > joints.key(right, run)[:-1]
    # The outer edge of a cluster must stay, or the long piece beyond it would be bent.
    rank = strength / (1 + strength)
    outer = np.concatenate([np.append(True, apart)[: len(run)], np.append(apart, True)[: len(run)]])
    wings, wing_run = np.concatenate([left, right]), np.tile(run, 2)
    inside = (wings > joints.ends[wing_run]) & (wings < joints.ends[wing_run + 1])
    always = np.full(2 * len(runs), np.inf)
    at = np.concatenate([joints.ends[:-1], joints.ends[1:], joints.at, wings[inside]])
    in_run = np.concatenate([runs, runs, joints.run, wing_run[inside]])
    gap = np.concatenate([always, width, np.tile(reach, 2)[inside]]) / NODES_PER_WIDTH
    priority = np.concatenate(
        [always, rank, np.where(outer, 1, np.tile(rank[sharp], 2) / 2)[inside]]
    )
    kept = thin(joints.key(at, in_run), gap, priority)
    return at[kept], in_run[kept]


def _add_corrections(
    jets: Array, at: Array, run: Indices, joints: _Joints, width: Array, sharp: Indices
) -> None:
    # A joint within reach of a stop gets a mirror image beyond it, which keeps the stop in place.
    source, centre, sign = [sharp], [joints.at[sharp]], [np.ones(len(sharp))]
    for stop in (joints.ends[joints.run[sharp]], joints.ends[joints.run[sharp] + 1]):
        near = np.abs(centre[0] - stop) < width[sharp]
        source.append(sharp[near])
        centre.append(2 * stop[near] - centre[0][near])
        sign.append(-sign[0][near])
    joint, middle, mirror = np.concatenate(source), np.concatenate(centre), np.concatenate(sign)
    key, middle_key = joints.key(at, run), joints.key(middle, joints.run[joint])
    first = np.searchsorted(key, middle_key - width[joint])
    pair, node = ranges(first, np.searchsorted(key, middle_key + width[joint]) - first)

    reach, offset = width[joint][pair], at[node] - middle[pair]
    side = np.where(offset >= 0, 1.0, -1.0)
    out = np.minimum(np.abs(offset) / reach, 1)
    rest = 1 - out
    square = rest * rest
    of_slope = (reach * square * rest / 6, -side * square / 2, rest / reach)
    of_curvature = (
        side * reach * reach * square * rest * out / 12,
        reach * square * (rest - 3 * out) / 12,
        side * rest * (out - rest) / 2,
    )
    for column in range(jets.shape[2]):
        slope = (joints.slope[joint, column] * mirror)[pair]
        curvature = joints.curvature[joint, column][pair]
        for order in range(3):
            correction = slope * of_slope[order] + curvature * of_curvature[order]
            jets[order, :, column] += np.bincount(node, correction, len(at))


def _error_near(joints: _Joints, original: PPoly, smoothed: PPoly) -> Array:
    """The greatest error in the stretch of its run that is nearest to each joint."""
    along = (smoothed.x[:-1, None] + np.diff(smoothed.x)[:, None] * CHECKED).ravel()
    key = joints.key(joints.at, joints.run)
    along_key = joints.key(along, interval_of(joints.ends, along))
    nearest = interval_of(np.r_[-np.inf, (key[1:] + key[:-1]) / 2, np.inf], along_key)
    error, between = (
        norm(points_of(smoothed, at) - points_of(original, at)) for at in (joints.at, along)
    )
    np.maximum.at(error, nearest, between)
    return error


def _carry_over(path: Path, curve: PPoly) -> Path:
    """The new curve with the feeds and stops of the old path."""
    first = interval_of(path.knots, curve.x[:-1])
    last = interval_of(path.knots, just_before(curve.x[1:]))
    feed = np.minimum(np.minimum.reduceat(path.feed, first), path.feed[last])
    stop = np.isin(curve.x, path.knots[path.stop])
    return Path(curve, feed, path.power[first], stop)
