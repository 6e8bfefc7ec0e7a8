"""The exact distance from points to a curve.

The curve is cut into nearly straight pieces, a tree in C names the few whose chords lie nearest a
point, and Newton's method on the curve itself finds the nearest point of each.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from tvimcc._arrays import Array, Indices, Mask
from tvimcc._simulate._loop import ChordTree
from tvimcc._vectorised import dot

# Position, velocity and acceleration (3, n, dimensions) on given segments at given parameters.
Jet = Callable[[Indices, Array], Array]

FLATNESS = 2e-6  # a piece's greatest distance from its chord, over the curve's size
STRAIGHTNESS = 0.05  # and over its own length, so that no piece holds a corner
MOST_HALVINGS = 48  # reaches rounding error in the parameter, which a cusp needs
MOST_PIECES = 2_000_000  # past this, pieces are halved no further
POINTS_AT_ONCE = 1 << 15


class Curve:
    """Spans `low` to `high` of the parameter on numbered segments, repeating by `pitch` if any."""

    def __init__(
        self, jet: Jet, segment: Indices, low: Array, high: Array, pitch: Array | None = None
    ) -> None:
        self._jet = jet
        self._pitch = pitch
        segment, spans, ends, bulge = _flat_pieces(jet, segment, np.stack([low, high], axis=1))
        self._origin = ends[0, 0]
        # Where a lap overhangs its pitch, the nearest point may lie on a neighbouring one.
        overhang = 0 if pitch is None else int(np.ceil(np.ptp(self._laps(ends, pitch)) - 1e-6))
        lap = np.repeat(np.arange(-overhang, overhang + 1), len(ends))
        piece = np.tile(np.arange(len(ends)), 2 * overhang + 1)
        shift = np.outer(lap, np.zeros(ends.shape[2]) if pitch is None else pitch)
        ends = ends[piece] + shift[:, None]
        order = KDTree(ends.mean(axis=1), leafsize=2).indices
        self._segment, self._spans = segment[piece[order]], spans[piece[order]]
        self._shift = shift[order]
        self._tree = ChordTree(ends[order], bulge[piece[order]])

    def offsets(self, points: Array) -> Array:
        """Each point minus the curve's nearest point; `points` is (n, dimensions)."""
        offsets = np.empty(points.shape)
        for first in range(0, len(points), POINTS_AT_ONCE):
            batch = slice(first, first + POINTS_AT_ONCE)
            offsets[batch] = self._offsets(np.ascontiguousarray(points[batch], dtype=float))
        return offsets

    def _laps(self, points: Array, pitch: Array) -> Array:
        return (points - self._origin) @ pitch / (pitch @ pitch)

    def _offsets(self, points: Array) -> Array:
        if self._pitch is not None:
            points = points - np.outer(np.floor(self._laps(points, self._pitch)), self._pitch)
        found, along = self._tree.search(points)
        point, rank = np.nonzero(found >= 0)
        piece = found[point, rank]
        targets = points[point] - self._shift[piece]
        offsets = _project(
            self._jet, self._segment[piece], self._spans[piece], along[point, rank], targets
        )
        distances, rows = np.full(found.shape, np.inf), np.zeros(found.shape, int)
        distances[point, rank], rows[point, rank] = dot(offsets, offsets), np.arange(len(point))
        return offsets[rows[np.arange(len(points)), distances.argmin(axis=1)]]


def _flat_pieces(jet: Jet, segment: Indices, spans: Array) -> tuple[Indices, Array, Array, Array]:
    """Halve spans until each is nearly straight: (segments, spans, end points, bulges)."""
    done: list[tuple[Indices, Array, Array, Array]] = []
    size = None
    for halvings in range(MOST_HALVINGS + 1):
        ends, bulge, doubles_back = _chords(jet, segment, spans)
        size = size or np.ptp(ends, axis=(0, 1)).max() + bulge.max()
        length = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        flat = bulge <= np.clip(STRAIGHTNESS * length, 1e-12 * size, FLATNESS * size)
        flat &= ~doubles_back | (length < 1e-12 * size)
        if halvings == MOST_HALVINGS or len(spans) + sum(len(d[0]) for d in done) > MOST_PIECES:
            flat[:] = True
        done.append((segment[flat], spans[flat], ends[flat], bulge[flat]))
        if flat.all():
            break
        low, high = spans[~flat].T
        middle = (low + high) / 2
        segment = np.repeat(segment[~flat], 2)
        spans = np.stack([low, middle, middle, high], axis=1).reshape(-1, 2)
    segment, spans, ends, bulge = (np.concatenate(part) for part in zip(*done, strict=True))
    order = np.lexsort((spans[:, 0], segment))
    return segment[order], spans[order], ends[order], bulge[order]


def _chords(jet: Jet, segment: Indices, spans: Array) -> tuple[Array, Array, Mask]:
    """Each span's end points, a generous estimate of how far it strays from its chord, and whether
    it runs backwards at an end, as it does where a cusp lies just inside."""
    low, high = spans.T
    (start, leaving, _), (end, arriving, _) = jet(segment, low), jet(segment, high)
    chord = end - start
    length = np.maximum(dot(chord, chord), np.finfo(float).tiny)
    bulge = np.zeros(len(spans))
    # Uneven fractions, so that a whole number of turns cannot pass for a straight line.
    for fraction in (0.23, 0.5, 0.79):
        inside = jet(segment, low + fraction * (high - low))[0] - start
        along = np.clip(dot(inside, chord), 0, length) / length
        bulge = np.maximum(bulge, np.linalg.norm(inside - along[:, None] * chord, axis=1))
    slowest = np.minimum(dot(leaving, chord), dot(arriving, chord)) * (high - low)
    return np.stack([start, end], axis=1), 1.5 * bulge, slowest < -1e-6 * length


@np.errstate(all="ignore")  # derivatives are infinite at a cusp, and zero at a stop
def _project(jet: Jet, segment: Indices, spans: Array, along: Array, points: Array) -> Array:
    """Each point minus the nearest point of its span: Newton's method, kept in a bracket."""
    low, high = spans.T
    close = 1e-6 * (high - low) + 4 * np.spacing(np.maximum(np.abs(low), np.abs(high)))
    at = np.where(along < 1, low + along * (high - low), high)
    best = np.full(points.shape, np.inf)
    active = np.arange(len(points))
    for halvings in range(MOST_HALVINGS + 1):
        position, velocity, acceleration = jet(segment[active], at)
        offset = points[active] - position
        pull, speed = dot(offset, velocity), dot(velocity, velocity)
        step = pull / (speed - dot(offset, acceleration))
        aim = at + step
        regular = (step * pull >= 0) & (aim >= low) & (aim <= high) & (speed > 0)
        slip = pull / speed
        settled = regular & (np.maximum(np.abs(step), np.abs(slip)) <= close[active])
        # What is left along the tangent is the parameter's rounding error, and no distance.
        offset -= np.where(settled[:, None], slip[:, None] * velocity, 0)
        nearer = dot(offset, offset) < dot(best[active], best[active])
        best[active[nearer]] = offset[nearer]
        low, high = np.where(pull > 0, at, low), np.where(pull < 0, at, high)
        going = ~settled & (high - low > 2 * np.spacing(np.abs(at)))
        if not going.any():
            break
        # A first step that leaves the span tries its end, which halving would only creep up to.
        fallback = (low + high) / 2 if halvings else np.where(pull > 0, high, low)
        at = np.where(regular, aim, fallback)[going]
        active, low, high = active[going], low[going], high[going]
    return best
