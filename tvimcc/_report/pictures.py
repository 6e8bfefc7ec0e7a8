"""The page's figures, as images whose size does not grow with the run."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tvimcc._design.laws import Loop
from tvimcc._identify.plot import identified_figure
from tvimcc._identify.records import Identified
from tvimcc._job.model import Job
from tvimcc._job.plant import SampledPlant
from tvimcc._report import measured
from tvimcc._report.measured import MeasuredLoop
from tvimcc._report.sensitivity import draw_nyquist, draw_sensitivity, sensitivities
from tvimcc._simulate.plot import (
    Units,
    draw_commands,
    draw_contour,
    draw_errors,
    draw_learning,
    draw_scores,
)
from tvimcc._simulate.results import Simulation

# Half a desktop's page, and still legible across a phone.
_INCHES, _DPI = (5.2, 3.9), 200
_WIDE_DPI = 130  # of a figure that takes the whole width
_LEGEND_WIDTH = 76  # in characters, of which a handle takes 7


@dataclass(frozen=True)
class Picture:
    caption: str
    png: str  # in base64


def simulation_pictures(simulation: Simulation, units: Units) -> list[Picture]:
    drawings = [draw_contour, draw_errors, draw_commands]
    if any(run.scored.any() for run in simulation.runs.values()):
        drawings.append(draw_scores)
    if simulation.cycles:
        drawings.append(draw_learning)
    return [_picture("", draw, simulation, units) for draw in drawings]


def loop_pictures(job: Job, name: str, plant: SampledPlant, loop: Loop) -> list[Picture]:
    family, bound = sensitivities(plant, loop), job.max_sensitivity
    bandwidth = job.axes[name].bandwidth
    return [
        _picture(f"Axis {name}: sensitivity", draw_sensitivity, family, bound, bandwidth),
        _picture(f"Axis {name}: Nyquist plot near −1", draw_nyquist, family, bound),
    ]


def fit_picture(name: str, identified: Identified, sample_time: float, units: Units) -> Picture:
    with style.context("default"):
        figure = identified_figure(name, identified, sample_time, units.length)
        return _saved(f"Axis {name}: the measurements and the fit", figure, _WIDE_DPI)


def measured_pictures(name: str, loops: list[MeasuredLoop], bound: float) -> list[Picture]:
    heading = f"Axis {name}: open loop on the measurements"
    return [
        _picture(f"{heading}, Bode plot", measured.draw_bode, loops, panels=2),
        _picture(f"{heading}, Nyquist plot", measured.draw_nyquist, loops, bound),
    ]


def _picture(caption: str, draw: Callable[..., None], *subject: object, panels: int = 1) -> Picture:
    """A drawing's own title becomes its caption, where it can wrap and be searched."""
    with style.context("default"):  # whatever the caller's own plots look like
        figure = Figure(figsize=_INCHES, layout="constrained")
        axes, *others = figure.subplots(panels, sharex=True, squeeze=False).ravel()
        draw(axes, *others, *subject)
        caption = caption or axes.get_title("left")
        axes.set_title("", loc="left")
        _move_legend(axes, figure)
        return _saved(caption, figure, _DPI)


def _saved(caption: str, figure: Figure, dpi: int) -> Picture:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=dpi, metadata={"Software": None})
    return Picture(caption, base64.b64encode(image.getvalue()).decode())


def _move_legend(axes: Axes, figure: Figure) -> None:
    if legend := axes.get_legend():
        legend.remove()
    handles, labels = axes.get_legend_handles_labels()
    if labels:
        columns = min(len(labels), _LEGEND_WIDTH // (max(map(len, labels)) + 7))
        keys: dict[str, Any] = {"ncols": max(columns, 1), "frameon": False, "fontsize": 9}
        figure.legend(handles, labels, loc="outside lower center", **keys)
