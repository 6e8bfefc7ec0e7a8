"""Text as spreadsheets and programs save tables becomes rows of cells, and cells numbers."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable, Sequence

from tvimcc._errors import InputError

COMMENT = re.compile(r"\s*(?:#(?![A-Z/]+[!?0/])|//|%|!)")  # but not a spreadsheet's #N/A
NO_VALUE = re.compile(r"[-+]?(?:nan|inf|infinity)|#[a-z/0!?]+", re.IGNORECASE)
SEPARATORS = ("\t", ";", "|", ",", " ")

_SAMPLE_LINES = 300
_EXPONENT = r"(?:[eEdD][-+]?[0-9]+)?"
_NUMBER = re.compile(rf"[-+]?[.,]?[0-9]++(?:[.,][0-9]++|[ '’][0-9]{{3}}(?![0-9]))*+\.?{_EXPONENT}")
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_WITH_MARK = {
    mark: re.compile(rf"[-+]?(?:[0-9]*|{grouped})(?:[{mark}][0-9]*)?{_EXPONENT}")
    for mark, grouped in (
        (".", r"[1-9][0-9]{0,2}([, '’])[0-9]{3}(?:\1[0-9]{3})*"),
        (",", r"[1-9][0-9]{0,2}([. '’])[0-9]{3}(?:\1[0-9]{3})*"),
    )
}
_TUPLE = re.compile(r"\s*+(?:[\w. ]{1,40}=\s*+)?[(\[{]++([^()\[\]{}]*+)[)\]}]++[,;]?\s*+")
_MM_SUFFIX = re.compile(r"(?<=[0-9]) ?mm\b")
_PLAIN_SIGNS = str.maketrans("−–\xa0\u202f\u2009", "--   ", "\u200b\ufeff\x1a")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def uncommented(line: str) -> str:
    comment = COMMENT.match(line)
    return line[comment.end() :] if comment else line


def find_separator(lines: Sequence[str], is_value: Callable[[str], bool] = is_number) -> str:
    """The one that gives most rows of numbers, and then the least other text in them."""
    sample = [*lines[: _SAMPLE_LINES // 2], *lines[:: 1 + 2 * len(lines) // _SAMPLE_LINES]]

    def merit(separator: str) -> tuple[int, int]:
        rows = others = 0
        for line in sample:
            cells = [cell for cell in split(line[:1000], separator) if cell]
            numbers = sum(map(is_value, cells))
            if numbers >= 2:
                rows, others = rows + 1, others + len(cells) - numbers
        return rows, -others

    return max(SEPARATORS, key=merit)


def split(line: str, separator: str) -> list[str]:
    """A line's cells, without their quotes and the empty ones at its end."""
    line = line.translate(_PLAIN_SIGNS)
    if point := _TUPLE.fullmatch(line):
        line = point[1]
    if "mm" in line:
        line = _MM_SUFFIX.sub("", line)
    if '"' in line:
        quoted = line.strip() if separator == " " else line
        cells = next(csv.reader([quoted[:10_000]], delimiter=separator, skipinitialspace=True), [])
    else:
        cells = line.split(None if separator == " " else separator)
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def decimal_mark(cells: Iterable[tuple[int, str]], separator: str) -> str:
    """From numbers with their line numbers; 1,234 alone could have either."""
    proofs: dict[str, tuple[int, str]] = {}
    doubts: dict[str, tuple[int, str]] = {}
    for line, cell in cells:
        if _EITHER_WAY.fullmatch(cell):
            doubts.setdefault(cell[-4], (line, cell))
        elif "," in cell or "." in cell:
            marks = [mark for mark, form in _WITH_MARK.items() if form.fullmatch(cell)]
            if not marks:
                raise InputError(f"{cell[:30]!r} is not a number", "correct it", f"line {line}")
            proofs.setdefault(marks[0], (line, cell))
    if len(proofs) == 2:
        (_, first), (line, second) = sorted(proofs.values())
        raise InputError(
            f"{second!r} and {first!r} have different decimal marks", "use one", f"line {line}"
        )
    if proofs or "," not in doubts:
        return next(iter(proofs), ".")
    if separator == ";" and "." not in doubts:
        return ","  # spreadsheets use semicolons where the comma is the decimal mark
    line, cell = doubts[","]
    raise InputError(
        f"the comma in {cell!r} may mark decimals or thousands",
        "save the numbers with a decimal point and no grouping",
        f"line {line}",
    )


def to_numbers(cells: Iterable[str], mark: str) -> list[float]:
    group = "," if mark == "." else "."
    plain = str.maketrans(f"{mark}dD", ".ee", f"{group} '’")
    return [float(cell.translate(plain)) for cell in cells]
