"""Contour error beside the baselines, for every bundled example on its realistic machine."""

from __future__ import annotations

from collections.abc import Iterable

from support.designs import example_design

from benchmarks.tables import Limit, Row, print_table
from tvimcc._examples import example_names
from tvimcc._simulate.baselines import BASELINES
from tvimcc._simulate.realistic import realistic_machine
from tvimcc._simulate.results import CORE, Simulation
from tvimcc._simulate.run import simulate
from tvimcc._simulate.scores import Run

MICROMETRES = 1e3  # the examples are in mm
CONTROLLERS = (CORE, *BASELINES)


def error(run: Run) -> dict[str, float]:
    """RMS and max, without a plan's rounding, which is the same for every controller."""
    scores = run.summary()
    return {
        k: MICROMETRES * v for k, v in scores.get("servo_share", scores["contour_error"]).items()
    }


def row(name: str, simulation: Simulation) -> Row:
    errors = {kind: error(run) for kind, run in simulation.runs.items() if not run.fault}
    cells = dict.fromkeys(simulation.runs, "fault") | {k: e["rms"] for k, e in errors.items()}
    ours = errors.pop(CORE, None)
    ratios = [
        min(theirs[key] for theirs in errors.values()) / ours[key] if ours and errors else None
        for key in ("rms", "max")
    ]
    return [name, *map(cells.get, CONTROLLERS), *ratios]


def main(names: Iterable[str] = ()) -> list[Limit]:
    designs = {name: example_design(name) for name in names or example_names()}
    simulations = {
        name: simulate(design, realistic_machine(design.job), baselines=BASELINES)
        for name, design in designs.items()
    }
    print_table(
        "Simulated RMS contour error in µm, and the best baseline's error over tvimcc's",
        f"Example, {', '.join(CONTROLLERS)}, Ratio of RMS, Ratio of max",
        (row(name, simulation) for name, simulation in simulations.items()),
    )
    faults = sum(simulation.core.fault is not None for simulation in simulations.values())
    return [Limit("Examples that fault on the realistic machine", faults, 0)]
