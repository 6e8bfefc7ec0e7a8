"""Work offsets: where the program's origin lies."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

SHIFT, TOOL = "G92", "G43"  # these add to the offset of the system in use


class Offsets:
    """Each offset goes by the words that select or set it, and is 0 until it is set."""

    def __init__(self) -> None:
        self.system = "G54"
        self.origin = [0.0, 0.0, 0.0]
        self._values: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])

    def select(self, system: str) -> None:
        self.system = system
        parts = (self._values[name] for name in (system, SHIFT, TOOL))
        self.origin = [sum(lengths) for lengths in zip(*parts, strict=True)]

    def set(self, name: str, values: dict[int, float]) -> None:
        for axis, value in values.items():
            self._values[name][axis] = value
        self.select(self.system)

    def clear(self, name: str) -> None:
        self.set(name, dict.fromkeys(range(3), 0.0))

    def add(self, name: str, values: dict[int, float]) -> None:
        self.set(name, {axis: self._values[name][axis] + more for axis, more in values.items()})

    def declare(self, name: str, values: dict[int, float], position: Sequence[float]) -> None:
        """Set an offset so that `position` has the coordinates `values`."""
        other, tool = self._values[self.system if name == SHIFT else SHIFT], self._values[TOOL]
        rest = {axis: position[axis] - at - other[axis] - tool[axis] for axis, at in values.items()}
        self.set(name, rest)
