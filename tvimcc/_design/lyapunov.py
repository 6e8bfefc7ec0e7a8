"""Quadratic Lyapunov functions of loops that do not vary, which need no solver."""

from __future__ import annotations

import warnings

import numpy as np
from scipy import linalg

from tvimcc._arrays import Array


def contracting_basis(loop: Array) -> Array | None:
    """Coordinates in which the loop shortens every vector; None if it is unstable."""
    radius = np.abs(np.linalg.eigvals(loop)).max()
    if not radius < 1:
        return None
    # Balancing the change a sample, and not the loop, sees the scale of slow poles too.
    identity = np.eye(len(loop))
    _, (scale, _) = linalg.matrix_balance(loop - identity, permute=False, separate=True)
    basis = np.diag(scale)
    for _ in range(2):  # the second pass mends the first one's rounding
        balanced = np.linalg.solve(basis, loop @ basis) / ((1 + radius) / 2)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", (linalg.LinAlgWarning, RuntimeWarning))
            lyapunov = linalg.solve_discrete_lyapunov(balanced.T, identity)
        values, directions = np.linalg.eigh((lyapunov + lyapunov.T) / 2)
        basis = basis @ directions / np.sqrt(np.maximum(values, 1))
        if np.linalg.norm(np.linalg.solve(basis, loop @ basis), 2) <= (3 + radius) / 4:
            break
    return basis
