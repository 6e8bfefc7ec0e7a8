"""The recorder's bytes, back into rows of whole numbers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]

_MORE = 8


class RowDecoder:
    """Takes the bytes in any portions. `differences` has an entry for each channel."""

    def __init__(self, differences: Sequence[int]) -> None:
        self._differences = np.array(differences)
        self._history = np.zeros((2, len(differences)), np.uint32)
        self._nibbles = np.empty(0, np.uint8)
        self.next_row = 0

    def decode(self, data: bytes) -> tuple[Integers, NDArray[np.int32]]:
        """The index of each row that is now whole, and (rows, channels) values."""
        packed = np.frombuffer(data, np.uint8)
        nibbles = np.append(self._nibbles, np.stack([packed & 15, packed >> 4], axis=1))
        ends = np.flatnonzero(nibbles < _MORE) + 1
        starts = np.append(0, ends)[:-1]
        numbers = _numbers(nibbles, starts, ends)

        is_mark = (numbers == 0) & (ends - starts == 2)
        is_count = np.append(False, is_mark)[:-1]
        values, width = np.flatnonzero(~(is_mark | is_count)), len(self._differences)
        values = values[: len(values) // width * width]
        self._nibbles = nibbles[ends[values[-1]] :] if len(values) else nibbles

        missed = np.cumsum(numbers * is_count)[values[::width]]
        rows = self.next_row + np.arange(len(missed)) + missed
        if len(rows):
            self.next_row = int(rows[-1]) + 1
        folded = numbers[values].astype(np.uint32).reshape(-1, width)
        return rows, self._summed(((folded >> 1) ^ -(folded & 1)).astype(np.uint32)).view(np.int32)

    def _summed(self, values: NDArray[np.uint32]) -> NDArray[np.uint32]:
        for level in (1, 0) if len(values) else ():
            sums = self._history[level] + np.cumsum(values, axis=0, dtype=np.uint32)
            self._history[level] = sums[-1]
            values = np.where(self._differences > level, sums, values)
        return values


def _numbers(nibbles: NDArray[np.uint8], starts: Integers, ends: Integers) -> Integers:
    if not len(ends):
        return np.empty(0, np.int64)
    places = np.arange(ends[-1]) - np.repeat(starts, ends - starts)
    return np.add.reduceat((nibbles[: ends[-1]] & 7).astype(np.int64) << (3 * places), starts)
