"""Draws one loop's robustness, with its schedule frozen at points all over its range."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from tvimcc._arrays import Array, ComplexArray
from tvimcc._design.analysis.margins import frequency_grid
from tvimcc._design.axes.structure import sensitivity_of
from tvimcc._design.default.feedback import Feedback
from tvimcc._design.default.filters import filter_response
from tvimcc._design.default.internal_model import frozen_sensitivities
from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.laws import Loop
from tvimcc._design.paper.loop import PaperLoop
from tvimcc._job.plant import SampledPlant
from tvimcc._simulate.plot import COLOURS
from tvimcc._simulate.results import CORE

_FLOOR = 1e-3  # of the sensitivity's axis
_FAMILY, _BOUND = "#a9cfe6", "#b3261e"


@dataclass(frozen=True)
class Sensitivities:
    """Rows of responses, each with its own frequencies. The first is at the usual frequency."""

    rows: list[ComplexArray]
    hertz: list[Array]


def sensitivities(plant: SampledPlant, loop: Loop) -> Sensitivities:
    angles = frequency_grid(plant, 900)
    rows, grids = [sensitivity_of(plant, loop, angles)], [angles]
    if isinstance(loop, DefaultLoop):
        feedback = Feedback(loop.observed(plant), loop.stabiliser, loop.filters)
        frozen, at = frozen_sensitivities(loop.internal_model, feedback.responses, angles)
        for row, grid in zip(frozen, at, strict=True):
            # The row is on the observer's own model, which may be simpler than the plant.
            z = np.exp(1j * grid)
            ratio = filter_response(feedback.filters, grid) * plant.response(z)
            rows.append(row / (row + (1 - row) * ratio / feedback.model.response(z)))
            grids.append(grid)
    elif isinstance(loop, PaperLoop):
        for alpha in product(*(np.linspace(low, high, 4) for low, high in loop.stabiliser.box)):
            moved = loop.model_copy(update={"nominal": np.array(alpha)})
            rows.append(sensitivity_of(plant, moved, angles))
            grids.append(angles)
    return Sensitivities(rows, [grid / (2 * np.pi * plant.sample_time) for grid in grids])


def draw_sensitivity(
    axes: Axes, loop: Sensitivities, bound: float, bandwidth: float | None
) -> None:
    sizes = [np.abs(row) for row in loop.rows]
    _draw_family(axes, loop.hertz, sizes)
    axes.axhline(bound, color=_BOUND, linestyle="--", linewidth=1, label=f"bound, {bound:g}")
    if bandwidth:
        axes.axvline(bandwidth, color=_BOUND, linestyle=":", linewidth=1.2, label="bandwidth")
    hertz = loop.hertz[0]
    lowest = hertz[np.argmax(sizes[0] > 0.5)] / 50
    axes.set(xscale="log", yscale="log", xlabel="frequency (Hz)", ylabel="sensitivity |S|")
    axes.set_xlim(max(lowest, hertz[0]), hertz[-1])
    axes.set_ylim(_FLOOR, 2 * max(bound, *(size.max() for size in sizes)))


def draw_nyquist(axes: Axes, loop: Sensitivities, bound: float) -> None:
    # Where the sensitivity is lost in rounding, the loop gain's angle is noise.
    gains = [1 / row[np.abs(row) > 1e-9] - 1 for row in loop.rows]
    _draw_family(axes, [gain.real for gain in gains], [gain.imag for gain in gains])
    axes.add_patch(Circle((0, 0), 1, fill=False, color="0.6", linewidth=0.7, label="gain of 1"))
    keep_out = Circle((-1, 0), 1 / bound, fill=False, color=_BOUND, linestyle="--", zorder=4)
    axes.add_patch(keep_out).set_label(f"bound, {bound:g}")
    axes.plot(-1, 0, "+", color=_BOUND)
    axes.set(xlim=(-3.2, 1.4), ylim=(-1.6, 1.2), aspect="equal")
    axes.set(xlabel="loop gain, real part", ylabel="imaginary part")


def _draw_family(axes: Axes, x: list[Array], y: list[Array]) -> None:
    scheduled = len(x) > 1
    label = "at the usual frequency" if scheduled else "fixed gains"
    axes.plot(x[0], y[0], color=COLOURS[CORE], linewidth=1.6, zorder=3, label=label)
    if scheduled:
        joined = (np.concatenate([np.append(row, np.nan) for row in rows[1:]]) for rows in (x, y))
        axes.plot(*joined, color=_FAMILY, linewidth=0.7, label="scheduled range")
    axes.grid(color="0.88", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
