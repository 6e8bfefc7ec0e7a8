"""The axes' own limits on speed, acceleration and jerk, as they bind a path in any direction."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tvimcc._arrays import Array
from tvimcc._job.limits import HOLD_RESERVE, axis_limits
from tvimcc._job.model import Job, contour_of

# Of acceleration and jerk. Under a max_jerk every hold is a smooth ramp, which needs more room
# beside a corner to stay within twice the shortest distance.
_UNDER_A_JERK = 0.7, 0.3


@dataclass(frozen=True)
class AxisBounds:
    mapping: Array  # (coordinates, axes): how far each axis moves with each coordinate
    most: Array  # (3, axes): speed, acceleration and jerk; infinite where there is no limit

    def on_tool(self) -> Array:
        """(3, axes): the length of the tool's vector at which each axis may meet its limit."""
        return self.most / np.linalg.norm(self.mapping, axis=0)

    def binding(self, tool_limits: tuple[float, float, float]) -> AxisBounds:
        """Without the axes that these limits on the tool already keep within their own."""
        kept = (self.on_tool() < np.array(tool_limits)[:, None]).any(axis=0)
        return AxisBounds(self.mapping[:, kept], self.most[:, kept])


def axis_bounds(job: Job, mapping: Array) -> AxisBounds:
    """Of the axes that `mapping` moves. A jerk that is only derived gives way to the contour's."""
    most = np.transpose([axis_limits(axis, job.sample_time) for axis in job.axes.values()])
    if contour_of(job).max_jerk:
        most[2] = [axis.max_jerk or np.inf for axis in job.axes.values()]
    limits_jerk = np.array([axis.max_jerk is not None for axis in job.axes.values()])
    most[1] *= _UNDER_A_JERK[0] if limits_jerk.any() else HOLD_RESERVE
    most[2] *= np.where(limits_jerk, _UNDER_A_JERK[1], HOLD_RESERVE)
    moved = mapping.any(axis=0)
    return AxisBounds(mapping[:, moved], most[:, moved])
