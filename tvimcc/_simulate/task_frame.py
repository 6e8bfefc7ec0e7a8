"""The model and the best gains for task-coordinate-frame control."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array, ComplexArray
from tvimcc._errors import InfeasibleError
from tvimcc._job.plant import SampledPlant
from tvimcc._simulate.linear import Matrices
from tvimcc._simulate.robustness import LoopJudge, Robustness

ZOOMS = 4


def rigid_body(plant: SampledPlant, sample_time: float) -> Array:
    """Stiffness, damping and mass: the command per position, and per its first two steps."""
    return plant.inverse_series(3) / sample_time ** np.arange(3)


def tune_task_frame(axes: list[Robustness], turn: float) -> tuple[float, float]:
    """The stiffness (1/s²) and damping (1/s) of the error dynamics that both axes can hold.

    The bounds hold on straight runs and with the frame turning by `turn` radians a sample.
    """
    judges, sample_time = [axis.judge(600) for axis in axes], axes[0].model.sample_time
    rotations = np.exp(1j * np.unique([-turn, 0, turn]))
    # Logarithms of the natural frequency per sample and of the damping ratio.
    best, reach, count = np.log([0.02, 1.2]), np.log([100, 8]), 25
    for _ in range(ZOOMS):
        steps = np.linspace(-1, 1, count)
        trials = best + reach * np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        best = _best_trial(judges, sample_time, rotations, trials)
        reach, count = 4 * reach / (count - 1), 11
    stiffness, damping = _gains(best)
    return float(stiffness / sample_time**2), float(damping / sample_time)


def _gains(trials: Array) -> tuple[Array, Array]:
    frequency, ratio = np.exp(trials).T
    return frequency**2, 2 * ratio * frequency


def _feedback(model: Array, rotation: complex, trials: Array) -> ComplexArray:
    """The weights (trials, 2) of this error and the last, as baseline.c has them."""
    stiffness, damping = _gains(trials)
    now = model[2] * (rotation * (2 - stiffness - damping) - 2) + model[1] + model[0]
    last = model[2] * (1 - rotation**2 * (1 - damping)) - model[1]
    return -np.stack([now, last], axis=1)


def _matrices(now: complex, last: complex) -> Matrices:
    return np.zeros((1, 1)), np.ones((1, 1)), np.array([[last]]), np.array([[now]])


def _best_trial(
    judges: list[LoopJudge], sample_time: float, rotations: ComplexArray, trials: Array
) -> Array:
    cost, loops = np.zeros(len(trials)), []
    for judge in judges:
        for rotation in rotations:
            weights = _feedback(rigid_body(judge.plant, sample_time), rotation, trials)
            left = np.flatnonzero(np.isfinite(cost))
            response = weights[left, :1] + weights[left, 1:] * (1 - judge.back)
            cost[left[judge.excess(response).max(axis=1) > 0]] = np.inf
            if rotation == 1:
                cost[left] += judge.cost(response)
            loops.append((judge.linear, weights))
    for trial in np.argsort(cost)[: np.isfinite(cost).sum()]:
        if all(plant.is_held_by(_matrices(*weights[trial])) for plant, weights in loops):
            return trials[trial]
    raise InfeasibleError(
        "no error dynamics hold both axes within max_sensitivity and their bandwidths",
        "raise either, or give the stiffness and damping",
    )
