"""How the tool is lifted clear of the stock on its way to a path."""

from __future__ import annotations

from typing import Any

import numpy as np

from tvimcc._arrays import Array
from tvimcc._job.layers import fine_axes
from tvimcc._job.model import Job, tool_matrix
from tvimcc._job.plant import plants_of
from tvimcc._path.spline import Spline

_LEAST_RISE = 20  # counts
_FLOOR = 1e-6  # counts a sample


def lift_of(job: Job, spline: Spline, units: Array) -> dict[str, Any]:
    """The fields of `tvimcc_lift`, in counts and samples.

    Only a path whose travel moves rise above its cuts shows a height that is clear of the stock.
    For any other path, the axis is -1.
    """
    none = {"axis": -1, "sign": 0, "clearance": 0, "plunge": 0.0}
    cuts = spline.tool_on > 0
    height = _height_row(job)
    if height is None or cuts.all() or not cuts.any():
        return none
    weights = tool_matrix(job)[height] * ~fine_axes(job, plants_of(job))
    if np.count_nonzero(weights) != 1:
        return none
    axis = int(np.abs(weights).argmax())
    sign = int(np.sign(weights[axis]))
    heights = sign * spline.jets[0, :, axis] / units[axis]
    if heights.max() - heights[1:][cuts].min() < _LEAST_RISE:
        return none
    slowest = spline.feeds[cuts].min() / abs(weights[axis])
    return {
        "axis": axis,
        "sign": sign,
        "clearance": sign * int(np.floor(heights.max())),
        "plunge": max(slowest * job.sample_time / units[axis], _FLOOR),
    }


def _height_row(job: Job) -> int | None:
    """The tool's coordinate that is named z, or else its third if no name says otherwise."""
    names = [name.lower() for name in job.tool or job.axes]
    if "z" in names:
        return names.index("z")
    return 2 if len(names) > 2 and names[2] not in ("x", "y") else None
