"""The time law: distance along the path against time, under caps that vary along it.

The quickest law with bounded acceleration comes from one pass each way. A moving average over
one jerk time then bounds its jerk, provided that the speed holds for that long at the bottom of
every dip and the top of every peak. On a single line this gives the usual S-curve.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import PPoly

from tvimcc._arrays import Array
from tvimcc._kernels import cubic_roots
from tvimcc._path.spline import jets_of
from tvimcc._vectorised import interval_of, ranges, running_total

BISECTIONS = 24


@dataclass(frozen=True)
class TimeLaw:
    """Piecewise cubic: acceleration is linear between the knots."""

    knots: Array
    jets: Array  # (3, knots): distance, speed and acceleration
    jerk_step: Array  # (knots,): the size of the step in jerk, and infinite at a stop

    def at(self, time: Array) -> Array:
        """(3, times): distance, speed and acceleration."""
        return jets_of(self._curve, time)

    def time_at(self, distance: Array) -> Array:
        piece = interval_of(self.jets[0], distance)
        cubics = self._curve.c[2:].take(piece, axis=1)
        cubics[3] -= distance
        return self.knots[piece] + cubic_roots(cubics, np.diff(self.knots)[piece])

    @cached_property
    def _curve(self) -> PPoly:
        terms = np.zeros((6, len(self.knots) - 1))
        terms[2] = np.diff(self.jets[2]) / np.maximum(6 * np.diff(self.knots), 1e-300)
        terms[3:] = self.jets[::-1, :-1] / [[2], [1], [1]]
        return PPoly.construct_fast(terms, self.knots)


def find_time_law(edges: Array, caps: Array, stops: Array, jerk_time: Array) -> TimeLaw:
    """The law that rests at `stops`, which are among the `edges` of the cells.

    `caps` is (3, cells): speed, acceleration and deceleration. `jerk_time` is each run's.
    """
    edges, caps = _join_equal(edges, caps, stops)
    edges, caps = _join_equal(*_widen(edges, caps, stops, jerk_time), stops)
    at, square = _quickest(edges, caps, stops, jerk_time)
    at, square = _flatten_peaks(at, square, stops, jerk_time)
    return _average(at, np.sqrt(square), stops, jerk_time)


def _join_equal(edges: Array, caps: Array, stops: Array) -> tuple[Array, Array]:
    opens = np.append(True, (caps[:, 1:] != caps[:, :-1]).any(axis=0)) | np.isin(edges[:-1], stops)
    return edges[np.append(opens, True)], caps[:, opens]


def _widen(edges: Array, caps: Array, stops: Array, jerk_time: Array) -> tuple[Array, Array]:
    """Extend each cell's caps over all that the moving average will mix into it."""
    run = interval_of(stops, edges[:-1])
    reach = caps[0] * jerk_time[run] / 2
    low = np.maximum(edges[:-1] - reach, stops[run])
    high = np.minimum(edges[1:] + reach, stops[run + 1])
    new_edges = np.unique(np.concatenate([low, high]))
    first, last = np.searchsorted(new_edges, low), np.searchsorted(new_edges, high)
    # Two blocks of 2^level cells cover each range, and each block passes its cap to its halves.
    level = np.log2(last - first).astype(np.intp)
    widened = np.full((3, len(new_edges) - 1), np.inf)
    for current in range(level.max(), -1, -1):
        size, here = 2**current, level == current
        widened[:, size:] = np.minimum(widened[:, size:], widened[:, :-size])
        for row, cap in zip(widened, caps[:, here], strict=True):
            np.minimum.at(row, first[here], cap)
            np.minimum.at(row, last[here] - size, cap)
    return new_edges, widened


def _quickest(edges: Array, caps: Array, stops: Array, jerk_time: Array) -> tuple[Array, Array]:
    """The squared speed, linear between the points returned, with unbounded jerk."""
    top, up, down = caps[0] ** 2, 2 * caps[1], 2 * caps[2]
    length = np.diff(edges)
    ceiling = np.minimum(np.append(top, 0), np.append(0, top))
    ceiling[np.searchsorted(edges, stops)] = 0
    forward = _rise_within(ceiling, np.minimum(up * length, top))
    square = _rise_within(forward[::-1], np.minimum(down * length, top)[::-1])[::-1]

    entry, leave = square[:-1], square[1:]
    peak = (up * down * length + down * entry + up * leave) / (up + down)
    peak = np.maximum(np.minimum(peak, top), np.maximum(entry, leave))
    rise = np.minimum((peak - entry) / up, length)
    fall = np.minimum((peak - leave) / down, length - rise)
    # Under a cap that slopes, one even change per cell is smoother and hardly slower.
    v0, v1, v2 = np.sqrt([entry, peak, leave])
    best = 2 * rise / (v0 + v1) + (length - rise - fall) / v1 + 2 * fall / (v1 + v2)
    window = jerk_time[interval_of(stops, edges[:-1])]
    sloping = (peak == np.maximum(entry, leave)) & (np.minimum(v0, v2) > 0.7 * v1)
    spare = np.clip(0.12 * best * sloping, window / 16, window / 2)
    uneven = 2 * length > (best + spare) * (v0 + v2)
    wanted = np.stack([np.ones_like(uneven), uneven & (rise > 0), uneven & (fall > 0)], axis=1)
    at = np.stack([edges[:-1], edges[:-1] + rise, edges[1:] - fall], axis=1)[wanted]
    square = np.stack([entry, peak, peak], axis=1)[wanted]
    return _simplify(np.append(at, edges[-1]), np.append(square, 0), stops)


