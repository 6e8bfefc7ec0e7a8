"""The stabiliser's gains: the paper's polytopic LMI, with an H2 objective added.

The objective is the error squared plus the weighted push squared. `speed` sets the weight: it is
about the loop's natural frequency, in radians a sample.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import linalg

from tvimcc._arrays import Array
from tvimcc._design.analysis import lmi
from tvimcc._design.paper.exosystem import corners
from tvimcc._design.paper.stabiliser import PUSH, Stabiliser, error_model

# The observer's error feeds the loop but is not fed by it, so it may be weighted at will.
_OBSERVER_SCALE = 1e-4


class GainProblem:
    """The error model at each corner of the box, in coordinates where all is of order 1."""

    def __init__(self, box: Array, zero: float, speed: float) -> None:
        self.box, self.zero = box, zero
        self.rate = rate = min(speed, 1.0)
        self.basis = np.array([[1, 0, 0], [0, rate, zero * rate**1.5], [0, 0, rate**1.5]])
        self.push_unit = speed**2 / (1 - zero)
        inverse = np.linalg.inv(self.basis)
        self.models = [inverse @ error_model(alpha, zero) @ self.basis for alpha in corners(box)]
        self.push = inverse @ PUSH * self.push_unit

    def estimate(self) -> Array:
        """Each corner's own optimal gain: close to the LMI's and quick, but it proves nothing."""
        gains = []
        for model in self.models:
            cost = linalg.solve_discrete_are(model, self.push, np.diag([1.0, 0, 0]), np.eye(1))
            gains.append(-self.push.T @ cost @ model / (1 + self.push.T @ cost @ self.push))
        return self._unscaled(np.array(gains))

    def solve(
        self, observe: Callable[[Array], Stabiliser]
    ) -> tuple[Stabiliser, lmi.Certificate] | None:
        """The LMI's gains, completed by `observe` with an observer, and the proof for both."""
        import cvxpy

        # A slow loop barely moves in a sample. Q_i and G_i then differ little, and the inequality
        # is stretched along the motion, or it would all lie below the solver's tolerance.
        root = np.diag([self.rate**0.5, self.rate**0.5, 1])
        stretch = np.linalg.inv(root)
        congruence = np.block(
            [[np.eye(3), np.zeros((3, 3))], [-np.diag([1, 1, 0]) @ stretch, stretch]]
        )
        first, *offsets = (cvxpy.Variable((3, 3), symmetric=True) for _ in range(4))
        spreads = [first] + [first + root @ offset @ root for offset in offsets]  # Q_i
        slacks = [spread + cvxpy.Variable((3, 3)) @ root for spread in spreads]  # G_i
        products = [cvxpy.Variable((1, 3)) for _ in range(4)]  # R_i
        costs = [cvxpy.Variable((2, 2), symmetric=True) for _ in range(4)]
        constraints = []
        for i, model in enumerate(self.models):
            before = slacks[i] + slacks[i].T - spreads[i]
            step = model @ slacks[i] + self.push @ products[i]
            for after in spreads:
                block = cvxpy.bmat([[before, step.T], [step, after]])
                constraints.append(congruence @ block @ congruence.T >> np.diag([0, 0, 0, 1, 1, 1]))
            output = cvxpy.vstack([slacks[i][:1], products[i]])
            constraints.append(cvxpy.bmat([[before, output.T], [output, costs[i]]]) >> 0)

        def accept(solver: str) -> tuple[Stabiliser, lmi.Certificate] | None:
            spread, slack, product = (
                np.array([each.value for each in group]) for group in (spreads, slacks, products)
            )
            stabiliser = observe(self._unscaled(product @ np.linalg.pinv(slack)))
            certificate = lmi.prove(
                stabiliser.vertices(self.zero),
                [linalg.block_diag(matrix, 1) for matrix in np.linalg.pinv(spread)],
                linalg.block_diag(self.basis, _OBSERVER_SCALE * self.rate),
                solver,
            )
            return (stabiliser, certificate) if certificate else None

        objective = cvxpy.Minimize(sum(cvxpy.trace(cost) for cost in costs))
        return lmi.solve(cvxpy.Problem(objective, constraints), accept)

    def _unscaled(self, gains: Array) -> Array:
        return self.push_unit * gains[:, 0] @ np.linalg.inv(self.basis)
