"""How the axes make up the tool point: which carry it, and which only trim it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tvimcc._arrays import Array
from tvimcc._errors import InputError
from tvimcc._job.layers import fine_axes
from tvimcc._job.limits import command_bias, command_reach
from tvimcc._job.model import Axis, Job, tool_matrix
from tvimcc._job.plant import SampledPlant
from tvimcc._planning.drives import inverse_terms

TRAVEL_FRACTION = 0.9  # a fine axis keeps the rest of its travel for cancelling the stage's error
HOLDING_FRACTION = 0.4  # of a fine axis's u_max, at the end of its reach


@dataclass(frozen=True)
class Layout:
    """With the fine axes at rest, the axes stand at `rest + tool point @ coarse`."""

    rest: Array  # (axes,): puts each fine axis mid-travel and the tool on the origin
    coarse: Array  # (coordinates, axes)
    handover: Array  # (coordinates, axes): moves the fine axes, and the coarse ones back
    reach: Array  # (axes,): how far each fine axis may go from rest; 0 for the others


def find_layout(job: Job, plants: dict[str, SampledPlant]) -> Layout:
    tool = tool_matrix(job)
    rows, coordinates = len(tool), min(len(tool), 3)
    if np.linalg.matrix_rank(tool) < rows:
        raise InputError(
            "the rows depend on one another, so the axes cannot reach every point of a contour",
            "give each row its own mix of axes",
            "tool",
        )
    fine = fine_axes(job, plants)
    to_coarse = _inverse(tool * ~fine)
    cancelled = np.eye(len(fine)) - tool.T @ to_coarse
    middle, reach = np.zeros((2, len(fine)))
    for index, (name, axis) in enumerate(job.axes.items()):
        if fine[index]:
            middle[index] = np.mean(axis.travel or 0)
            reach[index] = _reach(axis, plants[name], middle[index])
    handover = _inverse(tool * fine) @ cancelled
    return Layout(middle @ cancelled, to_coarse[:coordinates], handover[:coordinates], reach)


def _inverse(tool: Array) -> Array:
    """(rows, axes): the least motion of the axes that moves the tool along each row."""
    inverse = np.linalg.pinv(tool).T
    return np.where(np.abs(inverse) > 1e-12 * np.abs(inverse).max(), inverse, 0)


def _reach(axis: Axis, plant: SampledPlant, middle: float) -> float:
    reach = TRAVEL_FRACTION * np.ptp(axis.travel) / 2 if axis.travel else np.inf
    spring = inverse_terms(plant)[0]
    if (limit := command_reach(axis)) and spring:
        left = max(limit - abs(spring * middle + command_bias(axis)), 0)
        reach = min(reach, HOLDING_FRACTION * left / abs(spring))
    return float(reach)
