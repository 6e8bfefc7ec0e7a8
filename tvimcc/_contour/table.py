"""The coordinates in a point list, among its titles, headers and other columns."""

from __future__ import annotations

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tvimcc._arrays import Array
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.limits import MAX_COORDINATE, MAX_SEGMENTS, check_segments, split_lines
from tvimcc._contour.points import points_geometry
from tvimcc._errors import InputError
from tvimcc._lengths import unit_named
from tvimcc._table.cells import (
    COMMENT,
    NO_VALUE,
    decimal_mark,
    find_separator,
    is_number,
    split,
    to_numbers,
    uncommented,
)

_NOT_COORDINATE = re.compile("|i|id|idx|index|n|no|nr|point|pt|row|t|time")
_UNIT = re.compile(r"[(\[].*[)\]]|mm")
_STATED_UNIT = re.compile(
    r"(?:\bunits?\W{1,9}(?:are )?|\bin |[(\[])(\w+)(?=\W*$)", re.IGNORECASE | re.MULTILINE
)
_HPGL = re.compile(r"(?:^|;)\s*P[UDA] ?-?\d+[, ]-?\d+[\d,. -]*;", re.MULTILINE)
_SUMMARY = re.compile(r"(?:grand )?total|sum|mean|average|min|max|count", re.IGNORECASE)
_ROW_WITH_A_DIGIT = re.compile(r"^[^\n#]*\d", re.MULTILINE)
_NAME_COLUMNS = "add a header that names the columns x, y and z"


class _Row(NamedTuple):
    line: int
    cells: list[str]
    numeric: tuple[int, ...]  # the columns that hold numbers


def read_table(text: str, unit: float | None, is_cam: bool = False) -> Geometry:
    """The curve through the file's points, in its own unit unless `unit` gives that in mm."""
    if plotted := _HPGL.search(text[:100_000]):
        where = f"line {text.count(chr(10), 0, plotted.end()) + 1}"
        raise InputError("this is HPGL", "save the contour as G-code, DXF, SVG or CSV", where)
    lines = split_lines(text)
    if len(lines) > MAX_SEGMENTS:  # count at a glance, since splitting every row takes a while
        check_segments(_ROW_WITH_A_DIGIT.subn("", text)[1] - 1)
    separator = find_separator(lines)
    rows, comments = [], []
    for number, line in enumerate(lines, 1):
        if COMMENT.match(line):
            comments.append(_Row(number, split(uncommented(line), separator), ()))
        elif cells := split(line.partition(" #")[0], separator):
            numeric = tuple(column for column, cell in enumerate(cells) if is_number(cell))
            rows.append(_Row(number, cells, numeric))
    check_segments(len(rows) - 1)

    numeric = _usual_columns(rows)
    first = next(index for index, row in enumerate(rows) if row.numeric == numeric)
    header = _header(rows[:first], comments, rows[first], separator)
    columns = _coordinate_columns(header, numeric, rows[first:])
    start, stop = _body(rows, first, separator)
    body = rows[start:stop]
    usual_is_sound = set(columns) <= set(numeric)
    for row in body:
        if row.numeric != numeric or not usual_is_sound:
            _check_row(row, columns, numeric, header)
    notices = _ignored_rows(rows, start, stop, numeric) + _ignored_columns(body, columns, header)
    if not is_cam:
        notices += _other_names(header, columns)
    if unit is None:
        headers = [header, *(row.cells for row in rows[:start][-1:])]
        headings = [row[column] for row in headers for column in columns if column < len(row)]
        notices += _unapplied_unit(headings, lines[: body[0].line - 1])

    points = _points(body, columns, separator)
    unfolded = _unfold_airfoil(points, body[0].line)
    outlines = _outlines(points, body, notices) if unfolded is points else [unfolded]
    return _joined([outline * (unit or 1.0) for outline in outlines]).noting(*notices)


