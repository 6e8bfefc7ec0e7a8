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
from tvimcc._design.adaptive.table import as_rows, contour_key, has_laps, nodes_of, open_table
from tvimcc._design.analysis.margins import useful_band
from tvimcc._design.default.bounds import Bounds
from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.default.tuned import Tuned
from tvimcc._design.robust.checks import controller_response
from tvimcc._design.robust.frozen import FrozenLoops
from tvimcc._errors import InfeasibleError, naming_file
from tvimcc._job.model import Job, named_file
from tvimcc._job.plant import plants_of
from tvimcc._job.rules import learns
from tvimcc._path.course import Course

_UNKNOWN_LAP = 20_000  # samples, of a part or under an external master


def adapt(
    job: Job, loops: dict[str, tuple[DefaultLoop, Tuned]], course: Course, samples: float | None
) -> tuple[dict[str, DefaultLoop], Learning | None]:
    """`samples` is the length of the path at full feed, where that is known."""
    learning = learns(job)
    if learning and not loops:
        raise InfeasibleError(
            "only an axis under the default law can learn",
            "leave out law and pid, or leave it out",
            "contour.learn" if job.contour else "learning_nodes",
        )
    slowest = 2 * np.pi / (samples or _UNKNOWN_LAP) if learning else np.inf
    adapted, plugged, crossovers = {}, {}, []
    for name, (loop, tuned) in loops.items():
        axis, plant, plants = job.axes[name], plants_of(job)[name], tuned.plants
        if not (learning or has_modes(axis) or has_heavy_friction(axis)):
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
    if not learning:
        return adapted, None
    bandwidth = min(tuned.bounds.bandwidth or np.inf for _, tuned in loops.values())
    table = design_learning(plugged, min(crossovers), bandwidth, samples, job.learning_nodes)
    return adapted, table.model_copy(update=_start(job, course, table.cells))


def _start(job: Job, course: Course, cells: int) -> dict[str, object]:
    """The table's key, and what it holds at first."""
    key = contour_key(course) if job.contour else 0
    if job.learned is None:
        return {"key": key}
    path = named_file(job, job.learned)
    table = open_table(path)
    ends = not has_laps(table.key)
    if job.contour is None:
        key, cells = table.key, min(cells, nodes_of(table) - ends)
    with naming_file(path):
        return {"key": key, "start": as_rows(table, key, job.axes, cells + ends)}


def _with_modes(
    job: Job, name: str, loop: DefaultLoop, tuned: Tuned, plugged: Plugged, crossover: float
) -> DefaultLoop:
    bounds = Bounds(job.max_sensitivity, tuned.bounds.bandwidth).leaving(0.004)
    adaptation, peak = with_modes(job.axes[name], plugged, bounds, crossover)
    peak = max(peak, loop.margins.peak_sensitivity)
    proof = loop.proof
    if proof and adaptation.hums.size:
        plants = replace(plugged, adaptation=adaptation).under_hums()
        covers = (FrozenLoops(tuned.feedback, plants).echo < proof.bound(plants.angles)).all()
        proof = proof.model_copy(update={"covers_set": bool(covers), "reach": 0.0})
    margins = loop.margins.model_copy(update={"peak_sensitivity": peak})
    return loop.model_copy(update={"adaptation": adaptation, "margins": margins, "proof": proof})
