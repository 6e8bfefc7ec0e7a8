"""Seeded random machines with modes that move, known only from noisy logs. All simulated.

For some seeds only: python -m benchmarks.random_machines FIRST LAST
"""

from __future__ import annotations

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from support.random_machines import KINDS, Outcome, try_machine

from benchmarks.tables import Limit, Row, print_table

MOST_SENSITIVITY = 1.15  # times the job's bound


def main(seeds: range = range(200)) -> list[Limit]:
    outcomes = {}
    with ProcessPoolExecutor() as pool:
        for seed, outcome in zip(seeds, pool.map(try_machine, seeds), strict=True):
            outcomes[seed] = outcome
            if trouble := _trouble(outcome):
                print(f"Machine {seed} {trouble}\n", flush=True)
    groups = {
        kind: [outcome for seed, outcome in outcomes.items() if seed % len(KINDS) == index]
        for index, kind in enumerate(KINDS)
    }
    every = list(outcomes.values())
    print_table(
        "Random machines, designed from their logs",
        "Kind, Machines, Refused, Unstable, Faults, Median sensitivity over its bound, Worst, "
        "Median CPU seconds",
        [_row(kind, group) for kind, group in (groups | {"all": every}).items() if group],
    )
    refusals = [outcome.refusal for outcome in every if outcome.refusal]
    # The controller that recorded the logs keeps the bound, so only the logs can be to blame.
    untrue = sum(".measured" not in refusal.where for refusal in refusals)
    worst = max(outcome.sensitivity for outcome in every)
    return [
        Limit("Random machines refused, %", 100 * len(refusals) / len(every), 5),
        Limit("Random machines refused for any cause but their logs", untrue, 0),
        Limit("Random machines that are unstable", sum(not one.stable for one in every), 0),
        Limit("True sensitivity over its bound", worst, MOST_SENSITIVITY),
    ]


def _trouble(outcome: Outcome) -> str | None:
    if outcome.refusal:
        return f"was refused: {outcome.refusal}"
    if not outcome.stable:
        return "is unstable"
    if outcome.sensitivity > MOST_SENSITIVITY:
        return f"has {outcome.sensitivity:.3g} times its bound on sensitivity"
    return outcome.fault and f"ended in a {outcome.fault}"


def _row(kind: str, outcomes: list[Outcome]) -> Row:
    ran = [outcome for outcome in outcomes if not outcome.refusal]
    counts = len(outcomes), len(outcomes) - len(ran)
    troubles = sum(not one.stable for one in ran), sum(bool(one.fault) for one in ran)
    peaks, seconds = np.transpose(
        [(one.sensitivity, one.seconds) for one in ran] or [(np.nan,) * 2]
    )
    return [kind, *counts, *troubles, np.median(peaks), peaks.max(), np.median(seconds)]


if __name__ == "__main__":
    first, last = map(int, sys.argv[1:])
    sys.exit(not all(limit.holds for limit in main(range(first, last + 1))))
