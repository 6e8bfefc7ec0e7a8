"""The names and units of a table's columns, from the lines of text above its numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from tvimcc._table.cells import SEPARATORS, is_number, split, uncommented

_BRACKETED = re.compile(r"(.*?)\s*[(\[{]([^()\[\]{}]*[^()\[\]{}\d][^()\[\]{}]*)[)\]}]")
_UNIT = re.compile(
    r"|-|1|%|°|[(\[].*[)\]]|[mµμunk]?(?:s|sec|m|v|a|n|nm|hz|rad)(?:/\S+)?|(?:milli)?seconds?|volts?"
    r"|amperes?|db\b.*|deg(?:rees?)?|radians?|counts?|inc|in|cm|rpm|abs|lin(?:ear)?|sequence",
    re.IGNORECASE,
)
_NAME_ROW, _UNIT_ROWS = "name", ("unit", "units", "y_unit_label")  # TwinCAT's and LabVIEW's keys
_MOST_ROWS = 40  # searched above the numbers


class Heading(NamedTuple):
    name: str = ""
    unit: str = ""
    aliases: tuple[str, ...] = ()  # what the header's other rows hold for this column


def name_and_unit(heading: str) -> tuple[str, str]:
    """`Time (ms)` and `time / ms` give a unit. The index in `position[0]` is none."""
    if found := _BRACKETED.fullmatch(heading):
        return found[1], found[2].strip()
    if found := re.fullmatch(r"(.+?)(?:\s*/\s*|_| in | )(\S+)", heading):
        return (found[1], found[2]) if _UNIT.fullmatch(found[2]) else (heading, "")
    return heading, ""


def words_of(heading: str) -> list[str]:
    spaced = re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", re.sub("dB|kHz", r" \g<0> ", heading))
    return re.findall(r"[^\W\d_]+", spaced.lower())


def find_headings(
    above: Sequence[str], separator: str, numeric: Sequence[int], width: int
) -> list[Heading]:
    """One for each of `width` columns, of which `numeric` hold numbers."""
    lines = [uncommented(line) for line in above[-_MOST_ROWS:]]
    rows = [row for line in lines if (row := _fitting(line, separator, numeric, width))]
    units = next((row for row in rows if row[0].lower() in _UNIT_ROWS), None)
    if len(rows) > 1 and all(_UNIT.fullmatch(rows[-1][column]) for column in numeric):
        units = rows.pop()
    # Keysight numbers its channels, so a row of numbers names columns if units follow it.
    worded = [row for row in rows if not any(is_number(row[column]) for column in numeric)]
    keyed = [row for row in rows if row[0].lower() == _NAME_ROW]
    names = (keyed or worded or (rows if units else []) or [[""] * width])[-1]
    return [
        Heading(
            names[column],
            name_and_unit(names[column])[1] or (units[column].strip("()[]") if units else ""),
            tuple(row[column] for row in rows if row is not names and row[column]),
        )
        for column in range(width)
    ]


def stated_interval(above: Sequence[str], separator: str) -> float | None:
    """The seconds between rows, where a scope gives that in place of a time for each row."""
    rows = [split(line, separator) for line in above]
    stated = [row[1] for row in rows if len(row) > 1 and row[0] == "Delta_X"]  # LabVIEW
    for names, values in pairwise(rows):
        if "Increment" in names[: len(values)]:  # Rigol
            stated.append(values[names.index("Increment")])
    try:
        interval = float(stated[-1].replace(",", "."))
    except (IndexError, ValueError):
        return None
    return interval if 0 < interval < 1 else None  # LabVIEW writes 1 when it does not know


def _fitting(line: str, separator: str, numeric: Sequence[int], width: int) -> list[str] | None:
    """The line's cells, if it has one for each column. A header may have its own separator."""
    if not re.search(r"[^\W_]", line):
        return None
    cells = split(line, separator)
    if separator != " " and len(cells) > numeric[-1]:
        return cells + [""] * (width - len(cells))
    forms = [split(line, other) for other in SEPARATORS if other != " " and other in line]
    if separator == " " or separator not in line:
        spaced = re.findall(r'"[^"]*"|\S+(?: *[(\[][^()\[\]]*[)\]](?!\S))?', line)
        forms += [re.split(r"\s{2,}", line.strip()), [cell.strip('"') for cell in spaced]]
        forms.append(split(line, " "))
    for form in forms:
        if len(form) == width:
            return form
    # The first column, of times or row numbers, may have no heading and no separator either.
    return next((["", *form] for form in forms if len(form) == width - 1 > 1), None)
