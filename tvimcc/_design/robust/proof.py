"""The proof that the loop is stable on a set of plants while its internal model is scheduled.

Cut the loop at the internal model. All the rest is a stable, fixed system from the model's command
to the innovation: the echo. A weight is fitted over the echo of every plant. A bounded-real LMI
then shows that the internal model, behind that weight, has a gain under 1 for every schedule. By
the small-gain theorem the whole loop is stable.

A frequency that may jump at will mixes a resonance down into the model's own band. So where the
core limits the schedule's rate, the Lyapunov matrix moves with the frequency, and proves far more.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from tvimcc._arrays import Array, ComplexArray, Record
from tvimcc._design.analysis import lmi
from tvimcc._design.default.internal_model import InternalModel

_SPARE = 0.02  # of the gain, and of each state's own decay, so that gains may be rounded to float
_STATES = 4  # two of the weight, and two of the internal model
_MIXING, _SLOW_MIXING = 1.0, 0.1


class RobustProof(Record):
    """The weight is gain × δ (δ + zero) / ((δ + first pole) (δ + second pole))."""

    weight: Array  # gain, zero, and the two poles
    lyapunov: Array  # (2, 4, 4): at the first knot and at the last, and linear between them
    scales: Array  # (4,): of the states
    solver: str
    covers_set: bool = False  # every plant that the loop was designed for
    reach: float = 0.0  # and every plant that differs from the model by up to this fraction

    def bound(self, angles: Array) -> Array:
        """The proof holds for each plant whose echo is under this at every angle."""
        return np.abs(_response(self.weight, angles))

    def holds(self, model: InternalModel) -> bool:
        """By eigenvalues alone: the storage grows by less than input² − output² in any step."""
        if (self.weight.shape, self.scales.shape) != ((4,), (_STATES,)):
            return False
        if self.lyapunov.shape != (2, _STATES, _STATES):
            return False
        if model.slew is None and not np.array_equal(*self.lyapunov):
            return False
        ends = (self.lyapunov + self.lyapunov.mT) / 2
        loops = weighted_vertices(self.weight, model, self.scales)
        falls = _falls(loops, model, ends, between=True) + _supply(loops, between=True)
        diagonal = np.diagonal(falls, axis1=-2, axis2=-1)
        if not (diagonal > 0).all() or np.linalg.eigvalsh(ends).min() <= 0:
            return False
        size = np.sqrt(diagonal)
        return bool(np.linalg.eigvalsh(falls / size[..., None] / size[..., None, :]).min() > 1e-9)


def weighted_vertices(weight: Array, model: InternalModel, scales: Array) -> Array:
    """(knots, 5, 5): [[A, B], [C, D]] from the weight's input to the internal model's command."""
    gain, zero, first, second = weight
    slow, fast, real, imaginary, source = np.eye(_STATES + 1)
    passed = source - slow
    innovation = gain * (passed + (zero / second - 1) * fast)
    real = real + model.tracking * (innovation - real)
    loops = [
        [
            slow + first * passed,
            fast + second * (passed - fast),
            cosine * real - sine * imaginary,
            sine * real + cosine * imaginary,
            along * real + across * imaginary,
        ]
        for cosine, sine, along, across in np.hstack([model.rotations, model.gains])
    ]
    scales = np.append(scales, 1)
    return np.array(loops) * scales / scales[:, None]


def prove_small_gain(
    model: InternalModel, echo: Array, angles: Array, crossover: float
) -> RobustProof | None:
    """With a weight shaped like `echo`, and as high as the LMI allows."""
    import cvxpy

    weight = _fit_weight(model, echo, angles, crossover)
    size = float(np.abs(model.gains).max()) or 1.0
    scales = np.r_[np.sqrt(weight[2:]), np.full(2, np.sqrt(model.tracking) / size)]
    loops = weighted_vertices(weight, model, scales)
    # A little less leak than there is, and each row scaled by about the decay that its state has.
    leak = 1 - np.hypot(*model.rotations[0])
    loops[:, 2:_STATES] *= 1 + _SPARE * leak
    turns = model.spacing * np.arange(len(loops))
    decays = np.tile(np.r_[weight[2:], model.tracking, leak, 1], (len(loops), 1))
    decays[:, 3] += 0.03 * np.minimum(turns, model.tracking)
    rows = (decays[:, :, None] * decays[:, None]) ** -0.5

    basis = _symmetric_basis(moving=model.slew is not None)
    linear = np.stack([_falls(loops, model, ends, between=False) * rows for ends in basis], -1)
    given = np.outer(*np.eye(_STATES + 1)[[-1, -1]])
    taken = (_supply(loops, between=False) - given) * rows - 3e-3 * np.eye(_STATES + 1)
    unknown, square = cvxpy.Variable(len(basis)), cvxpy.Variable()
    both = cvxpy.hstack([unknown, square])
    constraints = [
        cvxpy.reshape(np.c_[terms.reshape(-1, len(basis)), given.ravel()] @ both, (5, 5), "C")
        + rest
        >> 0
        for side in linear
        for terms, rest in zip(side, taken[0], strict=True)
    ]

    def accept(solver: str) -> RobustProof | None:
        gain = np.sqrt(max(np.asarray(square.value).item(), 1e-12)) * (1 + _SPARE)
        proof = RobustProof(
            weight=weight / [gain, 1, 1, 1],
            lyapunov=np.tensordot(np.asarray(unknown.value), basis, 1),
            scales=scales * [gain, gain, 1, 1],
            solver=solver,
        )
        return proof if proof.holds(model) else None

    return lmi.solve(cvxpy.Problem(cvxpy.Minimize(square), constraints), accept, exact=True)


def _symmetric_basis(moving: bool) -> Array:
    """(unknowns, 2, 4, 4): the Lyapunov matrices at both ends, for each unknown."""
    units = np.eye(_STATES**2).reshape(-1, _STATES, _STATES)[np.tri(_STATES, dtype=bool).ravel()]
    ends = np.eye(2) if moving else np.ones((1, 2))
    return np.array([end[:, None, None] * (unit + unit.T) for end in ends for unit in units])


def _falls(loops: Array, model: InternalModel, ends: Array, between: bool) -> Array:
    """(directions, places, 5, 5): how the storage falls, with the schedule at its greatest rate.

    The places are the knots. `between` two knots the fall is a cubic, which lies in the hull of
    its four Bernstein coefficients: the knots, and two more places.
    """
    rise = (ends[1] - ends[0]) / (len(loops) - 1)
    now = ends[0] + np.arange(len(loops))[:, None, None] * rise
    step, kept = loops[:, :_STATES], np.eye(_STATES, _STATES + 1)
    return np.array(
        [
            _bernstein(np.broadcast_to(kept, step.shape), now, between)
            - _bernstein(step, now + slew * rise, between)
            for slew in ([-model.slew, model.slew] if model.slew else [0])
        ]
    )


def _supply(loops: Array, between: bool) -> Array:
    """(1, places, 5, 5): input² − output²."""
    output = _bernstein(loops[:, _STATES:], np.ones((len(loops), 1, 1)), between)
    return (np.outer(*np.eye(_STATES + 1)[[-1, -1]]) - output)[None]


def _bernstein(outer: Array, inner: Array, between: bool) -> Array:
    """Of outer' inner outer, where both are linear from each knot to the next."""
    places = [outer.mT @ inner @ outer]
    for near, far in ((np.s_[:-1], np.s_[1:]), (np.s_[1:], np.s_[:-1])) if between else ():
        mixed = outer[near].mT @ inner[near] @ outer[far]
        places.append((mixed + mixed.mT + outer[near].mT @ inner[far] @ outer[near]) / 3)
    return np.concatenate(places)


