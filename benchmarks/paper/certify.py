"""A certificate for gains that were given, where the product certifies gains as it finds them."""

from __future__ import annotations

import warnings

import cvxpy
import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from tvimcc._arrays import Array
from tvimcc._design.analysis.lmi import Certificate, prove, solve


def certify(vertices: ArrayLike) -> Certificate | None:
    """A common quadratic Lyapunov function for the closed loops (count, n, n), if one is found."""
    vertices = np.asarray(vertices, float)
    radius = np.abs(np.linalg.eigvals(vertices)).max()
    if not radius < 1:
        return None
    basis = _natural_basis(vertices, radius)
    identity = np.eye(len(basis))
    lyapunov = cvxpy.Variable(identity.shape, symmetric=True)
    constraints = [lyapunov >> identity]
    for loop in np.linalg.solve(basis, vertices @ basis):
        # Stretch the slow directions, whose decrease is otherwise below the solver's tolerance.
        decrease, directions = np.linalg.eigh(identity - loop.T @ loop)
        before = directions / np.sqrt(np.maximum(np.abs(decrease), 1 - radius))
        after = loop @ before
        constraints.append(before.T @ lyapunov @ before - after.T @ lyapunov @ after >> identity)
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.trace(lyapunov)), constraints)
    return solve(problem, lambda name: prove(vertices, np.array([lyapunov.value]), basis, name))


def _natural_basis(vertices: Array, radius: float) -> Array:
    """Coordinates in which the mean of the vertices' own Lyapunov matrices is the identity."""
    _, (scale, _) = linalg.matrix_balance(
        np.abs(vertices).mean(axis=0), permute=False, separate=True
    )
    balanced = vertices * scale / scale[:, None]
    rate = (1 + radius) / 2
    identity = np.eye(len(scale))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", linalg.LinAlgWarning)  # a rough answer scales well enough
        own = [linalg.solve_discrete_lyapunov(loop.T / rate, identity) for loop in balanced]
    values, directions = np.linalg.eigh(np.mean(own, axis=0))
    return scale[:, None] * directions / np.sqrt(np.maximum(values, 1))
