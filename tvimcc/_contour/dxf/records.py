"""The bytes of a DXF file become its records, if the file is whole."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import accumulate, takewhile
from typing import NamedTuple

from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.tools.codepage import toencoding

from tvimcc._contour.limits import MAX_COORDINATE, MAX_SEGMENTS, check_coordinates, check_segments
from tvimcc._errors import InputError
from tvimcc._files import decode

Vector = tuple[float, float, float]

_EXPORT_AGAIN = "export the drawing again as DXF"
_CODE_PAGE = re.compile(r"\$DWGCODEPAGE\s+3\s+(\w+)")
# A value of 0 is followed by a group code, so only the code 0 can be followed by a name.
_START = re.compile(r"\n[ \t]*+0++[ \t]*+\n[ \t]*+([0-9]*+[A-Za-z_$][^\s]*+)[ \t]*+(?=\n)")
# The body of a polyline whose flags, under the code 70, say that it is closed.
CLOSED = re.compile(r"(?:\n(?! *+(?:0|70) *+\n).*+\n.*+)*+\n *+70 *+\n *+\d*[13579]\b")
_SINGLE = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "LWPOLYLINE", "SPLINE")  # one segment at least
_EMBEDDED_OBJECT, _APPLICATION_GROUP, _EXTENDED_DATA = 101, 102, 1000


class Record(NamedTuple):
    """From one group code 0 to the next."""

    kind: str
    body: str  # each line with a line end before it
    line: int  # of the kind; 0 in a binary file

    def value(self, code: int, default: str = "") -> str:
        """One value, without the cost of reading them all."""
        pattern = rf"(?:\n.*\n.*)*?\n[ \t]*{code}[ \t]*\n(.*)"
        found = re.match(pattern, self.body) if str(code) in self.body else None
        return found[1].strip() if found else default

    @property
    def where(self) -> str:
        name = f"{self.kind[:40]} #{handle[:16]}" if (handle := self.value(5)) else self.kind[:40]
        return f"line {self.line}, {name}" if self.line else name


class Tags:
    """A record's values by group code. Taking one removes it, so those left were not followed."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.left: dict[int, list[str]] = {}
        self._hold(list(_pairs(record)))

    def _hold(self, pairs: list[tuple[int, str]]) -> None:
        self._in_order = pairs
        for code, value in pairs:
            self.left.setdefault(code, []).append(value)

    def keep_before(self, code: int, value: str) -> None:
        """Drop a tag and all that follow it. Codes that have been taken stay so."""
        untaken = {each for each, values in self.left.items() if values}
        pairs = takewhile(lambda tag: (tag[0], tag[1].strip()) != (code, value), self._in_order)
        self.left = {}
        self._hold([tag for tag in pairs if tag[0] in untaken])

    def repeats(self, code: int) -> bool:
        """Whether values of a code are left after others were taken."""
        return len(self.left[code]) < sum(each == code for each, _ in self._in_order)

    def text(self, code: int, default: str = "") -> str:
        values = self.left.get(code)
        return values.pop().strip() if values else default

    def number(self, code: int, default: float = 0.0) -> float:
        values = self.left.get(code)
        return number(values.pop()) if values else default

    def vector(self, code: int, default: Vector = (0.0, 0.0, 0.0)) -> Vector:
        if code not in self.left and code + 10 not in self.left and code + 20 not in self.left:
            return default
        x, y, z = (0.0, 0.0, 0.0) if code in self.left else default
        return self.number(code, x), self.number(code + 10, y), self.number(code + 20, z)

    def numbers(self, code: int) -> list[float]:
        return [number(value) for value in self.left.pop(code, ())]

    def rows(self, *codes: int) -> list[list[float]]:
        """A row for each value of the first code, with those of the others that follow it."""
        rows: list[list[float]] = []
        columns = {code: index for index, code in enumerate(codes)}
        for code, value in self._in_order:
            if code == codes[0]:
                rows.append([0.0] * len(codes))
            if code in columns and rows:
                rows[-1][columns[code]] = number(value)
                self.left[code].pop()
        return rows


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise damaged(f"{text.strip()[:40]!r} is no number") from None
    if not abs(value) <= MAX_COORDINATE:
        check_coordinates(value)
    return value


def damaged(detail: str, where: str = "") -> InputError:
    detail = " ".join(detail.split()).rstrip(".")[:120]
    return InputError(f"the DXF file is damaged ({detail})", _EXPORT_AGAIN, where)


def read_records(data: bytes) -> list[Record]:
    binary = data.startswith(b"AutoCAD Binary DXF")
    text = f"\n{_from_binary(data) if binary else _from_text(data)}\n"
    if not re.match(r"\s*\d+\s*\n", text) or "SECTION" not in text:
        raise InputError("this is not a DXF file", _EXPORT_AGAIN, "line 1")
    if len(text) > 10 * MAX_SEGMENTS:
        check_segments(sum(text.count(f"\n{kind}\n") for kind in _SINGLE) + _vertices_in(text))
    parts = _START.split(text)
    kinds, bodies = parts[1::2], parts[2::2]
    spans = (0 if binary else body.count("\n") + 2 for body in bodies)
    lines = accumulate(spans, initial=0 if binary else parts[0].count("\n") + 2)
    return list(map(Record._make, zip(map(str.upper, kinds), bodies, lines, strict=False)))


def _vertices_in(text: str) -> int:
    """Those of old polylines, without the first of each that is open."""
    closed = len(re.findall(f"\nPOLYLINE{CLOSED.pattern}", text))
    return text.count("\nVERTEX\n") - text.count("\nPOLYLINE\n") + closed


def _from_text(data: bytes) -> str:
    text = decode(data)
    page = _CODE_PAGE.search(text, 0, 100_000)
    if page and b"\0" not in data:
        try:
            data.decode()
        except UnicodeDecodeError:  # before 2007, layer names are in the drawing's code page
            text = decode(data.decode(toencoding(page[1]), "replace").encode())
    return text.rstrip()


def _from_binary(data: bytes) -> str:
    if b"EOF" not in data[-16:]:
        raise InputError("the DXF file breaks off before its end", _EXPORT_AGAIN)
    check_segments(sum(data.count(f"\0{kind}\0".encode()) for kind in _SINGLE))
    try:
        tags = ((code, str(value).replace("\n", " ")) for code, value in binary_tags_loader(data))
        return "\n".join(f"{code}\n{value}" for code, value in tags)
    except Exception as error:  # ezdxf meets broken files with errors of every kind
        raise damaged(str(error)) from error


def _pairs(record: Record) -> Iterator[tuple[int, str]]:
    """Without what applications keep in a record for themselves."""
    lines, private = record.body.split("\n")[1:], False
    for code_line, value in zip(lines[::2], [*lines[1::2], None], strict=False):
        if value is None or not code_line.strip().isdecimal() or len(code_line) > 20:
            raise damaged(f"{code_line.strip()[:40]!r} is no group code with a value", record.where)
        code = int(code_line)
        if code == _EMBEDDED_OBJECT:
            return
        if code == _APPLICATION_GROUP:
            private = "{" in value
        elif not private and code < _EXTENDED_DATA:
            yield code, value
    if private:
        raise damaged("a group 102 is not closed", record.where)
