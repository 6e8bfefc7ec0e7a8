"""The controllers that the core is compared with: where each applies, and its gains."""

from __future__ import annotations

from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field

from tvimcc._arrays import Array
from tvimcc._design.design import Design
from tvimcc._errors import InfeasibleError, InputError
from tvimcc._job.model import Job, master_index, tool_matrix
from tvimcc._job.validation import Checked
from tvimcc._path.course import Course
from tvimcc._simulate.notches import best_notched_pid
from tvimcc._simulate.robustness import Robustness, robustness_of
from tvimcc._simulate.task_frame import tune_task_frame
from tvimcc._simulate.tuning import Gains, best_pid, pid_is_stable

Kind = Literal["pid", "cross-coupled", "task-frame", "position-pid", "pid-feedforward", "pid-notch"]
BASELINES: tuple[Kind, ...] = get_args(Kind)
WITH_FEEDFORWARD = ("pid-feedforward", "pid-notch")

COUPLINGS = (1.0, 0.5, 0.25)
COUPLING_TOLL = 1.1  # on the contour loop's cost, past which a weaker coupling is tried


class Baseline(Checked):
    """A baseline and any gains that are given. The rest are tuned."""

    kind: Kind
    gains: dict[str, Gains] = Field(default_factory=dict)  # by axis
    coupling: Annotated[float, Field(gt=0)] | None = None  # cross-coupled: on the contour error
    stiffness: float | None = None  # task frame: ë + damping ė + stiffness e = 0
    damping: float | None = None
    smoothing: Annotated[float, Field(ge=0, lt=1)] | None = None  # the feedforward's double pole


def as_baseline(asked: str | Baseline, job: Job) -> Baseline:
    if not isinstance(asked, Baseline):
        kind = next((kind for kind in BASELINES if kind == asked), None)
        if kind is None:
            choices = ", ".join(BASELINES)
            raise InputError(f"there is no baseline {asked!r}", f"use {choices}", "baselines")
        return Baseline(kind=kind)
    takes = {
        "task-frame": {"stiffness", "damping"},
        "cross-coupled": {"gains", "coupling"},
        **{kind: {"gains", "smoothing"} for kind in WITH_FEEDFORWARD},
    }
    for key in sorted(asked.model_dump(exclude_defaults=True).keys() - {"kind"}):
        if key not in takes.get(asked.kind, {"gains"}):
            raise InputError(f"{asked.kind} does not take it", "remove it", f"baselines.{key}")
    driven = [name for name, axis in job.axes.items() if not axis.external]
    for name in asked.gains.keys() - driven:
        choices = ", ".join(driven)
        raise InputError(f"the job drives no axis {name!r}", f"use {choices}", "baselines.gains")
    if (asked.stiffness is None) != (asked.damping is None):
        raise InputError(
            "stiffness and damping go together", "give both or neither", "baselines.stiffness"
        )
    return asked


def obstacle(kind: Kind, job: Job, course: Course) -> str | None:
    """Why this baseline cannot run the job, or None where it can."""
    external = any(axis.external for axis in job.axes.values())
    if kind in ("cross-coupled", "task-frame", "position-pid") and len(job.axes) == 1:
        return "it needs a second axis"
    if kind in ("cross-coupled", "task-frame"):
        if external:
            return "it has to drive every axis, and the master is external"
        if np.linalg.matrix_rank(tool_matrix(job)) < len(job.axes):
            return "it cannot share an error between axes that move the tool the same way"
        if kind == "task-frame" and len(job.axes) > 2:
            return "its frame is a plane, of two axes"
    elif kind == "position-pid" or external:
        slope = course.at(course.grid(), 1)[:, master_index(job)]
        if not (slope * np.sign(slope[0]) > 1e-6 * np.abs(slope).max()).all():
            return "it follows the master's position, and this path's master stops or turns round"
    return None


def tuned(baseline: Baseline, design: Design, tangent: Array | None) -> Baseline:
    """`baseline` with every gain filled in. Raises InfeasibleError where none meets the bounds."""
    job = design.job
    axes = {name: robustness_of(design, name) for name in design.loops}
    if baseline.kind == "task-frame":
        if baseline.stiffness is not None:
            return baseline
        assert tangent is not None
        heading = tangent @ [1, 1j]
        # Cusps and sharp corners pass too quickly to count as a loop of their own.
        turn = np.quantile(np.abs(np.angle(heading[1:] / heading[:-1])), 0.95)
        stiffness, damping = tune_task_frame(list(axes.values()), float(turn))
        return Baseline(kind=baseline.kind, stiffness=stiffness, damping=damping)
    given = {name: Gains(**axis.pid.model_dump()) for name, axis in job.axes.items() if axis.pid}
    given |= baseline.gains
    coupling = None
    if baseline.kind == "cross-coupled":
        coupling = baseline.coupling or _best_coupling(job, axes, given)
    notched = [n for n, axis in axes.items() if baseline.kind == "pid-notch" and axis.plants]
    if baseline.kind == "pid-notch" and not (notched or baseline.gains):
        raise InfeasibleError("the job has no resonance to put a notch on", "use pid-feedforward")
    given = {n: best_notched_pid(axes[n], job, n) for n in notched if n not in given} | given
    gains = {n: given.get(n) or best_pid(axis, n, coupling or 0.0)[0] for n, axis in axes.items()}
    return baseline.model_copy(update={"gains": gains, "coupling": coupling})


def _best_coupling(job: Job, axes: dict[str, Robustness], given: dict[str, Gains]) -> float:
    """The strongest coupling that costs the contour loop little, or else the least costly.

    The coupled loop is stable in every direction if Re(1 + coupling T) > 0 for each axis's
    complementary sensitivity T, which a coupling of at most 1 / (max_sensitivity − 1) ensures.
    """
    tolls = {}
    for coupling in (fraction / max(job.max_sensitivity - 1, 1) for fraction in COUPLINGS):
        tolls[coupling] = max(_toll(axes[name], name, given.get(name), coupling) for name in axes)
        if tolls[coupling] <= COUPLING_TOLL:
            return coupling
    best = min(tolls, key=tolls.__getitem__)
    if tolls[best] == np.inf:
        raise InfeasibleError(
            "no coupling keeps the loops within their bounds", "raise max_sensitivity"
        )
    return best


def _toll(robustness: Robustness, axis: str, given: Gains | None, coupling: float) -> float:
    if given is not None:
        gains = given.per_sample(robustness.model.sample_time)
        stable = pid_is_stable(robustness.linear, gains, 1 + coupling)
        return 1.0 if stable else np.inf
    uncoupled = best_pid(robustness, axis)[1]
    try:
        return best_pid(robustness, axis, coupling)[1] / uncoupled
    except InfeasibleError:
        return np.inf
