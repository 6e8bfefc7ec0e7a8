"""What is proved of a loop, what is only checked, and what undeclared mode it can take."""

from __future__ import annotations

from typing import Any

import numpy as np

from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.design import Design
from tvimcc._design.laws import Loop
from tvimcc._design.robust.checks import borne_mode
from tvimcc._design.robust.variation import MODE_DRIFT, is_uncertain
from tvimcc._job.model import Axis
from tvimcc._job.plant import SampledPlant

PROVES = (
    "Each loop is stable for any path, feed override or motion of the master. "
    "The plants that each proof covers are listed below."
)
CHECKS = (
    "max_sensitivity and bandwidth hold on the plants that are listed below. They are checked at "
    "a grid of frequencies, with the schedule frozen at each of its points."
)
LEAVES_OUT = (
    "Saturation, friction, coupling between axes, and a machine that is none of those plants. "
    "What adapts or is learned is clamped, and counts as a bounded input."
)
_ABOVE_CROSSOVER = 3  # where an unmodelled mode is looked for, unless the job gives `resonance`


def claims(design: Design, name: str, loop: Loop) -> dict[str, Any]:
    """The plants of the proof and those of the frozen checks, in words, and the proof's figures."""
    plants = _plants(design, name, loop)
    proof = loop.proof if isinstance(loop, DefaultLoop) else None
    if proof is None or not isinstance(loop, DefaultLoop):
        return {"proved": "the model", "checked": plants, "reach": 0.0, "max_rate": None}
    model, period = loop.internal_model, design.job.sample_time
    covered = [plants if proof.covers_set else "the model"]
    if proof.reach:
        covered.append(f"any plant within {proof.reach:.0%} of the model at every frequency")
    rate = model.slew and model.slew * model.spacing / (2 * np.pi * period**2)
    limit = f"; the core limits the schedule to {rate:.3g} Hz a second" if rate else ""
    return {
        "proved": ", and ".join(covered) + limit,
        "checked": plants,
        "reach": proof.reach,
        "max_rate": rate,
        "solver": proof.solver,
    }


def unmodelled_mode(axis: Axis, plant: SampledPlant, loop: Loop) -> dict[str, float | None]:
    hertz = 1 / (2 * np.pi * plant.sample_time)
    start = axis.resonance or _ABOVE_CROSSOVER * (loop.margins.crossover or 0.1 * hertz)
    lowest = min(start / hertz, 0.8 * np.pi)
    peak, safe = borne_mode(plant, loop.controller(plant), lowest)
    if axis.resonance and isinstance(loop, DefaultLoop):
        safe = min(safe, axis.resonance / hertz)
    return {
        "frequency": lowest * hertz,
        "peak": peak,
        "any_above": safe * hertz if np.isfinite(safe) else None,
    }


def _plants(design: Design, name: str, loop: Loop) -> str:
    axis, identified = design.job.axes[name], design.identified.get(name)
    drifts = isinstance(loop, DefaultLoop) and loop.model is not None
    if not (is_uncertain(axis) or drifts):
        return "the model"
    count = len(identified.responses) if identified else 0
    words = "the model"
    if count:
        words = f"{count} measured response{'s' * (count > 1)} with the uncertainty"
    variation = axis.variation
    drift = MODE_DRIFT if variation is None or variation.modes is None else variation.modes
    changes = [f"each mode up to {drift:.0%} off"] if drift else []
    if variation and variation.gain != (1, 1):
        changes.append(f"{variation.gain[0]:g} to {variation.gain[1]:g} times the gain")
    if axis.resonance:
        changes.append(f"any lightly damped mode from {axis.resonance:g} Hz up")
    return f"{words} ({', '.join(changes)})" if changes else words
