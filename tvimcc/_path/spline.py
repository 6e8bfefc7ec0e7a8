"""Every axis's reference as quintic pieces that join with continuous acceleration."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import PPoly

from tvimcc._arrays import Array, Indices, Record


def hermite_coefficients(width: Array, start: Array, end: Array) -> Array:
    """Ascending coefficients (6, pieces, axes) over x in [0, 1] of the quintics between jets.

    `start` and `end` are (3, pieces, axes): position, velocity and acceleration.
    """
    h = np.repeat(
        width[:, None], start.shape[2], axis=1
    )  # NumPy is slow to broadcast over few axes
    rise = end[0] - start[0]
    v0, v1, a0, a1 = start[1] * h, end[1] * h, start[2] * h * h, end[2] * h * h
    return np.stack(
        [
            start[0],
            v0,
            a0 / 2,
            10 * rise - 6 * v0 - 4 * v1 - 1.5 * a0 + 0.5 * a1,
            -15 * rise + 8 * v0 + 7 * v1 + 1.5 * a0 - a1,
            6 * rise - 3 * v0 - 3 * v1 - 0.5 * a0 + 0.5 * a1,
        ]
    )


def quintics(knots: Array, start: Array, end: Array) -> PPoly:
    """The curve whose pieces have these jets, (3, pieces, coordinates), at their two ends."""
    width = np.diff(knots)
    ascending = hermite_coefficients(width, start, end)
    h = np.repeat(width[:, None], start.shape[2], axis=1)
    for power in range(1, 6):
        ascending[power:] /= h
    return PPoly.construct_fast(np.ascontiguousarray(ascending[::-1]), knots)


def jets_of(curve: PPoly, at: Array, count: int = 3) -> Array:
    return np.stack([curve(at, order) for order in range(count)])


def jets_inside(width: Array, start: Array, end: Array, offset: Array) -> Array:
    """The jets at `offset` into each of the quintics between `start` and `end`."""
    x, h = (np.repeat(each[:, None], start.shape[2], axis=1) for each in (offset / width, width))
    value, slope, half_bend = np.zeros_like(start)
    for coefficient in hermite_coefficients(width, start, end)[::-1]:
        value, slope, half_bend = value * x + coefficient, slope * x + value, half_bend * x + slope
    return np.stack([value, slope / h, 2 * half_bend / h**2])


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
        np.insert(spline.jets, at, jets, axis=1),
        np.insert(np.arange(len(old) - 1), at, at - 1),
    )
