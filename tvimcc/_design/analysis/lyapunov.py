"""Loops that do not vary, and their quadratic Lyapunov functions, which need no solver."""

from __future__ import annotations

import warnings

import numpy as np
from scipy import linalg

from tvimcc._arrays import Array
from tvimcc._job.plant import SampledPlant

MOST_STATES = 9  # of the core's observer; a longer polynomial would lose its roots in rounding


def state_space(plant: SampledPlant) -> tuple[Array, Array, Array]:
    """A, b and c of δx = A x + b u, without the delay: the observer's form wherever that serves."""
    if len(plant.poles) > MOST_STATES:
        return plant.state_space()
    return *plant.observer_form(), np.eye(len(plant.poles))[0]


def closed_loop(plant: SampledPlant, controller: tuple[Array, Array, Array, Array]) -> Array:
    """The state matrix under u = −C e, for the (A, B, C, D) of C."""
    a, b, c, d = controller
    change, push, output = state_space(plant)
    order = len(change)
    signals = np.eye(order + len(a) + plant.delay)
    state, memory, pending = np.split(signals, [order, order + len(a)])
    position = output @ state
    line = np.vstack([-(c @ memory + d * position), pending])
    moved = change @ state + np.outer(push, line[-1])
    return np.vstack([state + moved, a @ memory + b * position, line[:-1]])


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
