"""Figures of a simulation. They use no pyplot state, so they are safe in any program."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from tvimcc import _text
from tvimcc._arrays import Array
from tvimcc._contour.for_job import unit_to_show
from tvimcc._job.limits import command_range
from tvimcc._lengths import error_unit, symbol
from tvimcc._pictures import draw_cycles, is_flat
from tvimcc._simulate.runs import CORE, Runs
from tvimcc._simulate.scores import Run

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = {
    CORE: "#0072b2",
    "pid-feedforward": "#d55e00",
    "pid-notch": "#7a2e00",
    "pid": "#8c8c8c",
    "cross-coupled": "#e69f00",
    "task-frame": "#009e73",
    "position-pid": "#cc79a7",
}
# Paul Tol's muted ones, so that no axis is taken for a controller.
AXIS_COLOURS = "#332288 #999933 #882255 #44aa99 #88ccee #117733 #ddcc77 #aa4499".split()  # noqa: SIM905
TIME_BINS, ENVELOPE_BINS, CONTOUR_BINS = 800, 300, 2500


@dataclass(frozen=True)
class Units:
    length: str
    error: str
    error_scale: float

    @classmethod
    def of(cls, simulation: Runs, unit: str | None) -> Units:
        """The job's own unit, where it is known; `unit` names it otherwise."""
        unit = unit_to_show(simulation.job, unit) or "job units"
        return cls(symbol(unit), *error_unit(unit))


def overview_figure(simulation: Runs, unit: str | None = None) -> Figure:
    """Four panels, and under them the cycles of a controller that learns."""
    figure = Figure(figsize=(13, 11 if simulation.cycles else 8), layout="constrained")
    figure.suptitle(f"{simulation.job.name}: simulated, in {simulation.real}", fontweight="bold")
    panels = figure.subplot_mosaic(
        "ab;cd" + ";ee" * bool(simulation.cycles), width_ratios=(1, 1.25)
    )
    drawings = draw_scores, draw_errors, draw_contour, draw_commands, draw_learning
    for panel, draw in zip(panels.values(), drawings, strict=False):
        draw(panel, simulation, Units.of(simulation, unit))
    return figure


def draw_scores(axes: Axes, simulation: Runs, units: Units) -> None:
    """Each controller's RMS and greatest error, as bars on a log scale, and the servo's part."""
    labels, drawn, servo = [], [], None
    for row, (name, run) in enumerate(simulation.runs.items()):
        labels.append(
            f"{name}\n(until its fault\nat {run.fault.time:.3g} s)" if run.fault else name
        )
        errors = _error(run)[run.scored] * units.error_scale
        if not errors.any():
            continue
        rms, peak = np.sqrt(np.mean(errors**2)), errors.max()
        servo = run.summary().get("servo_share") if run.tool_point.shape[1] > 1 else None
        for value, shift, alpha, label in (rms, -0.19, 1, "RMS"), (peak, 0.19, 0.4, "max"):
            if servo:
                label += f" (servo {_text.figure(servo[label.lower()] * units.error_scale)})"
            bar = axes.barh(row + shift, value, 0.36, color=COLOURS[name], alpha=alpha)
            axes.bar_label(bar, [f"{_text.figure(value)} {label}"], padding=3, fontsize=9)
            drawn.append(value)
    if drawn:
        low, high = min(drawn) / 4, max(drawn)
        axes.set(xscale="log", xlim=(low, high * (high / low) ** (0.6 if servo else 0.25)))
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    first, last = simulation.window
    title = f"Simulated {_error_name(simulation)}, {first:.3g} to {last:.3g} s"
    _finish(axes, title, f"error ({units.error})", "")
    axes.grid(False, axis="y")


def draw_errors(axes: Axes, simulation: Runs, units: Units) -> None:
    """Each controller's error over time: its peak in each short span, on a log scale."""
    typical = []
    for name, run in simulation.runs.items():
        error = _error(run) * units.error_scale
        kept = _peaks(error, ENVELOPE_BINS)
        shown = np.where(error[kept] > 0, error[kept], np.nan)
        width, layer = (1.5, 3) if name == CORE else (1.0, 2)
        axes.plot(run.time[kept], shown, color=COLOURS[name], lw=width, zorder=layer, label=name)
        if run.fault:
            axes.axvline(run.fault.time, color=COLOURS[name], linestyle=":")
        # A long lead-in must not push the scored errors off the scale.
        scored = shown[run.scored[kept]]
        for values in scored, shown:
            if np.isfinite(values).any():
                typical.append(np.nanmedian(values))
                break
    if typical:
        axes.set_yscale("log")
        axes.set_ylim(bottom=min(typical) / 10)
    title = f"Simulated {_error_name(simulation)} (peaks; grey is not scored)"
    _over_time(axes, simulation, title, f"error ({units.error})")


def draw_learning(axes: Axes, simulation: Runs, units: Units) -> None:
    draw_cycles(axes, simulation.cycles, units.error_scale)
    title = f"Simulated servo error of {CORE}, cycle by cycle"
    _finish(axes, title, "cycle", f"error ({units.error})")
    _legend(axes)


def draw_commands(axes: Axes, simulation: Runs, units: Units) -> None:
    """The core's commands; as fractions of the limits where every axis has one."""
    run = simulation.core
    driven = [
        (index, name, float(np.abs(command_range(axis)).max()))
        for index, (name, axis) in enumerate(simulation.job.axes.items())
        if not axis.external
    ]
    limited = all(np.isfinite(u_max) for *_, u_max in driven)
    for index, name, u_max in driven:
        command = run.command[:, index] * (100 / u_max if limited else 1)
        _draw_axis(axes, run.time, command, index, name)
    label = "command (% of u_max)" if limited else "command (the plant's unit)"
    _over_time(axes, simulation, f"Simulated commands of {CORE}", label)


