"""Simulates a design, measures it on its target, and writes the page."""

from __future__ import annotations

from collections.abc import Callable
from os import PathLike
from pathlib import Path

import jinja2

from tvimcc._design.adaptive.table import nodes_of
from tvimcc._design.design import Design
from tvimcc._design.findings.summary import summarise
from tvimcc._files import write_file
from tvimcc._job.model import contour_file
from tvimcc._job.plant import plants_of
from tvimcc._part.plan import PlannedPart
from tvimcc._report.cost import cost_on
from tvimcc._report.findings import compare, warnings_of
from tvimcc._report.measured import MeasuredLoop, measured_loop
from tvimcc._report.pictures import (
    fit_picture,
    loop_pictures,
    measured_pictures,
    simulation_pictures,
)
from tvimcc._report.text import figure, setting
from tvimcc._report.verdict import cycle_time, judge
from tvimcc._simulate.baselines import BASELINES
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.plot import COLOURS, Units
from tvimcc._simulate.realistic import realistic_machine
from tvimcc._simulate.results import CORE
from tvimcc._simulate.rig import true_axes
from tvimcc._simulate.run import simulate
from tvimcc._version import VERSION

_STAGES = 3  # the target, the simulation, and the pictures
_PARTS = 100  # of a stage


def write_report(
    design: Design,
    path: str | PathLike[str],
    *,
    machine: Machine | None = None,
    part: PlannedPart | None = None,
    target: str = "cortex-m4f",
    unit: str | None = None,
    tolerance: float | None = None,
    clock: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[str]:
    """`tvimcc.report`, which documents the parameters. With no machine, the realistic one."""

    def stage(number: int) -> Callable[[int, int], None]:
        def report(done: int, total: int) -> None:
            if progress:
                progress(number * _PARTS + done * _PARTS // total, _STAGES * _PARTS)

        return report

    job, summary = design.job, summarise(design)
    machine = realistic_machine(job, design.identified) if machine is None else machine
    truths = true_axes(design, machine)
    cost = cost_on(design, target, clock, stage(0))
    simulation = simulate(design, machine, baselines=BASELINES, part=part, progress=stage(1))
    scores, units = simulation.summary(), Units.of(simulation, unit)
    comparison = compare(simulation, scores)
    warnings, verdict = warnings_of(design, scores, comparison, cost), None
    if tolerance is not None:
        verdict = judge(scores["controllers"][CORE], comparison.score, tolerance, units)
    measured = _measured_loops(design)
    scored = design.model_copy(update={"path": part.path}) if part else design

    pictures, loops = simulation_pictures(simulation, units), {}
    for name, plant in plants_of(job).items():
        loops[name] = loop_pictures(job, name, plant, design.loops[name])
        stage(2)(len(loops), len(design.loops))
    page = _templates().get_template("report.html")
    text = page.render(
        version=VERSION,
        core=CORE,
        colours=COLOURS,
        job=job,
        file=contour_file(job),
        design=summary,
        simulation=scores,
        learned_nodes=simulation.learned and nodes_of(simulation.learned),
        truths=truths,
        units=units,
        comparison=comparison,
        cost=cost,
        warnings=warnings,
        verdict=verdict,
        cycle_time=cycle_time(scored),
        periodic=scored.spline.periodic,
        plan=scored.plan and scored.plan.summary(),
        part=part,
        faults={name: run.fault for name, run in simulation.runs.items()},
        identified=design.identified,
        fit_pictures=[
            fit_picture(name, identified, job.sample_time, units)
            for name, identified in design.identified.items()
        ],
        measured_loops=measured,
        worst_loop=max(
            ((name, loop) for name, found in measured.items() for loop in found),
            key=lambda pair: pair[1].peak,
            default=None,
        ),
        measured_pictures=[
            picture
            for name, found in measured.items()
            for picture in measured_pictures(name, found, job.max_sensitivity)
        ],
        pictures=pictures,
        loop_pictures=loops,
    )
    write_file(path, text)
    return [*(verdict.warnings if verdict else ()), *warnings]


def _measured_loops(design: Design) -> dict[str, list[MeasuredLoop]]:
    plants, loops = plants_of(design.job), {}
    for name, identified in design.identified.items():
        controller, period = design.loops[name].controller(plants[name]), design.job.sample_time
        if identified.responses:
            loops[name] = [measured_loop(controller, one, period) for one in identified.responses]
    return loops


def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": figure, "setting": setting}
    return environment
