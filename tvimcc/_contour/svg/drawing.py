"""What an SVG file draws, in mm and with y pointing up."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tvimcc._arrays import ComplexArray
from tvimcc._contour.chain import chain
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.limits import MAX_COORDINATE, MAX_SEGMENTS, check_coordinates, check_segments
from tvimcc._contour.measure import extent
from tvimcc._contour.notes import listing
from tvimcc._contour.segments import Segments
from tvimcc._contour.svg import frames, properties
from tvimcc._contour.svg.frames import IDENTITY, PX_PER_MM, Affine, Attributes, Size, length
from tvimcc._contour.svg.page import has_physical_size, scale_notices
from tvimcc._contour.svg.paths import Row
from tvimcc._contour.svg.shapes import SHAPES, shape_rows
from tvimcc._contour.svg.size import check_clones, check_text
from tvimcc._contour.svg.styles import Styles
from tvimcc._contour.svg.tree import SCRIPTED, Element, Tree, parse_svg
from tvimcc._errors import InputError
from tvimcc._lengths import MM_PER_UNIT
from tvimcc._vectorised import ranges

_DEFAULT_PAGE = (1000.0, 1000.0)
_BAD_VALUES = (ValueError, ArithmeticError)
_FONT_LENGTH = re.compile(r"[\d.]e[mx]\b")
_COMPUTED = re.compile(r"(?:var|calc)\(")
_INHERITED = {"visibility", "fill", "stroke", "opacity"}
_OVERFLOW = "shapes that reach beyond their viewport are cut whole"
_MEANINGS = {
    **dict.fromkeys(("clip-path", "mask", "clip"), "clip paths and masks are not applied"),
    **dict.fromkeys(
        ("marker", "marker-start", "marker-mid", "marker-end"), "markers such as arrows are not cut"
    ),
    "stroke-dasharray": "dashed lines are cut without gaps",
}


class _Context(NamedTuple):
    """What an element inherits."""

    size: Size  # of the nearest viewport
    visible: bool = True
    filled: bool = True
    stroked: bool = False
    opaque: bool = True


_Placed = list[tuple[int, int, Affine]]  # the first row of a shape, how many it has, and its place


def read_svg(text: str, unit: float | None) -> Geometry:
    """The origin is the page's lower left corner. `unit`, in mm, is that of the coordinates."""
    check_text(text)
    tree = parse_svg(text)
    if re.search(r"[<:]use\s", text):
        check_clones(tree)
    root = tree.root.attributes
    try:
        box = frames.view_box(root)
        page = (box[2], box[3]) if unit and box else frames.page_size(root)
        notices = [] if unit else scale_notices(root, text)
    except _BAD_VALUES as error:
        raise _damaged(tree.root, error) from error
    scale = unit or 1 / PX_PER_MM
    if (
        page
        and not box
        and unit in (MM_PER_UNIT["pt"], MM_PER_UNIT["px90"])
        and has_physical_size(root)
    ):
        page = page[0] / PX_PER_MM / scale, page[1] / PX_PER_MM / scale
    painter, placed = _Painter(tree), _Placed()
    painter.draw(tree.root, _Context(page or _DEFAULT_PAGE), IDENTITY, placed)
    segments = painter.segments(placed)
    if page and _overflows(segments, page):
        notices.append("shapes that reach beyond the page are cut whole")
    upright = segments.mapped(np.diag([scale, -scale, 1]), (0, scale * page[1] if page else 0, 0))
    return chain(upright, painter.left_out, notices + painter.notices())


