"""SVG's coordinate systems: lengths, transforms and viewports. A point is a complex number."""

from __future__ import annotations

import cmath
import math
import re
from functools import reduce
from typing import NamedTuple

PX_PER_MM = 96 / 25.4
NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_PX_PER_UNIT = {
    "": 1.0, "px": 1.0, "pt": 96 / 72, "pc": 16.0, "in": 96.0, "mm": PX_PER_MM,
    "cm": 10 * PX_PER_MM, "q": PX_PER_MM / 4, "em": 16.0, "ex": 8.0,
}  # fmt: skip
_DEGREES_PER_UNIT = {"": 1.0, "deg": 1.0, "grad": 0.9, "rad": 180 / math.pi, "turn": 360.0}
_SIDES = {"left": "0", "top": "0", "center": "50%", "right": "100%", "bottom": "100%"}
_OPERATION = re.compile(r"([a-z]++)\s*+\(([^()]*+)\)")
_ARGUMENT = re.compile(rf"((?>{NUMBER.pattern}))([a-z%]*+)")
_TRANSFORM = re.compile(rf"(?:[a-z]++\s*+\((?:[\s,]++|(?>{NUMBER.pattern})[a-z%]*+)*+\)[\s,]*+)*+")

Size = tuple[float, float]  # a width and a height in px
Attributes = dict[str, str]


class Affine(NamedTuple):
    """The images of the two unit vectors, and of the origin."""

    x: complex = 1
    y: complex = 1j
    shift: complex = 0

    def __matmul__(self, inner: Affine) -> Affine:
        (x, y, shift), (a, b, c) = self, inner
        images = x * a.real + y * a.imag, x * b.real + y * b.imag, x * c.real + y * c.imag + shift
        return tuple.__new__(Affine, images)  # twice as quick as Affine(...)

    def about(self, pivot: complex) -> Affine:
        return Affine(shift=pivot) @ self @ Affine(shift=-pivot)


IDENTITY = Affine()


def length(text: str, whole: float) -> float:
    """A length in px; a percentage is taken of `whole`."""
    if text.replace(".", "", 1).isdecimal():  # most are, and this is quicker
        return float(text)
    text = text.strip().lower()
    if number := NUMBER.match(text):
        unit = text[number.end() :].strip()
        if unit == "%" or unit in _PX_PER_UNIT:
            return float(number[0]) * _PX_PER_UNIT.get(unit, whole / 100)
    raise ValueError(f"{text[:20]!r} is no length")


def transform(attributes: Attributes, corner: complex, size: Size) -> Affine:
    """An element's own transform. Its origin and percentages refer to the box given."""
    text = attributes["transform"].strip().lower()
    steps = [_operation(name, values, size) for name, values in _OPERATION.findall(text)]
    if None in steps or not (_TRANSFORM.fullmatch(text) or text == "none"):
        raise ValueError(f"{text[:40]!r} is no transform")
    result = reduce(Affine.__matmul__, filter(None, steps)) if steps else IDENTITY
    if not corner and "transform-origin" not in attributes:
        return result
    if origin := attributes.get("transform-origin", "").lower().split():
        x, y = [*origin, "center"][:2]
        if x in ("top", "bottom") or y in ("left", "right"):
            x, y = y, x
        corner += complex(*map(length, (_SIDES.get(x, x), _SIDES.get(y, y)), size))
    return result.about(corner)


def _operation(name: str, text: str, size: Size) -> Affine | None:
    try:
        values = list(map(float, text.replace(",", " ").split()))
    except ValueError:  # they have units, or touch one another
        values = [
            float(number) * _DEGREES_PER_UNIT[unit]
            if unit in _DEGREES_PER_UNIT
            else length(number + unit, 1 if "scale" in name else size[index > 0 or name[-1] == "y"])
            for index, (number, unit) in enumerate(_ARGUMENT.findall(text))
        ]
    match name, values:
        case "matrix", [a, b, c, d, e, f]:
            return Affine(complex(a, b), complex(c, d), complex(e, f))
        case "translate", [x, y]:
            return Affine(shift=complex(x, y))
        case (("translate" | "translatex" | "translatey"), [along]):
            return Affine(shift=along * (1j if name[-1] == "y" else 1))
        case "scale", [x, y]:
            return Affine(x, 1j * y)
        case (("scale" | "scalex" | "scaley"), [factor]):
            return Affine(1 if name[-1] == "y" else factor, 1j if name[-1] == "x" else 1j * factor)
        case "rotate", [angle, *pivot] if len(pivot) in (0, 2):
            turn = cmath.rect(1, math.radians(angle))
            return Affine(turn, 1j * turn, (1 - turn) * complex(*pivot))
        case (("skew" | "skewx"), [angle]):
            return Affine(y=1j + math.tan(math.radians(angle)))
        case "skewy", [angle]:
            return Affine(x=1 + 1j * math.tan(math.radians(angle)))
        case "skew", [x, y]:
            return Affine(1 + 1j * math.tan(math.radians(y)), 1j + math.tan(math.radians(x)))
    return None


def view_box(attributes: Attributes) -> list[float] | None:
    box = [float(text) for text in NUMBER.findall(attributes.get("viewBox", ""))]
    if box and (len(box) != 4 or min(box[2:]) <= 0):
        raise ValueError("its viewBox needs an origin and a positive size")
    return box or None


def fitted(attributes: Attributes, box: list[float], size: Size) -> Affine:
    """From the element's viewBox onto `size`."""
    words = attributes.get("preserveAspectRatio", "").removeprefix("defer").split()
    align, *mode = words or ["xMidYMid"]
    x, y = size[0] / box[2], size[1] / box[3]
    if align != "none":
        x = y = max(x, y) if "slice" in mode else min(x, y)
    left, top = ({"Min": 0.0, "Max": 1.0}.get(part, 0.5) for part in (align[1:4], align[5:8]))
    spare = complex((size[0] - x * box[2]) * left, (size[1] - y * box[3]) * top)
    return Affine(x, 1j * y, spare - complex(x * box[0], y * box[1]))


def page_size(root: Attributes) -> Size | None:
    """A side that is missing or a percentage follows the viewBox."""
    texts = (root.get(name, "").replace("auto", "") for name in ("width", "height"))
    width, height = (length(text, 0.0) if text.strip() else 0.0 for text in texts)
    box = view_box(root)
    if box is None:
        return (width, height) if width and height else None
    scale = width / box[2] or height / box[3] or 1.0
    return width or scale * box[2], height or scale * box[3]
