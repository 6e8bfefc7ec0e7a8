"""The segments of single SVG shapes, in their own coordinates."""

from __future__ import annotations

import math
from itertools import pairwise

from tvimcc._contour.svg.frames import NUMBER, Attributes, Size, length
from tvimcc._contour.svg.paths import Row, line, path_rows

SHAPES = {"path", "rect", "circle", "ellipse", "line", "polyline", "polygon"}


def shape_rows(tag: str, attributes: Attributes, viewport: Size) -> list[Row]:
    def size(name: str) -> float:
        text = attributes.get(name, "")
        if text.strip() in ("", "auto"):
            return 0.0
        if name == "r":
            return length(text, math.hypot(*viewport) / 2**0.5)
        return length(text, viewport[name == "height" or "y" in name])

    if tag == "path":
        return path_rows(attributes.get("d", ""))
    if tag == "line":
        return [line(complex(size("x1"), size("y1")), complex(size("x2"), size("y2")))]
    if tag in ("polyline", "polygon"):
        return _polyline(attributes.get("points", ""), closed=tag == "polygon")
    names = ("r", "r") if tag == "circle" else ("rx", "ry")
    rx, ry = (
        size(other if attributes.get(name, "auto") == "auto" else name)
        for name, other in (names, names[::-1])
    )
    if tag == "rect":
        corner = complex(size("x"), size("y"))
        return _rectangle(corner, size("width"), size("height"), abs(rx), abs(ry))
    center = complex(size("cx"), size("cy"))
    return [(center, 0, 0, 0, rx, 1j * ry, math.tau)] if min(rx, ry) > 0 else []


def _rectangle(corner: complex, width: float, height: float, rx: float, ry: float) -> list[Row]:
    if not min(width, height) > 0:
        return []
    if not (rx and ry):
        corners = [corner + step for step in (0, width, complex(width, height), 1j * height, 0)]
        return [line(*ends) for ends in pairwise(corners)]
    rx, ry = min(rx, width / 2), min(ry, height / 2)
    across, down = width - 2 * rx, 1j * (height - 2 * ry)
    spokes = (-1j * ry, rx, 1j * ry, -rx, -1j * ry)
    center = corner + complex(rx, ry)
    rows: list[Row] = []
    for side, (u, v) in zip((across, down, -across, -down), pairwise(spokes), strict=True):
        rows += [line(center + u, center + side + u), (center + side, 0, 0, 0, u, v, math.pi / 2)]
        center += side
    return rows


def _polyline(text: str, closed: bool) -> list[Row]:
    numbers = list(map(float, NUMBER.findall(text)))
    if len(numbers) % 2 or NUMBER.sub("", text).replace(",", "").strip():
        raise ValueError("its points are not pairs of numbers")
    points = list(map(complex, numbers[::2], numbers[1::2]))
    return [line(*ends) for ends in pairwise(points + points[:closed])]
