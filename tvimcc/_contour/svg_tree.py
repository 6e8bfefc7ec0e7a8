"""An SVG file as a tree of elements with their line numbers and styles."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from tvimcc._contour.limits import MAX_BYTES, MAX_NESTING, check_segments
from tvimcc._errors import InputError

_SVG_NAMESPACE = "http://www.w3.org/2000/svg"
_EXPORT_AGAIN = "export the drawing again as plain SVG"
_STYLED = ("display", "visibility", "transform", "transform-origin", "clip-path", "mask")


@dataclass(eq=False)
class Element:
    tag: str  # empty for an editor's own elements
    attributes: dict[str, str]
    line: int
    children: list[Element] = field(default_factory=list)

    @property
    def where(self) -> str:
        return f"line {self.line}, <{self.tag}>"


def parse_svg(text: str) -> tuple[Element, dict[str, Element]]:
    """The root element, and all elements by their ids."""
    parser = expat.ParserCreate()
    stack = [Element("", {}, 0)]
    elements: list[Element] = []
    sheet: list[str] = []
    prefixes = {"", *re.findall(rf"xmlns:([\w.-]+)\s*=\s*[\"']{_SVG_NAMESPACE}", text)}
    expansion = 0
    references = text.count("&")

    def refuse(cause: str) -> InputError:
        return InputError(cause, _EXPORT_AGAIN, f"line {parser.CurrentLineNumber}")

    def declare(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        # Illustrator names its namespaces and styles by entities; those are plain and short.
        nonlocal expansion
        expansion = max(expansion, len(value or "") * references)
        if value is None or is_parameter or re.search("[&<]", value) or expansion > MAX_BYTES:
            raise refuse(f"XML entity {name[:40]!r} is external, nested or too large")

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(stack) > MAX_NESTING:
            raise refuse(f"elements are nested over {MAX_NESTING} deep")
        prefix, _, tag = name.rpartition(":")
        element = Element(tag if prefix in prefixes else "", attributes, parser.CurrentLineNumber)
        stack[-1].children.append(element)
        stack.append(element)
        elements.append(element)
        check_segments(len(elements))

    def characters(data: str) -> None:
        if stack[-1].tag == "style":
            sheet.append(data)

    parser.EntityDeclHandler = declare
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = characters
    try:
        # The XML declaration may not follow blank lines, and its encoding is already undone.
        parser.Parse(re.sub(r"\A(\s*)<\?xml\s[^>\n]*>", r"\1", text), True)
    except expat.ExpatError as error:
        raise InputError(
            f"the file is cut short or is not SVG ({expat.ErrorString(error.code)})",
            _EXPORT_AGAIN,
            f"line {error.lineno}",
        ) from error
    if elements[0].tag != "svg":
        raise InputError("this XML file is not SVG", _EXPORT_AGAIN, f"line {elements[0].line}")
    _apply_styles(elements, "".join(sheet))
    return elements[0], {e.attributes["id"]: e for e in reversed(elements) if "id" in e.attributes}


def _apply_styles(elements: list[Element], sheet: str) -> None:
    """Turn styles into attributes, for selectors by tag, class and id."""
    rules: dict[str, dict[str, str]] = {}
    for rule in re.sub(r"/\*.*?(?:\*/|\Z)", "", sheet, flags=re.DOTALL).split("}"):
        selectors, _, body = rule.partition("{")
        declared = _declarations(body)
        for selector in selectors.split(","):
            rules.setdefault(selector.strip(), {}).update(declared)
    for element in elements:
        attributes = element.attributes
        classes = [f".{name}" for name in attributes.get("class", "").split()]
        qualified = [element.tag + name for name in classes]
        for selector in ("*", element.tag, *classes, *qualified, f"#{attributes.get('id')}"):
            attributes.update(rules.get(selector, {}))
        attributes.update(_declarations(attributes.get("style", "")))


def _declarations(style: str) -> dict[str, str]:
    pairs = (item.partition(":") for item in style.split(";"))
    return {  # without any !important
        name.strip(): value.partition("!")[0].strip()
        for name, _, value in pairs
        if name.strip() in _STYLED
    }
