"""The stabiliser with the least squared error after a force step, within the bounds.

Regulators and observers separate, so every pair of two small sets is scored in one product.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from tvimcc._arrays import Array
from tvimcc._design.default import stabiliser as gains
from tvimcc._design.default.bounds import DELAY_MARGIN, Bounds
from tvimcc._design.default.spectra import Family, families
from tvimcc._design.default.stabiliser import Stabiliser
from tvimcc._job.plant import SampledPlant

_SLOWEST, _FASTEST = 3e-4, 4.0  # radians a sample
_OUT_OF_BOUNDS = 1e3  # ranks every loop that breaks a bound behind all that do not
_PRICE = 20  # in powers of the squared error, for each power by which an aim is missed
# Negative weights buy speed with damping. The second is for a loop that `bandwidth` holds back:
# it passes little noise anyway, and needs the gain that a steep fall to its crossover gives.
_LEAST_WEIGHT, _LEAST_HELD_BACK = -1.5, -1.9


@dataclass(frozen=True, order=True)
class Candidate:
    cost: float
    regulator_shape: Array = field(compare=False)
    observer_shape: Array = field(compare=False)
    stabiliser: Stabiliser = field(compare=False)
    characteristic: Array = field(compare=False)  # of the closed loop, in δ


def search_stabiliser(plant: SampledPlant, bounds: Bounds, angles: Array) -> Candidate | None:
    """The best within the bounds at these angles, or else the one that breaks them least."""
    scorer = _Scorer(plant, bounds, angles)
    pair = families(plant)
    best = _search_family(scorer, pair)
    if best is None:
        return None
    for rounds in (13, 14, 15) if bounds.bandwidth else ():  # one zoom stalls along that bound
        best = _zoom(scorer, pair, best, 0.6, rounds)
    return best


def _search_family(scorer: _Scorer, pair: tuple[Family, Family]) -> Candidate | None:
    """Zoom in from the best speeds of several shapes, since each shape has its own valley."""
    speeds = np.linspace(np.log(_SLOWEST), np.log(_FASTEST), 15)
    starts = [
        scorer.best(
            pair,
            np.array([(speed, regulator) for speed in speeds]),
            np.array([(speed, *observer) for speed in speeds]),
        )
        for regulator, observer in product([-0.7, 2], [(0, 0), (2, 0), (0, 3), (4, 4)])
    ]
    rough = [_zoom(scorer, pair, start, 1.0, 6) for start in _ranked(starts)[:5]]
    return min((_zoom(scorer, pair, one, 0.6, 16) for one in _ranked(rough)[:2]), default=None)


def _ranked(candidates: Iterable[Candidate | None]) -> list[Candidate]:
    return sorted(filter(None, candidates))


def _zoom(
    scorer: _Scorer, pair: tuple[Family, Family], best: Candidate, spread: float, rounds: int
) -> Candidate:
    random = np.random.default_rng(rounds)
    for _ in range(rounds):
        moves = spread * random.uniform(-1, 1, (20, 3)) * [0.6, 1.5, 1.5]
        moves[0] = 0
        shapes = best.regulator_shape + moves[:14, :2], best.observer_shape + moves
        best = scorer.best(pair, *shapes) or best
        spread *= 0.85
    return best


class _Scorer:
    def __init__(self, plant: SampledPlant, bounds: Bounds, angles: Array) -> None:
        self._plant, self._bounds, self._angles = plant, bounds, angles
        delta = np.expm1(1j * angles)
        self._disturbed = np.append(plant.den, 0)
        self._adjugate = gains.adjugate(gains.disturbed_plant(plant), self._disturbed)
        self._powers = delta ** np.arange(len(plant.den), -1, -1)[:, None]
        self._numerator = np.polyval(plant.num, delta) * np.exp(-1j * angles * plant.delay)
        width = np.gradient(angles) / np.pi
        self._error_weight = np.abs(plant.response(1 + delta) / delta) ** 2 * width
        self._noise_weight = np.abs(delta**2 / plant.response(1 + delta)) ** 2 * width

    def best(
        self, pair: tuple[Family, Family], regulator_shapes: Array, observer_shapes: Array
    ) -> Candidate | None:
        least = _LEAST_HELD_BACK if self._bounds.bandwidth else _LEAST_WEIGHT
        regulator_shapes, regulator_poles = _stable(pair[0], regulator_shapes, least)
        observer_shapes, observer_poles = _stable(pair[1], observer_shapes, least)
        if not (len(regulator_poles) and len(observer_poles)):
            return None
        regulators = gains.place_regulators(self._plant, regulator_poles)
        observers = gains.place_observers(self._plant, observer_poles)
        command = (regulators[:, -2] @ observers.T)[..., None] * self._disturbed
        command[..., 1:] += np.einsum(
            "ri,kij,oj->rok", regulators[:, -1], self._adjugate, observers
        )
        closed = command @ self._powers
        closed *= (self._numerator / (regulator_poles @ self._powers[1:]))[:, None]
        closed *= 1 / (observer_poles @ self._powers)
        costs = self._costs(closed)
        row, column = np.unravel_index(np.argmin(costs), costs.shape)
        return Candidate(
            costs[row, column],
            regulator_shapes[row],
            observer_shapes[column],
            gains.assemble(self._plant, regulators[row], observers[column]),
            np.convolve(regulator_poles[row], observer_poles[column]),
        )

    def _costs(self, closed: np.ndarray) -> Array:
        sensitivity = 1 - closed
        costs = np.log((sensitivity.real**2 + sensitivity.imag**2) @ self._error_weight)
        power = closed.real**2 + closed.imag**2
        if self._bounds.noise_gain is not None:
            noise = np.sqrt(power @ self._noise_weight)
            costs += _PRICE * np.log(np.maximum(noise / self._bounds.noise_gain, 1))
        # By the small-gain theorem, an undeclared delay of 1 / this many samples is safe.
        fragility = np.sqrt((power * self._angles**2).max(axis=-1))
        costs += _PRICE * np.log(np.maximum(fragility * DELAY_MARGIN, 1))
        load = self._bounds.load(sensitivity, self._angles)
        return np.nan_to_num(np.where(load <= 1, costs, _OUT_OF_BOUNDS * load), nan=np.inf)


def _stable(family: Family, shapes: Array, least_weight: float) -> tuple[Array, Array]:
    """A shape's weights are stretched, so that one step suits both small and large ones."""
    shapes = shapes.copy()
    shapes[:, 0] = np.clip(shapes[:, 0], np.log(_SLOWEST), np.log(_FASTEST))
    weights = np.maximum(np.sinh(shapes[:, 1:]), least_weight)
    polynomials = family.polynomials(np.column_stack([shapes[:, 0], weights]))
    stable = np.isfinite(polynomials).all(axis=1)
    return shapes[stable], polynomials[stable]
