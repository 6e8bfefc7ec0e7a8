"""What an engineer should know of a design that is nonetheless sound."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tvimcc._design.analysis.modes import light_modes
from tvimcc._design.default.closed_loop import is_stable_alone
from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.demand.units import extent_of
from tvimcc._design.design import Design
from tvimcc._design.findings.protection import on_protection
from tvimcc._design.laws import Loop
from tvimcc._design.robust.checks import MOST_DRIFT, tolerated_drift
from tvimcc._identify.records import MeasuredResponse
from tvimcc._job.model import Axis
from tvimcc._job.plant import SampledPlant, plants_of
from tvimcc._path.course import Course

_LOW_HEADROOM = 0.1
_NEAR = 1e-4  # of the path's stroke
_FEW_COUNTS = 3
_FEW_CELLS = 12
_UNSEEN_BAND = 1.5  # between the ends of an unmeasured band that is wide enough to hide a mode


def design_notices(design: Design) -> list[str]:
    notices = list(design.plan.notices) if design.plan else []
    plants, extents = plants_of(design.job), np.transpose(extent_of(Course(design.spline)))
    for (name, axis), (low, high) in zip(design.job.axes.items(), extents, strict=True):
        found = list(_on_limits(axis, low, high))
        if name in plants:
            found += _on_loop(design, name, plants[name])
        notices += [f"axis {name} {notice}" for notice in found]
    master = design.job.contour and design.job.contour.master
    if master and design.rate is None and not design.job.axes[master].max_speed:
        notices.append(
            "the master's speed is not known, so the headroom is that at standstill; "
            f"give axes.{master}.max_speed"
        )
    if design.learning and design.learning.cells < _FEW_CELLS:
        notices.append(
            f"the learned table has only {design.learning.cells} cells, and may add more error "
            "than it takes out; simulate the job with and without learn"
        )
    for name, identified in design.identified.items():
        notices += [f"axis {name}: {notice}" for notice in identified.notices]
    return notices + list(on_protection(design))


def _on_limits(axis: Axis, low: float, high: float) -> Iterator[str]:
    if axis.travel and min(low - axis.travel[0], axis.travel[1] - high) < _NEAR * (high - low):
        yield "all but reaches its travel, where any overshoot is a fault"
    few = _FEW_COUNTS * (axis.resolution or 0)
    if 1e-9 * few < high - low < few:
        yield f"moves under {_FEW_COUNTS} counts: resolution is the length of one count"
    if axis.max_error and axis.max_error < few:
        yield f"has a max_error under {_FEW_COUNTS} counts, which its encoder's steps will trip"


def _on_adaptation(axis: Axis, loop: Loop, plant: SampledPlant) -> Iterator[str]:
    adaptation = loop.adaptation if isinstance(loop, DefaultLoop) else None
    bounds = "max_sensitivity and bandwidth" if axis.bandwidth else "max_sensitivity"
    why = f"within {bounds}" if isinstance(loop, DefaultLoop) else "under this law"
    kept = adaptation.hums.reshape(-1, 3)[:, 0] if adaptation else np.zeros(0)
    for hertz in axis.disturbance_frequencies or ():
        if not np.isclose(kept, 2 * np.pi * hertz * plant.sample_time).any():
            yield f"cannot cancel its disturbance at {hertz:g} Hz {why}"
    if axis.ripple and not (adaptation and adaptation.ripple_rate):
        yield f"cannot adapt to its ripple {why}, so only what was measured is fed forward"


def _on_bands(
    responses: tuple[MeasuredResponse, ...], crossover: float, sample_time: float
) -> Iterator[str]:
    """Above the highest band the design trusts nothing. Below it, the model fills every gap."""
    bands = sorted((response.angles[0], response.angles[-1]) for response in responses)
    seen = crossover / 2  # further below, the loop gain is high enough to bear an error
    for low, high in np.array(bands) / (2 * np.pi * sample_time):
        if low > _UNSEEN_BAND * seen:
            yield (
                f"relies on its model from {seen:.3g} to {low:.3g} Hz, where nothing was measured "
                "and a resonance could make it unstable; measure over those frequencies too"
            )
        seen = max(seen, high)


def _on_loop(design: Design, name: str, plant: SampledPlant) -> Iterator[str]:
    loop, headroom = design.loops[name], design.headroom(name)
    if headroom is not None and headroom < 0 and design.is_machine:
        yield (
            f"needs {1 - headroom:.0%} of u_max to move at its limits: parts are planned slower, "
            "but setpoints that quick will saturate it, so lower max_speed or max_acceleration"
        )
    elif headroom is not None and headroom < _LOW_HEADROOM:
        yield f"has {headroom:.0%} of u_max left, so a weaker drive will saturate"
    if loop.margins.peak_sensitivity > design.job.max_sensitivity:
        yield "has PID gains that exceed max_sensitivity"
    if isinstance(loop, DefaultLoop) and not (
        loop.model or is_stable_alone(plant, loop.stabiliser)
    ):
        yield (
            "has a controller that is unstable by itself, since no other was found: "
            "never run it with its drive off"
        )
    axis = design.job.axes[name]
    yield from _on_adaptation(axis, loop, plant)
    responses = design.identified[name].responses if name in design.identified else ()
    yield from _on_bands(responses, loop.margins.crossover or np.inf, plant.sample_time)
    if responses or (axis.variation and axis.variation.modes is not None):
        return  # the job says how far its modes move
    for mode in light_modes(plant):
        if drift := tolerated_drift(plant, loop.controller(plant), mode):
            hertz = np.angle(mode) / (2 * np.pi * plant.sample_time)
            yield (
                f"is unstable if its {hertz:.3g} Hz mode is really {abs(drift):.0%} "
                f"{'higher' if drift > 0 else 'lower'}: if it may be, give the axis "
                f"variation = {{ modes = {MOST_DRIFT} }}"
            )
