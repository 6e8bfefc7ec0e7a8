"""The demo's picture: each axis's logs and fit on the left, and the result on the right."""

from __future__ import annotations

from collections.abc import Mapping

from matplotlib.figure import Figure

from tvimcc._identify.plot import draw_axis
from tvimcc._identify.records import Identified
from tvimcc._simulate.plot import Units, draw_contour, draw_scores
from tvimcc._simulate.runs import Runs


def demo_figure(identified: Mapping[str, Identified], simulation: Runs) -> Figure:
    units = Units.of(simulation, None)
    figure = Figure(figsize=(15, 9.5), layout="constrained")
    fits, result = figure.subfigures(1, 2, width_ratios=(3, 2), wspace=0.03, squeeze=False)[0]
    parts = fits.subfigures(len(identified), 1, squeeze=False)[:, 0]
    for part, (name, found) in zip(parts, identified.items(), strict=True):
        title = f"Axis {name}: the simulated logs, and the model that was fitted to them"
        part.suptitle(title, x=0.01, ha="left", fontweight="bold")
        draw_axis(part, found, simulation.job.sample_time, units.length)
    result.suptitle(
        "The result, on the machine that made the logs", x=0.01, ha="left", fontweight="bold"
    )
    scores, contour = result.subplots(2, 1, height_ratios=(5, 4))
    draw_scores(scores, simulation, units)
    draw_contour(contour, simulation, units)
    return figure
