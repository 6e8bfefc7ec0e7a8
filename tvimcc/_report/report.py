"""Simulates a design, measures it on its target, and writes the page."""

from __future__ import annotations

from collections.abc import Callable
from os import PathLike
from pathlib import Path

import jinja2

from tvimcc._design.design import Design
from tvimcc._design.findings.summary import summarise
from tvimcc._files import write_file
from tvimcc._job.model import contour_file
from tvimcc._job.plant import plants_of
from tvimcc._report.cost import cost_on
from tvimcc._report.findings import compare, warnings_of
from tvimcc._report.pictures import loop_pictures, simulation_pictures
from tvimcc._report.text import figure, setting
from tvimcc._simulate.baselines import BASELINES
from tvimcc._simulate.machine import Machine, axes_of
from tvimcc._simulate.plot import COLOURS, Units
from tvimcc._simulate.realistic import realistic_machine
from tvimcc._simulate.results import CORE
from tvimcc._simulate.run import simulate
from tvimcc._version import VERSION

_STAGES = 3  # the target, the simulation, and the pictures
_PARTS = 100  # of a stage


def write_report(
    design: Design,
    path: str | PathLike[str],
    *,
    machine: Machine | None = None,
    target: str = "cortex-m4f",
    unit: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[str]:
    """`tvimcc.report`, which documents the parameters. With no machine, the realistic one."""

    def stage(number: int) -> Callable[[int, int], None]:
        def report(done: int, total: int) -> None:
            if progress:
                progress(number * _PARTS + done * _PARTS // total, _STAGES * _PARTS)

        return report

    job, summary = design.job, summarise(design)
    machine = realistic_machine(job) if machine is None else machine
    truths = axes_of(machine, job)
    cost = cost_on(design, target, stage(0))
    simulation = simulate(design, machine, baselines=BASELINES, progress=stage(1))
    scores, units = simulation.summary(), Units.of(simulation, unit)
    comparison = compare(simulation, scores)
    warnings = warnings_of(design, scores, comparison, cost)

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
        truths=truths,
        units=units,
        comparison=comparison,
        cost=cost,
        warnings=warnings,
        pictures=pictures,
        loop_pictures=loops,
    )
    write_file(path, text)
    return warnings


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
