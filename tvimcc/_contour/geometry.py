"""A contour as its file gives it, before any rounding."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field

from tvimcc._arrays import Array, Indices, Mask, Record
from tvimcc._kernels import segment_points
from tvimcc._vectorised import flat

_PER_SEGMENT = ("terms", "sweep", "cutting", "feed", "rapid", "power")


def _plain_waits(fields: dict[str, Any]) -> Array:
    """Each dwell with the tool state of the move that follows: a laser pierces, then cuts."""
    dwell, power = fields.get("dwell", np.zeros(0)).ravel(), fields.get("power", np.zeros(0))
    knots = np.flatnonzero(dwell)
    return np.column_stack([knots, dwell[knots], np.append(power, np.zeros(len(dwell)))[knots]])


class Geometry(Record):
    """Segments in X, Y, Z in the order they are run, each starting where the last one ends.

    One form covers lines, Béziers, arcs, ellipses and helices, and survives any affine map:

        p(t) = c0 + c1 t + c2 t² + c3 t³ + u cos(sweep t) + v sin(sweep t),   0 <= t <= 1

    Separate contours are joined by straight segments that do not cut. No segment has zero length.
    """

    terms: Array  # (segments, 6, 3): c0, c1, c2, c3, u, v
    sweep: Array  # (segments,), radians
    cutting: Array  # (segments,): 1, or 0 while the tool is off
    feed: Array  # (segments,): the file's own feed in length per second, or 0 for none
    dwell: Array  # (segments + 1,): seconds to wait before each segment, and after the last
    notices: tuple[str, ...] = ()
    # (segments,): 1 for G0 or a jump between contours. Travel at a feed is neither rapid nor cut.
    rapid: Array = Field(default_factory=lambda fields: 1 - fields.get("cutting", np.zeros(0)))
    # (segments,): the program's S, or 1 where it gives none; 0 exactly where the tool is off.
    power: Array = Field(default_factory=lambda fields: fields.get("cutting", np.zeros(0)))
    # (dwells, 3): `dwell` in its parts and in order, as the next segment, seconds, and power.
    waits: Annotated[Array, AfterValidator(lambda rows: rows.reshape(-1, 3))] = Field(
        default_factory=_plain_waits
    )

    def noting(self, *notices: str) -> Geometry:
        return self.model_copy(update={"notices": (*self.notices, *notices)})

    def only(self, kept: Mask) -> Geometry:
        """The segments marked, with every dwell. Those left out must have no length."""
        knot = np.append(0, np.cumsum(kept))
        waits = self.waits.copy()
        waits[:, 0] = knot[waits[:, 0].astype(np.intp)]
        each = {key: getattr(self, key)[kept] for key in _PER_SEGMENT}
        dwell = np.bincount(knot, self.dwell).astype(float)
        return self.model_copy(update={**each, "dwell": dwell, "waits": waits})

    def at(self, segment: Indices, t: Array, derivative: int = 0) -> Array:
        """Points (..., 3), or their derivative in t, for matching arrays of segments and t."""
        segment, t = np.broadcast_arrays(segment, t)
        indices = segment.astype(np.intp, copy=False).ravel()
        points = segment_points(self.terms, self.sweep, indices, flat(t), derivative)
        return points.reshape(*t.shape, 3)