class _Painter:
    """Walks the tree. Each attribute on the way is followed, harmless, or noted."""

    def __init__(self, tree: Tree) -> None:
        self.left_out = Counter(f"<{element.tag}>" for element in tree.scripted)
        self._tree = tree
        self._styles = Styles(tree.sheet)
        self._rows: list[Row] = []
        self._clones: dict[tuple[object, ...], _Placed] = {}
        self._notes: dict[str, int] = {}
        self._ignored = {f"the rule {rule[:40]!r}": "<style>" for rule in self._styles.unread}
        self._visits = 0

    def notices(self) -> list[str]:
        notices = [f"line {line}: {text}" for text, line in self._notes.items()]
        if self._ignored:
            notices.append(f"these are ignored, so check a plot: {listing(self._ignored)}")
        return notices

    def segments(self, placed: _Placed) -> Segments:
        if not placed:
            return Segments(np.zeros((0, 6, 3)), np.zeros(0))
        first, count = np.array([shape[:2] for shape in placed]).T
        places = _matrix([shape[2] for shape in placed])
        check_segments(count.sum())
        low = first.min()
        shape, row = ranges(first - low, count)
        rows = _matrix(self._rows[low : (first + count).max()])[row]
        x, y, shift = places[shape].T
        flat = x[:, None] * rows[:, :6].real + y[:, None] * rows[:, :6].imag
        flat[:, 0] += shift
        terms = np.stack([flat.real, flat.imag, np.zeros(flat.shape)], axis=2)
        return Segments(terms, rows[:, 6].real.copy())

    def draw(
        self,
        element: Element,
        context: _Context,
        place: Affine,
        out: _Placed,
        sized: Attributes | None = None,
    ) -> None:
        """Add an element's shapes to `out`. `sized` comes from the <use> that shows it."""
        tag = element.tag
        if tag not in properties.OWN_ATTRIBUTES or (tag == "symbol" and sized is None):
            self._leave_out(element)
            return
        try:
            self._visits += 1
            if self._visits > MAX_SEGMENTS:
                check_segments(self._visits)
            attributes = self._attributes(element)
            if not _INHERITED.isdisjoint(attributes):
                context = _inherited(context, attributes)
            hidden = attributes.get("display", "").lower() == "none"
            if hidden or (tag in SHAPES and not context.visible):
                self.left_out[f"hidden <{tag}>"] += 1
                return
            if tag in ("svg", "symbol") and sized:
                attributes |= sized
            if "transform" not in attributes:
                self._content(element, attributes, context, place, out)
            elif attributes.get("transform-box", "view-box") == "view-box":
                place @= _checked(frames.transform(attributes, 0, context.size))
                self._content(element, attributes, context, place, out)
            else:
                self._about_own_box(element, attributes, context, place, out)
        except InputError as error:
            error.where = error.where or element.where
            raise
        except _BAD_VALUES as error:
            raise _damaged(element, error) from error

    def _leave_out(self, element: Element) -> None:
        if not element.tag:
            if any(child.tag in properties.OWN_ATTRIBUTES for child in element.children):
                self.left_out["editor's own group"] += 1
        elif element.tag not in properties.DEFINITIONS and not element.tag.startswith(SCRIPTED):
            self.left_out[f"<{element.tag[:40]}>"] += 1

    def _attributes(self, element: Element) -> Attributes:
        """Those that are followed, with the styles that override them."""
        own, followed = properties.OWN_ATTRIBUTES[element.tag], {}
        for name, value in element.attributes.items():
            if name in own or name in properties.SHARED:
                followed[name] = value
                if "e" in value and name in own and _FONT_LENGTH.search(value) and name != "d":
                    self._notes.setdefault("an em is taken as 16 px, and an ex as 8", element.line)
            elif properties.can_matter(name):
                self._ignore(name, value, element)
        for name, value in self._styles.of(element).items():
            sizes = name in own and element.tag in properties.STYLED_SHAPES
            if name in ("fill", "stroke") or (
                (sizes or name in properties.SHARED) and not _COMPUTED.search(value)
            ):
                followed[name] = value
            else:
                self._ignore(name, value, element)
        return followed

    def _ignore(self, name: str, value: str, element: Element) -> None:
        if value.strip().lower() in properties.IDLE_VALUES:
            return
        if name in _MEANINGS:
            self._notes.setdefault(_MEANINGS[name], element.line)
        else:
            self._ignored.setdefault(f"{name[:40]} of <{element.tag}>", f"line {element.line}")

    def _content(
        self,
        element: Element,
        attributes: Attributes,
        context: _Context,
        place: Affine,
        out: _Placed,
    ) -> None:
        tag = element.tag
        if tag in SHAPES:
            self._shape(element, attributes, context, place, out)
            return
        if tag in ("use", "svg", "symbol") and element.parent:
            x, y = map(length, (attributes.get(name, "0") for name in "xy"), context.size)
            place @= _checked(Affine(shift=complex(x, y)))
        if tag == "use":
            self._use(element, attributes, context, place, out)
        elif tag in ("svg", "symbol"):
            self._viewport(element, attributes, context, place, out)
        else:
            before = len(out)
            for child in element.children:
                if tag == "switch" and len(out) > before:
                    self.left_out["further choice of a <switch>"] += 1
                else:
                    self.draw(child, context, place, out)

    def _shape(
        self,
        element: Element,
        attributes: Attributes,
        context: _Context,
        place: Affine,
        out: _Placed,
    ) -> None:
        rows = shape_rows(element.tag, attributes, context.size)
        for child in element.children:
            self._leave_out(child)
        if not rows:
            self.left_out[f"empty <{element.tag}>"] += 1
            return
        if not sum(map(abs, itertools.chain(*rows))) <= MAX_COORDINATE:
            check_coordinates(rows)
        if not (context.opaque and (context.filled or context.stroked)):
            text = "shapes that are transparent, or have neither fill nor stroke, are cut too"
            self._notes.setdefault(text, element.line)
        out.append((len(self._rows), len(rows), place))
        self._rows += rows

    def _viewport(
        self,
        element: Element,
        attributes: Attributes,
        context: _Context,
        place: Affine,
        out: _Placed,
    ) -> None:
        size = context.size
        if element.parent:
            texts = (attributes.get(name, "100%") for name in ("width", "height"))
            width, height = map(length, texts, size)
            size = width, height
        box = frames.view_box(attributes)
        inside = _checked(frames.fitted(attributes, box, size)) if box else IDENTITY
        context = context._replace(size=(box[2], box[3]) if box else size)
        clips = element.parent and attributes.get("overflow") not in ("visible", "auto")
        if not clips or _OVERFLOW in self._notes:
            place @= inside
            for child in element.children:
                self.draw(child, context, place, out)
            return
        content = _Placed()
        for child in element.children:
            self.draw(child, context, inside, content)
        if _overflows(self.segments(content), size):
            self._notes[_OVERFLOW] = element.line
        out += [(first, count, place @ own) for first, count, own in content]

    def _use(
        self, use: Element, attributes: Attributes, context: _Context, place: Affine, out: _Placed
    ) -> None:
        target = self._tree.by_id.get(use.link)
        if target is None:
            self.left_out["<use> of something that is not in the file"] += 1
            return
        sized: dict[str, str] = {
            name: attributes[name] for name in ("width", "height") if name in attributes
        }
        key = target, context, *sized.items()
        if key not in self._clones:
            self._clones[key] = []
            self.draw(target, context, IDENTITY, self._clones[key], sized)
        out += [(first, count, place @ own) for first, count, own in self._clones[key]]

    def _about_own_box(
        self,
        element: Element,
        attributes: Attributes,
        context: _Context,
        place: Affine,
        out: _Placed,
    ) -> None:
        """With transform-box, the transform's origin lies in the box round the element."""
        if attributes["transform-box"] not in ("fill-box", "content-box"):
            self._notes.setdefault("transform-box is taken as fill-box", element.line)
        content = _Placed()
        self._content(element, attributes, context, IDENTITY, content)
        if content:
            low, high = _box_round(self.segments(content))
            size = high.real - low.real, high.imag - low.imag
            place @= _checked(frames.transform(attributes, low, size))
            out += [(first, count, place @ own) for first, count, own in content]


