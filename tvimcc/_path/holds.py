"""How quickly the feed may change at each place of a path, within the limits of the motion.

At feed f, a path p has the acceleration p'' f^2 + p' f'. Its jerk is p''' f^3 + 3 p'' f f' +
p' f''. So a change of feed gets what the path leaves of each limit, and more as the feed falls.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tvimcc._arrays import Array
from tvimcc._kernels import piece_sizes
from tvimcc._path.spline import Spline
from tvimcc._vectorised import row_maxima

_STEPS = 4  # in a piece
_MOST_WIDENINGS = 4
_BLOCK = 4000  # pieces

# The core's ramp from feed 1 to 0 in unit time, against the fraction of a limit that a path uses.
_TIME = np.linspace(0, 1, 201)[:, None]
_FEED = 1 - _TIME**3 * (10 - 15 * _TIME + 6 * _TIME**2)
_SLOPE = 30 * (_TIME * (1 - _TIME)) ** 2
_CURVATURE = np.abs(60 * _TIME * (1 - _TIME) * (1 - 2 * _TIME))
_USED = 1 - np.geomspace(1, 0.005, 100)
_FOR_ACCELERATION = (_SLOPE / (1 - _USED * _FEED**2)).max(axis=0)
_FOR_CROSS_TERM = (3 * _FEED * _SLOPE / (1 - _USED * _FEED**3)).max(axis=0)
_FOR_JERK = (_CURVATURE / (1 - _USED * _FEED**3)).max(axis=0)


@dataclass(frozen=True)
class Bound:
    """Limits on the length of `weights` times the axes' motion, by the spline's parameter.

    Where the path takes more than the fraction `most_used` of a limit, no hold would be quick
    enough. The limit is then raised to keep that fraction.
    """

    weights: Array  # (coordinates, axes)
    acceleration: float
    jerk: float
    most_used: float = 0.99


def axis_bounds(acceleration: Array, jerk: Array) -> list[Bound]:
    """One bound for each axis."""
    rows = np.eye(len(acceleration))[:, None]
    return [Bound(*limits) for limits in zip(rows, acceleration, jerk, strict=True)]


def ramp_times(spline: Spline, bounds: list[Bound]) -> Array:
    """(pieces, 2): how long a ramp from full feed must last while it is in each piece.

    The first time is for acceleration, and falls in proportion to the feed. The second is for
    jerk, and falls with the square root of the feed.
    """
    widths = np.diff(spline.knots)
    times = np.zeros((2, len(widths)))
    for first in range(0, len(widths), _BLOCK):
        block, jets = slice(first, first + _BLOCK), spline.jets[:, first : first + _BLOCK + 1]
        for bound in bounds:
            own = np.tensordot(jets, bound.weights.T, 1)
            sizes = piece_sizes(widths[block], own[:, :-1], own[:, 1:], _STEPS)
            times[:, block] = np.maximum(times[:, block], _needs(bound, *sizes))
    return np.ascontiguousarray(times.T)


def hold_knots(spline: Spline, times: Array, shortest: float) -> Array:
    """Knots that part each long piece from its end, where a hold would run on into the next.

    `times` is from `ramp_times`. No piece becomes shorter than `shortest`.
    """
    own = row_maxima(times)
    tail = np.maximum(0.51 * own, shortest)
    worth_it = (np.diff(spline.knots) > 2 * tail) & (np.roll(own, -1) > 1.02 * own)
    worth_it[-1] = False
    return (spline.knots[1:] - tail)[worth_it]


def hold_times(spline: Spline, times: Array) -> Array:
    """`times` raised to cover every piece that a hold can reach, from anywhere in its first."""
    knots, count = spline.knots, len(times)
    if spline.periodic:
        knots, times = np.r_[knots, knots[1:] + np.ptp(knots)], np.tile(times, (2, 1))
    held, unsure = times[:count].copy(), np.arange(count)
    for _ in range(_MOST_WIDENINGS):
        before = held.take(unsure, axis=0)
        reach = knots[unsure + 1] + row_maxima(before) / 2
        last = np.clip(np.searchsorted(knots, reach) - 1, unsure, len(times) - 1)
        wider = _range_maxima(times, unsure, last)
        grown = row_maxima(wider) > row_maxima(before)
        held[unsure] = wider
        unsure = unsure[grown]
    held[unsure] = times.max(axis=0)
    return held


def _needs(bound: Bound, speed: Array, acceleration: Array, jerk: Array) -> Array:
    most = np.maximum(bound.acceleration, acceleration / bound.most_used)
    first = speed / most * np.interp(acceleration / most, _USED, _FOR_ACCELERATION)
    if np.isinf(bound.jerk):
        return np.stack([first.max(axis=0), np.zeros(first.shape[1])])
    most = np.maximum(bound.jerk, jerk / bound.most_used)
    half = acceleration / most * np.interp(jerk / most, _USED, _FOR_CROSS_TERM) / 2
    second = half + np.sqrt(half**2 + speed / most * np.interp(jerk / most, _USED, _FOR_JERK))
    return np.stack([first.max(axis=0), second.max(axis=0)])


def _range_maxima(values: Array, first: np.ndarray, last: np.ndarray) -> Array:
    """The greatest of values[first : last + 1], from two overlapping runs of a power of two."""
    maxima, levels = values.take(first, axis=0), np.log2(last - first + 1).astype(int)
    for level in range(1, levels.max(initial=0) + 1):
        half = 1 << (level - 1)
        values, own = np.maximum(values[:-half], values[half:]), np.flatnonzero(levels == level)
        runs = (values.take(start, axis=0) for start in (first[own], last[own] + 1 - 2 * half))
        maxima[own] = np.maximum(*runs)
    return maxima
