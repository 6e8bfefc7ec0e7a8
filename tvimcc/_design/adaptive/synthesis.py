"""Adds to finished loops whatever their job asks to be adapted or learned."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tvimcc._design.adaptive.learning import design_learning
from tvimcc._design.adaptive.modes import (
    Plugged,
    design_residual,
    has_heavy_friction,
    has_modes,
    with_modes,
)
from tvimcc._design.adaptive.records import Learning
from tvimcc._design.analysis.margins import useful_band
from tvimcc._design.default.bounds import Bounds
from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.default.tuned import Tuned
from tvimcc._design.robust.checks import controller_response
from tvimcc._design.robust.frozen import FrozenLoops
from tvimcc._errors import InfeasibleError
from tvimcc._job.model import Job
from tvimcc._job.plant import plants_of

_UNKNOWN_LAP = 20_000  # samples, under an external master


def adapt(
    job: Job, loops: dict[str, tuple[DefaultLoop, Tuned]], samples: float | None
) -> tuple[dict[str, DefaultLoop], Learning | None]:
    """`samples` is the length of the path at full feed, where that is known."""
    learns = bool(job.contour and job.contour.learn)
    if learns and not loops:
        raise InfeasibleError(
            "only an axis under the default law can learn",
            "leave out law and pid, or leave it out",
            "contour.learn",
        )
    slowest = 2 * np.pi / (samples or _UNKNOWN_LAP) if learns else np.inf
    adapted, plugged, crossovers = {}, {}, []
    for name, (loop, tuned) in loops.items():
        axis, plant, plants = job.axes[name], plants_of(job)[name], tuned.plants
        if not (learns or has_modes(axis) or has_heavy_friction(axis)):
            continue
        turns = dict.fromkeys([loop.usual_turn, 0, loop.internal_model.highest_turn])
        controllers = np.array(
            [controller_response(loop.frozen_at(plant, turn), plants.angles) for turn in turns]
        )
        crossover = useful_band(FrozenLoops(tuned.feedback, plants).sensitivity, plants.angles)
        residual = design_residual(axis, plant, crossover, slowest)
        loop = loop.model_copy(update={"adaptation": residual})
        plugged[name] = Plugged(plant, plants, controllers, residual)
        crossovers.append(crossover)
        if has_modes(axis):
            loop = _with_modes(job, name, loop, tuned, plugged[name], crossover)
        adapted[name] = loop
    return adapted, design_learning(plugged, min(crossovers), samples) if learns else None


def _with_modes(
    job: Job, name: str, loop: DefaultLoop, tuned: Tuned, plugged: Plugged, crossover: float
) -> DefaultLoop:
    bounds = Bounds(job.max_sensitivity, None).leaving(0.004)
    adaptation, peak = with_modes(job.axes[name], plugged, bounds, crossover)
    peak = max(peak, loop.margins.peak_sensitivity)
    proof = loop.proof
    if proof and adaptation.hums.size:
        plants = replace(plugged, adaptation=adaptation).under_hums()
        covers = (FrozenLoops(tuned.feedback, plants).echo < proof.bound(plants.angles)).all()
        proof = proof.model_copy(update={"covers_set": bool(covers), "reach": 0.0})
    margins = loop.margins.model_copy(update={"peak_sensitivity": peak})
    return loop.model_copy(update={"adaptation": adaptation, "margins": margins, "proof": proof})
