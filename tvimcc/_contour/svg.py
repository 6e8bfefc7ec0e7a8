"""What an SVG file draws, in mm and with y pointing up."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np
import svgelements

from tvimcc._contour.chain import chain
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.limits import MAX_NESTING, check_coordinates, check_segments
from tvimcc._contour.segments import Segments, concatenate
from tvimcc._contour.svg_shapes import NUMBER, PX_PER_MM, SHAPES, Viewport, length, shape_segments
from tvimcc._contour.svg_tree import Element, parse_svg
from tvimcc._errors import InputError

_GROUPS = {"g", "a", "switch"}
_NOT_OUTLINES = {"text", "flowRoot", "image"}
_DEFAULT_VIEWPORT = (1000.0, 1000.0)
_TRANSFORMS = re.compile(
    r"(?:[\s,]*+(?:matrix|(?:translate|scale|skew)[xy]?|rotate)\s*\([^()]+\))*+[\s,]*|none", re.I
)


def read_svg(text: str, unit: float | None) -> Geometry:
    """The origin is the page's lower left corner. `unit`, in mm, is that of the coordinates."""
    root, by_id = parse_svg(text)
    expander = _Expander(by_id)
    notices = []
    try:
        box = _view_box(root)
        page = _page_size(root, box)
        if unit is not None and box is not None:
            page = box[2], box[3]
        segments = expander.viewport(root, page or _DEFAULT_VIEWPORT, (), visible=True)
        segments = _transformed(segments, root.attributes.get("transform", ""))
    except (ValueError, ArithmeticError) as error:
        raise _damaged(root, error) from error
    sizes = root.attributes.get("width", "") + root.attributes.get("height", "")
    if unit is None and not re.search("mm|cm|in|pt|pc", sizes.lower()):
        notices.append("the drawing is sized in px, taken as 96 to the inch; set `units` otherwise")
    if expander.left_out:
        kinds = ", ".join(f"{count} {kind}" for kind, count in sorted(expander.left_out.items()))
        notices.append(f"left out: {kinds}")
    if expander.clipped:
        notices.append("clip paths and masks are not applied: whole shapes are cut")
    scale = unit or 1 / PX_PER_MM
    height = page[1] if page else 0.0
    return chain(segments.mapped(np.diag([scale, -scale, 1]), (0, scale * height, 0)), notices)


