"""Which of a file's style rules apply to an element."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from tvimcc._contour.svg.properties import can_matter
from tvimcc._contour.svg.tree import Element

_MOST_RULES = 100  # for one tag, class or id; each is tried on every such element
_NAME = r"[\w-]++"
_TEST = re.compile(rf"([.#])({_NAME})|\[({_NAME})(?:=[\"']?([^\]\"']*+)[\"']?)?\]")
_STEP = re.compile(rf"\s*+(>?)\s*+(?=\S)(\*|{_NAME})?+((?:{_TEST.pattern})*+)(?=[\s>]|$)")
_NEVER_AT_REST = re.compile(r":(?:hover|active|focus)[\w-]*\s*$")

_Declared = list[tuple[bool, str, str]]  # whether it is !important, the name, and the value


class _Step(NamedTuple):
    """One element's part of a selector."""

    is_child: bool  # of the step before, rather than any descendant
    tag: str
    classes: frozenset[str]
    attributes: tuple[tuple[str, str | None], ...]


class _Rule(NamedTuple):
    rank: tuple[int, ...]  # the specificity, then the place in the file
    steps: tuple[_Step, ...]
    declared: _Declared


class Styles:
    def __init__(self, sheet: str) -> None:
        self.unread: list[str] = []  # rules that could matter, and are not applied
        self._rules: dict[str, list[_Rule]] = defaultdict(list)
        self._inline: dict[str, _Declared] = {}
        self._matched: dict[tuple[Element, int, int], bool] = {}
        self._alike: dict[tuple[str | None, ...], dict[str, str]] = {}
        self._by_place = False  # a rule looks beyond an element's tag, classes and id
        for order, (heading, body) in enumerate(_blocks(sheet)):
            if heading.startswith("@") or "{" in body:
                if not heading.startswith(("@font-face", "@charset", "@namespace", "@page")):
                    self.unread.append(heading)
            elif declared := _declarations(body):
                for selector in heading.split(","):
                    self._add(selector.strip(), declared, order)

    def _add(self, selector: str, declared: _Declared, order: int) -> None:
        steps = _steps(selector)
        if steps and len(rules := self._rules[_key(steps[-1])]) < _MOST_RULES:
            rules.append(_Rule((*_weight(steps), order), steps, declared))
            self._by_place |= len(steps) > 1 or len(steps[0].attributes) > ("#" in selector)
        elif not _NEVER_AT_REST.search(selector):
            self.unread.append(selector)

    def of(self, element: Element) -> dict[str, str]:
        """The properties that could matter, from the sheet and then from its own `style`."""
        own = element.attributes
        key = element.tag, own.get("class"), own.get("style")
        if self._by_place or (self._rules and f"#{own.get('id')}" in self._rules):
            return self._cascade(element)
        if key not in self._alike:
            self._alike[key] = self._cascade(element)
        return self._alike[key]

    def _cascade(self, element: Element) -> dict[str, str]:
        attributes, declared = element.attributes, []
        if self._rules:
            classes = (f".{name}" for name in attributes.get("class", "").split())
            keys = ("*", element.tag, f"#{attributes.get('id')}", *classes)
            rules = [rule for key in keys for rule in self._rules.get(key, ())]
            for rule in sorted(rules, key=lambda rule: rule.rank):
                if self._selects(rule, len(rule.steps) - 1, element):
                    declared += rule.declared
        if style := attributes.get("style"):
            if style not in self._inline:
                self._inline[style] = _declarations(_uncommented(style))
            declared += self._inline[style]
        return {name: value for _, name, value in sorted(declared, key=lambda each: each[0])}

    def _selects(self, rule: _Rule, index: int, element: Element) -> bool:
        """Whether the element fits the rule's step, and its ancestors the steps before."""
        step, own = rule.steps[index], element.attributes
        if step.tag not in ("*", element.tag) or not step.classes <= set(
            own.get("class", "").split()
        ):
            return False
        if not all(name in own and value in (None, own[name]) for name, value in step.attributes):
            return False
        above = element.parent
        while index and above:
            key = above, id(rule), index - 1
            if key not in self._matched:
                self._matched[key] = self._selects(rule, index - 1, above)
            if self._matched[key]:
                return True
            above = None if step.is_child else above.parent
        return index == 0


def _uncommented(text: str) -> str:
    return re.sub(r"/\*.*?(?:\*/|\Z)|<!--|-->", "", text, flags=re.DOTALL)


def _blocks(sheet: str) -> Iterator[tuple[str, str]]:
    """The heading and the body of each outermost rule."""
    sheet = _uncommented(sheet) + "}"
    depth, start, opening = 0, 0, 0
    for mark in re.finditer("[{};]", sheet):
        if mark[0] == "{":
            depth, opening = depth + 1, opening if depth else mark.start()
        elif depth == 0:
            if heading := sheet[start : mark.start()].strip():
                yield heading, "{"
            start = mark.end()
        elif mark[0] == "}" and (depth := depth - 1) == 0:
            yield sheet[start:opening].strip(), sheet[opening + 1 : mark.start()]
            start = mark.end()


def _declarations(body: str) -> _Declared:
    declared = []
    for item in re.sub(r"url\([^)]*+\)?", "url()", body).split(";"):
        name, _, value = item.partition(":")
        name, (value, important, _) = name.strip().lower(), value.partition("!")
        if name and can_matter(name):
            declared.append((bool(important), name, value.strip()))
    return declared


def _steps(selector: str) -> tuple[_Step, ...]:
    """Nothing, unless it selects by tag, class, id, attribute and ancestry alone."""
    steps, position = [], 0
    while position < len(selector):
        step = _STEP.match(selector, position)
        if not step or not (step[2] or step[3]):
            return ()
        tests = [test.groups() for test in _TEST.finditer(step[3])]
        classes = frozenset(name for mark, name, _, _ in tests if mark == ".")
        attributes = tuple(
            ("id", name) if mark else (key, value)
            for mark, name, key, value in tests
            if mark != "."
        )
        steps.append(_Step(bool(step[1]), step[2] or "*", classes, attributes))
        position = step.end()
    return tuple(steps)


def _key(last: _Step) -> str:
    """A name that every element which fits the step must have."""
    if name := dict(last.attributes).get("id"):
        return f"#{name}"
    return f".{min(last.classes)}" if last.classes else last.tag


def _weight(steps: tuple[_Step, ...]) -> tuple[int, int, int]:
    names = [name for step in steps for name, _ in step.attributes]
    ids, classes = names.count("id"), sum(len(step.classes) for step in steps)
    return ids, classes + len(names) - ids, sum(step.tag != "*" for step in steps)