def _points(body: list[_Row], columns: list[int], separator: str) -> Array:
    cells_by_line = [(row.line, row.cells[column]) for row in body for column in columns]
    mark = decimal_mark(cells_by_line, separator)
    points = np.reshape(to_numbers((cell for _, cell in cells_by_line), mark), (len(body), -1))
    too_far = np.abs(points).max(axis=1) > MAX_COORDINATE
    if too_far.any():
        where = f"line {body[too_far.argmax()].line}"
        raise InputError(f"a coordinate lies beyond {MAX_COORDINATE:g}", "correct it", where)
    return points


def _outlines(points: Array, body: list[_Row], notices: list[str]) -> list[Array]:
    """A blank row or a comment ends an outline that has closed. An open one runs on past it."""
    spacing = np.diff([row.line for row in body])
    gaps = np.flatnonzero(spacing > spacing.min(initial=2**31)) + 1  # a file may be double-spaced
    near = 1e-6 * np.ptp(points, axis=0).max()
    starts, bridged = [0], []
    for gap in gaps.tolist():
        is_closed = np.abs(points[gap - 1] - points[starts[-1]]).max() <= near
        if is_closed and gap - starts[-1] > 3 and gap < len(points) - 1:
            starts.append(gap)
        elif np.abs(points[gap] - points[gap - 1]).max() > near:
            bridged.append(body[gap - 1].line + 1)
    if bridged:
        more = f" and {len(bridged) - 1:,} more" if len(bridged) > 1 else ""
        notices.append(
            f"the contour runs on across the gap at line {bridged[0]}{more}; "
            "only a closed outline ends at a blank row"
        )
    return np.split(points, starts[1:])


def _joined(outlines: list[Array]) -> Geometry:
    """The outlines in order, with a move that does not cut from each to the next."""
    parts = [points_geometry(outlines[0])]
    for last, outline in pairwise(outlines):
        if np.abs(outline[0] - last[-1]).max() > 1e-9 * np.ptp(last):
            jump = points_geometry([last[-1], outline[0]])
            parts.append(jump.model_copy(update={"cutting": np.zeros(1)}))
        parts.append(points_geometry(outline))
    keys = ("terms", "sweep", "cutting", "feed")
    each = {key: np.concatenate([getattr(part, key) for part in parts]) for key in keys}
    return Geometry.model_validate(each | {"dwell": np.zeros(len(each["sweep"]) + 1)})


def _ignored_rows(rows: list[_Row], start: int, stop: int, usual: tuple[int, ...]) -> list[str]:
    """A title may hold one number without a notice, as `NACA 2412` does."""
    above = [
        row
        for row in rows[:start]
        if usual[0] in row.numeric
        or (row.numeric and sum(any(map(str.isdigit, cell)) for cell in row.cells) > 1)
    ]
    below = [row for row in rows[stop:] if len(row.numeric) > 1]
    if len(above) + len(below) > max(stop - start, 4):
        raise InputError(
            "most of the rows that hold numbers are not points",
            "give one point a line, with the same columns in each",
            f"line {(below or above)[0].line}",
        )
    notices = [f"the text up to line {above[-1].line} is ignored"] if above else []
    if stop < len(rows):
        notices.append(f"the text from line {rows[stop].line} is ignored")
    return notices


def _ignored_columns(body: list[_Row], columns: list[int], header: list[str]) -> list[str]:
    """Every other column that holds anything, but for a first one that names each point."""
    others = {c for row in body for c, cell in enumerate(row.cells) if cell} - set(columns)
    if len({row.cells[0] for row in body if 0 not in row.numeric}) == len(body):
        others.discard(0)
    if not others:
        return []
    names = [
        f"{c + 1} ({header[c][:30]!r})" if c < len(header) and header[c] else str(c + 1)
        for c in sorted(others)[:8]
    ]
    used = ", ".join(str(column + 1) for column in columns)
    verb = "column {} is" if len(others) == 1 else "columns {} are"
    ignored = verb.format(", ".join(names) + (" and more" if len(others) > 8 else ""))
    return [f"the coordinates are columns {used}, and {ignored} ignored"]


