"""Runs a design on many seeded random machines, on any executor."""

from __future__ import annotations

import os
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import nullcontext
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from tvimcc._arrays import Array
from tvimcc._design.design import Design
from tvimcc._errors import InputError
from tvimcc._part.plan import PlannedPart
from tvimcc._simulate.faults import Fault
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.motion import Motion
from tvimcc._simulate.run import Progress, Simulator
from tvimcc._simulate.scatter import random_machine
from tvimcc._text import aligned, figure

MOST_RUNS = 100_000
BATCHES = 32  # enough for a progress bar; each builds the core's tables once
LARGEST_BATCH = 64
QUANTILES = {"min": 0, "median": 0.5, "p95": 0.95, "max": 1}

Outcome = tuple[float | None, float | None, dict[str, Any] | None]


@dataclass(frozen=True, repr=False, eq=False)
class Sweep:
    """One entry for each machine. A run that ended in a fault has errors of NaN."""

    name: str
    seed: int
    machines: list[Machine]
    rms_error: Array
    max_error: Array
    faults: dict[int, Fault]  # by the machine's index

    def summary(self) -> dict[str, Any]:
        """The spread of the contour error, the worst machine, and every fault, ready for JSON."""
        worst = None if np.isnan(self.rms_error).all() else int(np.nanargmax(self.rms_error))
        return {
            "name": self.name,
            "simulated": True,
            "runs": len(self.machines),
            "seed": self.seed,
            "rms_error": _quantiles(self.rms_error),
            "max_error": _quantiles(self.max_error),
            "worst": None if worst is None else self._case(worst),
            "faults": [self._case(run) | fault.model_dump() for run, fault in self.faults.items()],
        }

    def __repr__(self) -> str:
        heading = (
            f"{self.name}: {len(self.machines)} simulated machines, seed {self.seed}, "
            f"{len(self.faults)} with a fault; in the job's units"
        )
        table = [["", *QUANTILES]]
        for label, errors in ("contour rms", self.rms_error), ("contour max", self.max_error):
            table.append([label, *map(figure, _quantiles(errors).values())])
        notes = [f"machine {run}: {fault}" for run, fault in self.faults.items()]
        return "\n".join([heading, *aligned(table), *notes])

    def _case(self, run: int) -> dict[str, Any]:
        return {"run": run, "machine": self.machines[run].summary()}


def sweep(
    design: Design,
    runs: int = 100,
    seed: int = 0,
    *,
    machine: Machine | None = None,
    gain_error: float | None = None,
    duration: float | None = None,
    real: str = "double",
    part: PlannedPart | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """`tvimcc.sweep`, which documents the parameters, for a design and a machine at hand."""
    _check(runs, seed, gain_error)
    centre = machine or Machine()
    draw = partial(random_machine, design.job, design.identified, centre, gain_error, seed)
    machines = list(map(draw, range(runs)))
    motion_json, centre_json = Motion.of(design, part).to_json(), centre.model_dump_json()
    size = min(-(-runs // BATCHES), LARGEST_BATCH)
    outcomes: dict[int, Outcome] = {}
    with nullcontext(executor) if executor else ThreadPoolExecutor(_cores()) as pool:
        batches = {
            pool.submit(
                _run_batch, motion_json, centre_json, gain_error, seed, batch, duration, real
            ): batch
            for batch in (list(range(at, min(at + size, runs))) for at in range(0, runs, size))
        }
        try:
            for future in as_completed(batches):
                outcomes.update(zip(batches[future], future.result(), strict=True))
                if progress:
                    progress(len(outcomes), runs)
        finally:
            for future in batches:
                future.cancel()
    rms, peak, faults = zip(*(outcomes[run] for run in range(runs)), strict=True)
    found = {run: Fault(**fault) for run, fault in enumerate(faults) if fault}
    return Sweep(
        design.job.name, seed, machines, np.array(rms, float), np.array(peak, float), found
    )


def _run_batch(
    motion_json: str,
    centre_json: str,
    gain_error: float | None,
    seed: int,
    batch: list[int],
    duration: float | None,
    real: str,
) -> list[Outcome]:
    """Takes and gives plain data only, so that it can run anywhere."""
    motion = _opened(motion_json)
    design = motion.design
    centre, simulator = Machine.model_validate_json(centre_json), Simulator(motion, real)
    outcomes: list[Outcome] = []
    for index in batch:
        machine = random_machine(design.job, design.identified, centre, gain_error, seed, index)
        run = simulator.run(machine, duration).core
        if run.fault:
            outcomes.append((None, None, run.fault.model_dump()))
        else:
            outcomes.append((run.rms_error, run.max_error, None))
    return outcomes


# Shared by a worker's batches, since a long path takes seconds to read and to index.
_opened = lru_cache(maxsize=1)(Motion.from_json)


def _check(runs: int, seed: int, gain_error: float | None) -> None:
    if not 1 <= runs <= MOST_RUNS:
        raise InputError(f"{runs} is no number of runs", f"give 1 to {MOST_RUNS}", "runs")
    if seed < 0:
        raise InputError(f"{seed} is negative", "give 0 or more", "seed")
    if gain_error is not None and not 0 <= gain_error < 1:
        fix = "give 0 or more and under 1, such as 0.15 for 15%"
        raise InputError(f"{gain_error:g} is no fraction of the gain", fix, "gain_error")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _quantiles(values: Array) -> dict[str, float | None]:
    known = values[~np.isnan(values)]
    return {
        label: float(np.quantile(known, fraction)) if len(known) else None
        for label, fraction in QUANTILES.items()
    }
