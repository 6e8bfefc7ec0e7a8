"""Conversions between a model's forms, in decimal arithmetic of 120 digits.

In double precision they change a stiff or high-order model: its small coefficients are
differences of large ones. Arrays here hold `Decimal`s; results are rounded once, at the end.
"""

from __future__ import annotations

from decimal import Decimal, localcontext
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tvimcc._arrays import Array

_Precise = NDArray[Any]

_DIGITS = 120
_TAYLOR_TERMS = 24  # of a matrix scaled below 2^-10: good to 1e-100
_ROUNDING: Any = Decimal(2) ** -51  # the relative error that a computed input may carry


def _precise(values: ArrayLike) -> _Precise:
    """The numbers as they were typed, so that 1 - 1.9581 + 0.9581 is 0."""
    return np.frompyfunc(lambda value: Decimal(repr(value)), 1, 1)(np.asarray(values, dtype=float))


def _rounded(coefficients: _Precise, uncertainty: _Precise) -> Array:
    """Floats, with zero for each coefficient that only the input's rounding keeps from zero."""
    return np.where(abs(coefficients) <= uncertainty, 0, coefficients).astype(float)


def _resolvent(matrix: _Precise) -> tuple[_Precise, _Precise]:
    """det(xI − A) and adj(xI − A) in descending powers, by Faddeev and LeVerrier."""
    identity = _precise(np.eye(len(matrix)))
    determinant, adjugate, product = [Decimal(1)], [], 0 * identity
    for order in range(1, len(matrix) + 1):
        adjugate.append(product + determinant[-1] * identity)
        product = matrix @ adjugate[-1]
        determinant.append(-product.trace() / order)
    return np.array(determinant), np.array(adjugate)


def _exponential(matrix: _Precise) -> _Precise:
    squarings = int(abs(matrix).sum()).bit_length() + 10
    small = matrix / 2**squarings
    result = identity = _precise(np.eye(len(matrix)))
    for order in range(_TAYLOR_TERMS, 0, -1):
        result = identity + small @ result / order
    for _ in range(squarings):
        result = result @ result
    return result


def about_one(polynomial: ArrayLike) -> Array:
    """A polynomial in z as one in δ = z − 1, with exact zeros for its roots at z = 1."""
    with localcontext(prec=_DIGITS):
        shifted = _precise(polynomial)
        size = abs(shifted)
        for end in range(len(shifted), 1, -1):
            shifted[:end], size[:end] = shifted[:end].cumsum(), size[:end].cumsum()
        return _rounded(shifted, size * _ROUNDING)


def transfer_function(a: Array, b: Array, c: Array, centre: int) -> tuple[Array, Array]:
    """The numerator and denominator of a state-space model, in powers of (x − centre)."""
    with localcontext(prec=_DIGITS):
        given, inputs, outputs = _precise(a), _precise(b), _precise(c)
        matrix = given - centre * _precise(np.eye(len(a)))
        den, adjugate = _resolvent(matrix)
        # The adjugate is also each coefficient's derivative by each entry of A.
        _, closed = _resolvent(matrix - np.outer(inputs, outputs))
        den_size = (abs(adjugate) * abs(given.T)).sum(axis=(1, 2))
        num_size = (abs(closed - adjugate) * abs(given.T)).sum(axis=(1, 2))
        num_size += abs(outputs) @ abs(adjugate) @ abs(inputs)
        return (
            _rounded(outputs @ adjugate @ inputs, num_size * _ROUNDING),
            _rounded(den, np.append(0, den_size) * _ROUNDING),
        )


def companion(den: Array) -> Array:
    """A for a monic denominator. With B = (1, 0, ...), C is the numerator."""
    matrix = np.eye(len(den) - 1, k=-1)
    matrix[0] = -den[1:]
    return matrix


def zero_order_hold(nums: Array, den: Array, late: float = 0.0) -> tuple[Array, Array]:
    """Sample num/den, given in powers of sT, into powers of δ. `nums` may be several rows.

    A command that arrives `late`, by a fraction of a sample, adds a pole at z = 0.
    """
    order = len(den) - 1
    with localcontext(prec=_DIGITS):
        held = _precise(np.block([[companion(den), np.eye(order, 1)], [np.zeros(order + 1)]]))
        step = _exponential(held)
        sampled, adjugate = _resolvent(step[:order, :order] - _precise(np.eye(order)))
        sampled[len(np.trim_zeros(den, "b")) :] = 0  # integrators stay exact
        outputs = _precise(nums)
        num = outputs @ (adjugate @ step[:order, order]).T
        if late:
            early = _exponential(held * (1 - Decimal(late)))[:order, order]
            num = np.append(outputs @ (adjugate @ early).T, 0) + np.append(0, num)
            sampled = np.append(sampled, 0) + np.append(0, sampled)
        return num.astype(float), sampled.astype(float)
