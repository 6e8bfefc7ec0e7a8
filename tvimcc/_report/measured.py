"""One loop on its measured responses: the margins that they show, and Bode and Nyquist plots."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from tvimcc._arrays import Array, ComplexArray
from tvimcc._design.analysis.margins import Margins, loop_margins
from tvimcc._design.robust.checks import controller_response
from tvimcc._identify.records import MeasuredResponse
from tvimcc._simulate.linear import Matrices
from tvimcc._simulate.plot import AXIS_COLOURS

_BOUND = "#b3261e"
_MOST_LABELS = 6
_GAIN_RANGE = 300  # of the Bode plot, each way from 1


@dataclass(frozen=True)
class MeasuredLoop:
    """The controller times one measured response."""

    label: str
    place: float | None
    hertz: Array
    gain: ComplexArray
    radius: Array
    margins: Margins  # on the response as it was measured
    peak: float  # of the sensitivity, on any plant within the response's uncertainty
    peak_hertz: float


def measured_loop(
    controller: Matrices, response: MeasuredResponse, sample_time: float
) -> MeasuredLoop:
    angles = response.angles
    feedback = controller_response(controller, angles)
    gain, radius = feedback * response.values, np.abs(feedback) * response.radius
    distance, hertz = np.abs(1 + gain) - radius, angles / (2 * np.pi * sample_time)
    return MeasuredLoop(
        label=response.label,
        place=response.place,
        hertz=hertz,
        gain=gain,
        radius=radius,
        margins=loop_margins(gain, angles, sample_time),
        peak=float(1 / distance.min()) if distance.min() > 0 else np.inf,
        peak_hertz=float(hertz[distance.argmin()]),
    )


def draw_bode(size: Axes, phase: Axes, loops: list[MeasuredLoop]) -> None:
    for loop, style in zip(loops, _styles(loops), strict=True):
        gain, degrees = np.abs(loop.gain), np.degrees(np.angle(-loop.gain)) - 180
        size.loglog(loop.hertz, gain, **style)
        band = np.maximum(gain - loop.radius, 1e-12), gain + loop.radius
        size.fill_between(loop.hertz, *band, color=style["color"], alpha=0.2, linewidth=0)
        wraps = np.flatnonzero(np.abs(np.diff(degrees)) > 180) + 1
        broken = (np.insert(values, wraps, np.nan) for values in (loop.hertz, degrees))
        phase.semilogx(*broken, **style)
    size.axhline(1, color="0.4", linewidth=0.7)
    phase.axhline(-180, color="0.4", linewidth=0.7)
    size.set(ylim=(1 / _GAIN_RANGE, _GAIN_RANGE), ylabel="loop gain")
    size.set_xlim(
        left=min(loop.hertz[np.argmax(np.abs(loop.gain) < _GAIN_RANGE)] for loop in loops)
    )
    phase.set(ylim=(-360, 0), yticks=range(-360, 1, 90), ylabel="phase (°)")
    phase.set(xlabel="frequency (Hz)")
    for axes in size, phase:
        _finish(axes)


def draw_nyquist(axes: Axes, loops: list[MeasuredLoop], bound: float) -> None:
    for loop, style in zip(loops, _styles(loops), strict=True):
        axes.plot(loop.gain.real, loop.gain.imag, **style)
    axes.add_patch(Circle((0, 0), 1, fill=False, color="0.6", linewidth=0.7))
    keep_out = Circle((-1, 0), 1 / bound, fill=False, color=_BOUND, linestyle="--", zorder=4)
    axes.add_patch(keep_out).set_label(f"bound, {bound:g}")
    axes.plot(-1, 0, "+", color=_BOUND)
    axes.set(xlim=(-3.0, 1.8), ylim=(-1.6, 1.4), aspect="equal")
    axes.set(xlabel="loop gain, real part", ylabel="imaginary part")
    _finish(axes)


def _styles(loops: list[MeasuredLoop]) -> list[dict[str, Any]]:
    """A label is the user's file name, which must be taken neither as a formula nor as hidden."""
    few = len(loops) <= _MOST_LABELS
    labels = (" " + loop.label[-30:].replace("$", r"\$") if few else "_" for loop in loops)
    return [
        {"color": colour, "linewidth": 1.0, "label": label}
        for label, colour in zip(labels, cycle(AXIS_COLOURS))
    ]


def _finish(axes: Axes) -> None:
    axes.grid(color="0.88", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
