"""Pictures of what was measured on one axis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from tvimcc._arrays import Array
from tvimcc._commission.bench import Trace
from tvimcc._commission.closed_loop import Sensitivity
from tvimcc._identify.spectra import points_of_log

_POINTS = 800  # of a log


def plot_logs(name: str, logs: Mapping[str, Trace], sample_time: float, unit: str) -> Figure:
    """The logs one after another, and the response that each shaken run shows."""
    figure = Figure(figsize=(9, 9))
    margins = {"left": 0.1, "right": 0.84, "bottom": 0.06, "top": 0.96, "hspace": 0.25}
    positions, commands, responses = figure.subplots(3, gridspec_kw=margins)
    commands.sharex(positions)
    start = 0.0
    for index, (label, log) in enumerate(logs.items()):
        rows = np.arange(0, len(log.position), max(len(log.position) // _POINTS, 1))
        time, style = start + sample_time * rows, {"color": f"C{index}", "linewidth": 0.8}
        positions.plot(time, log.position[rows], label=label, **style)
        commands.plot(time, log.command[rows], **style)
        start = time[-1]
        if label.startswith("shake"):
            points = points_of_log(log.command, log.position, log.excitation)
            hertz = points.angles / (2 * np.pi * sample_time)
            responses.semilogx(
                hertz,
                20 * np.log10(np.abs(points.values)),
                label=f"at {log.position.mean():.4g}",
                **style,
            )
    positions.set(title=f"Axis {name}", ylabel=f"Position ({unit})" if unit else "Position")
    commands.set(xlabel="Recorded time (s)", ylabel="Command")
    responses.set(xlabel="Frequency (Hz)", ylabel="Position / command (dB)")
    responses.xaxis.set(major_formatter="{x:g}", minor_locator=NullLocator())
    for axes in (positions, commands, responses):
        axes.grid(alpha=0.3)
    for axes in (positions, responses):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def plot_sensitivity(
    name: str,
    runs: Sequence[Sensitivity],
    designed: tuple[Array, Array],
    promised: float,
    sample_time: float,
) -> Figure:
    """`designed` holds angles, and the sensitivity's size on the model at those."""
    figure = Figure(figsize=(9, 5), layout="constrained")
    axes, hertz = figure.subplots(), 1 / (2 * np.pi * sample_time)
    for run in runs:
        axes.semilogx(hertz * run.angles, run.sizes, ".-", label=f"Measured at {run.place:.4g}")
    axes.semilogx(hertz * designed[0], designed[1], "k", linewidth=1, label="On the model")
    axes.axhline(promised, color="k", linestyle="--", linewidth=1, label="Promised peak")
    axes.set(title=f"Axis {name}", xlabel="Frequency (Hz)", ylabel="Sensitivity")
    axes.set_ylim(0, 1.1 * max(promised, *(run.sizes.max() for run in runs)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend()
    return figure
