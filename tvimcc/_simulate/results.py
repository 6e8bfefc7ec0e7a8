"""What a simulation gives back, and its forms as JSON, text, CSV and a picture."""

from __future__ import annotations

import csv
import io
from os import PathLike
from typing import Any

import numpy as np

from tvimcc._core.controller import Status
from tvimcc._files import write_file
from tvimcc._pictures import save_figure
from tvimcc._simulate.runs import CORE as CORE
from tvimcc._simulate.runs import Runs
from tvimcc._simulate.scores import Run
from tvimcc._text import aligned, figure

ROWS_AT_ONCE = 1 << 14


class Simulation(Runs):
    """Simulated runs on one machine. Lengths and commands are in the job's units."""

    def summary(self) -> dict[str, Any]:
        """Every score, ready for JSON."""
        return {
            "name": self.job.name,
            "simulated": True,
            "real": self.real,
            "duration": self.duration,
            "window": list(self.window),
            "machine": self.machine.summary(),
            "controllers": {name: run.summary() for name, run in self.runs.items()},
            "cycles": list(self.cycles),
            "skipped": dict(self.skipped),
            "notices": _notices(self.core),
        }

    def write_csv(self, path: str | PathLike[str]) -> None:
        """One row for each controller and sample, with every number in full."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        quantities = ("position", "reading", "tracking_error", "command")
        by_axis = [f"{quantity}_{axis}" for quantity in quantities for axis in self.job.axes]
        writer.writerow(["controller", "time", "status", "scored", "contour_error", *by_axis])
        for name, run in self.runs.items():
            for first in range(0, len(run.time), ROWS_AT_ONCE):
                rows = slice(first, first + ROWS_AT_ONCE)
                error = run.contour_error[rows]
                columns: list[np.ndarray] = [
                    run.time[rows].round(12),
                    run.status[rows],
                    run.scored[rows].astype(int),
                    np.where(np.isnan(error), np.array("", object), error),
                    *np.hstack([getattr(run, quantity)[rows] for quantity in quantities]).T,
                ]
                writer.writerows(
                    zip([name] * len(error), *(c.tolist() for c in columns), strict=True)
                )
        write_file(path, text.getvalue())

    def plot(self, path: str | PathLike[str], unit: str | None = None) -> None:
        """Save an overview as PNG, SVG or PDF. `unit` names the job's length unit, as "mm"."""
        from tvimcc._simulate.plot import overview_figure

        save_figure(overview_figure(self, unit), path, dpi=110)

    def __repr__(self) -> str:
        heading = (
            f"{self.job.name}: {self.duration:g} s simulated in {self.real}, "
            f"scored from {self.window[0]:g} to {self.window[1]:g} s, in the job's units"
        )
        rows = {name: _columns(run.summary()) for name, run in self.runs.items()}
        table = [["controller", *rows[CORE]]]
        table += [[name, *map(figure, row.values())] for name, row in rows.items()]
        notes = [f"{name}: {run.fault}" for name, run in self.runs.items() if run.fault]
        notes += [f"{name} did not run: {why}" for name, why in self.skipped.items()]
        return "\n".join([heading, *aligned(table), *notes, *_notices(self.core)])


def _notices(core: Run) -> list[str]:
    """Why there is no score, unless a fault says so."""
    if core.fault or core.scored.any():
        return []
    leading_in = core.time[core.status == Status.LEADING_IN]
    if len(leading_in) and not core.tool_on.any():
        return [
            f"nothing was scored, since no cut was left after {leading_in[-1]:.3g} s of lead-in; "
            "shorten contour.lead_in_time, or let the run or the master's stroke last longer"
        ]
    return ["nothing was scored, since the window holds no sample of a cut; widen the window"]


def _columns(scores: dict[str, Any]) -> dict[str, float | None]:
    columns = {f"contour {key}": value for key, value in scores["contour_error"].items()}
    for share in ("rounding", "servo") if "servo_share" in scores else ():
        columns[f"{share} max"] = scores[f"{share}_share"]["max"]
    peaks = [axis["command"]["max"] for axis in scores["axes"].values()]
    peak = None if None in peaks else max(peaks)
    return columns | {"tracking rms": scores["tracking_error"]["rms"], "peak command": peak}
