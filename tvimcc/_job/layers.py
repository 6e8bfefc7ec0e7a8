"""Which axes carry the tool, and which only trim its position."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from tvimcc._arrays import Mask
from tvimcc._job.limits import command_reach
from tvimcc._job.model import Job, tool_matrix
from tvimcc._job.plant import SampledPlant

MARKEDLY = 2  # an axis is the fine one if it is this many times shorter, or else quicker
QUICK = 0.3  # radians per sample, at which axes are compared


def fine_axes(job: Job, plants: Mapping[str, SampledPlant]) -> Mask:
    """An axis is fine where others that are markedly longer, or slower, move the tool its way."""
    tool = tool_matrix(job)
    weight = np.linalg.norm(tool, axis=0)
    stroke, quickness = np.full((2, len(weight)), np.inf)
    for index, (name, axis) in enumerate(job.axes.items()):
        if weight[index] and name in plants:
            gain = abs(plants[name].response(np.exp(1j * np.array([QUICK])))[0])
            quickness[index] = weight[index] * gain * (command_reach(axis) or 1)
            stroke[index] = weight[index] * (np.ptp(axis.travel) if axis.travel else np.inf)
    fine = np.zeros(len(weight), dtype=bool)
    for index in np.flatnonzero(np.isfinite(quickness)).tolist():
        longer = MARKEDLY * stroke[index] < stroke
        alike = ~longer & ~(MARKEDLY * stroke < stroke[index])
        others = tool[:, longer | (alike & (MARKEDLY * quickness < quickness[index]))]
        if others.any():
            with_own = np.column_stack([others, tool[:, index]])
            fine[index] = np.linalg.matrix_rank(with_own) == np.linalg.matrix_rank(others)
    return fine
