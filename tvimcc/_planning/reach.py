"""Whether the axes can reach and hold every point of a placed geometry, and what would fit."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.measure import extent, transformed
from tvimcc._errors import InfeasibleError
from tvimcc._job.limits import command_bias, command_reach
from tvimcc._job.model import Axis, Job, contour_of
from tvimcc._job.plant import SampledPlant
from tvimcc._planning.drives import CEILING, inverse_terms
from tvimcc._planning.layout import Layout

# Of u_max, for holding a position.
HELD_WITH_NOTICE = 0.85
MOST_HELD = 0.99
WRONG_UNIT = 20  # times the travel


def check_reach(
    geometry: Geometry, job: Job, plants: dict[str, SampledPlant], layout: Layout
) -> list[str]:
    """Refuse a geometry that does not fit; return notices where it only just does."""
    contour = contour_of(job)
    scale = contour.scale or 1.0
    notices = []
    for (name, axis), stroke in zip(job.axes.items(), _strokes(geometry, layout), strict=True):
        slack = 1e-12 * np.abs(stroke).max()
        if axis.travel and max(axis.travel[0] - stroke[0], stroke[1] - axis.travel[1]) > slack:
            fix = _how_to_fit(name, stroke, *axis.travel, scale)
            too_large = np.ptp(stroke) > WRONG_UNIT * np.ptp(axis.travel)
            if too_large and contour.file and job.length_unit is None:
                fix = (
                    "if the job is not in mm, set length_unit, which converts the feeds too; "
                    f"otherwise {fix}"
                )
            raise InfeasibleError(
                f"the contour takes {name} from {stroke[0]:.6g} to {stroke[1]:.6g}, "
                f"outside its travel of {axis.travel[0]:g} to {axis.travel[1]:g}",
                fix,
                f"axes.{name}.travel",
            )
        if name in plants:
            notices += _check_holding(name, axis, plants[name], stroke, scale)
    return notices


def _strokes(geometry: Geometry, layout: Layout) -> Array:
    """(axes, 2): each axis's lowest and highest position, rapid moves included."""
    whole = geometry.model_copy(update={"cutting": np.ones_like(geometry.cutting)})
    coordinates, axes = layout.coarse.shape
    matrices = np.pad(layout.coarse.T, ((0, -axes % 3), (0, 3 - coordinates))).reshape(-1, 3, 3)
    extents = np.hstack([extent(transformed(whole, matrix)) for matrix in matrices])
    return (extents[:, :axes] + layout.rest).T


def _check_holding(
    name: str, axis: Axis, plant: SampledPlant, stroke: Array, scale: float
) -> list[str]:
    limit = command_reach(axis)
    if limit is None:
        return []
    spring, bias = inverse_terms(plant)[0], command_bias(axis)
    friction = axis.friction.level if axis.friction else 0.0
    far = max(stroke, key=lambda place: abs(spring * place + bias))
    held = abs(spring * far + bias) + friction
    takes = f"holding {name} at {far:.4g} takes a command of {held:.3g}, and u_max is {limit:g}"
    if isinstance(axis.u_max, tuple):
        low, high = axis.u_max
        command = (low + high) / 2 + np.copysign(held, spring * far + bias)
        takes = (
            f"holding {name} at {far:.4g} takes a command of {command:.3g}, "
            f"and u_max is {low:g} to {high:g}"
        )
    if held > MOST_HELD * limit:
        fix = "raise u_max"
        if spring and friction < CEILING * limit and stroke[0] < stroke[1]:
            near, middle = (CEILING * limit - friction) / abs(spring), -bias / spring
            fit = _how_to_fit(name, stroke, middle - near, middle + near, scale)
            around = f" of {middle:.3g}" if bias else ""
            fix = f"keep it within ±{near:.3g}{around}: {fit}"
        raise InfeasibleError(takes, fix, f"axes.{name}.u_max")
    if held > HELD_WITH_NOTICE * limit:
        return [f"{takes}: little is left for feedback or a gain error"]
    return []


def _how_to_fit(name: str, stroke: Array, lowest: float, highest: float, scale: float) -> str:
    low, high = stroke
    if low == high:
        return f"give the contour a coordinate for {name}, or an offset, or widen the limit"
    if high - low <= highest - lowest:
        shift = (lowest + highest - low - high) / 2
        return f"shift the contour with contour.offset, so that {name} moves by {shift:+.6g}"
    scale *= (highest - lowest) / (high - low)
    digit = 10 ** (np.floor(np.log10(scale)) - 2)
    return (
        f"set contour.scale to {np.floor(scale / digit) * digit:.3g}, "
        f"and centre {name} on {(lowest + highest) / 2:g} with contour.offset"
    )