def _inherited(context: _Context, attributes: Attributes) -> _Context:
    size, visible, filled, stroked, opaque = context
    if (visibility := attributes.get("visibility", "inherit").lower()) != "inherit":
        visible = visibility not in ("hidden", "collapse")
    if (fill := attributes.get("fill", "inherit")) != "inherit":
        filled = fill not in ("none", "transparent")
    if (stroke := attributes.get("stroke", "inherit")) != "inherit":
        stroked = stroke not in ("none", "transparent")
    opaque &= bool(attributes.get("opacity", "1").strip("0.% "))
    return _Context(size, visible, filled, stroked, opaque)


def _matrix(rows: Sequence[tuple[complex, ...]]) -> ComplexArray:
    return np.fromiter(itertools.chain.from_iterable(rows), complex).reshape(len(rows), -1)


def _overflows(segments: Segments, size: Size) -> bool:
    points = np.concatenate([segments.starts(), segments.ends()])[:, :2]
    return bool((np.abs(2 * points - size) > 1.01 * np.array(size)).any())


def _box_round(segments: Segments) -> tuple[complex, complex]:
    count = len(segments)
    whole = Geometry(
        terms=segments.terms,
        sweep=segments.sweep,
        cutting=np.ones(count),
        feed=np.zeros(count),
        dwell=np.zeros(count + 1),
    )
    low, high = extent(whole)[:, :2] @ [1, 1j]
    return complex(low), complex(high)


def _checked(place: Affine) -> Affine:
    if not sum(map(abs, place)) <= MAX_COORDINATE:
        check_coordinates(place)
    return place


def _damaged(element: Element, error: Exception) -> InputError:
    return InputError(f"the element is damaged ({error})", "redraw or delete it", element.where)
