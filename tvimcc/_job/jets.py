"""Arithmetic on jets: a value with its first two derivatives, exact by the chain rule."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

Jet = tuple[Any, Any, Any]  # arrays, or scalars where they are constant

_EDGE = 1e-12  # an argument this far outside a function's domain got there by rounding


def _chain(outer: Jet, inner: Jet) -> Jet:
    return outer[0], outer[1] * inner[1], outer[2] * inner[1] ** 2 + outer[1] * inner[2]


def _onto(x: Any, low: float, high: float) -> Any:
    inside = np.clip(x, low, high)
    return np.where(np.abs(x - inside) < _EDGE, inside, x)


def _function(
    value: Callable[[Any], Any],
    derivatives: Callable[[Any, Any], tuple[Any, Any]],
    domain: tuple[float, float] | None = None,
) -> Callable[[Jet], Jet]:
    """Lift a function to jets. `derivatives` takes its argument and its value."""

    def apply(inner: Jet) -> Jet:
        x = _onto(inner[0], *domain) if domain else inner[0]
        y = value(x)
        return _chain((y, *derivatives(x, y)), inner)

    return apply


def negate(a: Jet) -> Jet:
    return -a[0], -a[1], -a[2]


def add(a: Jet, b: Jet) -> Jet:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


def subtract(a: Jet, b: Jet) -> Jet:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def multiply(a: Jet, b: Jet) -> Jet:
    return a[0] * b[0], a[1] * b[0] + a[0] * b[1], a[2] * b[0] + 2 * a[1] * b[1] + a[0] * b[2]


def divide(a: Jet, b: Jet) -> Jet:
    value = a[0] / b[0]
    slope = (a[1] - value * b[1]) / b[0]
    return value, slope, (a[2] - 2 * slope * b[1] - value * b[2]) / b[0]


def power(base: Jet, exponent: Jet) -> Jet:
    x, p = base[0], exponent[0]
    if np.ndim(p):
        return _chain((x**p,) * 3, multiply(exponent, UNARY["log"](base)))
    if p % 1:
        x = _onto(x, 0, np.inf)
    first = p * x ** (p - 1) if p != 0 else 0.0
    second = p * (p - 1) * x ** (p - 2) if p not in (0, 1) else 0.0
    return _chain((x**p, first, second), base)


def _atan2(y: Jet, x: Jet) -> Jet:
    square = x[0] ** 2 + y[0] ** 2
    slope = (x[0] * y[1] - y[0] * x[1]) / square
    second = (x[0] * y[2] - y[0] * x[2] - 2 * slope * (x[0] * x[1] + y[0] * y[1])) / square
    return np.arctan2(y[0], x[0]), slope, second


def _hypot(a: Jet, b: Jet) -> Jet:
    return UNARY["sqrt"](add(multiply(a, a), multiply(b, b)))


def _choose(first: Any, a: Jet, b: Jet) -> Jet:
    first = first | np.isnan(a[0])  # an undefined operand leaves the result undefined
    return np.where(first, a[0], b[0]), np.where(first, a[1], b[1]), np.where(first, a[2], b[2])


def _logarithm(value: Callable[[Any], Any]) -> Callable[[Jet], Jet]:
    unit = value(np.e)
    return _function(value, lambda x, y: (unit / x, -unit / x**2))


def _arc(square: Any, x: Any) -> tuple[Any, Any]:
    """The derivatives of the inverse sines and cosines all have this form."""
    return square**-0.5, x * square**-1.5


UNARY: dict[str, Callable[[Jet], Jet]] = {
    "sin": _function(np.sin, lambda x, y: (np.cos(x), -y)),
    "cos": _function(np.cos, lambda x, y: (-np.sin(x), -y)),
    "tan": _function(np.tan, lambda x, y: (1 + y**2, 2 * y * (1 + y**2))),
    "asin": _function(np.arcsin, lambda x, y: _arc(1 - x**2, x), (-1, 1)),
    "acos": _function(
        np.arccos, lambda x, y: (-((1 - x**2) ** -0.5), _arc(1 - x**2, -x)[1]), (-1, 1)
    ),
    "atan": _function(np.arctan, lambda x, y: (1 / (1 + x**2), -2 * x / (1 + x**2) ** 2)),
    "sinh": _function(np.sinh, lambda x, y: (np.cosh(x), y)),
    "cosh": _function(np.cosh, lambda x, y: (np.sinh(x), y)),
    "tanh": _function(np.tanh, lambda x, y: (1 - y**2, -2 * y * (1 - y**2))),
    "asinh": _function(np.arcsinh, lambda x, y: _arc(x**2 + 1, -x)),
    "acosh": _function(np.arccosh, lambda x, y: _arc(x**2 - 1, -x), (1, np.inf)),
    "atanh": _function(np.arctanh, lambda x, y: (1 / (1 - x**2), 2 * x / (1 - x**2) ** 2)),
    "exp": _function(np.exp, lambda x, y: (y, y)),
    "log": _logarithm(np.log),
    "log2": _logarithm(np.log2),
    "log10": _logarithm(np.log10),
    "sqrt": _function(np.sqrt, lambda x, y: (0.5 / y, -0.25 / (x * y)), (0, np.inf)),
    "cbrt": _function(np.cbrt, lambda x, y: (1 / (3 * y**2), -2 / (9 * x * y**2))),
    "abs": _function(np.abs, lambda x, y: (np.sign(x), 0.0)),
}
BINARY: dict[str, Callable[[Jet, Jet], Jet]] = {
    "atan2": _atan2,
    "hypot": _hypot,
    "pow": power,
    "min": lambda a, b: _choose(a[0] <= b[0], a, b),
    "max": lambda a, b: _choose(a[0] >= b[0], a, b),
}
