"""The whole loop as matrices, one for each knot, and the Lyapunov function that they share.

The observer's error drives the internal model, and both drive the plant, but nothing drives back.
The internal model shortens its state at every knot, so the parts' functions can be weighed into
one, which is then checked on the whole loop. All this is on the observer's own model.
"""

from __future__ import annotations

import numpy as np
from scipy import linalg

from tvimcc._arrays import Array
from tvimcc._design.analysis import lmi
from tvimcc._design.analysis.lyapunov import contracting_basis
from tvimcc._design.default.internal_model import InternalModel
from tvimcc._design.default.stabiliser import Stabiliser, disturbed_plant, padded_numerator
from tvimcc._job.plant import SampledPlant


def controller_matrices(
    model: SampledPlant, stabiliser: Stabiliser, tracking: float, knot: Array
) -> tuple[Array, Array, Array, Array]:
    """(A, B, C, D) with u = −C e. The state: estimate, internal model, commands under way."""
    size = len(model.den)
    # Each signal is a row of weights on the states and, last, the error.
    signals = np.eye(size + 2 + model.delay + 1)
    estimate, (real, imaginary), pending, error = np.split(signals, [size, size + 2, -1])
    cosine, sine, *gain = knot
    innovation = error[0] - estimate[0]
    real = real + tracking * (innovation - real)
    command = gain[0] * real + gain[1] * imaginary - stabiliser.direct * innovation
    command -= stabiliser.feedback @ estimate + stabiliser.pending @ pending
    line = np.vstack([command, pending])
    plant = disturbed_plant(model)
    estimate = estimate + plant @ estimate + np.outer(plant[:, -1], line[-1])
    update = np.vstack(
        [
            estimate + np.outer(stabiliser.observer, innovation),
            [cosine * real - sine * imaginary, sine * real + cosine * imaginary],
            line[:-1],
        ]
    )
    return update[:, :-1], update[:, -1:], -command[None, :-1], -command[None, -1:]


def vertices(
    plant: SampledPlant, model: SampledPlant, stabiliser: Stabiliser, internal: InternalModel
) -> Array:
    """(knots, n, n) over the controller's state, then the plant's. `model` is the observer's."""
    order = len(plant.den) - 1
    own = np.eye(order) + disturbed_plant(plant)[:-1, :-1]
    output, loops = np.eye(1, order), []
    for knot in np.hstack([internal.rotations, internal.gains]):
        a, b, c, d = controller_matrices(model, stabiliser, internal.tracking, knot)
        loop = np.block([[a, b @ output], [np.zeros((order, len(a))), own]])
        # The plant's delay line holds the same commands as the controller's.
        arriving = np.eye(len(loop))[len(a) - 1] if plant.delay else -np.c_[c, d @ output][0]
        loop[len(a) :] += np.outer(padded_numerator(plant), arriving)
        loops.append(loop)
    return np.array(loops)


def certify_loop(
    plant: SampledPlant, stabiliser: Stabiliser, internal: InternalModel
) -> lmi.Certificate | None:
    loops = vertices(plant, plant, stabiliser, internal)
    order, size = len(plant.den) - 1, loops.shape[1]
    from_errors = np.eye(size)
    from_errors[:order, -order:] = np.eye(order)  # estimate = its error + the plant's state
    cascade = np.linalg.solve(from_errors, loops @ from_errors)
    observer, model, regulator = (
        slice(order + 1),
        slice(order + 1, order + 3),
        slice(order + 3, size),
    )
    shortens = np.linalg.norm(cascade[:, model, model], 2, axis=(1, 2)).max() < 1
    first, last = (contracting_basis(cascade[0, part, part]) for part in (observer, regulator))
    if not shortens or first is None or last is None:
        return None
    basis = _join(cascade[:, order + 1 :, order + 1 :], np.eye(2), last)
    basis = _join(cascade, first, basis)
    return lmi.prove(loops, [np.eye(size)], from_errors @ basis, "Lyapunov")


def _join(loops: Array, upstream: Array, downstream: Array) -> Array:
    """One basis from two, in which what the first part feeds the second is within their decays."""
    basis, split = linalg.block_diag(upstream, downstream), len(upstream)
    loops = np.linalg.solve(basis, loops @ basis)
    own, feed, driven = loops[:, :split, :split], loops[:, split:, :split], loops[:, split:, split:]
    # By Schur's complement, with R = I − A'A of each part and Q = I − A A' of the driven one:
    # the whole contracts when scale² feed' Q⁻¹ feed < R.
    spare = np.eye(split) - own.mT @ own
    cost = feed.mT @ np.linalg.solve(np.eye(len(downstream)) - driven @ driven.mT, feed)
    worst = np.abs(np.linalg.eigvals(np.linalg.solve(spare, cost))).max()
    return linalg.block_diag(upstream / np.sqrt(2 * worst + 1e-30), downstream)


def is_stable_alone(model: SampledPlant, stabiliser: Stabiliser) -> bool:
    """The fixed feedback with its loop open, apart from its integrator."""
    a = controller_matrices(model, stabiliser, 0.0, np.zeros(4))[0]
    return bool(np.abs(np.linalg.eigvals(a)).max() < 1 + 1e-7)
