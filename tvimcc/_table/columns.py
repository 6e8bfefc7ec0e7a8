"""The columns of a long table of numbers, read block by block."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from tvimcc._errors import InputError
from tvimcc._files import text_encoding
from tvimcc._table.cells import (
    COMMENT,
    NO_VALUE,
    decimal_mark,
    find_separator,
    is_number,
    split,
    to_numbers,
)
from tvimcc._table.header import find_headings, stated_interval

MAX_COLUMNS = 1000

_HEAD_LINES = 1200  # in which the numbers must begin
_BLOCK = 2**17  # characters; a block that NumPy cannot read is read again cell by cell
_REAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_COMPLEX = re.compile(rf"\(?(?:[-+]?{_REAL} ?(?=[-+]))?\+?[-+]? ?{_REAL}[ij]\)?")
_LABVIEW_HEADER_END = "***End_of_Header***"
_COMMA_TO_POINT = str.maketrans(",.", ".,")


class TextTable:
    """The layout is found from the first lines, and `read` then takes only the wanted columns."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            self._encoding = text_encoding(file.read(_BLOCK))
        with self._open() as file:
            lines = [line for _ in range(_HEAD_LINES) if (line := file.readline(_BLOCK))]
        if any("\0" in line.strip("\0\n") for line in lines):
            raise InputError("this is not a text file", "save it as CSV, a MAT-file or NumPy")
        self._separator = find_separator(lines, _is_value)
        rows = [self._cells(line) for line in lines]
        self.numeric = _usual_columns(rows)  # the columns that hold numbers
        self._start = _first_row(rows, self.numeric)
        width = max(len(rows[self._start]), self.numeric[-1] + 1)
        above = [line.rstrip("\n") for line in lines[: self._start]]
        self.headings = find_headings(above, self._separator, self.numeric, width)
        self.interval = stated_interval(above, self._separator)
        self.notices: list[str] = []
        if lost := _lost_rows(rows[: self._start], self.numeric):
            self.notices.append(f"the numbers in line {lost[-1] + 1} are taken for a title")
        self._skipped: list[int] = []  # for each line that is no row, the rows before it
        self._text = (0, "")  # the first line of text since the last row, and its number
        self._proofs: list[tuple[int, str]] = []  # a cell that shows the decimal mark

    def line_of(self, row: int) -> int:
        return self._start + 1 + row + bisect_right(self._skipped, row)

    def read(self, columns: Sequence[int]) -> list[NDArray[Any]]:
        """A cell that is empty or says that it has no value gives NaN."""
        # The first column shows a row of text, and between spaces the last shows a missing cell.
        ends = [self.numeric[0], *([self.numeric[-1]] if self._separator == " " else [])]
        used = sorted({*columns, *ends})
        self._skipped, self._text = [], (0, "")
        parts, count = [], 0
        for lines in self._blocks():
            part = None if self._text[0] else self._read_quickly(lines, used, count)
            parts.append(self._read_cells(lines, used, columns, count) if part is None else part)
            count += len(parts[-1])
        if self._text[0] and self._text[1] != "EOF":  # TwinCAT's last line
            self.notices.append(f"the text from line {self._text[0]} is ignored")
        return [np.concatenate([part[:, used.index(c)] for part in parts]) for c in columns]

    def _open(self) -> TextIO:
        return self._path.open(encoding=self._encoding, errors="replace")

    def _cells(self, line: str) -> list[str]:
        if COMMENT.match(line):
            return []
        return split(line.partition(" #")[0].strip("\0\n"), self._separator)

    def _blocks(self) -> Iterator[list[str]]:
        with self._open() as file:
            for _ in range(self._start):
                file.readline(_BLOCK)
            while block := file.read(_BLOCK):
                yield (block + file.readline(_BLOCK)).removesuffix("\n").split("\n")

    def _read_quickly(self, lines: list[str], used: list[int], count: int) -> NDArray[Any] | None:
        filled = [line for line in lines if line] if "" in lines else lines
        if not filled or not filled[0].strip():
            return None
        if self._proofs and decimal_mark(self._proofs, self._separator) == ",":
            if self._separator == ",":
                return None
            filled = "\n".join(filled).translate(_COMMA_TO_POINT).split("\n")
        delimiter = None if self._separator == " " else self._separator
        try:
            values = np.loadtxt(
                filled, delimiter=delimiter, usecols=used, comments=None, quotechar='"', ndmin=2
            )
        except ValueError:
            return None
        if len(values) != len(filled):
            return None
        if not self._proofs and np.modf(values)[0].any():
            self._proofs = [(self.line_of(count), "0.5")]
        if len(filled) < len(lines):
            blanks = [index for index, line in enumerate(lines) if not line]
            self._skipped += [count + index - order for order, index in enumerate(blanks)]
        return values

    def _read_cells(
        self, lines: list[str], used: list[int], wanted: Sequence[int], count: int
    ) -> NDArray[Any]:
        first = self._start + 1 + count + len(self._skipped)
        cells: list[tuple[int, str]] = []
        for number, line in enumerate(lines, first):
            row = self._cells(line)
            if row and not _is_text(row, self.numeric):
                self._refuse_text()
                cells += [(number, cell) for cell in self._wanted(row, used, wanted, number)]
                continue
            self._skipped.append(count + len(cells) // len(used))
            if row and not self._text[0]:
                self._text = (number, line.strip())
        real = [cell for cell in cells if is_number(cell[1])]
        mark = decimal_mark(self._proofs + real, self._separator)
        if not self._proofs:
            marked = [cell for cell in real if mark in cell[1]]
            self._proofs = [(marked[0][0], f"0{mark}5")] if marked else []
        numbers = iter(to_numbers((cell for _, cell in real), mark))
        values = [next(numbers) if is_number(cell) else _other_value(cell) for _, cell in cells]
        return np.reshape(values, (-1, len(used)))

    def _wanted(
        self, row: list[str], used: list[int], wanted: Sequence[int], line: int
    ) -> list[str]:
        if self._separator == " " and len(row) <= self.numeric[-1]:
            return [""] * len(used)  # there is no telling which cell is missing
        cells = [row[c] if c < len(row) and c in wanted else "" for c in used]
        for cell in cells:
            if cell and not _is_value(cell):
                fix = "correct it, or cut the file there"
                raise InputError(f"{cell[:30]!r} is not a number", fix, f"line {line}")
        return cells

    def _refuse_text(self) -> None:
        """Text may follow the last row, but not stand between rows."""
        line, text = self._text
        if text == "overrun":
            fix = "record again with a larger depth for the sampler"
            raise InputError("halsampler lost samples here", fix, f"line {line}")
        if line:
            fix = "delete the line, or split the file there if it holds two recordings"
            raise InputError(f"{text[:30]!r} stands between rows of numbers", fix, f"line {line}")


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(NO_VALUE.fullmatch(cell) or _COMPLEX.fullmatch(cell))


def _other_value(cell: str) -> complex:
    if not _COMPLEX.fullmatch(cell):
        return np.nan
    return complex(re.sub(r"[() ]|\+(?=[-+])", "", cell).replace("i", "j"))


def _usual_columns(rows: list[list[str]]) -> tuple[int, ...]:
    if max(map(len, rows), default=0) > MAX_COLUMNS:
        raise InputError(
            f"a line has more than {MAX_COLUMNS:,} columns",
            "save one sample in each row, and one signal in each column",
        )
    layouts = [tuple(c for c, cell in enumerate(row) if _is_value(cell)) for row in rows]
    counts = Counter(layout for layout in layouts if len(layout) >= 2)
    if not counts:
        raise InputError(
            "no line holds two numbers" if any(rows) else "the file is empty",
            "give a table with one sample or frequency in each row",
        )
    return counts.most_common(1)[0][0]


def _fills(row: list[str], numeric: Sequence[int]) -> bool:
    return len(row) > numeric[-1] and all(_is_value(row[column]) for column in numeric)


def _lost_rows(above: list[list[str]], numeric: Sequence[int]) -> list[int]:
    """Those that hold only numbers, and the last one if only one of its cells is wrong."""
    last = max((index for index, row in enumerate(above) if row), default=-1)
    return [
        index
        for index, row in enumerate(above)
        if sum(map(bool, row)) == len(numeric) and not _counts_columns(row)
        if sum(map(_is_value, row)) >= max(len(numeric) - (index == last), 2)
    ]


def _counts_columns(row: list[str]) -> bool:
    """Pandas heads unnamed columns 0, 1, 2."""
    cells = [cell for cell in row if cell]
    return len(cells) > 1 and cells == [str(number) for number in range(len(cells))]


def _is_text(row: list[str], numeric: Sequence[int]) -> bool:
    cells = [row[column] for column in numeric if column < len(row) and row[column]]
    return not cells or not _is_value(cells[0]) or 2 * sum(map(_is_value, cells)) < len(cells)


def _first_row(rows: list[list[str]], numeric: Sequence[int]) -> int:
    ends = [index for index, row in enumerate(rows) if row[:1] == [_LABVIEW_HEADER_END]][:2]
    lines = [index for index, row in enumerate(rows) if row and index > max(ends, default=-1)]
    full = [_fills(rows[index], numeric) for index in lines]
    at = next((i for i, pair in enumerate(pairwise([*full, True])) if all(pair)), None)
    if at is None:
        raise InputError("no two rows of numbers follow each other", "give a table of numbers")
    if at == 0 and len(lines) > 1 and _counts_columns(rows[lines[0]]):
        return lines[1]
    while at and _is_flawed_row(rows[lines[at - 1]], numeric):
        at -= 1
    return lines[at]


def _is_flawed_row(row: list[str], numeric: Sequence[int]) -> bool:
    return max(numeric[-1], 2) <= len(row) <= numeric[-1] + 1 and not _is_text(row, numeric)
