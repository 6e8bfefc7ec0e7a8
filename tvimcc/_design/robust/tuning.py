"""The nearest best controller: the least squared error after a force step, within the bounds."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field

import numpy as np
from scipy import optimize

from tvimcc._arrays import Array, ComplexArray
from tvimcc._design.default.bounds import DELAY_MARGIN, Bounds
from tvimcc._design.robust.plants import PlantSet
from tvimcc._design.robust.shape import HEAD, SECTION, Shape, limits, section_count, tustin

_GROUP = 7  # neighbouring angles that share a constraint, which keeps the solver's problem small
_UNSTABLE = 50.0  # added to the cost, so that a line search turns back
_PRICE = 12.0  # in powers of the squared error, for each power by which a bound is broken
_WITHIN = 2e-3  # a bound that is broken by less than this counts as kept
_HIGH_GAIN = 4.0
_STEP_SCALE = 0.3  # scales the parameters, and so the solver's first step


@dataclass(frozen=True, order=True)
class Trial:
    merit: float  # the logarithm of the squared error, with a price on broken bounds
    excess: float = field(compare=False)  # the logarithm of the worst factor over a bound
    sign: float = field(compare=False)
    parameters: Array = field(compare=False)

    @property
    def fits(self) -> bool:
        return self.excess <= _WITHIN


class Tuner:
    def __init__(self, plants: PlantSet, bounds: Bounds) -> None:
        self.plants, self._bounds = plants, bounds
        angles = plants.angles
        self.frequencies = tustin(angles)
        width, delta = np.gradient(angles) / np.pi, 2 * np.sin(angles / 2)
        self._error_weight = np.abs(plants.central / delta) ** 2 * width
        if (
            bounds.is_steep and bounds.bandwidth
        ):  # or it would give up slow forces for a step's peak
            self._error_weight /= angles / bounds.bandwidth + 0.1
        self._lateness = np.log(DELAY_MARGIN * angles)
        self._noise_weight = delta**4 * width
        self._columns = np.arange(len(angles))
        padded = np.minimum(np.arange(-(-len(angles) // _GROUP) * _GROUP), len(angles) - 1)
        self._groups = padded.reshape(-1, _GROUP)
        self._ceiling = np.log(bounds.controller_ceiling(angles, plants.greatest()))
        self._fast = self._groups[angles[self._groups[:, -1]] > 0.7]
        self._limited = self._groups[np.isfinite(self._ceiling[self._groups]).any(axis=1)]

    def judge(self, sign: float, parameters: Array) -> Trial | None:
        """None if the loop is unstable."""
        point = _Point(self, sign, parameters)
        return point.trial() if point.stable else None

    def tightest(self, trial: Trial) -> Array:
        """The angles at which the bounds hold this controller back, the tightest first."""
        point = _Point(self, trial.sign, trial.parameters)
        room = point.room
        dips = np.flatnonzero((room[1:-1] < room[:-2]) & (room[1:-1] <= room[2:])) + 1
        dips = dips[room[dips] < 0.1]
        return self.plants.angles[dips[np.argsort(room[dips])]]

    def improve(self, start: Trial, steps: int) -> Trial:
        """The best stable controller that sequential quadratic programming meets on its way."""
        best, last = start, _Point(self, start.sign, start.parameters)

        def at(scaled: Array) -> _Point:
            nonlocal best, last
            if not np.array_equal(_STEP_SCALE * scaled, last.parameters):
                last = _Point(self, start.sign, _STEP_SCALE * scaled)
                if last.stable:
                    best = min(best, last.trial())
            return last

        low, high = limits(section_count(start.parameters))
        reach = np.eye(len(low))[0] > 0  # the gain has no limits of its own
        low, high = (
            np.where(reach, start.parameters + way, limit)
            for way, limit in ((-40, low), (40, high))
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # a trial step may leave the limits
            optimize.minimize(
                lambda x: at(x).cost + _UNSTABLE * (not at(x).stable),
                start.parameters / _STEP_SCALE,
                jac=lambda x: _STEP_SCALE * at(x).cost_slopes(),
                bounds=optimize.Bounds(low / _STEP_SCALE, high / _STEP_SCALE),
                constraints={
                    "type": "ineq",
                    "fun": lambda x: at(x).spare,
                    "jac": lambda x: _STEP_SCALE * at(x).spare_slopes(),
                },
                method="SLSQP",
                options={"maxiter": steps, "ftol": 3e-4},
            )
        return best


class _Point:
    """One controller's cost and what it leaves of each bound, both as logarithms."""

    def __init__(self, tuner: Tuner, sign: float, parameters: Array) -> None:
        plants, bounds = tuner.plants, tuner._bounds
        self._tuner, self._sign, self.parameters = tuner, sign, parameters
        self._shape = Shape(parameters, tuner.frequencies)
        self._slopes: np.ndarray | None = None
        self._controller = controller = sign * self._shape.response
        self._size = size = np.abs(controller)
        central = 1 + controller * plants.central
        self.stable = plants.is_stable(central[0]) and not self._hides_a_zero(central[0])
        self._closed = 1 - 1 / central
        power = 1 / (central.real**2 + central.imag**2)
        self._errors = power * tuner._error_weight
        self.cost = float(np.log(self._errors.sum()))

        loops, doubts = plants.nearest_loops(controller)
        doubts += 1 / bounds.sensitivity
        ratios = np.abs(1 + loops) / doubts
        worst = ratios.argmin(axis=0), tuner._columns
        self.room = np.log(np.maximum(ratios[worst], 1e-12))
        self._near = near = _least_of_each(self.room, tuner._groups)
        self._loops, self._doubts = loops[worst[0][near], near], doubts[worst[0][near], near]
        below = tuner._ceiling - np.log(np.maximum(size, 1e-300))
        self._high = _least_of_each(below, tuner._limited)
        fragility = np.log(np.abs(self._closed[0]) + 1e-300) + tuner._lateness
        self._late = _least_of_each(-fragility, tuner._fast)
        parts = [self.room[near], below[self._high], -fragility[self._late]]
        if bounds.noise_gain:
            self._noises = power[0] * size**2 * tuner._noise_weight
            parts.append(np.log([bounds.noise_gain / np.sqrt(self._noises.sum())]))
        self.spare = np.concatenate(parts)

    def _hides_a_zero(self, differences: ComplexArray) -> bool:
        """Under high gain, a sharp zero between two angles draws a pole that the count misses."""
        frequencies = self._tuner.frequencies
        zeros, dampings = self.parameters[HEAD:].reshape(-1, SECTION).T[:2]
        above = np.clip(np.searchsorted(frequencies, np.exp(zeros)), 1, len(frequencies) - 1)
        is_sharp = 2 * np.abs(dampings) < np.log(frequencies[above] / frequencies[above - 1])
        gains = np.minimum(np.abs(differences[above]), np.abs(differences[above - 1]))
        return bool((is_sharp & (gains > _HIGH_GAIN)).any())

    def trial(self) -> Trial:
        excess = max(-float(self.spare.min()), 0.0)
        return Trial(self.cost + _PRICE * excess, excess, self._sign, self.parameters)

    def cost_slopes(self) -> Array:
        pull = (self._errors * self._closed).sum(axis=0) / self._errors.sum()
        return -2 * (self._log_slopes() @ pull).real

    def spare_slopes(self) -> Array:
        bounds, slopes = self._tuner._bounds, self._log_slopes()
        pull = self._loops / (1 + self._loops) - (1 - 1 / (bounds.sensitivity * self._doubts))
        parts = [(slopes[:, self._near] * pull).real, -slopes[:, self._high].real]
        parts.append(-(slopes[:, self._late] * (1 - self._closed[0, self._late])).real)
        if bounds.noise_gain:
            pull = self._noises * (1 - self._closed[0]) / self._noises.sum()
            parts.append(-(slopes @ pull).real[:, None])
        return np.hstack(parts).T

    def _log_slopes(self) -> np.ndarray:
        if self._slopes is None:
            self._slopes = self._shape.slopes()
        return self._slopes


def _least_of_each(values: Array, groups: np.ndarray) -> np.ndarray:
    return groups[np.arange(len(groups)), values[groups].argmin(axis=1)]
