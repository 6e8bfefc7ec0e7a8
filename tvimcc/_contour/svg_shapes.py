"""The segments of single SVG shapes, in their own coordinates."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np
import svgelements

from tvimcc._arrays import Array
from tvimcc._contour.limits import check_segments
from tvimcc._contour.segments import Segments, arc, beziers, concatenate, lines, polyline
from tvimcc._contour.svg_frames import NUMBER, Size, length

SHAPES = {"path", "rect", "circle", "ellipse", "line", "polyline", "polygon"}
_NOT_PATH_DATA = re.compile(r"[^-+.,0-9\sMZLHVCSQTAEmzlhvcsqtae]")


def shape_segments(tag: str, attributes: dict[str, str], viewport: Size) -> Segments:
    def size(name: str) -> float:
        whole = math.hypot(*viewport) / 2**0.5
        if name != "r":
            whole = viewport[name == "height" or "y" in name]
        text = attributes.get(name, "")
        return length(text, whole) if text.strip() not in ("", "auto") else 0.0

    if tag == "path":
        return _path_segments(_parse_path(attributes.get("d", "")))
    if tag == "line":
        ends = np.array([[size("x1"), size("y1"), 0], [size("x2"), size("y2"), 0]])
        return lines(ends[:1], ends[1:])
    if tag in ("polyline", "polygon"):
        return _polyline(attributes.get("points", ""), closed=tag == "polygon")
    names = ("r", "r") if tag == "circle" else ("rx", "ry")
    rx, ry = (size(name if name in attributes else other) for name, other in (names, names[::-1]))
    if tag == "rect" and min(size("width"), size("height")) > 0:
        return _rectangle(size("x"), size("y"), size("width"), size("height"), abs(rx), abs(ry))
    if tag != "rect" and min(rx, ry) > 0:
        return arc((size("cx"), size("cy"), 0), (rx, 0, 0), (0, ry, 0), 0.0, math.tau)
    return concatenate([])


def _rectangle(x: float, y: float, width: float, height: float, rx: float, ry: float) -> Segments:
    if rx and ry:
        return _path_segments(svgelements.Rect(x, y, width, height, rx, ry).segments())
    corners = [(x, y, 0), (x + width, y, 0), (x + width, y + height, 0), (x, y + height, 0)]
    return polyline(np.array(corners), closed=True)


def _polyline(text: str, closed: bool) -> Segments:
    numbers = np.array(NUMBER.findall(text), dtype=float)
    if len(numbers) % 2 or NUMBER.sub("", text).replace(",", "").strip():
        raise ValueError("its points are not pairs of numbers")
    check_segments(len(numbers) // 2)
    return polyline(numbers.reshape(-1, 2) @ np.eye(2, 3), closed)


def _parse_path(data: str) -> Any:
    """svgelements stops without a word at what it cannot read, so check how far it came."""
    path = svgelements.Path()
    data = data.strip()
    if data in ("", "none"):
        return path
    check_segments(sum(map(data.count, "LlHhVvCcSsQqTtAa")))
    if stray := _NOT_PATH_DATA.search(data):
        raise ValueError(f"its data holds {data[stray.start() :][:20]!r}")
    if data[0] not in "Mm":
        raise ValueError("its data does not start with M")
    parser = svgelements.SVGLexicalParser()
    try:
        parser.parse(path, data)
    except (ValueError, TypeError, AttributeError, IndexError) as error:
        raise ValueError(f"numbers are missing near character {parser.pos} of its data") from error
    if parser.pos < len(data.rstrip(",")):
        raise ValueError(f"its data cannot be read from {data[parser.pos :][:20]!r}")
    return path


def _path_segments(path: Any) -> Segments:
    pieces = [piece for piece in path if not isinstance(piece, svgelements.Move)]
    ends = _points([(piece.start, piece.end) for piece in pieces]).reshape(-1, 2, 3)
    result = lines(ends[:, 0], ends[:, 1])
    curved, controls = [], []
    for index, piece in enumerate(pieces):
        if isinstance(piece, svgelements.CubicBezier):
            curved.append(index)
            controls.append((piece.start, piece.control1, piece.control2, piece.end))
        elif isinstance(piece, svgelements.QuadraticBezier):
            start, end, pull = complex(piece.start), complex(piece.end), 2 * complex(piece.control)
            curved.append(index)
            controls.append((start, (start + pull) / 3, (end + pull) / 3, end))
        elif isinstance(piece, svgelements.Arc) and piece.sweep:
            center, start = complex(piece.center), complex(piece.start)
            major = complex(piece.prx) - center
            ratio = piece.ry / piece.rx
            # On the circle that the ellipse is a squashed copy of, v lies a quarter turn from u.
            local = (start - center) / major
            ahead = complex(-local.imag / ratio, local.real * ratio) * major
            result.terms[index] = _points([(center, 0, 0, 0, start - center, ahead)])
            result.sweep[index] = piece.sweep
    if curved:
        result.terms[curved] = beziers(_points(controls).reshape(-1, 4, 3)).terms
    return result


def _points(rows: list[Any]) -> Array:
    flat = [complex(point) for row in rows for point in row]
    return np.array([(point.real, point.imag, 0.0) for point in flat])
