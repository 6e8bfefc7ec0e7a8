"""Nested copies of segments, counted before they are made, so that a bomb costs nothing."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tvimcc._contour.limits import check_coordinates, check_segments
from tvimcc._contour.segments import Segments, concatenate


class Assembly:
    """Parts in order, under p -> matrix @ p + shift, once for each row of `shifts`."""

    def __init__(
        self, *parts: Part, matrix: ArrayLike | None = None, shifts: ArrayLike = (0, 0, 0)
    ) -> None:
        self._matrix = np.eye(3) if matrix is None else matrix
        self._shifts = np.reshape(shifts, (-1, 3))
        check_coordinates(self._matrix)
        check_coordinates(self._shifts)
        self._parts: list[Part] = []
        self._count = self._uses = 0
        self._flat: Segments | None = None
        for part in parts:
            self.add(part)

    def __len__(self) -> int:
        return self._count

    def add(self, part: Part) -> None:
        if not len(part):
            return
        self._count += len(part) * len(self._shifts)
        check_segments(self._count)
        self._parts.append(part)
        if isinstance(part, Assembly):
            part._uses += 1

    def flatten(self) -> Segments:
        if self._flat is not None:
            return self._flat
        parts = [part.flatten() if isinstance(part, Assembly) else part for part in self._parts]
        once = parts[0] if len(parts) == 1 else concatenate(parts)
        if len(self._shifts) == 1:
            flat = once.mapped(self._matrix, self._shifts)
        else:
            flat = once.mapped(self._matrix)[np.tile(np.arange(len(once)), len(self._shifts))]
            flat.terms[:, 0] += np.repeat(self._shifts, len(once), axis=0)
        if self._uses > 1:
            self._flat = flat
        return flat


Part = Assembly | Segments