def draw_contour(axes: Axes, simulation: Runs, units: Units) -> None:
    """The core's path and the best baseline's, with their errors magnified alike."""
    scored = {name: run for name, run in simulation.runs.items() if run.scored.any()}
    if simulation.core.tool_point.shape[1] == 1 or not scored:
        _draw_positions(axes, simulation, units)
        return
    rivals = [name for name, run in scored.items() if name != CORE and not run.fault]
    names = sorted(rivals, key=lambda name: scored[name].rms_error or 0)[:1]
    names = [*names, CORE] if CORE in scored else names or list(scored)[:1]
    longest = max(scored.values(), key=lambda run: run.scored.sum())
    nearest = longest.tool_point - longest.contour_offset
    extent = np.ptp(nearest[longest.scored], axis=0)
    plane = np.sort(np.argsort(-extent, kind="stable")[:2])
    worst = max(scored[name].max_error or 0 for name in names)
    flat = is_flat(*extent[plane])
    room = extent[plane].min() if flat else extent.max()
    magnify = _round_down(0.12 * room / worst) if worst else 1.0
    for name in names:
        run = scored[name]
        path = _path(run, magnify - 1, extent.max())[:, plane]
        axes.plot(*path.T, ".-", color=COLOURS[name], linewidth=0.8, markersize=0.8, label=name)
    axes.plot(*_path(longest, -1, extent.max())[:, plane].T, "k", linewidth=0.6, label="contour")
    if not flat:
        axes.set_aspect("equal", adjustable="datalim")
    rows = list(simulation.job.tool or simulation.job.axes)
    x_label, y_label = (f"{rows[row]} ({units.length})" for row in plane)
    scale = f"error magnified {magnify:,.0f} times" if magnify > 1 else "error not magnified"
    _finish(axes, f"Simulated path, {scale}", x_label, y_label)
    _legend(axes)


def _draw_positions(axes: Axes, simulation: Runs, units: Units) -> None:
    run = simulation.core
    for index, name in enumerate(simulation.job.axes):
        _draw_axis(axes, run.time, run.position[:, index], index, name)
    _over_time(axes, simulation, f"Simulated positions under {CORE}", f"position ({units.length})")


def _draw_axis(axes: Axes, time: Array, values: Array, index: int, name: str) -> None:
    kept = np.union1d(_peaks(values, TIME_BINS), _peaks(-values, TIME_BINS))
    axes.plot(time[kept], values[kept], color=AXIS_COLOURS[index], lw=0.9, label=f"axis {name}")


def _error_name(simulation: Runs) -> str:
    return "tracking error" if simulation.core.tool_point.shape[1] == 1 else "contour error"


def _error(run: Run) -> Array:
    """A tool that moves along one line cannot leave it, so its tracking error is shown."""
    if run.tool_point.shape[1] == 1:
        return np.abs(run.tool_tracking_error[:, 0])
    return run.contour_error


def _peaks(values: Array, bins: int) -> NDArray[np.intp]:
    """The index of the greatest value in each of at most `bins` equal spans."""
    width = -(-len(values) // bins)
    padded = np.pad(np.nan_to_num(values, nan=-np.inf), (0, -len(values) % width), mode="edge")
    return padded.reshape(-1, width).argmax(axis=1) + np.arange(0, len(values), width)


def _path(run: Run, magnify: float, size: float) -> Array:
    """The scored tool points plus `magnify` times their error, broken at each leap."""
    scored = np.flatnonzero(run.scored)
    error = run.contour_error[scored]
    kept = np.union1d(_peaks(error, CONTOUR_BINS), _peaks(-error, CONTOUR_BINS))
    points = run.tool_point[scored[kept]]
    lifted = np.diff(scored[kept]) > np.diff(kept)
    leap = (np.diff(kept) > 1) & (np.linalg.norm(np.diff(points, axis=0), axis=1) > 0.1 * size)
    path = points + magnify * run.contour_offset[scored[kept]]
    return np.insert(path, np.flatnonzero(lifted | leap) + 1, np.nan, axis=0)


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten, and at least 1."""
    decade = 10 ** np.floor(np.log10(max(value, 1)))
    return float(max((step * decade for step in (2, 5) if step * decade <= value), default=decade))


def _over_time(axes: Axes, simulation: Runs, title: str, label: str) -> None:
    first, last = simulation.window
    for start, end in (0, first), (last, simulation.duration):
        axes.axvspan(start, end, color="0.93", linewidth=0, zorder=0)
    longest = max(run.time[-1] for run in simulation.runs.values())
    axes.set_xlim(0, min(simulation.duration, 1.05 * longest + simulation.job.sample_time))
    _finish(axes, title, "time (s)", label)
    _legend(axes)


def _legend(axes: Axes) -> None:
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=5, frameon=False, fontsize=9)


def _finish(axes: Axes, title: str, x_label: str, y_label: str) -> None:
    axes.set_xlabel(x_label, parse_math=False)  # the unit's name is the user's text
    axes.set_ylabel(y_label, parse_math=False)
    axes.set_axisbelow(True)
    axes.set_title(title, loc="left", fontsize=11)
    axes.grid(color="0.88", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
