"""An SVG file as a tree of elements with their line numbers."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple
from xml.parsers import expat

from tvimcc._contour.limits import MAX_BYTES, MAX_NESTING, check_segments
from tvimcc._errors import InputError

SCRIPTED = ("animate", "set", "script")  # how their tags start
_SVG_NAMESPACE = "http://www.w3.org/2000/svg"
_EXPORT_AGAIN = "export the drawing again as plain SVG"


@dataclass(eq=False, slots=True)
class Element:
    tag: str  # empty for an editor's own elements
    attributes: dict[str, str]
    line: int
    parent: Element | None
    children: list[Element]

    @property
    def where(self) -> str:
        return f"line {self.line}, <{self.tag}>"

    @property
    def link(self) -> str:
        """The id to which a <use> points."""
        links = [value for key, value in self.attributes.items() if key.endswith(":href")]
        return self.attributes.get("href", links[0] if links else "").strip().removeprefix("#")


class Tree(NamedTuple):
    root: Element
    by_id: dict[str, Element]
    sheet: str  # the text of all <style> elements
    scripted: list[Element]  # scripts and animations, wherever they are


def parse_svg(text: str) -> Tree:
    check_segments(text.count("<") - text.count("</") - text.count("<!") - text.count("<?") - 1)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    stack = [Element("", {}, 0, None, [])]
    by_id: dict[str, Element] = {}
    sheet: list[str] = []
    scripted: list[Element] = []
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

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > MAX_NESTING:
            raise refuse(f"elements are nested over {MAX_NESTING} deep")
        if ":" in tag:
            prefix, _, tag = tag.rpartition(":")
            tag = tag if prefix in prefixes else ""
        element = Element(tag, attributes, parser.CurrentLineNumber, stack[-1], [])
        stack[-1].children.append(element)
        stack.append(element)
        if "id" in attributes:
            by_id.setdefault(attributes["id"], element)
        if tag.startswith(SCRIPTED):
            scripted.append(element)

    def characters(data: str) -> None:
        if stack[-1].tag == "style":
            sheet.append(data)

    def instruction(target: str, _: str) -> None:
        if target == "xml-stylesheet":
            sheet.append("@import;")

    parser.EntityDeclHandler = declare
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.ProcessingInstructionHandler = instruction
    if "style" in text:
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
    root = stack[0].children[0]
    if root.tag != "svg":
        raise InputError("this XML file is not SVG", _EXPORT_AGAIN, f"line {root.line}")
    root.parent = None
    return Tree(root, by_id, "".join(sheet), scripted)
