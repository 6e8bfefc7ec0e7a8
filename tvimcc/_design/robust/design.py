"""Feedback that is sure to keep the bounds on a set of plants, or a refusal that says why not."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tvimcc._arrays import Indices
from tvimcc._design.default.bounds import Bounds
from tvimcc._design.default.feedback import Feedback
from tvimcc._design.robust.plants import PlantSet
from tvimcc._design.robust.realisation import realise
from tvimcc._design.robust.search import response_of, search_controller
from tvimcc._errors import InfeasibleError

_FOR_THE_INTERNAL_MODEL = 0.06  # of the robustness


def search_feedback(
    plants: PlantSet, columns: Indices, bounds: Bounds, sample_time: float, name: str
) -> Feedback:
    outline, tighter = plants.outline(columns), bounds.leaving(_FOR_THE_INTERNAL_MODEL)
    trial = search_controller(plants, outline, tighter)
    if not (trial and trial.fits) and bounds.noise_gain:  # a quiet command is only an aim
        trial = search_controller(plants, outline, replace(tighter, noise_gain=None))
    if trial is None:
        raise InfeasibleError(
            "no stable controller was found that makes every one of its plants stable",
            "check that the measurements are all of this axis, with one sign and one unit, "
            "or narrow its variation",
            f"axes.{name}",
        )
    if not trial.fits:
        controller = response_of(trial, plants.angles)
        raise _refusal(1 / plants.distances(controller).min(), bounds, name)
    feedback = realise(trial, outline, sample_time)
    if feedback is None:
        raise InfeasibleError(
            "the controller that was found for it does not fit the core's observer",
            "give a bandwidth below its lowest mode",
            f"axes.{name}",
        )
    return feedback


def _refusal(peak: float, bounds: Bounds, name: str) -> InfeasibleError:
    if bounds.bandwidth:
        return InfeasibleError(
            f"no loop was found that crosses over below it with a peak sensitivity of "
            f"{bounds.sensitivity:g} on every plant",
            "raise it, or leave it out",
            f"axes.{name}.bandwidth",
        )
    least = f"; the least is {peak:.3g}" if 0 < peak < np.inf else ""
    enough = 1 + (max(peak, bounds.sensitivity) - 1) * 1.15
    return InfeasibleError(
        f"no loop was found with a peak sensitivity of {bounds.sensitivity:g} "
        f"on every plant{least}",
        f"raise max_sensitivity to {enough:.3g} or more, narrow the variation, "
        "or measure with a stronger excitation",
        f"axes.{name}",
    )
