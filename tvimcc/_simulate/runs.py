"""The runs of one simulation, before they are given any form."""

from __future__ import annotations

from dataclasses import dataclass

from tvimcc._design.adaptive.table import Learned
from tvimcc._job.model import Job
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.scores import Run

CORE = "tvimcc"


@dataclass(frozen=True, repr=False, eq=False)
class Runs:
    job: Job
    machine: Machine
    real: str
    duration: float
    window: tuple[float, float]  # the first and last time that is scored
    runs: dict[str, Run]  # the core's, named "tvimcc", and then each baseline's
    skipped: dict[str, str]  # the baselines that could not run, and why
    cycles: list[dict[str, float | None]]  # the core's RMS and greatest error in each, if it learns
    learned: Learned | None  # its table at the end

    @property
    def core(self) -> Run:
        return self.runs[CORE]