class _Expander:
    def __init__(self, by_id: dict[str, Element]) -> None:
        self.left_out: Counter[str] = Counter()
        self.clipped = False
        self._by_id = by_id
        self._used: dict[tuple[object, ...], Segments] = {}
        self._work = 0

    def viewport(
        self, element: Element, size: Viewport, within: tuple[Element, ...], visible: bool
    ) -> Segments:
        """The children of an <svg> or <symbol>, fitted into `size`."""
        box = _view_box(element)
        if box is None:
            return self._children(element, size, within, visible)
        content = self._children(element, (box[2], box[3]), within, visible)
        align, *mode = element.attributes.get("preserveAspectRatio", "").split() or ["xMidYMid"]
        scale = np.divide(size, box[2:])
        if align != "none":
            scale[:] = scale.max() if "slice" in mode else scale.min()
        share = [{"Min": 0.0, "Max": 1.0}.get(part, 0.5) for part in (align[1:4], align[5:8])]
        shift = (size - scale * box[2:]) * share - scale * box[:2]
        return content.mapped(np.diag([*scale, 1]), (*shift, 0))

    def _children(
        self, parent: Element, size: Viewport, within: tuple[Element, ...], visible: bool
    ) -> Segments:
        parts, count = [], 0
        for child in parent.children:
            if part := self._element(child, size, (*within, parent), visible):
                parts.append(part)
                count += len(part)
                check_segments(count, child.where)
                if parent.tag == "switch":
                    break
        return concatenate(parts)

    def _element(
        self, element: Element, size: Viewport, within: tuple[Element, ...], visible: bool
    ) -> Segments | None:
        tag, attributes = element.tag, element.attributes
        if tag in _NOT_OUTLINES:
            self.left_out[f"<{tag}>"] += 1
        if tag not in SHAPES and tag not in _GROUPS and tag not in ("use", "svg"):
            return None
        if (visibility := attributes.get("visibility", "inherit")) != "inherit":
            visible = visibility not in ("hidden", "collapse")
        if attributes.get("display", "").lower() == "none" or (tag in SHAPES and not visible):
            self.left_out[f"hidden <{tag}>"] += 1
            return None
        self.clipped |= any(attributes.get(key, "none") != "none" for key in ("clip-path", "mask"))
        try:
            if tag in SHAPES:
                segments = shape_segments(tag, attributes, size)
            elif tag in _GROUPS:
                segments = self._children(element, size, within, visible)
            else:
                segments = self._placed(element, size, within, visible)
            segments = _transformed(segments, attributes.get("transform", ""))
            check_coordinates(segments.terms)
        except InputError as error:
            error.where = error.where or element.where
            raise
        except (ValueError, ArithmeticError, TypeError, IndexError) as error:
            raise _damaged(element, error) from error
        return segments

    def _placed(
        self, element: Element, size: Viewport, within: tuple[Element, ...], visible: bool
    ) -> Segments:
        """A <use> or an inner <svg>, at its x and y."""
        target: Element | None = element
        if element.tag == "use":
            links = (value for key, value in element.attributes.items() if key.endswith("href"))
            target = self._by_id.get(next(links, "").strip().removeprefix("#"))
            within = (*within, element)
        if target is None:
            self.left_out["<use> of something not in the file"] += 1
            return concatenate([])
        if target in within:
            raise InputError("the element holds itself", "remove that reference")
        if len(within) > MAX_NESTING:
            raise InputError(f"elements are nested over {MAX_NESTING} deep", "unlink some clones")
        has_viewport = target.tag in ("svg", "symbol")
        inner = size
        if has_viewport:
            given = target.attributes | element.attributes
            inner = (
                length(given.get("width", "100%"), size[0]),
                length(given.get("height", "100%"), size[1]),
            )
        key = target, inner, visible
        if key not in self._used:
            expand = self.viewport if has_viewport else self._element
            self._used[key] = expand(target, inner, within, visible) or concatenate([])
        # Each level of nesting copies its content, so this bounds the work of a whole drawing.
        self._work += len(self._used[key]) + 50
        check_segments(self._work // 8)
        x, y = (length(element.attributes.get(n, "0"), s) for n, s in zip("xy", size, strict=True))
        return self._used[key].mapped(np.eye(3), (x, y, 0))


def _transformed(segments: Segments, transform: str) -> Segments:
    if not transform:
        return segments
    if not _TRANSFORMS.fullmatch(transform):
        raise ValueError(f"{transform[:40]!r} is no transform")
    m = svgelements.Matrix(transform, ppi=96)
    matrix = np.array([[m.a, m.c, 0], [m.b, m.d, 0], [0, 0, 1]], dtype=float)
    return segments.mapped(matrix, (float(m.e), float(m.f), 0))


def _view_box(element: Element) -> list[float] | None:
    box = [float(text) for text in NUMBER.findall(element.attributes.get("viewBox", ""))]
    if box and (len(box) != 4 or min(box[2:]) <= 0):
        raise ValueError("its viewBox needs an origin and a positive size")
    return box or None


def _page_size(root: Element, box: list[float] | None) -> Viewport | None:
    """In px. A side that is missing or a percentage follows the viewBox."""
    texts = (root.attributes.get(name, "").replace("auto", "") for name in ("width", "height"))
    width, height = (length(text, 0.0) if text.strip() else 0.0 for text in texts)
    if box is None:
        return (width, height) if width and height else None
    scale = width / box[2] or height / box[3] or 1.0
    return width or scale * box[2], height or scale * box[3]


def _damaged(element: Element, error: Exception) -> InputError:
    return InputError(f"the element is damaged ({error})", "redraw or delete it", element.where)