def _other_names(header: list[str], columns: list[int]) -> list[str]:
    """Columns such as `angle` and `radius`, or `dx` and `dy`, may not be coordinates at all."""
    names = [header[column][:30] for column in columns if column < len(header)]
    if _axis_columns(header) or not any(names) or all(map(_UNIT.fullmatch, names)):
        return []
    taken = ", ".join(f"{name!r} as {letter}" for name, letter in zip(names, "XYZ", strict=False))
    return [f"the header names no x and y, so the columns are taken in order: {taken}"]


def _unapplied_unit(headings: list[str], titles: list[str]) -> list[str]:
    """For a length other than mm in a heading such as `x [in]`, or in a title's `Units: inch`."""
    said = [words[-1] for words in map(_words, headings) if words]
    said += _STATED_UNIT.findall("\n".join(titles))
    stated = set(map(unit_named, said)) - {None, "mm"}
    if not stated:
        return []
    fix = f'give units = "{stated.pop()}"' if len(stated) == 1 else "convert the columns"
    return [f"the header's unit is not applied: for mm, {fix}"]


def _usual_columns(rows: list[_Row]) -> tuple[int, ...]:
    layouts = Counter(row.numeric for row in rows if len(row.numeric) >= 2)
    if not layouts:
        raise InputError(
            "no line holds two numbers",
            "give a point list with one point a line, or G-code, DXF or SVG",
            f"line {rows[0].line if rows else 1}",
        )
    return layouts.most_common(1)[0][0]


def _header(above: list[_Row], comments: list[_Row], first: _Row, separator: str) -> list[str]:
    """The nearest line above the numbers that names x and y, or else has a name for each column."""
    candidates = sorted(
        row for row in above + comments if row.line < first.line and not row.numeric
    )
    named = []
    for row in candidates[:-4:-1]:
        cells = row.cells
        if separator == " " and len(cells) != len(first.cells):  # X [mm]  Y [mm]
            cells = [cell for cell in cells if not _UNIT.fullmatch(cell)]
        axes = _axis_columns(cells)
        # Between spaces, a title such as "X and Y of the cam" would pass for a header.
        if axes and (separator != " " or len(cells) in (len(first.cells), len(axes))):
            return cells
        # Between other separators, a header may also name cells that only some rows fill.
        if len(cells) == len(first.cells) or (separator != " " and _names_more(cells, first)):
            named.append(cells)
    return named[-1] if named else []


def _names_more(cells: list[str], first: _Row) -> bool:
    return len(cells) > len(first.cells) and all(cells[column] for column in first.numeric)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[XYZ])", " ", name).lower())


def _axis_columns(header: list[str]) -> list[int]:
    """The columns named x, y and z, if x and y are each named once."""
    words = [_words(name) for name in header]
    found = []
    for axis in "xyz":
        exact = [column for column, name in enumerate(words) if name == [axis]]
        found.append(exact or [column for column, name in enumerate(words) if axis in name])
    if len(found[0]) != 1 or len(found[1]) != 1 or len(found[2]) > 1 or found[0] == found[1]:
        return []
    return [columns[0] for columns in found if columns]


def _coordinate_columns(header: list[str], numeric: tuple[int, ...], rows: list[_Row]) -> list[int]:
    where = f"line {rows[0].line}"
    if named := _axis_columns(header):
        if numeric[-1] >= len(header) and len(numeric) > len(named) + 1:
            raise InputError(
                "the rows have more numbers than the header has names",
                "name every column, and use a decimal point where commas part the columns",
                where,
            )
        if len(header) == len(numeric) - 1 and _counts(rows, 0):
            return [column + 1 for column in named]  # R names no column of row numbers
        return [column for column in named if column in numeric or column in named[:2]]
    columns = list(numeric)
    if header:
        kept = [c for c in columns if not _NOT_COORDINATE.fullmatch("".join(_words(header[c])[:1]))]
        columns = kept if len(kept) >= 2 else columns
    if len(columns) > 2 and _counts(rows, columns[0]):
        if len(columns) == 4:
            return columns[1:]
        if not header and len({row.cells[-1] for row in rows}) > 1:
            raise InputError("the first column may be x or count the rows", _NAME_COLUMNS, where)
    if len(columns) > 3:
        raise InputError(f"there are {len(columns)} columns of numbers", _NAME_COLUMNS, where)
    return columns


