"""What an SVG file draws, in mm and with y pointing up."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from tvimcc._contour.assembly import Assembly, Part
from tvimcc._contour.chain import chain
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.limits import MAX_NESTING, check_segments
from tvimcc._contour.svg_frames import (
    PX_PER_MM,
    Size,
    fitted,
    length,
    page_size,
    transformed,
    view_box,
)
from tvimcc._contour.svg_shapes import SHAPES, shape_segments
from tvimcc._contour.svg_tree import Element, parse_svg
from tvimcc._errors import InputError

_GROUPS = {"g", "a", "switch"}
_NOT_OUTLINES = {"text", "flowRoot", "image"}
_SIZES: tuple[str, ...] = ("width", "height")
_DEFAULT_PAGE = (1000.0, 1000.0)
_BAD_VALUES = (ValueError, ArithmeticError, TypeError, IndexError)


class _Context(NamedTuple):
    size: Size  # of the nearest viewport
    visible: bool
    within: tuple[Element, ...]


def read_svg(text: str, unit: float | None) -> Geometry:
    """The origin is the page's lower left corner. `unit`, in mm, is that of the coordinates."""
    root, by_id = parse_svg(text)
    expander = _Expander(by_id)
    try:
        box = view_box(root)
        page = (box[2], box[3]) if unit and box else page_size(root)
        context = _Context(page or _DEFAULT_PAGE, True, ())
        drawing = transformed(expander.viewport(root, context), root, context.size)
    except _BAD_VALUES as error:
        raise _damaged(root, error) from error
    notices = []
    sizes = root.attributes.get("width", "") + root.attributes.get("height", "")
    if unit is None and not re.search("mm|cm|in|pt|pc", sizes.lower()):
        notices.append("the drawing is sized in px, taken as 96 to the inch; set `units` otherwise")
    if expander.clipped:
        notices.append("clip paths and masks are not applied: whole shapes are cut")
    scale, height = unit or 1 / PX_PER_MM, page[1] if page else 0.0
    upright = Assembly(drawing, matrix=np.diag([scale, -scale, 1]), shifts=(0, scale * height, 0))
    return chain(upright.flatten(), expander.left_out, notices)


class _Expander:
    def __init__(self, by_id: dict[str, Element]) -> None:
        self.left_out: Counter[str] = Counter()
        self.clipped = False
        self._by_id = by_id
        self._clones: dict[tuple[object, ...], Assembly] = {}
        self._visits = 0

    def viewport(self, element: Element, context: _Context) -> Assembly:
        """The children of an <svg> or <symbol>, fitted into the context's size."""
        box = view_box(element)
        if box is None:
            return self._children(element, context)
        content = self._children(element, context._replace(size=(box[2], box[3])))
        return fitted(content, element, box, context.size)

    def _children(self, parent: Element, context: _Context) -> Assembly:
        assembly = Assembly()
        context = context._replace(within=(*context.within, parent))
        for child in parent.children:
            self._add(assembly, child, context)
            if assembly and parent.tag == "switch":
                break
        return assembly

    def _add(self, assembly: Assembly, element: Element, context: _Context) -> None:
        try:
            self._visits += 1
            check_segments(self._visits)
            if part := self._element(element, context):
                assembly.add(transformed(part, element, context.size))
        except InputError as error:
            error.where = error.where or element.where
            raise
        except _BAD_VALUES as error:
            raise _damaged(element, error) from error

    def _element(self, element: Element, context: _Context) -> Part | None:
        tag, attributes = element.tag, element.attributes
        if tag in _NOT_OUTLINES:
            self.left_out[f"<{tag}>"] += 1
        if tag not in SHAPES and tag not in _GROUPS and tag not in ("use", "svg"):
            return None
        if (visibility := attributes.get("visibility", "inherit")) != "inherit":
            context = context._replace(visible=visibility not in ("hidden", "collapse"))
        if attributes.get("display", "").lower() == "none" or (
            tag in SHAPES and not context.visible
        ):
            self.left_out[f"hidden <{tag}>"] += 1
            return None
        self.clipped |= any(attributes.get(key, "none") != "none" for key in ("clip-path", "mask"))
        if tag in SHAPES:
            return shape_segments(tag, attributes, context.size)
        if tag in _GROUPS:
            return self._children(element, context)
        content = self._use(element, context) if tag == "use" else self._inner(element, {}, context)
        x, y = map(length, (attributes.get(name, "0") for name in "xy"), context.size)
        return Assembly(content, shifts=(x, y, 0))

    def _inner(self, element: Element, overrides: dict[str, str], context: _Context) -> Assembly:
        given = element.attributes | overrides
        texts = (given.get(name, "100%") for name in _SIZES)
        width, height = map(length, texts, context.size)
        return self.viewport(element, context._replace(size=(width, height)))

    def _use(self, use: Element, context: _Context) -> Assembly:
        links = (value for key, value in use.attributes.items() if key.endswith("href"))
        target = self._by_id.get(next(links, "").strip().removeprefix("#"))
        context = context._replace(within=(*context.within, use))
        if target is None:
            self.left_out["<use> of something that is not in the file"] += 1
            return Assembly()
        if target in context.within:
            raise InputError("the element holds itself", "remove that reference")
        if len(context.within) > MAX_NESTING:
            raise InputError(f"elements are nested over {MAX_NESTING} deep", "unlink some clones")
        sized = {name: text for name, text in use.attributes.items() if name in _SIZES}
        key = target, context.size, context.visible, *sized.items()
        if key not in self._clones:
            if target.tag in ("svg", "symbol"):
                self._clones[key] = self._inner(target, sized, context)
            else:
                self._clones[key] = Assembly()
                self._add(self._clones[key], target, context)
        return self._clones[key]


def _damaged(element: Element, error: Exception) -> InputError:
    return InputError(f"the element is damaged ({error})", "redraw or delete it", element.where)
