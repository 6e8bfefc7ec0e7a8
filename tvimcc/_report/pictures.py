"""The page's figures, as images whose size does not grow with the run."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tvimcc._design.laws import Loop
from tvimcc._job.model import Job
from tvimcc._job.plant import SampledPlant
from tvimcc._report.sensitivity import draw_nyquist, draw_sensitivity, sensitivities
from tvimcc._simulate.plot import Units, draw_commands, draw_contour, draw_errors, draw_scores
from tvimcc._simulate.results import Simulation

# Half a desktop's page, and still legible across a phone.
_INCHES, _DPI = (5.2, 3.9), 200
_LEGEND_WIDTH = 76  # in characters, of which a handle takes 7


@dataclass(frozen=True)
class Picture:
    caption: str
    png: str  # in base64


def simulation_pictures(simulation: Simulation, units: Units) -> list[Picture]:
    drawings = [draw_contour, draw_errors, draw_commands]
    if any(run.scored.any() for run in simulation.runs.values()):
        drawings.append(draw_scores)
    return [_picture("", draw, simulation, units) for draw in drawings]


def loop_pictures(job: Job, name: str, plant: SampledPlant, loop: Loop) -> list[Picture]:
    family, bound = sensitivities(plant, loop), job.max_sensitivity
    bandwidth = job.axes[name].bandwidth
    return [
        _picture(f"Axis {name}: sensitivity", draw_sensitivity, family, bound, bandwidth),
        _picture(f"Axis {name}: Nyquist plot near −1", draw_nyquist, family, bound),
    ]


def _picture(caption: str, draw: Callable[..., None], *subject: object) -> Picture:
    """A drawing's own title becomes its caption, where it can wrap and be searched."""
    image = io.BytesIO()
    with style.context("default"):  # whatever the caller's own plots look like
        figure = Figure(figsize=_INCHES, layout="constrained")
        axes = figure.subplots()
        draw(axes, *subject)
        caption = caption or axes.get_title("left")
        axes.set_title("", loc="left")
        _move_legend(axes, figure)
        figure.savefig(image, format="png", dpi=_DPI, metadata={"Software": None})
    return Picture(caption, base64.b64encode(image.getvalue()).decode())


def _move_legend(axes: Axes, figure: Figure) -> None:
    if legend := axes.get_legend():
        legend.remove()
    if labels := axes.get_legend_handles_labels()[1]:
        columns = min(len(labels), _LEGEND_WIDTH // (max(map(len, labels)) + 7))
        figure.legend(loc="outside lower center", ncols=max(columns, 1), frameon=False, fontsize=9)
