"""Where a path is by its parameter, in any lap."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array
from tvimcc._path.spline import Spline


def finer(knots: Array) -> Array:
    """Each piece in eight."""
    return np.interp(np.arange(8 * len(knots) - 7) / 8, np.arange(len(knots)), knots)


class Course:
    """A spline over all its laps. An open one holds its ends."""

    def __init__(self, spline: Spline) -> None:
        self.spline = spline
        self.polynomial = spline.polynomial()
        self.first, self.span = float(spline.knots[0]), float(np.ptp(spline.knots))
        self.pitch: Array = spline.jets[0, -1] - spline.jets[0, 0]

    def at(self, s: Array | float, derivative: int = 0) -> Array:
        laps, within = self._fold(s)
        values = self.polynomial(within, derivative)
        return values if derivative else values + laps[..., None] * self.pitch

    def tool_on(self, s: Array) -> Array:
        piece = np.searchsorted(self.spline.knots[1:-1], self._fold(s)[1], side="right")
        return self.spline.tool_on[piece]

    def grid(self) -> Array:
        """Parameters close enough together to show every feature of one lap."""
        return finer(self.spline.knots)

    def _fold(self, s: Array | float) -> tuple[Array, Array]:
        along = np.asarray(s) - self.first
        laps = np.floor(along / self.span) * self.spline.periodic
        return laps, self.first + np.clip(along - laps * self.span, 0, self.span)
