"""Quintic pieces: sampling them, thinning their knots, and merging them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from tvimcc._arrays import Array, Indices, Mask
from tvimcc._errors import InputError
from tvimcc._path.spline import Spline, jets_inside
from tvimcc._vectorised import norm, running_total

# The most that a unit change of velocity or acceleration at one end moves a quintic of width 1.
VELOCITY_REACH = 16 / 81
ACCELERATION_REACH = 54 / 3125
MOST_REPEATED = 1_000_000  # pieces


def with_waits(spline: Spline, before: float, after: float) -> Spline:
    """A spline from rest to rest, standing this long at its two ends with the tool off."""
    added = (int(before > 0), int(after > 0))
    return spline.with_pieces(
        running_total(np.pad(np.diff(spline.knots), added, constant_values=(before, after))),
        np.pad(spline.jets, ((0, 0), added, (0, 0)), mode="edge"),
        np.pad(np.arange(len(spline.tool_on)), added, constant_values=-1),
    )


def thin(points: Array, gap: Array, priority: Array) -> Indices:
    """Indices, in rising order of `points`, of those left once none crowds its neighbour.

    Two points crowd each other within the smaller of their gaps, and the lower priority gives way.
    """
    kept = np.argsort(points, kind="stable")
    parity = 0
    while True:
        rank = priority[kept]
        crowded = np.diff(points[kept]) < np.minimum(gap[kept[:-1]], gap[kept[1:]])
        loses = np.zeros(len(kept), dtype=bool)
        loses[:-1] = crowded & (rank[:-1] < rank[1:])
        loses[1:] |= crowded & (rank[1:] <= rank[:-1])
        loses &= np.isfinite(rank)
        if not loses.any():
            return kept
        # Every other point at a time, so that a long crowded stretch is not wiped out.
        loses[parity::2] = False
        kept, parity = kept[~loses], 1 - parity


def merge(
    knots: Array,
    jets: Array,
    fixed: Mask,
    tolerance: float,
    allowed: Callable[[Indices, Indices], Mask] | None = None,
) -> Indices:
    """The knots that keep the spline within `tolerance` of itself, and those that are `fixed`.

    `allowed(first, last)` may veto the single pieces from knots `first` to knots `last`.
    """
    kept = np.arange(len(knots))
    error = np.zeros(len(knots))  # of the piece that starts at each knot
    untried = ~fixed
    untried[[0, -1]] = False
    parity = 0
    while untried.any():
        parity = 1 - parity
        place = 2 * np.flatnonzero(untried[kept[parity::2]]) + parity
        first, middle, last = kept[place - 1], kept[place], kept[place + 1]
        untried[middle] = False
        before, after = knots[middle] - knots[first], knots[last] - knots[middle]
        start, passed, end = (jets.take(knot, axis=1) for knot in (first, middle, last))
        change = jets_inside(before + after, start, end, before)
        shift, longer = norm(change - passed), np.maximum(before, after)
        total = np.maximum(error[first], error[middle]) + shift[0]
        total += longer * (VELOCITY_REACH * shift[1] + ACCELERATION_REACH * longer * shift[2])
        good = np.flatnonzero(total <= tolerance)
        if allowed is not None and len(good):
            good = good[allowed(first[good], last[good])]
        error[first[good]] = total[good]
        neighbours = np.concatenate([first[good], last[good]])
        untried[neighbours] = ~fixed[neighbours]
        untried[[0, -1]] = False
        kept = np.delete(kept, place[good])
    return kept


def repeated(spline: Spline, laps: int) -> Spline:
    """An open spline of this many laps."""
    count = len(spline.tool_on)
    if laps > 1 and laps * count > MOST_REPEATED:
        cause = f"{laps:,} laps need more than {MOST_REPEATED:,} pieces"
        raise InputError(cause, f"give at most {max(MOST_REPEATED // count, 1):,}", "laps")
    lap, knot = np.divmod(np.arange(laps * count + 1), count)
    jets = spline.jets[:, knot]
    jets[0] += lap[:, None] * (spline.jets[0, -1] - spline.jets[0, 0])
    jets[1:, -1] = spline.jets[1:, -1]
    knots = spline.knots[knot] + lap * np.ptp(spline.knots)
    return spline.with_pieces(knots, jets, knot[:-1]).model_copy(update={"periodic": False})
