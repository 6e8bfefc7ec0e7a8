"""The account of all that a program holds and the reader does not follow."""

from __future__ import annotations

from array import array
from bisect import bisect_left

from tvimcc._contour.notes import listing


class Ledger:
    def __init__(self) -> None:
        self.line = 0
        self._notes: dict[str, int] = {}
        self._among_cuts: dict[str, array[int]] = {}
        self._ignored: dict[str, str] = {}

    def note(self, text: str, line: int = 0) -> None:
        self._notes.setdefault(text, line or self.line)

    def note_among_cuts(self, text: str) -> None:
        """A notice that holds only if this line lies between the first cut and the last."""
        self._among_cuts.setdefault(text, array("q")).append(self.line)

    def ignore(self, word: str) -> None:
        self._ignored.setdefault(word, f"line {self.line}")

    def notices(self, first_cut: int, last_cut: int) -> tuple[str, ...]:
        """In the order of the program, given the lines of its first and last cut."""
        for text, lines in self._among_cuts.items():
            index = bisect_left(lines, first_cut)
            if index < len(lines) and lines[index] <= last_cut:
                self.note(text, lines[index])
        ordered = sorted(self._notes.items(), key=lambda note: note[1])
        notices = [f"line {line}: {text}" for text, line in ordered]
        if self._ignored:
            notices.append(
                f"these words are ignored, so check that the part does not need them: "
                f"{listing(self._ignored)}"
            )
        return tuple(notices)
