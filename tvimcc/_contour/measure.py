"""Lengths, extents, samples and affine maps of a geometry."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from tvimcc._arrays import Array, Indices, Mask
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.segments import Segments
from tvimcc._vectorised import dot, norm, ranges

_BATCH = 4000  # pieces evaluated at once, to bound memory


def transformed(geometry: Geometry, matrix: ArrayLike, shift: ArrayLike = 0.0) -> Geometry:
    """The geometry under p -> matrix @ p + shift. A singular matrix may leave points behind."""
    segments = Segments(geometry.terms, geometry.sweep).mapped(matrix, shift)
    return geometry.model_copy(update={"terms": segments.terms})


def lengths(geometry: Geometry, columns: int = 3) -> Array:
    """Each segment's length in its first `columns` coordinates."""
    c1, c2, c3, u, v = geometry.terms[:, 1:, :columns].transpose(1, 0, 2)
    pairs = (c1, c1), (u, u), (v, v), (u, v), (c1, u), (c1, v)
    rise, uu, vv, *skews = (np.einsum("ij,ij->i", *pair) for pair in pairs)
    # Lines, circles and helices have a steady speed.
    curved = c2.any(axis=1) | c3.any(axis=1) | (np.abs([uu - vv, *skews]).sum(axis=0) > 1e-13 * uu)
    curved &= _second_derivative_bound(geometry) > 0
    result = np.where(curved, 0.0, np.sqrt(rise + uu * geometry.sweep**2))
    nodes, weights = np.polynomial.legendre.leggauss(8)
    for segment, start, width in _curved_pieces(geometry, curved):
        t = start[:, None] + width[:, None] * (nodes + 1) / 2
        velocity = geometry.at(segment[:, None], t, 1)[..., :columns]
        speed = np.sqrt(np.einsum("...i,...i", velocity, velocity))
        np.add.at(result, segment, speed @ weights * width / 2)
    return result


def extent(geometry: Geometry) -> Array:
    """The lowest and highest corner (2, 3) of the box round all cutting segments."""
    cuts = geometry.cutting > 0
    segments = Segments(geometry.terms, geometry.sweep)
    starts = segments.starts()
    points = [starts[cuts], segments.ends()[cuts]]
    # A segment that cannot reach beyond the box round all starts needs no closer look.
    low, high = _corners(points[0])
    room = np.minimum(starts - low, high - starts)
    moves = np.einsum("ijk->ik", np.abs(geometry.terms[:, 1:])) > 0
    outer = cuts & (1.5 * segments.reach()[:, None] * moves > room).any(axis=1)
    for segment, start, width in _curved_pieces(geometry, outer):
        ends = np.stack([start, start + width])
        slopes = geometry.at(segment[None], ends, 1)
        piece, column = np.nonzero((slopes[0] * slopes[1] <= 0) & (slopes[0] != slopes[1]))
        low, high, sign = *ends[:, piece], np.sign(slopes[1, piece, column])
        for _ in range(20):  # bisect for the turning points
            middle = (low + high) / 2
            slope = geometry.at(segment[piece], middle, 1)[np.arange(len(piece)), column]
            low, high = np.where(slope * sign > 0, (low, middle), (middle, high))
        points.append(geometry.at(segment[piece], low))
    return _corners(np.concatenate(points))


def _corners(points: Array) -> Array:
    return np.transpose([(column.min(), column.max()) for column in points.T])


def sample(geometry: Geometry, tolerance: float) -> tuple[Indices, Array]:
    """Segments and t of a polyline within `tolerance` of the geometry, for `Geometry.at`.

    Chord i, from sample i to i + 1, lies on the segment of sample i; only the last t is 1.
    """
    chords = np.ceil(np.sqrt(_second_derivative_bound(geometry) / (8 * tolerance)))
    segment, t, _ = _divide(np.maximum(chords, 1).astype(np.intp))
    return np.append(segment, segment[-1]), np.append(t, 1.0)


def _second_derivative_bound(geometry: Geometry) -> Array:
    """A bound on each segment's second derivative in t."""
    c2, c3, u, v = geometry.terms[:, 2:].transpose(1, 0, 2)
    cubic = np.maximum(norm(2 * c2), norm(2 * c2 + 6 * c3))
    uu, vv, uv = dot(u, u), dot(v, v), dot(u, v)
    major_radius = np.sqrt((uu + vv) / 2 + np.hypot((uu - vv) / 2, uv))
    return cubic + major_radius * geometry.sweep**2


def _divide(counts: Indices) -> tuple[Indices, Array, Array]:
    """Segment, first t and width in t of `counts` equal pieces of each segment."""
    segment, rank = ranges(np.zeros_like(counts), counts)
    return segment, rank / counts[segment], 1 / counts[segment]


def _curved_pieces(geometry: Geometry, chosen: Mask) -> Iterator[tuple[Indices, Array, Array]]:
    """Batches of pieces of the chosen segments that curve, each piece turning only a little."""
    reach = Segments(geometry.terms, geometry.sweep).reach()
    turn = _second_derivative_bound(geometry) / np.maximum(reach, np.finfo(float).tiny)
    counts = np.ceil(6 * turn).astype(np.intp) * chosen
    bounds = np.flatnonzero(np.diff(np.cumsum(counts) // _BATCH)) + 1
    for batch in np.split(np.arange(len(counts)), bounds):
        segment, start, width = _divide(counts[batch])
        yield batch[segment], start, width