def _rise_within(ceiling: Array, steps: Array) -> Array:
    """The greatest values under `ceiling` that rise by no more than `steps`."""
    total = running_total(steps)
    room = ceiling - total
    least = np.minimum.accumulate(room)
    return np.where(least == room, ceiling, np.clip(least + total, 0, ceiling))


def _simplify(at: Array, square: Array, stops: Array) -> tuple[Array, Array]:
    """Leave out repeated points, and those on a straight line."""
    at = np.maximum.accumulate(at)
    distinct = np.append(True, np.diff(at) > 0)
    at, square = at[distinct], square[distinct]
    resting = np.isin(at, stops)
    square = np.where(resting, 0, square)
    slope = np.diff(square) / np.diff(at)
    bent = np.abs(np.diff(slope)) > 1e-6 * np.abs(slope[1:])
    kept = resting | np.concatenate([[True], bent, [True]])
    return at[kept], square[kept]


def _flatten_peaks(at: Array, square: Array, stops: Array, jerk_time: Array) -> tuple[Array, Array]:
    """Cut each peak down to the level that the speed can hold for one jerk time."""
    change = np.diff(square)
    change[np.abs(change) < 1e-7 * square[1:]] = 0
    sloped = np.flatnonzero(change)
    rising = change[sloped] > 0
    turns = np.flatnonzero(np.concatenate([[True], rising[1:] != rising[:-1], [True]]))
    foot, summit = sloped[turns[:-1:2]], sloped[turns[1::2] - 1] + 1
    end = sloped[turns[2::2] - 1] + 1
    climbed, descended = running_total(np.maximum(change, 0)), running_total(np.maximum(-change, 0))
    window = jerk_time[interval_of(stops, at[summit])]

    def flat(drop: Array) -> tuple[Array, Array]:
        left = np.interp(climbed[summit] - drop, climbed, at)
        right = np.interp(descended[summit] + drop, descended, at)
        return np.clip(left, at[foot], at[summit]), np.clip(right, at[summit], at[end])

    drop, step = np.zeros(len(summit)), square[summit] - np.maximum(square[foot], square[end])
    for _ in range(BISECTIONS):
        step = step / 2
        left, right = flat(drop + step)
        brief = right - left < window * np.sqrt(square[summit] - drop - step)
        drop = np.where(brief, drop + step, drop)
    cut = drop > 0
    left, right = (edge[cut] for edge in flat(drop))
    first = np.searchsorted(at, left, side="right")
    above = ranges(first, np.maximum(np.searchsorted(at, right) - first, 0))[1]
    level = (square[summit] - drop)[cut]
    at = np.concatenate([np.delete(at, above), left, right])
    square = np.concatenate([np.delete(square, above), level, level])
    order = np.argsort(at, kind="stable")
    return _simplify(at[order], square[order], stops)


def _average(at: Array, speed: Array, stops: Array, jerk_time: Array) -> TimeLaw:
    """The moving average of the law that has this `speed` at these points, run by run."""
    duration = 2 * np.diff(at) / (speed[:-1] + speed[1:])
    acceleration = np.diff(speed) / duration
    clock = running_total(duration)
    rests = np.searchsorted(at, stops)
    begin, span = clock[rests[:-1]], np.diff(clock[rests])

    # Each change of acceleration is a step in jerk as it enters the window, and as it leaves.
    own_run = interval_of(stops, at[:-1])
    since = clock[:-1] - begin[own_run]
    step = np.abs(np.diff(acceleration, prepend=0))
    step[rests[:-1]] = acceleration[rests[:-1]]
    run = np.concatenate([own_run, own_run, np.arange(len(span))])
    time = np.concatenate([since, since + jerk_time[own_run], span])
    jerk_step = np.concatenate([step, step, -acceleration[rests[1:] - 1]]) / jerk_time[run]
    jerk_step[rests[:-1]] = np.inf
    order = np.argsort(run + 1j * time, kind="stable")  # by run and then by time, but quicker
    run, time, jerk_step = run[order], time[order], np.append(jerk_step[order], np.inf)

    def state(time: Array) -> Array:
        # Snap to the corners: a trace of acceleration would grow over a long steady stretch.
        blur = 8 * np.spacing(clock[-1] + jerk_time.max())
        moment = begin[run] + np.clip(time, 0, span[run])
        point = interval_of(np.append(clock, np.inf), moment + blur)
        elapsed = np.where(moment - clock[point] > blur, moment - clock[point], 0)
        gain = np.append(acceleration, 0)[point] * elapsed
        return np.stack([at[point] + (speed[point] + gain / 2) * elapsed, speed[point] + gain])

    rates = (state(time) - state(time - jerk_time[run])) / jerk_time[run]
    v, a = np.concatenate([rates, np.zeros((2, 1))], axis=1)
    starts = running_total(span + jerk_time)
    knots = np.maximum.accumulate(np.append(starts[run] + time, starts[-1]))
    width = np.diff(knots)
    covered = running_total(width * ((v[:-1] + v[1:]) / 2 - width * np.diff(a) / 12))
    # Rounding in that sum must not shift the stops.
    distance = np.interp(covered, covered[np.isinf(jerk_step)], stops)
    return TimeLaw(knots, np.stack([distance, v, a]), jerk_step)
