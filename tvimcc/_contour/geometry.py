"""A contour as its file gives it, before any rounding."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array, Indices, Record


class Geometry(Record):
    """Segments in X, Y, Z in the order they are run, each starting where the last one ends.

    One form covers lines, Béziers, arcs, ellipses and helices, and survives any affine map:

        p(t) = c0 + c1 t + c2 t² + c3 t³ + u cos(sweep t) + v sin(sweep t),   0 <= t <= 1

    Separate contours are joined by straight segments that do not cut. No segment has zero length.
    """

    terms: Array  # (segments, 6, 3): c0, c1, c2, c3, u, v
    sweep: Array  # (segments,), radians
    cutting: Array  # (segments,): 1, or 0 for a rapid move
    feed: Array  # (segments,): the file's own feed in length per second, or 0 for none
    dwell: Array  # (segments + 1,): seconds to wait before each segment, and after the last
    notices: tuple[str, ...] = ()

    def at(self, segment: Indices, t: Array, derivative: int = 0) -> Array:
        """Points (..., 3), or their derivative in t, for matching arrays of segments and t."""
        terms, sweep, t = self.terms[segment], self.sweep[segment][..., None], t[..., None]
        angle = sweep * t + derivative * np.pi / 2
        turning = terms[..., 4, :] * np.cos(angle) + terms[..., 5, :] * np.sin(angle)
        cubic = np.zeros_like(turning)
        for power in range(3, derivative - 1, -1):
            falling = np.prod(np.arange(power - derivative + 1, power + 1))
            cubic = cubic * t + falling * terms[..., power, :]
        return cubic + turning * sweep**derivative
