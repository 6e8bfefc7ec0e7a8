"""SVG's coordinate systems: lengths, transforms and viewports."""

from __future__ import annotations

import re

import numpy as np
import svgelements

from tvimcc._contour.assembly import Assembly, Part
from tvimcc._contour.svg_tree import Element

PX_PER_MM = 96 / 25.4
NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_PX_PER_UNIT = {
    "": 1.0, "px": 1.0, "pt": 96 / 72, "pc": 16.0, "in": 96.0, "mm": PX_PER_MM,
    "cm": 10 * PX_PER_MM, "em": 16.0, "ex": 8.0,
}  # fmt: skip
_SIDES = {"left": "0", "top": "0", "center": "50%", "right": "100%", "bottom": "100%"}
_TRANSFORMS = re.compile(
    r"none|(?:[\s,]*+(?:matrix|(?:translate|scale|skew)[xy]?|rotate)\s*+"
    rf"\((?:[\s,]*+(?>{NUMBER.pattern})(?:px|deg|rad|turn)?)++[\s,]*+\))*+[\s,]*+",
    re.IGNORECASE,
)

Size = tuple[float, float]  # a width and a height in px


def length(text: str, whole: float) -> float:
    """A length in px; a percentage is taken of `whole`."""
    text = text.strip().lower()
    if number := NUMBER.match(text):
        unit = text[number.end() :].strip()
        if unit == "%" or unit in _PX_PER_UNIT:
            return float(number[0]) * _PX_PER_UNIT.get(unit, whole / 100)
    raise ValueError(f"{text[:20]!r} is no length")


def transformed(part: Part, element: Element, viewport: Size) -> Part:
    text = element.attributes.get("transform")
    if not text:
        return part
    if not _TRANSFORMS.fullmatch(text):
        raise ValueError(f"{text[:40]!r} is no transform")
    m = svgelements.Matrix(text)
    matrix = np.array([[m.a, m.c, 0], [m.b, m.d, 0], [0, 0, 1]], dtype=float)
    x, y = [*(element.attributes.get("transform-origin") or "0 0").split(), "center"][:2]
    if x in ("top", "bottom") or y in ("left", "right"):
        x, y = y, x
    pivot = np.array([*map(length, (_SIDES.get(x, x), _SIDES.get(y, y)), viewport), 0])
    shift = np.array([m.e, m.f, 0], dtype=float)
    return Assembly(part, matrix=matrix, shifts=shift + pivot - matrix @ pivot)


def view_box(element: Element) -> list[float] | None:
    box = [float(text) for text in NUMBER.findall(element.attributes.get("viewBox", ""))]
    if box and (len(box) != 4 or min(box[2:]) <= 0):
        raise ValueError("its viewBox needs an origin and a positive size")
    return box or None


def fitted(content: Assembly, element: Element, box: list[float], size: Size) -> Assembly:
    """From the element's viewBox onto `size`."""
    align, *mode = element.attributes.get("preserveAspectRatio", "").split() or ["xMidYMid"]
    scale = np.divide(size, box[2:])
    if align != "none":
        scale[:] = scale.max() if "slice" in mode else scale.min()
    share = [{"Min": 0.0, "Max": 1.0}.get(part, 0.5) for part in (align[1:4], align[5:8])]
    shift = (size - scale * box[2:]) * share - scale * box[:2]
    return Assembly(content, matrix=np.diag([*scale, 1]), shifts=(*shift, 0))


def page_size(root: Element) -> Size | None:
    """A side that is missing or a percentage follows the viewBox."""
    texts = (root.attributes.get(name, "").replace("auto", "") for name in ("width", "height"))
    width, height = (length(text, 0.0) if text.strip() else 0.0 for text in texts)
    box = view_box(root)
    if box is None:
        return (width, height) if width and height else None
    scale = width / box[2] or height / box[3] or 1.0
    return width or scale * box[2], height or scale * box[3]
