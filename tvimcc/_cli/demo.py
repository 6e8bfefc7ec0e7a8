"""The command for a first look: from the logs of a simulated machine to C."""

import os
import shlex
from pathlib import Path
from typing import Annotated

import tvimcc
from tvimcc._cli import views
from tvimcc._cli.console import paragraphs, show, table, working
from tvimcc._cli.options import Json, output
from tvimcc._cli.simulating import raise_fault
from tvimcc._cli.views import Blocks, Summary
from tvimcc._examples.demo import JOB, MACHINE, NAME
from tvimcc._text import figure


def demo(
    folder: Annotated[Path, output("DIR", "The folder to write.")] = Path("tvimcc-demo"),
    as_json: Json = False,
) -> None:
    """Take a simulated machine from logs to C.

    Records the logs of a simulated stage whose resonances move, and designs from the logs alone.
    Then runs the design on that stage beside six tuned baselines. Writes the logs, the job, the
    design, a plot and the C.

    \b
    Example:
      tvimcc demo -o demo
    """
    from tvimcc._api.designs import record_of
    from tvimcc._files import check_output, write_tree
    from tvimcc._pictures import save_figure
    from tvimcc._report.demo_picture import demo_figure
    from tvimcc._simulate.logs import write_logs
    from tvimcc._simulate.machine import load_machine

    job, saved, plot, sources = (folder / f"{NAME}{end}" for end in (".toml", ".json", ".png", ""))
    truth, logs = folder / "true-machine.toml", folder / "logs"
    for path in (job, truth, saved, plot):
        check_output(path)
    texts = {job.name: JOB, truth.name: MACHINE}
    for path in job, truth:
        if os.path.isfile(path) and path.read_bytes() != texts[path.name].encode():
            fix = "move it away, or choose another folder with -o"
            raise tvimcc.InputError("was changed, and the demo would replace it", fix, file=path)
    with working("Recording"):
        write_tree(folder, texts)
        machine = load_machine(truth)
        write_logs(tvimcc.load_job(job), machine, logs)
    with working("Designing"):
        design = tvimcc.design(job)
    with working("Simulating") as progress:
        result = tvimcc.simulate(design, machine, baselines="all", progress=progress)
    with working("Writing"):
        project = tvimcc.generate(design, sources)
        design.save(saved)
        save_figure(demo_figure(record_of(design).identified, result), plot, dpi=100)
    summary = {
        "example": NAME,
        "identification": tvimcc.identify(design).summary(),
        "design": design.summary(),
        "simulation": result.summary(),
        "project": project.summary(),
    }
    show(summary | views.files(job, truth, logs, saved, plot, sources), _view, as_json)
    raise_fault(result)


def _view(summary: Summary) -> Blocks:
    designed, simulated = summary["design"], summary["simulation"]
    yield paragraphs(
        "Recorded four logs of each axis of a simulated stage, and fitted a model to them. "
        "Forces are in A."
    )
    yield _fits(summary["identification"]["axes"])
    yield paragraphs("Designed and certified the loops from the logs alone.")
    yield views.margins(designed["loops"])
    yield paragraphs(
        "Simulated on the stage that made the logs. Each baseline is tuned on the same "
        f"measurements, to the same bound of {designed['max_sensitivity']:g} on peak sensitivity. "
        "Errors are in µm, and commands in A."
    )
    yield views.scores(simulated["controllers"], 1000)
    yield views.endings(simulated)
    yield from views.written(summary)
    design = shlex.quote(next(path for path in summary["written"] if path.endswith(".json")))
    yield paragraphs(
        f"To see the fit in full, run: tvimcc identify {design}",
        "To start from a model of your own axes, run: tvimcc init",
        "To measure a machine that has no model, follow docs/tutorial.md.",
    )


def _fits(axes: dict[str, Summary]) -> str:
    def resonances(axis: Summary) -> str:
        modes = axis["model"]["modes"]
        return ", ".join(f"{mode['lowest']:.0f} to {mode['highest']:.0f}" for mode in modes)

    rows = {
        "gain, mm/s^2 per A": lambda axis: figure(axis["model"]["gain"], ".4g"),
        "resonances, Hz": resonances,
        "friction": lambda axis: figure(axis["friction"]["level"]),
        "ripple pitches, mm": lambda axis: ", ".join(f"{r['pitch']:.4g}" for r in axis["ripple"]),
    }
    return table(["axis", *axes], ([key, *map(cell, axes.values())] for key, cell in rows.items()))
