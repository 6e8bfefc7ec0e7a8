"""Formulas from a job file, parsed against a list of allowed forms and never executed."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tvimcc._arrays import Array
from tvimcc._errors import InputError
from tvimcc._job import jets
from tvimcc._job.jets import Jet
from tvimcc._job.spelling import quoted, suggest

MAX_LENGTH = 10_000
MAX_DEPTH = 200

_CONSTANTS = {"pi": np.pi, "e": np.e}
_FUNCTIONS: dict[str, Callable[..., Jet]] = {**jets.UNARY, **jets.BINARY}
_OPERATORS: dict[type, Callable[..., Jet]] = {
    ast.Add: jets.add,
    ast.Sub: jets.subtract,
    ast.Mult: jets.multiply,
    ast.Div: jets.divide,
    ast.Pow: jets.power,
}
_POLYNOMIAL = (jets.add, jets.subtract, jets.multiply, jets.negate)
_TYPESET = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "π": "pi"})
_ALLOWED = "use numbers, + - * / **, brackets and functions such as sin(...)"
_ZERO, _ONE = np.float64(0), np.float64(1)
_SECTIONS = np.arange(16)[:, None] / 16
_ROUNDS = 13  # of four bits each: the whole of a double


@dataclass(frozen=True)
class Expression:
    """An operation on operands; without one, a constant, or else the variable."""

    operation: Callable[..., Jet] | None = None
    operands: tuple[Expression, ...] = ()
    constant: float | None = None

    def __call__(self, values: ArrayLike) -> Array:
        return self.jet(values)[0]

    def jet(self, values: ArrayLike) -> Array:
        """(3, ...): the value and two exact derivatives; NaN or infinite where there is none."""
        s = np.asarray(values, dtype=float)
        result = np.empty((3, s.size))
        with np.errstate(all="ignore"):
            result[0], result[1], result[2] = self._evaluate(s.ravel())
        return result.reshape(3, *s.shape)

    def landmarks(self, grid: Array) -> Array:
        """Where an argument of a function, a power or a division crosses zero or turns round.

        Corners, cusps, poles and narrow bumps lie at such places. The arguments are smooth
        where the result is not, so a coarse `grid` finds features far finer than itself.
        """
        found = [argument._crossings(grid) for argument in set(self._arguments())]
        return np.unique(np.concatenate([np.empty(0), *found]))

    def _evaluate(self, s: Array) -> Jet:
        if self.operation:
            return self.operation(*[operand._evaluate(s) for operand in self.operands])
        if self.constant is None:
            return s, _ONE, _ZERO
        return np.float64(self.constant), _ZERO, _ZERO

    def _arguments(self) -> Iterator[Expression]:
        for operand in self.operands:
            yield from operand._arguments()
        if self.operation not in _POLYNOMIAL:
            arguments = self.operands[1:] if self.operation is jets.divide else self.operands
            yield from (argument for argument in arguments if argument.constant is None)
        if self.operation in (jets.BINARY["min"], jets.BINARY["max"]):
            yield Expression(jets.subtract, self.operands)

    def _crossings(self, grid: Array) -> Array:
        signs = np.sign(self.jet(grid)[:2])
        order, cell = np.nonzero(np.abs(np.diff(signs)) > 0)
        sign, low, high = signs[order, cell], grid[cell], grid[cell + 1]
        each = np.arange(cell.size)
        for _ in range(_ROUNDS if cell.size else 0):
            points = np.vstack([low + _SECTIONS * (high - low), high])
            signs = np.sign(self.jet(points)[order, :, each])
            first = (signs != sign[:, None]).argmax(axis=1)
            low, high = points[first - 1, each], points[first, each]
        found = np.where(sign == 0, low, high)
        return np.where(np.sign(low) == np.sign(high), found, 0.0)  # halving never reaches s = 0


def parse_expression(text: str, variable: str | None, where: str) -> Expression:
    """Parse a formula in `variable`, or a constant one. Errors name `where`."""
    try:
        return _build(_syntax_tree(text), variable, depth=0)
    except InputError as error:
        error.where = where
        raise


def _syntax_tree(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise InputError(f"the expression is longer than {MAX_LENGTH} characters", "shorten it")
    text = " ".join(text.translate(_TYPESET).split())
    if stray := re.search(r"[^A-Za-z0-9_+\-*/()., ]", text):
        fix = "write a power as **" if stray[0] in "^²³" else _ALLOWED
        raise InputError(f"{quoted(stray[0])} is not allowed in an expression", fix)
    try:
        return ast.parse(text, mode="eval").body
    except SyntaxError as error:
        if "nested" in error.msg:
            raise _too_deep() from None
        raise InputError(
            f"{quoted(text)} is not a complete expression",
            "check its brackets, and write every product with *, as in 2*pi",
        ) from None
    except (RecursionError, MemoryError):
        raise _too_deep() from None


def _too_deep() -> InputError:
    return InputError(
        f"the expression nests more than {MAX_DEPTH} operations",
        "simplify it, or bracket a long sum in groups",
    )


def _build(node: ast.expr, variable: str | None, depth: int) -> Expression:
    if depth > MAX_DEPTH:
        raise _too_deep()
    operation: Callable[..., Jet]
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            return _constant(number, node)
        case ast.Name(id=name):
            return _named(name, variable)
        case ast.UnaryOp(op=ast.UAdd()):
            return _build(node.operand, variable, depth + 1)
        case ast.UnaryOp(op=ast.USub()):
            operation, children = jets.negate, [node.operand]
        case ast.BinOp() if type(node.op) in _OPERATORS:
            operation, children = _OPERATORS[type(node.op)], [node.left, node.right]
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            operation, children = _function(name, len(node.args)), node.args
        case ast.Attribute(attr=name) | ast.Call(func=ast.Attribute(attr=name)):
            raise InputError(f"a dot before {quoted(name)} is not allowed", _ALLOWED)
        case ast.Tuple():
            raise InputError("a comma stands outside a function", "write decimals with a point")
        case _:
            raise InputError("the expression holds more than arithmetic", _ALLOWED)
    operands = tuple([_build(child, variable, depth + 1) for child in children])
    expression = Expression(operation, operands)
    if any(operand.constant is None for operand in operands):
        return expression
    return _constant(float(expression(0.0)), node)


def _constant(number: float, node: ast.expr) -> Expression:
    if not abs(number) <= float(np.finfo(float).max):
        part = "a number" if isinstance(node, ast.Constant) else "a constant part"
        raise InputError(
            f"{part} at character {node.col_offset + 1} is too large or undefined",
            "look for a huge power, a division by zero or the root of a negative number",
        )
    return Expression(constant=float(number))


def _named(name: str, variable: str | None) -> Expression:
    if name == variable:
        return Expression()
    if name in _CONSTANTS:
        return Expression(constant=_CONSTANTS[name])
    if name in _FUNCTIONS:
        raise InputError(f"{name} is a function", f"write {name}(...)")
    known = [variable, *_CONSTANTS] if variable else list(_CONSTANTS)
    raise InputError(f"unknown name {quoted(name)}", suggest(name, known))


def _function(name: str, arguments: int) -> Callable[..., Jet]:
    if name not in _FUNCTIONS:
        meant = "log" if name == "ln" else name.replace("arc", "a")
        raise InputError(f"unknown function {quoted(name)}", suggest(meant, _FUNCTIONS))
    if arguments != (1 if name in jets.UNARY else 2):
        form = f"{name}(a)" if name in jets.UNARY else f"{name}(a, b)"
        raise InputError(
            f"{name} is given {arguments} arguments", f"write {form}, and decimals with a point"
        )
    return _FUNCTIONS[name]
