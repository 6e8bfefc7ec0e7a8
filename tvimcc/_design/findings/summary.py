"""A design's figures, ready for JSON."""

from __future__ import annotations

from typing import Any

import numpy as np

from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.design import Design
from tvimcc._design.findings.notices import design_notices
from tvimcc._design.findings.robustness import CHECKS, LEAVES_OUT, PROVES, claims, unmodelled_mode
from tvimcc._design.laws import Loop
from tvimcc._design.paper.loop import PaperLoop
from tvimcc._job.limits import axis_limits
from tvimcc._job.plant import plants_of


def summarise(design: Design) -> dict[str, Any]:
    job, coupling = design.job, design.coupling
    names = list(job.axes)
    return {
        "name": job.name,
        "law": job.law or "default",
        "sample_time": job.sample_time,
        "max_sensitivity": job.max_sensitivity,
        "pieces": 0 if design.is_machine else len(design.spline.tool_on),
        "max_feed": None if design.rate is None else design.max_feed,
        "master": job.contour.master if job.contour else None,
        "limits": _limits(design) if design.is_machine else None,
        "slaves_follow_master": coupling.follows_master or design.rate is None,
        "cancels": {
            name: [names[index] for index in np.flatnonzero(row)]
            for name, row in zip(names, coupling.cancel, strict=True)
            if row.any()
        },
        "loops": {name: _loop(design, name, loop) for name, loop in design.loops.items()},
        "certificate": {"proves": PROVES, "checks": CHECKS, "leaves_out": LEAVES_OUT},
        "learning": _learning(design),
        "plan": design.plan.summary() if design.plan else None,
        "notices": design_notices(design),
    }


def _learning(design: Design) -> dict[str, Any] | None:
    """A machine's figures are for a part that is short enough to get the finest spacing."""
    if (learning := design.learning) is None:
        return None
    return {
        "nodes": learning.cells + (not design.spline.periodic),
        "bandwidth": 0.5 / (learning.usual_spacing * design.job.sample_time),
        "left": dict(learning.left),
    }


def _limits(design: Design) -> dict[str, dict[str, float]]:
    keys, job = ("max_speed", "max_acceleration", "max_jerk"), design.job
    return {
        name: dict(zip(keys, axis_limits(axis, job.sample_time), strict=True))
        for name, axis in job.axes.items()
    }


def _loop(design: Design, name: str, loop: Loop) -> dict[str, Any]:
    proof = loop.certificate
    return {
        "law": loop.law,
        **loop.margins.model_dump(),
        "peak_command": design.peak_commands[name],
        "u_max": design.job.axes[name].u_max,
        "headroom": design.headroom(name),
        "unmodelled_mode": unmodelled_mode(
            design.job.axes[name], plants_of(design.job)[name], loop
        ),
        "certificate": {
            "covers": _covers(loop, design.job.sample_time),
            "states": len(proof.basis),
            **proof.model_dump(include={"vertices", "contraction", "margin", "solver"}),
            **claims(design, name, loop),
        },
    }


def _covers(loop: Loop, sample_time: float) -> str:
    if isinstance(loop, DefaultLoop):
        highest = loop.internal_model.highest_turn / (2 * np.pi * sample_time)
        return f"0 to {highest:.3g} Hz"
    if isinstance(loop, PaperLoop):
        return "α in " + " × ".join(f"[{low:.2g}, {high:.2g}]" for low, high in loop.stabiliser.box)
    return "fixed gains"
