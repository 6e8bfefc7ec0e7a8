"""The protections that a job lacks, and the axes that may fight each other."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from tvimcc._design.axes.structure import axis_layers
from tvimcc._design.design import Design
from tvimcc._job.limits import command_reach
from tvimcc._job.model import tool_matrix

_KEYS = ("u_max", "max_error", "travel", "stall_time")
_STRAY_LOAD = 0.005  # of u_max: logs show as much on a level axis, from cables and offsets


def on_protection(design: Design) -> Iterator[str]:
    job = design.job
    driven = {name: axis for name, axis in job.axes.items() if not axis.external}
    lacking = [] if job.on_fault else ['on_fault = "stop"']
    for key in _KEYS:
        names = [name for name, axis in driven.items() if getattr(axis, key) is None]
        if key == "travel":
            names = [name for name in names if not _is_endless(design, name)]
        if names:
            lacking.append(f"{key} ({', '.join(names)})")
    if lacking:
        yield f"before it drives a machine, this job needs these protections: {', '.join(lacking)}"
    for name, axis in driven.items():
        stray = _STRAY_LOAD * (command_reach(axis) or 0) if axis.measured else 0
        if abs(axis.load or 0) > stray and not job.on_fault:
            yield f"axis {name} carries a load, which it will drop in a fault"
    yield from _on_gantries(design)


def _is_endless(design: Design, name: str) -> bool:
    positions = design.spline.jets[0, :, list(design.job.axes).index(name)]
    advances = abs(positions[-1] - positions[0]) > 1e-6 * np.ptp(positions)
    return bool(design.spline.periodic and advances)


def _on_gantries(design: Design) -> Iterator[str]:
    """Two coarse axes that move the tool the same way are taken for the sides of one beam."""
    names, tool = list(design.job.axes), tool_matrix(design.job)
    coarse = axis_layers(design.job)[0] & tool.any(axis=0)
    sides = [index for index in np.flatnonzero(coarse) if names[index] in design.loops]
    for first, second in combinations(sides, 2):
        if np.linalg.matrix_rank(tool[:, [first, second]]) == 1:
            yield (
                f"axes {names[first]} and {names[second]} move the tool the same way, each under "
                "its own loop: if they are the sides of a stiff gantry, any difference between "
                "their scales makes them fight, so drive both from one axis or let the beam pivot"
            )
