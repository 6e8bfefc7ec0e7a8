"""Bare segments in the form of `Geometry`, which need not join."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tvimcc._arrays import Array, Indices, Mask
from tvimcc._vectorised import norm

_POWERS_FROM_BEZIER = np.array([[1, 0, 0, 0], [-3, 3, 0, 0], [3, -6, 3, 0], [-1, 3, -3, 1]])
_POWERS_REVERSED = np.array([[1, 1, 1, 1], [0, -1, -2, -3], [0, 0, 1, 3], [0, 0, 0, -1]])


@dataclass(frozen=True)
class Segments:
    terms: Array  # (segments, 6, 3)
    sweep: Array  # (segments,)

    def __len__(self) -> int:
        return len(self.sweep)

    def __getitem__(self, index: Indices | Mask | slice) -> Segments:
        return Segments(self.terms[index], self.sweep[index])

    def starts(self) -> Array:
        return self.terms[:, 0] + self.terms[:, 4]

    def ends(self) -> Array:
        c0, c1, c2, c3 = self.terms[:, :4].swapaxes(0, 1)
        return c0 + c1 + c2 + c3 + self.turned(1.0)

    def reach(self) -> Array:
        """A bound on each segment's length, zero only for a point."""
        c1, c2, c3, u, v = norm(self.terms[:, 1:]).T
        return c1 + c2 + c3 + np.maximum(u, v) * np.abs(self.sweep)

    def mapped(self, matrix: ArrayLike, shift: ArrayLike = 0.0) -> Segments:
        """The segments under p -> matrix @ p + shift."""
        terms = (self.terms.reshape(-1, 3) @ np.transpose(matrix)).reshape(-1, 6, 3)
        terms[:, 0] += shift
        return Segments(terms, self.sweep)

    def flipped(self, which: Mask) -> Segments:
        """The segments, with those marked run from end to start."""
        terms, chosen = self.terms.copy(), self[which]
        terms[which, :4] = _POWERS_REVERSED @ chosen.terms[:, :4]
        terms[which, 4] = chosen.turned(1.0)
        terms[which, 5] = chosen.turned(1.0, -np.pi / 2)
        return Segments(terms, self.sweep)

    def turned(self, t: float, phase: float = 0.0) -> Array:
        """The part in u and v at t."""
        angle = self.sweep[:, None] * t + phase
        return self.terms[:, 4] * np.cos(angle) + self.terms[:, 5] * np.sin(angle)


def concatenate(parts: Sequence[Segments]) -> Segments:
    return Segments(
        np.concatenate([np.zeros((0, 6, 3)), *(part.terms for part in parts)]),
        np.concatenate([np.zeros(0), *(part.sweep for part in parts)]),
    )


def lines(starts: Array, ends: Array) -> Segments:
    terms = np.zeros((len(starts), 6, 3))
    terms[:, 0], terms[:, 1] = starts, ends - starts
    return Segments(terms, np.zeros(len(terms)))


def polyline(points: Array, closed: bool) -> Segments:
    vertices = np.concatenate([points, points[:1]]) if closed else points
    return lines(vertices[:-1], vertices[1:])


def beziers(controls: Array) -> Segments:
    """Cubics from their control points (segments, 4, 3)."""
    terms = np.zeros((len(controls), 6, 3))
    terms[:, :4] = _POWERS_FROM_BEZIER @ (controls - controls[:, :1])
    terms[:, 0] = controls[:, 0]
    return Segments(terms, np.zeros(len(terms)))


def hermites(starts: Array, ends: Array, leaving: Array, arriving: Array) -> Segments:
    """Cubics from their end points and their derivatives in t there."""
    return beziers(np.stack([starts, starts + leaving / 3, ends - arriving / 3, ends], axis=1))


def arc(
    center: ArrayLike, major: ArrayLike, minor: ArrayLike, start: float, sweep: float
) -> Segments:
    """center + major cos(angle) + minor sin(angle), from the angle `start` through `sweep`."""
    cos, sin = np.cos(start), np.sin(start)
    terms = np.zeros((1, 6, 3))
    terms[0, 0] = center
    terms[0, 4:] = np.array([[cos, sin], [-sin, cos]]) @ np.array([major, minor])
    return Segments(terms, np.array([sweep], dtype=float))
