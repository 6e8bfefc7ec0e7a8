"""A design's figures, ready for JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.paper.loop import PaperLoop
from tvimcc._design.units import extent_of
from tvimcc._path.clock import Course

if TYPE_CHECKING:
    from tvimcc._design.design import Design, Loop

PROVES = (
    "Each loop is exponentially stable on its model, for any change of its schedule at any rate, "
    "so for any path, feed override or master."
)
LEAVES_OUT = (
    "Saturation, friction and any difference between machine and model; "
    "the margins speak for the last, with the schedule frozen."
)
_LOW_HEADROOM = 0.1
_NEAR = 1e-4  # of the path's stroke


def summarise(design: Design) -> dict[str, Any]:
    job, coupling = design.job, design.coupling
    names = list(job.axes)
    return {
        "name": job.name,
        "law": job.law or "default",
        "sample_time": job.sample_time,
        "max_sensitivity": job.max_sensitivity,
        "pieces": len(design.spline.tool_on),
        "max_feed": None if design.rate is None else design.max_feed,
        "master": job.contour.master,
        "slaves_follow_master": coupling.follows_master or design.rate is None,
        "cancels": {
            name: [names[index] for index in np.flatnonzero(row)]
            for name, row in zip(names, coupling.cancel, strict=True)
            if row.any()
        },
        "loops": {name: _loop(design, name, loop) for name, loop in design.loops.items()},
        "certificate": {"proves": PROVES, "leaves_out": LEAVES_OUT},
        "plan": design.plan.summary() if design.plan else None,
        "notices": _notices(design),
    }


def _loop(design: Design, name: str, loop: Loop) -> dict[str, Any]:
    proof = loop.certificate
    return {
        "law": loop.law,
        **loop.margins.model_dump(),
        "peak_command": design.peak_commands[name],
        "u_max": design.job.axes[name].u_max,
        "headroom": _headroom(design, name),
        "certificate": {
            "covers": _covers(loop, design.job.sample_time),
            "states": len(proof.basis),
            **proof.model_dump(include={"vertices", "contraction", "margin", "solver"}),
        },
    }


def _headroom(design: Design, name: str) -> float | None:
    """The share of u_max that the path leaves for feedback."""
    limit = design.job.axes[name].u_max
    return 1 - design.peak_commands[name] / limit if limit else None


def _covers(loop: Loop, sample_time: float) -> str:
    if isinstance(loop, DefaultLoop):
        highest = loop.internal_model.highest_turn / (2 * np.pi * sample_time)
        return f"0 to {highest:.3g} turns a second"
    if isinstance(loop, PaperLoop):
        return "α in " + " × ".join(f"[{low:.2g}, {high:.2g}]" for low, high in loop.stabiliser.box)
    return "fixed gains"


def _notices(design: Design) -> list[str]:
    notices = list(design.plan.notices) if design.plan else []
    extents = zip(design.job.axes.items(), *extent_of(Course(design.spline)), strict=True)
    for (name, axis), low, high in extents:
        if axis.travel and min(low - axis.travel[0], axis.travel[1] - high) < _NEAR * (high - low):
            notices.append(
                f"axis {name} all but reaches its travel, where any overshoot is a fault"
            )
    for name, loop in design.loops.items():
        headroom = _headroom(design, name)
        if headroom is not None and headroom < _LOW_HEADROOM:
            notices.append(
                f"axis {name} has {headroom:.0%} of u_max left, so a weaker drive will saturate"
            )
        if loop.margins.peak_sensitivity > design.job.max_sensitivity:
            notices.append(f"the PID gains of axis {name} exceed max_sensitivity")
    if design.rate is None:
        notices.append("the master's speed is not known, so the headroom is that at standstill")
    return notices
