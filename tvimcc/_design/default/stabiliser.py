"""The loop without its internal model: an observer of the error and a constant disturbance.

The plant is b / a in δ = z − 1, in observer canonical form: δx = A x + b (u + disturbance), where
the first column of A is −a and the first state is the error. Polynomials are in descending powers.
"""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array, ComplexArray, Record
from tvimcc._job.plant import SampledPlant


class Stabiliser(Record):
    """u = −feedback · (x, disturbance) − pending · (commands under way) − direct · innovation."""

    observer: Array  # (order + 1,): the last is the disturbance's
    feedback: Array  # (order + 1,)
    pending: Array  # (delay,), the newest first
    direct: float


def padded_numerator(plant: SampledPlant) -> Array:
    return plant.observer_form()[1]


def disturbed_plant(plant: SampledPlant) -> Array:
    """The matrix of δ(x, disturbance); its last column is also the command's."""
    return np.vstack([np.column_stack(plant.observer_form()), np.zeros(len(plant.den))])


def adjugate(matrix: Array, characteristic: Array) -> Array:
    """(size, size, size): the coefficients of adj(δI − matrix), by Faddeev's recurrence."""
    terms = [np.eye(len(matrix))]
    for coefficient in characteristic[1:-1]:
        terms.append(matrix @ terms[-1] + coefficient * terms[0])
    return np.array(terms)


def place_observers(plant: SampledPlant, polynomials: Array) -> Array:
    """(count, order + 1) gains, for monic polynomials (count, order + 2)."""
    disturbance = polynomials[:, -1:] / plant.num[-1]
    rest = polynomials[:, :-1] - plant.den
    rest[:, 2:] -= disturbance * padded_numerator(plant)[:-1]
    return np.hstack([rest[:, 1:], disturbance])


def place_regulators(plant: SampledPlant, polynomials: Array) -> Array:
    """(count, delay + 2, order + 1): K times the plant's matrix to the powers −1 up to the delay.

    The last is the feedback on the present estimate. The one before it acts on the correction
    that this sample's innovation makes, so the command need not wait a sample for it.
    """
    matrix = disturbed_plant(plant)
    reach = adjugate(matrix[:-1, :-1], plant.den) @ padded_numerator(plant)
    columns = np.abs(reach).max(axis=0)
    rows = np.abs(reach / columns).max(axis=1)[:, None]
    gains = np.linalg.solve(reach / columns / rows, (polynomials - plant.den)[:, 1:].T / rows).T
    powers = [np.column_stack([gains / columns, np.ones(len(gains))])]
    step = np.eye(len(matrix)) + matrix
    for _ in range(plant.delay):
        powers.append(powers[-1] @ step)
    # A pole at z = 0 makes the step singular, but both gains then lie in its range.
    back = powers[0][:, :-1] @ np.linalg.pinv(step[:-1, :-1], rcond=1e-9)
    back = np.column_stack([back, 1 - back @ padded_numerator(plant)])
    return np.stack([back, *powers], axis=1)


def assemble(plant: SampledPlant, regulator: Array, observer: Array) -> Stabiliser:
    """From one result each of `place_regulators` and `place_observers`."""
    return Stabiliser(
        observer=observer,
        feedback=regulator[-1],
        pending=regulator[1:-1, :-1] @ padded_numerator(plant),
        direct=regulator[-2] @ observer,
    )


def observer_polynomial(plant: SampledPlant, stabiliser: Stabiliser) -> Array:
    corrected = np.polyadd(plant.den, stabiliser.observer[:-1])
    return np.polyadd(np.append(corrected, 0), stabiliser.observer[-1] * plant.num)


def responses(
    plant: SampledPlant, stabiliser: Stabiliser, angles: Array
) -> tuple[ComplexArray, ComplexArray]:
    """The sensitivity, and what a command per unit of innovation would add to it."""
    delta = np.expm1(1j * angles)
    disturbed = np.append(plant.den, 0)
    feedback = stabiliser.feedback @ adjugate(disturbed_plant(plant), disturbed)
    a, b = np.polyval(plant.den, delta), np.polyval(plant.num, delta)
    late = np.exp(-1j * angles * plant.delay)
    pending = np.polyval(np.append(stabiliser.pending[::-1], 1), np.exp(-1j * angles))
    regulator = a * pending + late * np.polyval(feedback[:-1, :-1] @ padded_numerator(plant), delta)
    through = b * late / (regulator * np.polyval(observer_polynomial(plant, stabiliser), delta))
    command = np.polyval(feedback @ stabiliser.observer, delta) + stabiliser.direct * a * delta
    return 1 - through * command, through * a * delta
