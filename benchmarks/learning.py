"""Whether learning stays put: over very many cycles, and on random machines. All simulated."""

from __future__ import annotations

from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
from support.learning import Progress, endurance, learn_random_machine
from support.random_machines import KINDS

from benchmarks.contour import MICROMETRES
from benchmarks.tables import Limit, Row, print_table

MOST_GROWTH = 1.1  # of the mean over many cycles; that of a few cycles scatters more
MOST_SCATTER = 1.5


def main(cycles: int = 10_000, seeds: range = range(100)) -> list[Limit]:
    return [_many_cycles(cycles), *_random_machines(seeds)]


def _many_cycles(cycles: int) -> Limit:
    rows, span = [], cycles // 50
    for gain, modes in product((0.85, 1.15), (0.97, 1.03)):
        errors, table = endurance(gain, modes, cycles)
        early, late = (MICROMETRES * errors[k : k + span].mean() for k in (span, cycles - span))
        rows.append([gain, modes, MICROMETRES * errors[0], early, late, late / early, table])
    print_table(
        f"RMS error in µm over {cycles:,} cycles in float",
        f"Gain, Modes, First cycle, From cycle {span}, At the end, Growth, Table's peak command",
        rows,
    )
    return Limit("Growth of the error over all cycles", max(row[-2] for row in rows), MOST_GROWTH)


def _random_machines(seeds: range) -> list[Limit]:
    with ProcessPoolExecutor() as pool:
        outcomes = dict(zip(seeds, pool.map(learn_random_machine, seeds), strict=True))
    groups = {
        kind: [outcome for seed, outcome in outcomes.items() if seed % len(KINDS) == index]
        for index, kind in enumerate(KINDS)
    }
    print_table(
        "Random machines that learn, designed from their logs",
        "Kind, Machines, Refused, Faults, Median of the last error over the first, Worst, "
        "Worst growth",
        [
            _row(kind, group)
            for kind, group in (groups | {"all": [*outcomes.values()]}).items()
            if group
        ],
    )
    diverged = [
        seed for seed, one in outcomes.items() if one and (one.fault or one.growth > MOST_SCATTER)
    ]
    if diverged:
        print(f"These diverged: {diverged}\n")
    return [Limit("Random machines that diverge", len(diverged), 0)]


def _row(kind: str, outcomes: list[Progress | None]) -> Row:
    ran = [outcome for outcome in outcomes if outcome]
    left, growth = np.transpose([(one.left, one.growth) for one in ran] or [(np.nan,) * 2])
    counts = len(outcomes), len(outcomes) - len(ran), sum(one.fault for one in ran)
    return [kind, *counts, np.median(left), left.max(), growth.max()]
