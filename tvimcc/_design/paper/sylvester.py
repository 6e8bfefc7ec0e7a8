"""The paper's time-varying Sylvester equation in its general operator form.

The plant is a(z) y = b(z) u of order n, and the exosystem, padded to that order, is α(k, z) r = 0.
The second unit of the internal model is q(k, z) ξ = −u_r, u_im = p(k, z) ξ, with q monic of degree
n − 1. Both units together generate r when, as operators on signals,

    a q + b p = α q

The core runs the closed form b u_im = (a − α) u_r, which this solver is the reference for.
Coefficients here are in ascending powers of z, and row k of an array holds those of sample k.
"""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array


def padded_exosystem(alphas: Array, padding: Array) -> Array:
    """padding(z) α(k, z), from (stiffness, damping) in `alphas`: shorter by the padding's degree.

    Row k of `alphas` relates r(k), r(k+1) and r(k+2). `padding` is a stable monic polynomial.
    """
    stiffness, damping = alphas.T
    second_order = np.column_stack([1 - damping, stiffness + damping - 2, np.ones(len(alphas))])
    count = len(alphas) - len(padding) + 1
    padded = np.zeros((count, len(padding) + 2))
    for power, weight in enumerate(padding):
        padded[:, power : power + 3] += weight * second_order[power : power + count]
    return padded


def solve_sylvester(a: Array, b: Array, alpha: Array) -> tuple[Array, Array]:
    """(q, p), each (samples, n), for monic `a`, `b` of degree n − 1, and `alpha` (samples, n + 1).

    Sample k needs α from k − 2n + 2 to k + n − 1; beyond its ends, α is taken to stand still.
    Raises LinAlgError where a − α and b share a root.
    """
    order, count = len(a) - 1, len(alpha)
    # All terms that multiply one sample of ξ must cancel: one linear system for each sample.
    samples = np.arange(count + order - 1)
    with_q, with_p = np.zeros((2, len(samples), 2 * order - 1, order))
    for column in range(order):
        for power in range(order):
            delayed = np.clip(samples - column - power, 0, count - 1)
            with_q[:, column + power, column] = a[power] - alpha[delayed, power]  # O_Φ1 − O_S
            with_p[:, column + power, column] = b[power]  # C_Ψ1
    system = np.concatenate([with_q[..., :-1], with_p], axis=-1)
    solution = np.linalg.solve(system, -with_q[..., -1:])[..., 0]
    solution = np.insert(solution, order - 1, 1, axis=1).reshape(-1, 2, order)
    # The coefficient of z^j at sample k multiplies ξ(k + j).
    q, p = np.stack([solution[j : j + count, :, j].T for j in range(order)], axis=-1)
    return q, p
