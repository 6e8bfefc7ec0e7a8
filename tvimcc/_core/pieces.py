"""The spline in the core's units: whole ticks, and an integer chord under each quintic."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tvimcc._arrays import Array
from tvimcc._path.spline import Spline, jets_of, with_knots
from tvimcc._vectorised import dot

TICKS = 2.0**32  # in a beat
# Counts: float then rounds a piece's remainder to a few hundredths of a count.
_LARGEST_REMAINDER = 2.0**17
_LONGEST_SPAN = 2.0**29
_RUN_OUT = 0.02  # of an open path's range
FLAT = 0.05  # of the master's greatest slope


@dataclass(frozen=True)
class Pieces:
    """Arrays run over the pieces, then the axes."""

    knots: Array  # the spline's parameter at each start, and at the last end
    length: NDArray[np.int64]
    tool_on: Array
    power: Array
    feed: Array  # length a second, or 0
    base: NDArray[np.int64]  # whole counts
    base_fraction: NDArray[np.int64]  # times 2^32
    slope: NDArray[np.int64]
    remainder: Array  # (pieces, axes, 5): powers 1 to 5

    def hops(self, beats: float, periodic: bool) -> int:
        """The most pieces that a move of this length can cross."""
        edges = np.cumsum(np.tile(self.length, 2 if periodic else 1)) / TICKS
        laps = int(beats * TICKS // self.length.sum()) if periodic else 0
        crossed = np.searchsorted(edges, edges + beats, "right") - np.arange(len(edges))
        return int(crossed.max()) + laps * len(self.length) + 1


def with_run_outs(spline: Spline, master: int) -> Spline:
    """An external master may overrun an open path. It goes on, and the slaves ease to rest."""
    polynomial, span = spline.polynomial(), np.ptp(spline.knots)
    knots, jets = spline.knots.copy(), spline.jets.copy()
    outer_knots, outer_jets = [], []
    for end, outward in ((0, -1), (-1, 1)):
        slope = jets[1, end, master]
        if abs(slope) > FLAT * np.abs(spline.jets[1, :, master]).max():
            beyond = outward * _RUN_OUT * span
            jet = np.array([jets[0, end], 0 * jets[1, end], 0 * jets[2, end]])
            jet[:2, master] += slope * beyond, slope
        else:
            # The master cannot overrun a turning point, and exactly on it shows no way back.
            beyond = outward * min(1e-5 * span, np.diff(knots)[end] / 4)
            inside = jets_of(polynomial, knots[end] - beyond * np.array([1, 2]))
            jet, jets[:, end] = inside[:, 0], inside[:, 1]
            knots[end] -= 2 * beyond
        outer_knots.append(knots[end] + beyond)
        outer_jets.append(jet[:, None])
    return Spline(
        knots=np.r_[outer_knots[0], knots, outer_knots[1]],
        jets=np.concatenate([outer_jets[0], jets, outer_jets[1]], axis=1),
        tool_on=np.pad(spline.tool_on, 1),
    )


def tabulate(spline: Spline, beat: float, units: Array) -> Pieces:
    """`beat` is in the spline's parameter. Pieces are halved until float can hold them."""
    for _ in range(30):
        pieces = _chords(spline, beat, units)
        large = np.abs(pieces.slope) * (pieces.length / TICKS)[:, None] > _LONGEST_SPAN
        for powers in np.linspace(0, 1, 7)[1:, None] ** np.arange(1, 6):
            large |= np.abs(dot(pieces.remainder, powers)) > _LARGEST_REMAINDER
        halve = large.any(axis=1) & (pieces.length > 16)
        if not halve.any():
            break
        spline = with_knots(spline, (pieces.knots[:-1] + np.diff(pieces.knots) / 2)[halve])
    return pieces


def _chords(spline: Spline, beat: float, units: Array) -> Pieces:
    ticks = np.rint((spline.knots - spline.knots[0]) / beat * TICKS).astype(np.int64)
    kept = np.diff(ticks) > 0  # at a cusp, a piece may be shorter than a tick
    length = np.diff(ticks)[kept]
    terms = spline.coefficients()  # changed in place, since a long path has too many to copy
    terms = terms if kept.all() else terms.compress(kept, axis=1)
    terms /= units
    start, remainder, beats = terms[0], np.moveaxis(terms[1:], 0, -1), (length / TICKS)[:, None]
    slope = np.rint(remainder.sum(axis=-1) / beats)
    slope[np.abs(slope) > 2**30] = 0
    remainder[..., 0] -= slope * beats
    base = np.floor(start)
    fraction = np.minimum(np.rint((start - base) * TICKS), TICKS - 1)
    knots = np.append(spline.knots[:-1][kept], spline.knots[-1])
    base, fraction, slope = (values.astype(np.int64) for values in (base, fraction, slope))
    tool_on, power, feed = (
        values[kept] for values in (spline.tool_on, spline.powers, spline.feeds)
    )
    return Pieces(knots, length, tool_on, power, feed, base, fraction, slope, remainder)
