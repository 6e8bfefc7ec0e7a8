"""A searched controller in the core's form: filters on the error, then an observer with feedback.

One section and the integrator become an observer of a second-order model. Any model serves that
this part of the controller stabilises, and the loop is the same with each. The model nearest to
the filtered plant is taken, since the internal model and the anti-windup rest on it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from tvimcc._arrays import Array, ComplexArray
from tvimcc._design.analysis.margins import useful_band
from tvimcc._design.default.feedback import Feedback
from tvimcc._design.default.filters import filter_response
from tvimcc._design.default.stabiliser import (
    Stabiliser,
    adjugate,
    disturbed_plant,
    place_observers,
)
from tvimcc._design.robust.plants import PlantSet
from tvimcc._design.robust.search import response_of
from tvimcc._design.robust.shape import integrator_numerator, polynomials, section
from tvimcc._design.robust.tuning import Trial
from tvimcc._job.plant import SampledPlant

_DELAYS = (0, 1, 2, 3, 5, 8)
# Beside the model's mismatch. Each state costs the core a few cycles.
_PRICE_OF_A_STATE, _PRICE_OF_SPILL = 0.02, 0.3
_LEAST_DECAY = 1e-7


def realise(trial: Trial, plants: PlantSet, sample_time: float) -> Feedback | None:
    """`plants` may be an outline of the set."""
    angles, controller = plants.angles, response_of(trial, plants.angles)
    loop, delta = controller * plants.central[0], np.expm1(1j * angles)
    crossover = useful_band(1 / (1 + loop), angles)
    band = np.flatnonzero((angles > crossover / 30) & (angles < 6 * crossover))[::2]
    spacing = np.sqrt(np.gradient(np.log(angles[band])))
    weight = spacing * (np.abs(loop / (1 + loop)) * (0.1 + 1 / np.abs(1 + loop)))[band]
    felt = np.abs(controller) * plants.greatest() / plants.distances(controller).min(axis=0)
    felt *= np.minimum(crossover / angles, 1)
    choices = []
    for numerator, denominator, filters in _splits(trial, crossover):
        filtered = filter_response(filters, angles[band])
        seen = plants.central[0, band] * filtered
        # The observer must see the position itself, or it would lose it in saturation.
        distortion = np.linalg.norm(weight * np.log(np.abs(filtered))) / np.linalg.norm(weight)
        own = np.polyval(numerator, delta) * np.polyval(denominator[:-1], delta)
        for delay in _DELAYS:
            model, mismatch = _fit(seen, angles[band], weight, delay, sample_time)
            closed = _characteristic(model, numerator, denominator)
            # How much the internal model changes the controller, far from its own frequency.
            spill = np.abs(np.polyval(closed, delta) / own)
            cost = mismatch + distortion + _PRICE_OF_SPILL * np.log((felt * spill).max() / spill[0])
            cost += _PRICE_OF_A_STATE * (delay + 2 * len(filters))
            choices.append((cost, model, numerator, denominator, filters))
    for _, model, numerator, denominator, filters in sorted(choices, key=lambda row: row[0]):
        if gains := _observer_form(model, numerator, denominator):
            return Feedback(model, gains, filters)
    return None


def _splits(trial: Trial, crossover: float) -> Iterator[tuple[Array, Array, Array]]:
    """Each way to take one pair of zeros and one of poles for the observer. The rest filter.

    A well damped pair that cancels is on offer too, for a controller that has only notches.
    """
    spare = min(3 * crossover, 2)
    zeros, poles = polynomials(np.r_[trial.parameters, section(spare, 0.8, spare, 0.8)])
    integrator, last = trial.sign * integrator_numerator(trial.parameters), len(zeros) - 1
    for zero, pole in product(range(len(zeros)), repeat=2):
        unused = [] if last in (zero, pole) else [last]
        above, below = np.delete(zeros, [zero, *unused], 0), np.delete(poles, [pole, *unused], 0)
        above, below = (rows[np.argsort(rows[:, 0])] for rows in (above, below))
        yield (
            np.convolve(integrator, zeros[zero]) / poles[pole, 0],
            np.append(poles[pole], 0) / poles[pole, 0],
            np.hstack([above, below[:, 1:]]) / below[:, :1],
        )


def _characteristic(model: SampledPlant, numerator: Array, denominator: Array) -> Array:
    return np.polyadd(
        np.convolve(np.convolve(model.den, denominator), _power_of_z(model.delay)),
        np.convolve(model.num, numerator),
    )


def _power_of_z(power: int) -> Array:
    return np.array([math.comb(power, term) for term in range(power + 1)], float)


def _fit(
    seen: ComplexArray, angles: Array, weight: Array, delay: int, sample_time: float
) -> tuple[SampledPlant, float]:
    """By Sanathanan and Koerner's iteration. Also gives the relative mismatch that is left."""
    delta, early = np.expm1(1j * angles), seen * np.exp(1j * angles * delay)
    columns = np.column_stack([-delta, -np.ones_like(delta), delta / early, 1 / early])
    scale = np.abs(delta) ** 2 + angles[len(angles) // 2] ** 2
    for _ in range(3):
        rows, wanted = columns * (weight / scale)[:, None], delta**2 * weight / scale
        sizes = np.linalg.norm(rows, axis=0)
        stacked = np.vstack([rows.real, rows.imag]) / sizes
        solution = np.linalg.lstsq(stacked, np.r_[wanted.real, wanted.imag])[0] / sizes
        den, num = np.r_[1, solution[:2]], solution[2:]
        scale = np.abs(np.polyval(den, delta))
    ratio = np.polyval(num, delta) / np.polyval(den, delta) / early
    mismatch = np.linalg.norm(weight * np.log(ratio)) / np.linalg.norm(weight)
    return SampledPlant(num, den, delay, sample_time), float(mismatch)


def _observer_form(model: SampledPlant, numerator: Array, denominator: Array) -> Stabiliser | None:
    """The gains under which the observer and its feedback are numerator / denominator."""
    delay = model.delay
    shifts = [_power_of_z(power) for power in range(delay + 1)]
    roots = np.roots(_characteristic(model, numerator, denominator)).astype(complex)
    if not np.abs(1 + roots).max() < 1 - _LEAST_DECAY:
        return None
    chosen = _observer_roots(roots, delay)
    if not chosen:
        return None
    observer = place_observers(model, np.poly(roots[chosen]).real[None])[0]
    regulator = np.poly(np.delete(roots, chosen)).real

    # The regulator's polynomial is linear in the gains on the state and on the pending commands.
    matrix = disturbed_plant(model)
    reach = adjugate(matrix[:-1, :-1], model.den) @ model.num
    terms = [*reach.T, *(np.convolve(model.den, shift) for shift in shifts[-2::-1])]
    columns = np.array([np.pad(term, (delay + 2 - len(term), 0)) for term in terms]).T
    wanted = (regulator - np.convolve(model.den, shifts[-1]))[1:]
    sizes = np.abs(columns).max(axis=0)
    gains = np.linalg.solve(columns / sizes, wanted) / sizes
    at_rest = adjugate(matrix, np.append(model.den, 0))[-1] @ observer
    on_disturbance = 1 + gains[2:].sum()  # so that a steady force is cancelled wholly
    feedback = np.append(gains[:2], on_disturbance)
    if not np.isclose(feedback @ at_rest, numerator[-1], rtol=1e-4, atol=0):
        return None
    return Stabiliser(observer=observer, feedback=feedback, pending=gains[2:], direct=numerator[0])


def _observer_roots(roots: ComplexArray, delay: int) -> list[int]:
    """The quickest three after those that stand for the delay. One of them must be real."""
    rank = np.argsort(np.argsort(np.abs(1 + roots)))
    real = [
        list(three)
        for three in combinations(range(len(roots)), 3)
        if {roots[at] for at in three} == {roots[at].conjugate() for at in three}
    ]
    return min(real, key=lambda three: np.abs(rank[three] - delay - 0.9).sum(), default=[])
