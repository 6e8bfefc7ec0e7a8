"""The data against the fit. The figures use no pyplot state, so they are safe in any program."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from tvimcc._identify.records import ForceCurve, Identified
from tvimcc._job.plant import sample_plant
from tvimcc._lengths import symbol

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c8c8c")
_SIZE = 12, 6.5  # inches, for one axis
_DECADES = 3.5
_NAMED = 6  # responses in the legend


def identified_figure(
    name: str, identified: Identified, sample_time: float, unit: str | None = None
) -> Figure:
    """Bode with coherence, and force against speed and position."""
    return axes_figure({name: identified}, sample_time, unit)


def axes_figure(axes: Mapping[str, Identified], sample_time: float, unit: str | None) -> Figure:
    """The same for several axes, one below the other."""
    figure = Figure(figsize=(_SIZE[0], _SIZE[1] * len(axes)), layout="constrained")
    parts = figure.subfigures(len(axes), 1, squeeze=False)[:, 0]
    length = _plain(symbol(unit)) if unit else "job units"
    for part, (name, identified) in zip(parts, axes.items(), strict=True):
        part.suptitle(f"Axis {name}", x=0.01, ha="left", fontweight="bold")
        draw_axis(part, identified, sample_time, length)
    return figure


def draw_axis(part: FigureBase, found: Identified, sample_time: float, length: str) -> None:
    has_forces = found.force_by_speed is not None
    grid = part.add_gridspec(1, 1 + has_forces, width_ratios=[3, 2][: 1 + has_forces])
    bode = grid[0].subgridspec(3, 1, height_ratios=[4, 3, 1.3])
    gain, phase, coherence = bode.subplots(sharex=True, squeeze=False)[:, 0]
    _draw_bode(gain, phase, coherence, found, sample_time)
    gain.set_ylabel(f"gain, {length} per command")
    if found.force_by_speed and found.force_by_position:
        by_speed, by_position = grid[1].subgridspec(2, 1).subplots(squeeze=False)[:, 0]
        _draw_force(by_speed, found.force_by_speed, f"speed, {length}/s", "friction")
        _draw_force(by_position, found.force_by_position, f"position, {length}", "ripple")
        by_speed.legend(frameon=False, fontsize="small")


def _draw_bode(
    gain: Axes, phase: Axes, coherence: Axes, found: Identified, sample_time: float
) -> None:
    hertz = 1 / (2 * np.pi * sample_time)
    top = max((response.angles[-1] for response in found.responses), default=np.pi)
    low = min((response.angles[0] for response in found.responses), default=0)
    low = max(low, top / 10**_DECADES)
    angles = np.geomspace(low, min(1.5 * top, 0.995 * np.pi), 3000)
    model = sample_plant(found.plant, sample_time).response(np.exp(1j * angles))
    turned = np.unwrap(np.angle(model))
    turned -= 2 * np.pi * (turned[0] > 0.5)
    for number, response in enumerate(found.responses):
        shown, colour = response.angles >= low, _COLOURS[number % len(_COLOURS)]
        at, values, radius = response.angles[shown], response.values[shown], response.radius[shown]
        size = np.abs(values)
        label = _plain(response.label) if number < _NAMED else None
        gain.plot(at * hertz, size, color=colour, linewidth=1.4, label=label)
        below = np.maximum(size - radius, size / 10)
        gain.fill_between(at * hertz, below, size + radius, color=colour, alpha=0.2, linewidth=0)
        own = np.unwrap(np.angle(values))
        own -= 2 * np.pi * np.round(np.median(own - np.interp(at, angles, turned)) / (2 * np.pi))
        phase.plot(at * hertz, np.degrees(own), color=colour, linewidth=1.4)
        coherence.plot(at * hertz, response.coherence[shown], color=colour, linewidth=0.8)
    label = "fitted model" if found.terms else "the job's plant"
    gain.plot(angles * hertz, np.abs(model), "k--", linewidth=0.9, label=label)
    phase.plot(angles * hertz, np.degrees(turned), "k--", linewidth=0.9)
    gain.set(xscale="log", yscale="log", xlim=angles[[0, -1]] * hertz)
    gain.legend(frameon=False, fontsize="small", loc="lower left")
    phase.set_ylabel("phase, degrees")
    coherence.set(xlabel="frequency, Hz", ylabel="coherence", ylim=(-0.05, 1.05))
    for axes in (gain, phase, coherence):
        axes.grid(alpha=0.25)


def _draw_force(axes: Axes, curve: ForceCurve, along: str, what: str) -> None:
    axes.plot(curve.at, curve.measured, ".", color=_COLOURS[0], markersize=4, label="measured")
    axes.plot(curve.at, curve.fitted, "k", linewidth=0.8, label="fitted")
    axes.set(xlabel=along, ylabel=f"{what}, command")
    axes.grid(alpha=0.25)


def _plain(text: str) -> str:
    """A user's text, which Matplotlib must not read as a formula or hide from a legend."""
    shown = "".join(char if char.isprintable() else "?" for char in text)
    return (" " * shown.startswith("_") + shown).replace("$", r"\$")
