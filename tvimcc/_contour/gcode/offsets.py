"""Work offsets: where the program's origin lies."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

SYSTEMS = (54, 55, 56, 57, 58, 59, 59.1, 59.2, 59.3)  # G10's P1 to P9


class Offsets:
    """Each offset goes by the G-code that selects or sets it, and is 0 until it is set."""

    def __init__(self) -> None:
        self.system = 54.0
        self.origin = [0.0, 0.0, 0.0]
        self._values: dict[float, list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])

    def select(self, system: float) -> None:
        self.system = system
        self.origin = [a + b for a, b in zip(self._values[system], self._values[92], strict=True)]

    def set(self, code: float, values: dict[int, float]) -> None:
        for axis, value in values.items():
            self._values[code][axis] = value
        self.select(self.system)

    def declare(self, code: float, values: dict[int, float], position: Sequence[float]) -> None:
        """Set an offset so that `position` has the coordinates `values`."""
        other = self._values[self.system if code == 92 else 92]
        self.set(code, {axis: position[axis] - at - other[axis] for axis, at in values.items()})
