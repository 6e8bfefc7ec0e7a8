"""A PID and the paper's law are made on the model alone, and then checked on the set of plants."""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from tvimcc._design.paper.loop import PaperLoop
from tvimcc._design.pid import PidLoop
from tvimcc._design.robust.checks import peak_on_set
from tvimcc._design.robust.variation import is_uncertain, plant_set
from tvimcc._errors import InfeasibleError
from tvimcc._identify.records import Identified
from tvimcc._job.model import Job
from tvimcc._job.plant import SampledPlant

Fixed = TypeVar("Fixed", PaperLoop, PidLoop)


def checked_on_set(
    job: Job, name: str, plant: SampledPlant, identified: Identified | None, loop: Fixed
) -> Fixed:
    """With the worst peak sensitivity in its margins. A user's PID need only be stable."""
    if not is_uncertain(job.axes[name]):
        return loop
    plants = plant_set(job.axes[name], plant, identified)[0]
    peak = max(peak_on_set(loop.controller(plant), plants), loop.margins.peak_sensitivity)
    if isinstance(loop, PidLoop) and np.isinf(peak):
        raise InfeasibleError(
            "these gains are not sure to be stable on the measurements or within the variation",
            "lower them, or leave pid out to have the loop designed",
            f"axes.{name}.pid",
        )
    if isinstance(loop, PaperLoop) and peak > job.max_sensitivity:
        raise InfeasibleError(
            f"the paper's law knows only the model, and on axis {name} it breaks max_sensitivity "
            "on the measurements or within the variation",
            "leave it out, since the default law is designed on all of those plants",
            "law",
        )
    margins = loop.margins.model_copy(update={"peak_sensitivity": peak})
    return loop.model_copy(update={"margins": margins})
