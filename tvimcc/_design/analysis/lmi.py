"""Stability certificates for polytopes of closed loops: found by a solver, checked without one."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from tvimcc._arrays import Array, Record

if TYPE_CHECKING:
    import cvxpy

Accepted = TypeVar("Accepted")

# SCS is stopped early: where it needs longer, Clarabel is quicker.
_SOLVERS: dict[str, dict[str, Any]] = {
    "SCS": {"eps_abs": 1e-5, "eps_rel": 1e-5, "max_iters": 2500},
    "CLARABEL": {},
}
# The fraction of the measured decay that is not claimed, so that gains may be rounded to float.
_SLACK = 0.02


class Certificate(Record):
    """Proof that x(k+1) = A(k) x(k) contracts, however A(k) moves in the hull of the vertices.

    With x = basis @ v, the norm sqrt(v' P v) shrinks by `contraction` or better each sample.
    P is one common matrix, or one a vertex, blended by the same weights as A(k).
    """

    lyapunov: Array  # (1 or vertices, n, n)
    basis: Array  # (n, n): coordinates in which P is well conditioned
    vertices: int
    contraction: float
    margin: float  # least eigenvalue of P - A' P A, relative to P; positive
    solver: str


def solve(
    problem: cvxpy.Problem, accept: Callable[[str], Accepted | None], exact: bool = False
) -> Accepted | None:
    """Solve with SCS, then Clarabel, until `accept(solver)` makes something of the variables.

    A solver's status proves nothing, so `accept` must recheck the values and else return None.
    Clarabel goes first for a problem that must be `exact`, whose optimum SCS would only approach.
    """
    import cvxpy

    for solver, settings in sorted(_SOLVERS.items(), reverse=not exact):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # "may be inaccurate": accept decides
            try:
                problem.solve(solver=solver, warm_start=False, **settings)
            except cvxpy.SolverError:
                continue
        if all(variable.value is not None for variable in problem.variables()):
            accepted = accept(solver)
            if accepted is not None:
                return accepted
    return None


def prove(
    vertices: ArrayLike, lyapunov: ArrayLike, basis: ArrayLike, solver: str
) -> Certificate | None:
    """The certificate that these Lyapunov matrices give, or None if they prove nothing."""
    vertices, basis = np.asarray(vertices, float), np.asarray(basis, float)
    lyapunov = np.asarray(lyapunov, float)
    lyapunov = (lyapunov + lyapunov.mT) / 2
    growth = _growth(vertices, lyapunov, basis)
    if not growth < 1:
        return None
    return Certificate(
        lyapunov=lyapunov,
        basis=basis,
        vertices=len(vertices),
        contraction=growth + _SLACK * (1 - growth),
        margin=1 - growth**2,
        solver=solver,
    )


def recheck(vertices: ArrayLike, certificate: Certificate) -> bool:
    """Whether the certificate's claim holds for these closed loops, by eigenvalues alone."""
    vertices = np.asarray(vertices, float)
    lyapunov, basis, count = certificate.lyapunov, certificate.basis, certificate.vertices
    size = vertices.shape[1:]
    return (
        len(vertices) == count
        and basis.shape == size
        and lyapunov.shape in ((1, *size), (count, *size))
        and _growth(vertices, lyapunov, basis) <= certificate.contraction < 1
    )


def _growth(vertices: Array, lyapunov: Array, basis: Array) -> float:
    """The worst factor by which a vertex stretches the norm, from its own P to any other."""
    try:
        factors = np.linalg.cholesky(lyapunov).mT
        steps = np.linalg.solve(basis, vertices @ basis) @ np.linalg.inv(factors)
        pairs = factors[:, None] @ steps
        return float(np.sqrt(np.linalg.eigvalsh(pairs.mT @ pairs).max()))
    except np.linalg.LinAlgError:
        return np.inf
