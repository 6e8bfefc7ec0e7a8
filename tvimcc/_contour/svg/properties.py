"""Which attributes and style properties are followed, and which cannot change an outline.

Any that is neither gets a notice.
"""

from __future__ import annotations

import re
from functools import lru_cache

_VIEWPORT = {"width", "height", "viewBox", "preserveAspectRatio"}
OWN_ATTRIBUTES: dict[str, set[str]] = {
    "path": {"d"},
    "rect": {"x", "y", "width", "height", "rx", "ry"},
    "circle": {"cx", "cy", "r"},
    "ellipse": {"cx", "cy", "rx", "ry"},
    "line": {"x1", "y1", "x2", "y2"},
    "polyline": {"points"},
    "polygon": {"points"},
    "g": set(),
    "a": {"href", "target"},
    "switch": set(),
    "use": {"x", "y", "width", "height", "href"},
    "svg": {"x", "y", *_VIEWPORT},
    "symbol": {"x", "y", *_VIEWPORT},
}
STYLED_SHAPES = {"rect", "circle", "ellipse"}  # a style may give their own attributes
SHARED = {
    "display", "visibility", "transform", "transform-origin", "transform-box", "overflow",
    "fill", "stroke", "opacity",
}  # fmt: skip
# A property with one of these values does nothing.
IDLE_VALUES = {"", "none", "normal", "auto", "initial", "inherit", "unset"}
# Elements that draw nothing by themselves.
DEFINITIONS = {
    "defs", "symbol", "clipPath", "mask", "marker", "pattern", "filter", "linearGradient",
    "radialGradient", "style", "title", "desc", "metadata", "view", "font", "font-face",
    "color-profile",
}  # fmt: skip

_HARMLESS = re.compile(
    # names, links and the editors' own notes
    r"id|class|style|name|title|role|lang|tabindex|focusable|version|baseProfile|pathLength"
    r"|zoomAndPan|content(Script|Style)Type|(data|aria)-.*|xmlns(:.*)?|.*:href|--.*|-inkscape-.*"
    r"|(xml|xlink|inkscape|sodipodi|serif|sketch|i|a|ooo|bx|vectornator|figma):.*"
    # paint
    r"|(fill|stop|flood|solid|lighting|color|background)-.*|color|background|clip-rule"
    r"|stroke-(width|opacity|linecap|linejoin|miterlimit|dashoffset)|.*-rendering|paint-order"
    r"|vector-effect|enable-background|isolation|mix-blend-mode|cursor|pointer-events"
    # text
    r"|(font|text|line|word|letter|white|glyph|shape|baseline)-.*|.*-baseline|font|direction"
    r"|writing-mode|block-progression|unicode-bidi|inline-size|kerning"
)


@lru_cache(maxsize=1024)
def can_matter(name: str) -> bool:
    return not _HARMLESS.fullmatch(name)
