"""Reads a contour file of any kind."""

from __future__ import annotations

import gc
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import numpy as np

from tvimcc._contour.geometry import Geometry
from tvimcc._contour.limits import MAX_BYTES
from tvimcc._errors import InputError, naming_file
from tvimcc._files import decode, read_bytes
from tvimcc._lengths import MM_PER_UNIT, unit_named

POINT_LIST = "a point list"
_SUFFIXES = {
    "G-code": (".nc", ".ngc", ".gcode", ".gc", ".gco", ".g", ".tap", ".cnc"),
    "DXF": (".dxf",),
    "SVG": (".svg", ".svgz"),
    POINT_LIST: (".csv", ".tsv"),
}
_MARKS = {
    "DXF": re.compile(r"AutoCAD Binary DXF|\s*+(?:999\s*\n.*\n\s*+)*+0\s*\n\s*SECTION"),
    "SVG": re.compile(r"\s*<"),
    "G-code": re.compile(
        r"^[ \t]*+(?:N\d++[ \t]*+)?(?:G\d++[ \t]*+)*G0?[0-3][ \t]*+(?:[GF][\d.]++[ \t]*+)*+[XYZ]",
        re.IGNORECASE | re.MULTILINE,
    ),
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or an archive",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"AC10": "a DWG drawing",
    b"%PDF": "a PDF document",
    b"%!PS": "a PostScript document",
    b"ISO-10303": "a STEP model",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_KINDS = "save the contour as G-code, DXF, SVG or CSV"


def read_contour(
    path: str | PathLike[str],
    layers: Sequence[str] | None = None,
    units: str | None = None,
    is_cam: bool = False,
) -> Geometry:
    """The file's contour in mm; a point list keeps its own unit unless `units` names it.

    The columns of a cam's table may have any names.
    """
    # The readers refuse what is not finite.
    with naming_file(path), np.errstate(all="ignore"), _collector_paused():
        name = None if units is None else unit_named(str(units))
        if units is not None and name is None:
            raise InputError(f"unknown units {units!r}", f"use {', '.join(MM_PER_UNIT)}")
        unit = MM_PER_UNIT[name] if name else None
        data = _unpacked(read_bytes(Path(path), MAX_BYTES))
        kind = _kind_of(data, Path(path))
        if kind == "DXF":
            from tvimcc._contour.dxf.drawing import read_dxf

            return read_dxf(data, layers or None, unit)
        if layers:
            raise InputError(f"only DXF has layers, and this is {kind}", "leave `layers` out")
        if kind == "SVG":
            from tvimcc._contour.svg.drawing import read_svg

            return read_svg(decode(data), unit)
        if kind == "G-code":
            from tvimcc._contour.gcode.program import read_gcode

            return read_gcode(decode(data), unit)
        from tvimcc._contour.table import read_table

        return read_table(decode(data), unit, is_cam)


def is_point_list(path: Path) -> bool:
    """Whether `read_contour` takes the file for one."""
    return _kind_of(_unpacked(read_bytes(path, MAX_BYTES)), path) == POINT_LIST


def named_kind(path: Path) -> str | None:
    """The kind of contour that a file's name promises, if any."""
    suffix = path.suffix.lower()
    return next((kind for kind, suffixes in _SUFFIXES.items() if suffix in suffixes), None)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large file is millions of objects, which Python would search for cycles over and over."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _unpacked(data: bytes) -> bytes:
    """Inkscape's .svgz is gzip."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    stream = zlib.decompressobj(wbits=31)
    try:
        data = stream.decompress(data, MAX_BYTES)
    except zlib.error as error:
        raise InputError("the compressed file is damaged", "save it again") from error
    if not stream.eof:
        raise InputError(
            f"the compressed file is cut short or holds over {MAX_BYTES >> 20} MiB",
            "save it again, or split it",
        )
    return data


def _kind_of(data: bytes, path: Path) -> str:
    for mark, other in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(f"this is {other}", _KINDS)
    text = "AutoCAD Binary DXF" if data.startswith(b"AutoCAD Binary DXF") else decode(data)
    if not text.strip():
        raise InputError("the file is empty", _KINDS)
    if "\0" in text.rstrip("\0"):
        raise InputError("this is not a text file", _KINDS)
    named = named_kind(path)
    found = next((kind for kind in ("DXF", "SVG") if _MARKS[kind].match(text)), None)
    if found is None and _MARKS["G-code"].search(text[:200_000]):
        found = "G-code"
    if named and found and named != found:
        raise InputError(
            f"the name says {named}, but the file looks like {found}",
            f"rename it to end in {_SUFFIXES[found][0]}",
            "line 1",
        )
    return named or found or POINT_LIST
