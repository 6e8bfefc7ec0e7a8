"""The curve that a job's expressions trace, and the places where it misbehaves."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from tvimcc._arrays import Array, Mask
from tvimcc._errors import InputError
from tvimcc._job.expression import parse_expression
from tvimcc._job.model import Job, contour_of

_CELLS = 1024
_SHORTEST = 2.0**-44  # of the range
_FARTHEST = 1e15
_UNEVEN = (np.sqrt(5) - 1) / 2


class Trace:
    """All axes over one lap of a rising parameter, which is s times `direction`."""

    def __init__(self, job: Job) -> None:
        contour = contour_of(job)
        assert contour.path is not None and contour.range is not None
        self.keys = [f"contour.path.{name}" for name in job.axes]
        self._expressions = [
            parse_expression(contour.path[name], "s", key)
            for name, key in zip(job.axes, self.keys, strict=True)
        ]
        rising = contour.range[0] < contour.range[1]
        self.direction = 1.0 if rising and (contour.rate or 1) > 0 else -1.0
        # A rising range run backwards starts where the typed lap ends, so one lap further on.
        self.first_lap = int(rising and self.direction < 0)
        self.first, self.last = sorted(self.direction * s + 0.0 for s in contour.range)
        self.length = self.last - self.first
        spacing = float(np.spacing(max(-self.first, self.last)))
        self.shortest = max(_SHORTEST * self.length, 16 * spacing)
        self._grid = np.linspace(self.first, self.last, _CELLS + 1)

    def name(self, place: float) -> str:
        return f"s = {self.direction * place + 0.0:.9g}"

    def _exact(self, place: Array) -> Array:
        """Jets (3, n, axes), which are not finite where the formula has none."""
        jets = np.stack([each.jet(self.direction * place) for each in self._expressions], axis=-1)
        jets[1] *= self.direction
        return jets

    def usable(self, place: Array) -> Array:
        """Finite jets. A derivative that does not exist is its limit from one side, or else 0."""
        jets = self._defined(place)
        doubtful = np.isin(place, self._landmarks) | ~np.isfinite(jets).all(axis=(0, 2))
        if doubtful.any():
            at = place[doubtful]
            step = np.where(at + 2 * self.shortest > self.last, -self.shortest, self.shortest)
            own, near, far = jets[1:, doubtful], self._exact(at + step), self._exact(at + 2 * step)
            limit = np.where(self._agree(near[1:], far[1:]), near[1:], 0.0)
            jets[1:, doubtful] = np.where(self._agree(own, near[1:]), own, limit)
        return jets

    @cached_property
    def mesh(self) -> Array:
        """An even grid with the landmarks in it, and no cell shorter than `shortest`."""
        marks = self._landmarks
        nearest = np.rint((marks - self.first) / self.length * _CELLS).astype(int)
        crowded = nearest[np.abs(self._grid[nearest] - marks) < self.shortest]
        return np.union1d(np.delete(self._grid, crowded), marks)

    @cached_property
    def stroke(self) -> Array:
        return np.ptp(self._survey[0], axis=0)

    @cached_property
    def size(self) -> float:
        """The longest stroke; for a path that hardly moves, a fraction of its distance from 0."""
        return float(max(self.stroke.max(), 1e-3 * np.abs(self._survey[0]).max())) or 1.0

    @cached_property
    def usual(self) -> Array:
        """(2, axes): the size of each derivative, which a cusp does not inflate."""
        even = (self.stroke + 1e-6 * self.size) / self.length ** np.array([[1], [2]])
        return even + np.quantile(np.nan_to_num(np.abs(self._survey[1:])), 0.9, axis=1)

    def rounding(self) -> Array:
        """(axes,): the rounding error of the expressions, as it shows over a tiny step."""
        before = self._survey
        moved = self._survey_places + (16 + _UNEVEN * np.arange(_CELLS) % 64) * self.shortest
        after, step = self._exact(moved), (moved - self._survey_places)[:, None]
        with np.errstate(invalid="ignore"):
            error = np.nan_to_num(np.abs(after[0] - before[0] - step * (before[1] + after[1]) / 2))
        spacing = np.spacing(np.quantile(np.abs(before[0]), 0.99, axis=0))
        return np.maximum(np.quantile(error, 0.99, axis=0), spacing)

    def check_continuous(self, place: Array, tolerance: Array) -> None:
        """Refuse a jump or a pole: there the path's spread does not shrink with the distance."""
        near, far = (self._spread(place, reach * self.shortest) for reach in (4, 1024))
        broken = (near > np.maximum(tolerance, 1e-12 * self.size)) & (near > 0.8 * far)
        for index, axis in np.argwhere(broken):
            grows = near[index, axis] > 1.25 * far[index, axis]
            raise InputError(
                f"{'is unbounded' if grows else 'jumps or is unbounded'} "
                f"at {self.name(place[index])}",
                "make the expression continuous, or keep contour.range clear of that place",
                self.keys[axis],
            )

    def _spread(self, place: Array, reach: float) -> Array:
        around = place + reach * np.array([[-2], [-1], [1], [2]])
        inside = np.where((around < self.first) | (around > self.last), 2 * place - around, around)
        return np.ptp(self._defined(inside.ravel())[0].reshape(4, len(place), -1), axis=0)

    def _defined(self, place: Array) -> Array:
        jets = self._exact(place)
        for index, axis in np.argwhere(~(np.abs(jets[0]) < _FARTHEST)):
            if np.isnan(jets[0, index, axis]):
                cause = "is undefined"
                fix = "keep contour.range where it has a value (cbrt takes negative numbers)"
            else:
                cause, fix = "is unbounded", "keep contour.range clear of that place"
            raise InputError(f"{cause} at {self.name(place[index])}", fix, self.keys[axis])
        return jets

    def _agree(self, one: Array, other: Array) -> Mask:
        with np.errstate(invalid="ignore"):
            return np.abs(one - other) < 1e-3 * np.minimum(np.abs(one), np.abs(other)) + (
                1e-9 * self.usual[:, None]
            )

    @cached_property
    def _landmarks(self) -> Array:
        """The two ends, and the places between them where an expression may be singular."""
        found = [each.landmarks(self.direction * self._grid) for each in self._expressions]
        marks = np.unique(self.direction * np.concatenate(found))
        marks = marks[(marks > self.first + self.shortest) & (marks < self.last - self.shortest)]
        apart = np.diff(marks, prepend=-np.inf) >= self.shortest
        return np.concatenate([[self.first], marks[apart], [self.last]])

    @cached_property
    def _survey_places(self) -> Array:
        """One place in each cell, never in step with a wave."""
        within = 0.1 + 0.8 * (np.arange(_CELLS) * _UNEVEN % 1)
        return self._grid[:-1] + within * self.length / _CELLS

    @cached_property
    def _survey(self) -> Array:
        self._defined(self._grid)  # so that an error names a round number where it can
        return self._defined(self._survey_places)
