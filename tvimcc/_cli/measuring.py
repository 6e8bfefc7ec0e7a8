"""The command that measures a machine."""

import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import tvimcc
from tvimcc._cli.console import paragraphs, printable, show, table
from tvimcc._cli.operating import BAUD
from tvimcc._cli.operator import Baud, Port, Yes, confirm
from tvimcc._cli.options import JobPath, Json, listed, output


def measure(
    job: JobPath,
    port: Port,
    folder: Annotated[Path, output("DIR", "The folder for the logs, their plots and the new job.")],
    axis: Annotated[
        list[str] | None, Option(metavar="NAME", help="Measure only this axis.")
    ] = None,
    baud: Baud = BAUD,
    yes: Yes = False,
    as_json: Json = False,
) -> None:
    """Measure a bare machine, or check the loops of a designed one.

    \b
    Example:
      tvimcc measure machine.toml --port /dev/ttyACM0 -o measured
    """
    from tvimcc._api.measuring import prepare

    procedure = prepare(job, folder, listed(axis))
    with tvimcc.connect(job, port, baud=baud) as machine:
        procedure.check_machine(machine._session)
        confirm(procedure.intent(), yes)
        result = procedure.run(machine._session, _say)
    show(result.summary(), _view, as_json)


def _say(what: str, done: int, total: int) -> None:
    print(f"[{done + 1}/{total}] {printable(what)}", file=sys.stderr, flush=True)


def _view(summary: dict[str, Any]) -> list[str]:
    axes, job = summary["axes"], summary["job"]
    if job:
        rows = {
            "Acceleration per command, roughly": "gain",
            "Friction, roughly": "friction",
            "Load, roughly": "load",
        }
        after = (
            f"Next: tvimcc identify {shlex.quote(job)} shows the model. Generate the firmware from "
            "that job to run parts."
        )
    else:
        rows = {
            "Peak sensitivity, measured": "peak_sensitivity",
            "Peak sensitivity, promised": "promised_sensitivity",
            "Frequency of the peak (Hz)": "frequency",
            "Place of the peak": "place",
        }
        after = ""
    cells = [
        [label, *("none" if axis[key] is None else f"{axis[key]:.4g}" for axis in axes.values())]
        for label, key in rows.items()
    ]
    done = f"Measured in {summary['duration']:.0f} s. The files are in {summary['folder']}."
    return [table(["", *axes], cells), paragraphs(done, after)]
