"""The plant's inverse as a short filter over the previewed reference. It cancels no zero."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array, ComplexArray, Record
from tvimcc._job.plant import SampledPlant

PREVIEW = 2  # samples beyond the delay
# The reference's four steps from two samples back, combined into its differences of order 1 to 4.
_DIFFERENCES = np.array([[0, 0.5, 0.5, 0], [0, -1, 1, 0], [0, 1, -2, 1], [-1, 3, -3, 1]])
_RIDGES = np.r_[0, np.geomspace(1e-12, 1, 37)]
_WORST_FIT = 0.02  # the fraction of the reference that may be given up for a quieter command


class Feedforward(Record):
    stiffness: float  # command per length of position
    taps: Array  # (4,): command per length of each step, the oldest first
    direction: float  # 1 if a positive command pushes the axis forwards, else -1

    def command(self, positions: Array) -> Array:
        """For references (5, ...) at successive samples. The delay shifts it, and nothing else."""
        return self.stiffness * positions[2] + np.tensordot(
            self.taps, np.diff(positions, axis=0), 1
        )

    def response(self, angles: Array, delay: int) -> ComplexArray:
        return self.stiffness + self.taps @ _step_responses(angles, delay)


def fit_feedforward(
    plant: SampledPlant, frequency: float, noise_gain: float | None = None
) -> Feedforward:
    """Exact at a steady speed, and closest for references that turn at about `frequency`.

    `noise_gain` is the aim for the command's RMS second difference per length of white noise on
    the reference, which the high differences of an exact fit can multiply a thousandfold.
    """
    stiffness, per_speed = plant.inverse_series(2) / [1, plant.sample_time]
    angles = np.geomspace(frequency / 30, np.pi, 160)
    weight = np.sqrt(np.gradient(angles)) / (1 + (angles / frequency) ** 2) ** 2
    weight /= np.linalg.norm(weight)
    response = plant.response(np.exp(1j * angles))
    terms = _DIFFERENCES @ _step_responses(angles, plant.delay)
    rest = weight * (1 - response * (stiffness + per_speed * terms[0]))
    basis = (weight * response * terms[1:]).T
    scale = np.linalg.norm(basis, axis=0)
    fit, target = np.vstack([basis.real, basis.imag]) / scale, np.r_[rest.real, rest.imag]
    third_differences = np.array([np.convolve(row, [1, -3, 3, -1]) for row in _DIFFERENCES]).T
    noise = third_differences[:, 1:] / scale
    strength = 1 / np.linalg.norm(noise[:, 0])
    best, least_misfit = np.zeros(3), np.inf
    for ridge in _RIDGES * strength:
        solution = np.linalg.lstsq(
            np.vstack([fit, ridge * noise]),
            np.r_[target, -ridge * per_speed * third_differences[:, 0]],
        )[0]
        misfit = float(np.linalg.norm(fit @ solution - target))
        least_misfit = min(least_misfit, misfit)
        if misfit > least_misfit + _WORST_FIT:
            break
        best = solution
        if (
            noise_gain is None
            or np.linalg.norm(noise @ best + per_speed * third_differences[:, 0]) <= noise_gain
        ):
            break
    taps = np.r_[per_speed, best / scale] @ _DIFFERENCES
    return Feedforward(stiffness=stiffness, taps=taps, direction=np.sign(plant.num[-1]))


def _step_responses(angles: Array, delay: int) -> ComplexArray:
    return np.expm1(1j * angles) * np.exp(1j * angles * (delay + np.arange(-2, 2)[:, None]))
