"""A stabiliser that is sure to keep the bounds, or a refusal that names the best there is."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array
from tvimcc._design.analysis.margins import angles_near, frequency_grid
from tvimcc._design.default.bounds import RESERVE, Bounds
from tvimcc._design.default.search import search_stabiliser
from tvimcc._design.default.stabiliser import Stabiliser, responses
from tvimcc._errors import InfeasibleError
from tvimcc._job.plant import SampledPlant

_FOR_THE_MODEL = (0.1, 0.03, RESERVE)  # fractions of the robustness; the first that works is used


def stabilise(plant: SampledPlant, bounds: Bounds, name: str) -> tuple[Stabiliser, Array]:
    """A stabiliser that leaves room for the internal model, and angles that resolve its loop."""
    for fraction in _FOR_THE_MODEL:
        found = _search(plant, bounds.leaving(fraction))
        if found and bounds.leaving(RESERVE).load(responses(plant, *found)[0], found[1]) <= 1:
            return found
    raise _refusal(plant, bounds, name)


def _search(plant: SampledPlant, bounds: Bounds) -> tuple[Stabiliser, Array] | None:
    """Search on few angles, check on many, and search again with any peak that slipped through."""
    edge = bounds.bandwidth * np.linspace(1, 1.06, 25) if bounds.bandwidth else np.zeros(0)
    coarse, found = np.union1d(frequency_grid(plant, 130), edge[:1]), None
    for _ in range(3):
        candidate = search_stabiliser(plant, bounds, coarse)
        if candidate is None:
            break
        sharp = angles_near(1 + np.roots(candidate.characteristic).astype(complex), 24)
        fine = np.union1d(frequency_grid(plant, 700), np.r_[sharp, edge])
        found = candidate.stabiliser, fine
        seen, true = (bounds.load(responses(plant, found[0], at)[0], at) for at in (coarse, fine))
        if true <= np.maximum(seen, 1) * 1.008:
            break
        coarse = np.union1d(coarse, np.r_[sharp, np.geomspace(fine[len(fine) // 3], np.pi, 150)])
    return found


def _refusal(plant: SampledPlant, bounds: Bounds, name: str) -> InfeasibleError:
    """Name the bound that cannot be met, and the best that can be."""
    free = _search(plant, Bounds(bounds.sensitivity, None).leaving(RESERVE))
    if free is None:
        return InfeasibleError(
            "no stable loop was found for it",
            "check the model, and that the command reaches its unstable modes",
            f"axes.{name}.plant",
        )
    least = np.abs(responses(plant, *free)[0]).max()
    if bounds.bandwidth is None or least > bounds.sensitivity:
        return InfeasibleError(
            f"no loop was found with a peak sensitivity of {bounds.sensitivity:g}; "
            f"the least is {least:.3g}",
            f"raise max_sensitivity to {max(least, bounds.sensitivity) * 1.05:.3g} or more",
            f"axes.{name}",
        )
    wider = bounds.bandwidth
    while wider < np.pi:
        wider *= 1.4
        trial = Bounds(bounds.sensitivity, wider).leaving(2 * RESERVE)
        found = _search(plant, trial)
        if found and trial.load(responses(plant, *found)[0], found[1]) <= 1:
            break
    hertz = 1 / (2 * np.pi * plant.sample_time)
    return InfeasibleError(
        f"no loop was found that crosses over below {bounds.bandwidth * hertz:.3g} Hz "
        f"with a peak sensitivity of {bounds.sensitivity:g}",
        f"raise it to {wider * hertz:.3g} Hz" if wider < np.pi else "leave it out",
        f"axes.{name}.bandwidth",
    )
