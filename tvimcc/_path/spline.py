"""Every axis's reference as quintic pieces that join with continuous acceleration."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import PPoly

from tvimcc._arrays import Array, Indices, Record
from tvimcc._kernels import curve_jets, hermite_terms, piece_jets
from tvimcc._vectorised import flat, inserted


def hermite_coefficients(width: Array, start: Array, end: Array) -> Array:
    """Ascending coefficients (6, pieces, axes) over x in [0, 1] of the quintics between jets.

    `start` and `end` are (3, pieces, axes): position, velocity and acceleration.
    """
    return hermite_terms(width, start, end, False)


def quintics(knots: Array, start: Array, end: Array) -> PPoly:
    """The curve whose pieces have these jets, (3, pieces, coordinates), at their two ends."""
    return PPoly.construct_fast(hermite_terms(np.diff(knots), start, end, True), knots)


def jets_of(curve: PPoly, at: Array, count: int = 3) -> Array:
    """The curve and its derivatives, `count` in all, along a new first axis."""
    terms = curve.c.reshape(*curve.c.shape[:2], -1)
    if len(terms) < 6:
        terms = np.pad(terms, ((6 - len(terms), 0), (0, 0), (0, 0)))
    jets = curve_jets(terms, curve.x, flat(at), count)
    return jets.reshape(count, *np.shape(at), *curve.c.shape[2:])


def points_of(curve: PPoly, at: Array, order: int = 0) -> Array:
    """As `curve(at, order)`, and several times quicker."""
    return jets_of(curve, at, order + 1)[order]


def sample_quintics(
    width: Array, start: Array, end: Array, fractions: Array, count: int = 4
) -> Array:
    """Position and its derivatives, (count, fractions, pieces, coordinates), along each piece."""
    every = np.broadcast_to(fractions[:, None], (len(fractions), len(width)))
    return piece_jets(width, start, end, every, count)


def jets_inside(width: Array, start: Array, end: Array, offset: Array) -> Array:
    """The jets at `offset` into each of the quintics between `start` and `end`."""
    return piece_jets(width, start, end, (offset / width)[None], 3)[:, 0]


class Spline(Record):
    """The parameter is the job's s, or time in seconds where the feed was planned."""

    knots: Array  # (pieces + 1,), strictly rising
    jets: Array  # (3, pieces + 1, axes): position and its first two derivatives at the knots
    tool_on: Array  # (pieces,): 1 while cutting, 0 on a rapid move
    periodic: bool = False  # repeats, each axis advancing by its last position minus its first
    power: Array | None = None  # (pieces,): as programmed, and 0 while the tool is off
    feed: Array | None = None  # (pieces,): as programmed, in length a second

    @property
    def powers(self) -> Array:
        return self.tool_on if self.power is None else self.power

    @property
    def feeds(self) -> Array:
        """0 where no feed is programmed, as for formulas."""
        return np.zeros_like(self.tool_on) if self.feed is None else self.feed

    def with_pieces(self, knots: Array, jets: Array, source: Indices) -> Spline:
        """Other pieces, each with the tool's settings of piece `source`, or off for -1."""
        settings = {"tool_on": self.tool_on, "power": self.power, "feed": self.feed}
        taken = {key: np.append(old, 0)[source] for key, old in settings.items() if old is not None}
        return self.model_copy(update={"knots": knots, "jets": jets, **taken})

    def coefficients(self) -> Array:
        return hermite_coefficients(np.diff(self.knots), self.jets[:, :-1], self.jets[:, 1:])

    def polynomial(self) -> PPoly:
        """One lap, as a function `p(s, derivative)` that returns (..., axes)."""
        return quintics(self.knots, self.jets[:, :-1], self.jets[:, 1:])


def with_knots(spline: Spline, extra: Array) -> Spline:
    """The same curve in more pieces."""
    old = spline.knots
    extra = np.unique(extra[(extra > old[0]) & (extra < old[-1])])
    extra = extra[old[np.searchsorted(old, extra)] != extra]
    if not extra.size:
        return spline
    at = np.searchsorted(old, extra)
    start, end, offset = spline.jets.take(at - 1, 1), spline.jets.take(at, 1), extra - old[at - 1]
    jets = jets_inside(old[at] - old[at - 1], start, end, offset)
    return spline.with_pieces(
        np.insert(old, at, extra),
        inserted(spline.jets, at, jets),
        np.insert(np.arange(len(old) - 1), at, at - 1),
    )
