"""What the balance of forces says of the response at low frequencies.

There a shaken run is swamped by friction, and the slow moves have to speak.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tvimcc._arrays import Array, ComplexArray
from tvimcc._identify.balance import BODY, INERTIA, LATE, STIFFNESS, VISCOUS
from tvimcc._identify.forces import Forces
from tvimcc._identify.model import LEAST_WIDTH, Model, second_difference
from tvimcc._identify.motion import bending
from tvimcc._identify.points import Points

_COUNT = 24
_BEST = 0.001  # the fraction to which a body is ever known
_WORST = 0.15
_SURE = 5.0  # standard deviations


def with_real_spring(forces: Forces) -> Forces:
    """Without the stiffness, unless it takes a clear part of the command."""
    solution, balance = forces.solution, forces.balance
    stiffness = forces.sign * solution.coefficients[STIFFNESS]
    spread = np.sqrt(solution.covariance()[STIFFNESS, STIFFNESS])
    left_over = np.sqrt(solution.squares / balance.weights.sum())
    pull = stiffness * np.ptp(balance.position)
    if stiffness > _SURE * spread and pull > max(2 * left_over, 0.3 * forces.level):
        return forces
    return replace(forces, solution=balance.solve(forces.columns, held={STIFFNESS: 0.0}))


def _operators(angles: Array) -> ComplexArray:
    """The responses of the columns from stiffness to jerk."""
    speed, acceleration = 1j * np.sin(angles), second_difference(angles)
    return np.c_[np.ones(len(angles)), speed, acceleration, speed * acceleration]


def low_points(forces: Forces, model: Model) -> Points:
    """`model` is the one whose modes and delay the balance of forces allowed for."""
    balance = forces.balance
    longest = max(len(motion.force) for motion in balance.motions)
    angles = np.geomspace(2 * np.pi / longest, 0.6 / balance.hops.max(), _COUNT)
    operators = _operators(angles)
    stiffness = operators @ forces.solution.coefficients[STIFFNESS:BODY] + 1e-300
    # A stiffness that was too unsure to keep is unsure all the same.
    covariance = balance.solve(forces.columns).covariance()[STIFFNESS:BODY, STIFFNESS:BODY]
    spread = np.sqrt(np.abs(np.einsum("ij,jk,ik->i", operators, covariance, operators.conj())))
    fraction = 2 * spread / np.abs(stiffness) + _BEST + forces.unexplained / 4
    is_known = fraction < _WORST
    angles, fraction = angles[is_known], fraction[is_known]
    values = model.actuator(angles) / stiffness[is_known] + bending(model, angles)
    return Points(angles, values, fraction * np.abs(values), 1 - fraction**2)


def body_model(forces: Forces, timing: Model) -> Model | None:
    """The body behind the delay and lag of `timing`; None if no machine could be like it."""
    stiffness, viscous, inertia, late = forces.solution.coefficients[
        [STIFFNESS, VISCOUS, INERTIA, LATE]
    ]
    spread = np.sqrt(forces.solution.covariance()[INERTIA, INERTIA])
    if forces.sign * inertia <= _SURE * spread:
        return None
    width = max(viscous / inertia, 2 * LEAST_WIDTH)
    terms = np.array([[np.sqrt(max(stiffness / inertia, 0)), width, 1 / inertia, 0]])
    return replace(timing, terms=terms, delay=float(np.clip(timing.delay + late / inertia, 0, 20)))