def _counts(rows: list[_Row], column: int) -> bool:
    cells = [row.cells[column] for row in rows if column in row.numeric]
    return len(cells) > 3 and any(
        all(cell == str(number) for number, cell in enumerate(cells, start)) for start in (0, 1)
    )


def _body(rows: list[_Row], first: int, separator: str) -> tuple[int, int]:
    """The start and the end of the points, flawed ones included, within the text round them."""
    width, usual = len(rows[first].cells), rows[first].numeric

    def is_point(row: _Row) -> bool:
        return (
            usual[0] in row.numeric
            or any(map(NO_VALUE.fullmatch, row.cells))
            or (separator != " " and len(row.cells) == width and bool(row.numeric))
        )

    def is_title(row: _Row) -> bool:
        if len(row.numeric) == len(row.cells):  # a count of points, or an airfoil's bounding box
            return len(row.cells) == 1 or (len(row.cells) == 4 and separator == " ")
        is_prose = separator == " " and not set(usual) <= set(row.numeric)
        return is_prose and (row is rows[0] or len(row.cells) != width)

    def is_note(row: _Row) -> bool:
        prose = separator == " " and not set(usual) <= set(row.numeric) and len(row.cells) > width
        prose &= len(row.numeric) < len(row.cells)
        return prose or _SUMMARY.fullmatch(row.cells[0].rstrip(":")) is not None

    start, stop = first, len(rows)
    while stop > first + 1 and (rows[stop - 1].numeric != usual or is_note(rows[stop - 1])):
        stop -= 1
    while start > 0 and is_point(rows[start - 1]) and not is_title(rows[start - 1]):
        start -= 1
    while stop < len(rows) and is_point(rows[stop]) and not is_note(rows[stop]):
        stop += 1
    return start, stop


def _check_row(row: _Row, columns: list[int], usual: tuple[int, ...], header: list[str]) -> None:
    where = f"line {row.line}"
    for column in columns:
        if column not in row.numeric:
            cell = row.cells[column] if column < len(row.cells) else ""
            cause = f"{cell[:30]!r} is not a number" if cell else f"column {column + 1} is empty"
            raise InputError(cause, "complete the row, or delete it", where)
    beside = usual[-1] + 1
    is_named = beside < len(header) and _words(header[beside])[:1] not in ([], ["z"])
    if columns[-1] == usual[-1] and beside in row.numeric and not is_named:
        raise InputError("the row has more numbers than the others", "correct it", where)


def _unfold_airfoil(points: Array, line: int) -> Array:
    """Lednicer's format counts its two surfaces, then runs each from the nose to the tail."""
    upper, lower = points[0, :2]
    rest = points[1:]
    if points.shape[1] > 2 or len(rest) < 4 or upper % 1 or lower % 1 or min(upper, lower) < 2:
        return points
    restarts = np.flatnonzero(np.diff(rest[:, 0]) < -0.5 * np.ptp(rest[:, 0])) + 1
    if len(restarts) == 1 and (restarts[0], len(rest)) == (upper, upper + lower):
        return np.concatenate([rest[: int(upper)][::-1], rest[int(upper) :]])
    if np.abs(rest).max() < 1.1 and min(upper, lower) > 5:
        raise InputError(
            f"the airfoil should have {upper:g} and {lower:g} points, but has {len(rest)} in all",
            "correct the counts, or fetch the file again",
            f"line {line}",
        )
    return points