def _fit_weight(model: InternalModel, echo: Array, angles: Array, crossover: float) -> Array:
    """The shape over `echo` that the internal model passes least of, scaled to a gain near 1."""
    z, mu = np.exp(1j * angles), model.tracking
    cosine, sine, along, across = np.hstack([model.rotations, model.gains]).T[..., None]
    tracker = (z - cosine) ** 2 + sine**2 + mu * (cosine * (z - cosine) - sine**2)
    strongest = np.abs(mu * (along * (z - cosine) + across * sine) / tracker).max(axis=0)
    # A changing frequency mixes higher ones down, the more so the further it can swing.
    swing = model.highest_turn * (_MIXING if model.slew is None else _SLOW_MIXING)
    mixed = (np.abs(model.gains).max() or 1) * np.minimum(swing / angles, 1)
    strongest = np.maximum(strongest, mixed)
    poles = np.unique(np.minimum(crossover * 2.0 ** np.arange(-2, 6), 1))
    weights = np.array(
        [
            [1, zero, first, second]
            for zero, first, second in product(crossover * 2.0 ** np.arange(-5, 4), poles, poles)
            if first <= second
        ]
    )
    shapes = np.abs(_response(weights.T[..., None], angles))
    weights[:, 0] = np.maximum((echo / shapes).max(axis=1), 1e-300)
    gains = weights[:, 0] * (strongest * shapes).max(axis=1)
    return weights[gains.argmin()] / [gains.min(), 1, 1, 1]


def _response(weight: Array, angles: Array) -> ComplexArray:
    gain, zero, first, second = weight
    delta = np.expm1(1j * angles)
    return gain * delta * (delta + zero) / ((delta + first) * (delta + second))
