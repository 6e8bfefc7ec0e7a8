"""The default law on seeded random jobs, beside the tuned PID with feedforward. All simulated."""

from __future__ import annotations

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from support.random_jobs import KINDS, Trial, try_job

from benchmarks.tables import Limit, Row, print_table


def main(jobs: int = 200) -> list[Limit]:
    with ProcessPoolExecutor() as pool:
        trials = list(pool.map(try_job, range(jobs)))
    groups = {kind: trials[index :: len(KINDS)] for index, kind in enumerate(KINDS[:jobs])}
    print_table(
        "Random jobs with gains 15 % off",
        "Plant, Jobs, Refused, Faults, Worst sensitivity over its bound, Beat the PID, "
        "Median error over the PID's, Worst",
        [_row(kind, group) for kind, group in (groups | {"all": trials}).items()],
    )
    for seed, trial in enumerate(trials):
        if trial.refusal:
            print(f"Job {seed} was refused: {trial.refusal}\n")
    ran = [trial for trial in trials if not trial.refusal]
    return [
        Limit("Random jobs refused, %", 100 * (jobs - len(ran)) / jobs, 5),
        Limit("Random jobs with a fault", sum(trial.faults > 0 for trial in ran), 0),
        Limit("Measured sensitivity over its bound", max(t.sensitivity_share for t in ran), 1),
        Limit("Random jobs that beat the PID, %", 100 * _wins(ran) / jobs, 90, at_least=True),
    ]


def _wins(trials: list[Trial]) -> int:
    return sum(trial.error_ratio < 1 for trial in trials)


def _row(kind: str, trials: list[Trial]) -> Row:
    ran = [trial for trial in trials if not trial.refusal]
    # Where no PID meets the bound, or it faults, there is no ratio to speak of.
    ratios = [trial.error_ratio for trial in ran if trial.error_ratio > 0] or [np.nan]
    faults = sum(trial.faults > 0 for trial in ran)
    worst = max(trial.sensitivity_share for trial in ran)
    counts = [len(trials), len(trials) - len(ran), faults]
    return [kind, *counts, worst, _wins(ran), float(np.median(ratios)), max(ratios)]
