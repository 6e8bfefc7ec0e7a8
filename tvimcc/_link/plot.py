"""The picture of a part's run on a machine."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tvimcc._arrays import Array
from tvimcc._contour.for_job import unit_to_show
from tvimcc._job.model import Job
from tvimcc._lengths import error_unit, symbol
from tvimcc._link.recorder import Recording
from tvimcc._pictures import draw_cycles, is_flat

_CUTTING, _TRAVEL, _GAP = "#0072b2", "#b0b0b0", "#f6d5c0"
_MOST_POINTS = 20_000


def run_figure(
    job: Job,
    recording: Recording,
    points: Array,
    errors: Array,
    by_run: Sequence[Mapping[str, float] | None],
) -> Figure:
    unit = unit_to_show(job, None) or "job units"
    name, scale = error_unit(unit)
    figure = Figure(figsize=(12, 5), layout="constrained")
    figure.suptitle(f"{job.name}: the contour error that the encoders saw", fontweight="bold")
    rows = [["path", "history"], *[["path", "runs"]] * (len(by_run) > 1)]
    panels = figure.subplot_mosaic(rows, width_ratios=(1, 1.2))  # type: ignore[arg-type]
    path, history = panels["path"], panels["history"]
    if runs := panels.get("runs"):
        draw_cycles(runs, [run or {"rms": None, "max": None} for run in by_run], scale)
        runs.set(xlabel="run", ylabel=f"contour error ({name})", title="Run by run")
        runs.grid(alpha=0.3, which="both")
        runs.legend()

    labels = [f"{row} ({symbol(unit)})" for row in job.tool or job.axes]
    if points.shape[1] == 1:
        points, labels = np.c_[recording.time, points], ["time (s)", *labels]
    _draw_path(path, points, scale * errors, f"contour error ({name})")
    path.set(xlabel=labels[0], ylabel=labels[1], title="The tool's path")

    history.plot(recording.time, scale * errors, color=_CUTTING, linewidth=0.7)
    for index, (start, length) in enumerate(recording.gaps):
        history.axvspan(start, start + length, color=_GAP, label=None if index else "not recorded")
    if recording.gaps:
        history.legend(loc="upper right")
    title = "While the tool is on"
    if np.isfinite(errors).any():
        rms, largest = scale * np.sqrt(np.nanmean(errors**2)), scale * np.nanmax(errors)
        title += f": {rms:.3g} {name} RMS, {largest:.3g} {name} at most"
    history.set(xlabel="time (s)", ylabel=f"contour error ({name})", title=title, ylim=(0, None))
    history.grid(alpha=0.3)
    return figure


def _draw_path(axes: Axes, points: Array, errors: Array, label: str) -> None:
    axes.plot(points[:, 0], points[:, 1], color=_TRAVEL, linewidth=0.7, zorder=1)
    cutting = np.flatnonzero(np.isfinite(errors))
    if not len(cutting):
        return
    # Each dot is the worst of its stretch, and the worst dots lie on top.
    stretches = np.array_split(cutting, min(len(cutting), _MOST_POINTS))
    shown = np.array([rows[errors[rows].argmax()] for rows in stretches])
    shown = shown[errors[shown].argsort()]
    x, y = points[shown, :2].T
    dots = axes.scatter(x, y, c=errors[shown], s=6, vmin=0, rasterized=True)
    axes.figure.colorbar(dots, ax=axes, label=label)
    if not is_flat(*np.ptp(points[cutting, :2], axis=0)):
        axes.set_aspect("equal", "datalim")
