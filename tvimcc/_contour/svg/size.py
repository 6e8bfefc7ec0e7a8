"""Counts a drawing's segments before any is made, so that too large a one is refused quickly.

The counts here are never too high. Hidden shapes count too.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from tvimcc._contour.limits import MAX_NESTING, MAX_SEGMENTS, check_segments
from tvimcc._contour.svg.paths import ARGUMENTS
from tvimcc._contour.svg.properties import OWN_ATTRIBUTES
from tvimcc._contour.svg.shapes import SHAPES
from tvimcc._contour.svg.tree import Element, Tree
from tvimcc._errors import InputError

_DATA = re.compile(r"""\s(?:d|points)=["']([^"']*+)""")
_DRAWN = OWN_ATTRIBUTES.keys() - {"symbol"}
_SIDES = {"line": 1, "circle": 1, "ellipse": 1, "rect": 4, "polygon": 1}  # besides any data
_SHAPE = re.compile(rf"<(?:svg:)?({'|'.join(_SIDES)})\s")
_SHORT = 200  # characters of data, which are not worth a closer count
_NUMBERS_A_SEGMENT = np.zeros(256, np.uint8)
for _letter, _count in ARGUMENTS.items():
    _NUMBERS_A_SEGMENT[[ord(_letter), ord(_letter.upper())]] = _count or 255
_IN_NUMBER = np.isin(np.arange(256), list(b"0123456789.eE"))


def check_text(text: str) -> None:
    if len(text) > MAX_SEGMENTS:
        sides = sum(map(_SIDES.__getitem__, _SHAPE.findall(text)))
        check_segments(sides + 4 * len(re.findall(r'<rect\s[^>]*?\brx="[0.]*[1-9]', text)))
        check_segments(sides + _segments_in(_DATA.findall(text)))


def check_clones(tree: Tree) -> None:
    """Every clone counts, and clones may not nest without end."""
    known: dict[Element, int] = {}

    def leaves(element: Element, within: tuple[Element, ...]) -> Iterator[int | str]:
        """Counts of segments, and data that is yet to be counted."""
        if element.tag in SHAPES:
            own = element.attributes
            yield own.get("d") or own.get("points") or _SIDES.get(element.tag, 1)
        elif len(within) > MAX_NESTING:
            raise InputError(f"elements are nested over {MAX_NESTING} deep", "unlink some clones")
        elif element.tag != "use":
            for part in element.children:
                if part.tag in _DRAWN:
                    yield from leaves(part, (*within, element))
        elif target := tree.by_id.get(element.link):
            try:
                if target is element or target in within:
                    raise InputError("the element holds itself", "remove that reference")
                yield count(target, (*within, element))
            except InputError as error:
                error.where = error.where or element.where
                raise

    def count(element: Element, within: tuple[Element, ...]) -> int:
        if element not in known:
            found = list(leaves(element, within))
            data = [leaf for leaf in found if isinstance(leaf, str)]
            drawn = _segments_in(data) if sum(map(len, data)) > _SHORT else 0
            known[element] = max(drawn, len(data)) + sum(n for n in found if isinstance(n, int))
            check_segments(known[element])
        return known[element]

    count(tree.root, ())


def _segments_in(data: list[str]) -> int:
    """In paths' data and polylines' points, whose commands repeat while numbers follow."""
    text = np.frombuffer("M".join(["", *data]).encode(), np.uint8)
    inside = _IN_NUMBER[text]
    inside[1:] |= (text[:-1] | 32) == ord("e")  # an exponent's sign
    numbers = np.flatnonzero(inside[1:] & ~inside[:-1])
    points = np.flatnonzero(text == ord("."))
    further = points[1:][np.diff(np.searchsorted(numbers, points)) == 0]  # as in .5.5
    numbers = np.sort(np.append(numbers, further), kind="stable")
    commands = np.flatnonzero(_NUMBERS_A_SEGMENT[text])
    following = np.diff(np.searchsorted(numbers, np.append(commands, len(text))))
    sets = np.maximum(following // _NUMBERS_A_SEGMENT[text[commands]], 1)
    return int(sets.sum() - ((text[commands] | 32) == ord("m")).sum())
