"""Numbers, #parameters and [expressions], as RS274/NGC defines them."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable

from tvimcc._contour.limits import MAX_NESTING
from tvimcc._errors import InputError

NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_FIRST_MACHINE_PARAMETER = 5000
_OPERATORS: dict[str, tuple[int, Callable[[float, float], float]]] = {  # with their precedence
    "**": (3, math.pow),
    "*": (2, operator.mul),
    "/": (2, operator.truediv),
    "MOD": (2, lambda a, b: a % abs(b)),
    "+": (1, operator.add),
    "-": (1, operator.sub),
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "ABS": abs,
    "ACOS": lambda x: math.degrees(math.acos(x)),
    "ASIN": lambda x: math.degrees(math.asin(x)),
    "COS": lambda x: math.cos(math.radians(x)),
    "EXP": math.exp,
    "FIX": math.floor,
    "FUP": math.ceil,
    "LN": math.log,
    "ROUND": lambda x: math.trunc(x + math.copysign(0.5, x)),
    "SIN": lambda x: math.sin(math.radians(x)),
    "SQRT": math.sqrt,
    "TAN": lambda x: math.tan(math.radians(x)),
}
_NUMBER = re.compile(NUMBER)
_OPERATOR = re.compile("|".join(map(re.escape, _OPERATORS)))
_FUNCTION = re.compile(rf"({'|'.join(_FUNCTIONS)})(?=\[)")
_NAME = re.compile(r"<[^<>]+>")


class Scanner:
    """Reads values from one line, in upper case and without spaces or comments."""

    def __init__(self, text: str, parameters: dict[str, float]) -> None:
        self.text = text
        self.position = 0
        self._parameters = parameters

    def take(self, expected: str) -> bool:
        found = self.text.startswith(expected, self.position)
        self.position += found * len(expected)
        return found

    def unreadable(self) -> InputError:
        rest = self.text[self.position :][:20]
        if not rest:
            return InputError("the line breaks off", "complete it, or export the program again")
        return InputError(f"cannot read {rest!r}", "write G-code words such as G1 X1.5")

    def value(self, depth: int = 0) -> float:
        if depth > MAX_NESTING:
            raise InputError(f"an expression is nested over {MAX_NESTING} deep", "simplify it")
        if number := self._match(_NUMBER):
            return float(number)
        if self.take("-"):
            return -self.value(depth + 1)
        if self.take("+"):
            return self.value(depth + 1)
        if self.take("#"):
            return self._look_up(self.parameter_name(depth + 1))
        if self.take("["):
            result = self._expression(0, depth + 1)
            self.expect("]")
            return result
        if self.take("ATAN"):
            rise = self.value(depth + 1)
            self.expect("/")
            return math.degrees(math.atan2(rise, self.value(depth + 1)))
        if name := self._match(_FUNCTION):
            return float(_FUNCTIONS[name](self.value(depth + 1)))
        raise self.unreadable()

    def parameter_name(self, depth: int = 0) -> str:
        """What follows a #: a number or a <name>."""
        if name := self._match(_NAME):
            return name
        number = round(self.value(depth))
        if not 0 < number < _FIRST_MACHINE_PARAMETER:
            raise InputError(
                f"parameter #{number:.6g} belongs to the machine", "write its value instead"
            )
        return str(number)

    def expect(self, expected: str) -> None:
        if not self.take(expected):
            raise self.unreadable()

    def _look_up(self, name: str) -> float:
        if name not in self._parameters:
            raise InputError(f"parameter #{name[:40]} is not set", "set it on an earlier line")
        return self._parameters[name]

    def _expression(self, above: int, depth: int) -> float:
        result = self.value(depth)
        while found := _OPERATOR.match(self.text, self.position):
            precedence, apply = _OPERATORS[found[0]]
            if precedence <= above:
                break
            self.position = found.end()
            result = apply(result, self._expression(precedence, depth))
        return result

    def _match(self, pattern: re.Pattern[str]) -> str:
        found = pattern.match(self.text, self.position)
        if not found:
            return ""
        self.position = found.end()
        return found[0]
