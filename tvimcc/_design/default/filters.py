"""Second-order filters on the error, before the observer sees it.

A row of five numbers is (n0 δ² + n1 δ + n2) / (δ² + d1 δ + d2), with δ = z − 1.
"""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array, ComplexArray

Matrices = tuple[Array, Array, Array, Array]


def filter_response(filters: Array, angles: Array) -> ComplexArray:
    delta = np.expm1(1j * angles)
    response = np.ones_like(delta)
    for row in filters.reshape(-1, 5):
        response *= np.polyval(row[:3], delta) / np.polyval([1, *row[3:]], delta)
    return response


def filter_gains(filters: Array) -> Array:
    """(filters, 5) as the core runs them: the direct gain, then two on the input and on a state."""
    rows = filters.reshape(-1, 5).copy()
    rows[:, 1:3] -= rows[:, :1] * rows[:, 3:]
    return rows


def behind_filters(gains: Array, controller: Matrices) -> Matrices:
    """The controller with these `filter_gains` before it. Their states come after its own."""
    a, b, c, d = controller
    for direct, *row in gains[::-1]:
        own, into = np.array([[1 - row[2], 1], [-row[3], 1]]), np.array([row[:2]]).T
        a = np.block([[a, b @ np.eye(1, 2)], [np.zeros((2, len(a))), own]])
        b, c, d = np.vstack([b * direct, into]), np.hstack([c, d @ np.eye(1, 2)]), d * direct
    return a, b, c, d
