"""Reproduce the simulations of Cao and Zhang (arXiv:2203.12232), and simulate their experiments.

Prints the tables of docs/paper.md, and draws each contour and its errors in a folder.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import maximum_filter1d

from benchmarks.paper import printed
from benchmarks.paper.studies import EXPERIMENTS, SIMULATIONS, Study
from benchmarks.tables import Limit, Row, print_table
from tvimcc._arrays import Array
from tvimcc._design.design import Design
from tvimcc._design.synthesis import design_job
from tvimcc._job.plant import plants_of
from tvimcc._simulate.baselines import Baseline
from tvimcc._simulate.run import simulate
from tvimcc._simulate.scores import Run
from tvimcc._simulate.tuning import Gains

PID = {name: Gains(**gains) for name, gains in printed.PID.items()}
BASELINES = {
    "PID": Baseline(kind="pid", gains=PID),
    "CCC": Baseline(kind="cross-coupled", gains=PID, coupling=printed.COUPLING),
    "TCF": Baseline(kind="task-frame", stiffness=printed.STIFFNESS, damping=printed.DAMPING),
}
MASTERS = {"pid": "PID master", "law": "on every axis", "measured": "measured master"}
COLUMNS = "Contour, Controller, Paper, Our estimate, True distance"
ENVELOPE = 25  # samples, over which a plot shows the peak


@dataclass(frozen=True)
class Result:
    controller: str
    run: Run
    paper: tuple[float | None, float | None] = (None, None)
    follows_master: bool = False

    def estimate(self) -> Array:
        """The paper's kind of figure: the part of the tracking error that is normal to the path.

        Where the slaves follow the master, its own position is its reference.
        """
        run = self.run
        tracking = run.tool_tracking_error.copy()
        if self.follows_master:
            tracking[:, 0] -= run.tracking_error[:, 0]
        along = np.gradient(run.tool_point - tracking, axis=0)[run.scored] @ [1, 1j]
        return np.abs((tracking[run.scored] @ [1, 1j] * along.conj()).imag / np.abs(along))


def with_printed_gains(design: Design) -> Design:
    """The paper prints gains for the slaves only, so a master under the law keeps ours."""
    loops = dict(design.loops)
    for name, plant in plants_of(design.job).items():
        loop = loops[name]
        if loop.law == "paper" and name in printed.STABILISER:
            loops[name] = printed.with_printed_gains(loop, plant, name)
    return design.model_copy(update={"loops": loops})


def results(study: Study) -> Iterator[Result]:
    *paper_baselines, paper_law = study.paper
    score = partial(simulate, duration=study.window[1], window=study.window)
    for master in study.masters:
        design, machine = design_job(study.job(master)), study.machine(master)
        name, follows = f"Law, {MASTERS[master]}", master != "law"
        if master == study.masters[0]:
            asked = BASELINES if paper_baselines else {}
            runs = score(with_printed_gains(design), machine, baselines=asked.values())
            for (label, baseline), paper in zip(asked.items(), paper_baselines, strict=True):
                yield Result(label, runs.runs[baseline.kind], paper)
            yield Result(f"{name}, printed gains", runs.core, paper_law, follows)
        run = score(design, machine).core
        yield Result(f"{name}, our gains", run, follows_master=follows)


def table_row(study: Study, result: Result) -> Row:
    scale, form = (1e3, "#.3g") if study.on_stage else (1, ".1e")
    if result.run.fault:
        raise SystemExit(f"{study.name}, {result.controller}: {result.run.fault}")
    ours = (result.estimate(), result.run.contour_error[result.run.scored])
    pairs = [(scale * np.sqrt(np.mean(error**2)), scale * error.max()) for error in ours]
    cells = [
        " / ".join(format(figure, form) for figure in pair if figure is not None)
        for pair in (result.paper, *pairs)
    ]
    return [study.name, result.controller, *cells]


def draw(study: Study, found: list[Result], path: Path) -> None:
    scale, unit = (1e3, " (µm)") if study.on_stage else (1, "")
    figure = Figure(figsize=(12, 4.5), layout="constrained")
    shape, errors = figure.subplots(1, 2, width_ratios=(1, 2))
    shape.plot(*found[-1].run.tool_point.T, "k", linewidth=0.8)
    shape.set(title=f"{study.name}, simulated", xlabel="x", ylabel="y")
    for result in found:
        run = result.run
        error = maximum_filter1d(scale * run.contour_error[run.scored], ENVELOPE)
        errors.semilogy(run.time[run.scored], error, linewidth=1, label=result.controller)
    errors.set(xlabel="time (s)", ylabel=f"peak distance to the contour{unit}")
    for line in figure.legend(loc="outside lower right", ncols=3, frameon=False).get_lines():
        line.set_linewidth(2)
    figure.savefig(path, dpi=110)


def rows(kind: str, studies: Iterable[Study], folder: Path) -> Iterator[Row]:
    for study in studies:
        found = list(results(study))
        yield from (table_row(study, result) for result in found)
        draw(study, found, folder / f"{kind}-{'-'.join(study.name.replace(',', '').split())}.png")


def main(folder: Path = Path("build/paper")) -> list[Limit]:
    folder.mkdir(parents=True, exist_ok=True)
    for kind, unit, studies in (
        ("simulation", "the contour's unit", SIMULATIONS),
        ("experiment", "µm", EXPERIMENTS),
    ):
        title = f"The paper's {kind}s, simulated: RMS / maximum, in {unit}"
        print_table(title, COLUMNS, rows(kind, studies, folder))
    print(f"Plots are in {folder}.\n")
    return []
