"""What a finished controller, of any law, bears of plants that it was not designed on."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array, ComplexArray
from tvimcc._design.analysis.margins import angles_near, frequency_grid
from tvimcc._design.default.filters import Matrices
from tvimcc._design.robust.plants import PlantSet, winds_alike
from tvimcc._design.robust.unknown import unmodelled_modes
from tvimcc._job.plant import SampledPlant

MOST_DRIFT = 0.2  # of a mode's frequency: a loop that bears this needs no notice


def controller_response(controller: Matrices, angles: Array) -> ComplexArray:
    a, b, c, d = controller
    z = np.exp(1j * angles)
    states = np.linalg.solve(z[:, None, None] * np.eye(len(a)) - a, b)
    return (c @ states + d)[:, 0, 0].astype(complex)


def peak_on_set(controller: Matrices, plants: PlantSet) -> float:
    """Infinite if any plant is unstable, given that the model is not."""
    response = controller_response(controller, plants.angles)
    nearest = plants.distances(response).min()
    return float(1 / nearest) if nearest > 0 and plants.wind_alike(response) else np.inf


def tolerated_drift(plant: SampledPlant, controller: Matrices, mode: complex) -> float | None:
    """The least fraction, up or down, by which this mode's drift makes the loop unstable."""
    poles = np.linalg.eigvals(controller[0]).astype(complex)
    near = np.minimum(np.angle(mode) * np.geomspace(0.7, 1.4, 400), np.pi)
    angles = np.unique(np.r_[frequency_grid(plant, 400), near, angles_near(poles, 16)])
    z = np.exp(1j * angles)
    loop = controller_response(controller, angles) * plant.response(z)

    def factor(pole: complex) -> ComplexArray:
        return (z - pole) * (z - pole.conjugate()) / abs(1 - pole) ** 2

    for fraction in np.outer(np.arange(0.01, MOST_DRIFT - 1e-9, 0.01), [-1, 1]).ravel():
        if not winds_alike(factor(mode ** (1 + fraction)) / factor(mode) + loop, 1 + loop):
            return float(fraction)
    return None


def borne_mode(plant: SampledPlant, controller: Matrices, lowest: float) -> tuple[float, float]:
    """Two measures of a mode that the model lacks, both by the small-gain theorem.

    The first is how many times the model's own gain such a mode may add, at any angle from
    `lowest` up. The second is the angle from which any light mode is safe, or infinity.
    """
    angles = np.union1d(frequency_grid(plant, 400), [lowest])
    response = controller_response(controller, angles)
    loop = response * plant.response(np.exp(1j * angles))
    peak = 1 / max(np.abs(loop / (1 + loop))[angles >= lowest].max(), 1e-9)
    felt, safe = np.abs(response / (1 + loop)), np.inf
    for angle in np.geomspace(4 * np.pi, lowest / 3, 120):
        if (felt * unmodelled_modes(plant, angles, angle)).max() >= 1:
            break
        safe = angle
    return float(peak), float(safe)
