"""The balance of forces on the body, as a regression over all the logs at once.

    command = load + stiffness x + viscous x′ + inertia x″ + late x‴ + friction − ripple

Both sides are averaged over windows that pass only what lies below the first mode.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tvimcc._arrays import Array
from tvimcc._identify.motion import Motion

LOAD, STIFFNESS, VISCOUS, INERTIA, LATE = range(5)
BODY = 5  # columns

_BLOCKS = 60  # whose errors are taken as independent
_OUTLIER = 3.0  # times a log's typical error


@dataclass(frozen=True, eq=False)
class Solution:
    coefficients: Array  # of the body's columns, and then of the extra ones
    errors: Array
    squares: float
    _columns: Array
    _instruments: Array
    _inverse: Array

    def covariance(self) -> Array:
        """From how the blocks of rows disagree, which holds whatever the errors' spectrum."""
        starts = np.unique(np.linspace(0, len(self.errors), _BLOCKS, endpoint=False).astype(int))
        pulls = self._inverse @ np.add.reduceat(self._instruments * self.errors, starts, axis=1)
        return np.asarray(pulls @ pulls.T)

    def part(self, columns: slice) -> Array:
        """The force of these columns, in each row."""
        return np.asarray(self.coefficients[columns] @ self._columns[columns])


class Balance:
    def __init__(self, motions: Sequence[Motion]) -> None:
        self.motions = motions
        self.force = self.rows(lambda motion: motion.force)
        derivatives = np.hstack([motion.derivatives for motion in motions])
        self.position, self.speed = derivatives[:2]
        self.centre = float(self.position.mean())
        counts = [motion.derivatives.shape[1] for motion in motions]
        self.log_of_row = np.repeat(np.arange(len(motions)), counts)
        self.hops = np.array([motion.hop for motion in motions])[self.log_of_row]
        self.body = np.vstack(
            [np.ones(len(self.force)), self.position - self.centre, *derivatives[1:]]
        )
        self.spreads = self.body.std(axis=1)
        # Where nothing shakes a loop, its acceleration is mostly the controller's answer to noise.
        shaken = np.array([motion.is_shaken for motion in motions])
        self._shows_inertia = (shaken | ~shaken.any())[self.log_of_row]
        self.weights = np.ones(len(self.force))

    @property
    def reverses(self) -> bool:
        """Only motion in both directions tells friction from load."""
        less, more = np.sort([np.maximum(way * self.speed, 0).sum() for way in (1, -1)])
        return bool(less > 0.02 * more)

    def rows(self, signal: Callable[[Motion], Array]) -> Array:
        return np.concatenate([motion.averaged(signal(motion)) for motion in self.motions], axis=-1)

    def solve(self, *extra: Array, held: Mapping[int, float] | None = None) -> Solution:
        """`held` gives coefficients that are not to be fitted."""
        columns = np.vstack([self.body, *extra])
        held = held or {}
        coefficients = np.zeros(len(columns))
        coefficients[list(held)] = list(held.values())
        instruments = columns * self.weights
        instruments[INERTIA : LATE + 1] *= self._shows_inertia
        instruments[list(held)] = 0
        normal = instruments @ columns.T
        normal[:, list(held)] = 0
        scale = 1 / np.sqrt(np.where(np.diag(normal) > 0, np.diag(normal), np.inf))
        scales = np.outer(scale, scale)
        inverse = np.linalg.inv(normal * scales + 1e-12 * np.eye(len(scale))) * scales
        coefficients += inverse @ (instruments @ (self.force - coefficients @ columns))
        errors = self.force - coefficients @ columns
        squares = float(self.weights @ errors**2)
        return Solution(coefficients, errors, squares, columns, instruments, inverse)

    def reweigh(self, errors: Array) -> None:
        """Each log counts by how well it fits, and a knock or a stuck moment counts little."""
        logs = range(len(self.motions))
        typical = np.array([np.quantile(np.abs(errors[self.log_of_row == i]), 0.68) for i in logs])
        least = max(typical.max() / 30, 1e-6 * self.force.std(), 1e-150)
        variance = np.maximum(typical, least)[self.log_of_row] ** 2
        self.weights = 1 / (variance + (errors / _OUTLIER) ** 2)
