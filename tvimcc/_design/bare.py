"""The design of a bare machine, which has no model yet. Its firmware only holds and measures."""

from __future__ import annotations

import numpy as np

from tvimcc._design.axes.coupling import Coupling
from tvimcc._design.axes.guards import Guards
from tvimcc._design.demand.units import machine_units
from tvimcc._design.design import Design
from tvimcc._errors import InfeasibleError, InputError, naming_file
from tvimcc._job.limits import MOST_LOAD, command_bias, command_reach, rests_at_an_end
from tvimcc._job.model import Job, is_bare, source_of
from tvimcc._path.spline import Spline

_NEEDED = ("travel", "u_max", "max_speed", "max_acceleration")
_UNLIMITED = 1e30
_PAUSE_SAMPLES = 50
_FEWEST_COUNTS = 100  # in max_error
_MOST_COUNTS = 2**31 - 1


def bare_design(job: Job) -> Design:
    """It has no loops, and leaves out any contour."""
    with naming_file(source_of(job)):
        _check_bare(job)
    still = np.zeros((3, 2, len(job.axes)))
    still[0] = [np.mean(axis.travel or 0) for axis in job.axes.values()]
    guards = Guards(
        lead_in_speed=_UNLIMITED, lead_in_acceleration=_UNLIMITED, greatest_acceleration=None
    )
    return Design(
        job=job.model_copy(update={"contour": None}),
        path=Spline(knots=np.array([0, 16 * job.sample_time]), jets=still, tool_on=np.ones(1)),
        max_feed=1.0,
        pause_time=_PAUSE_SAMPLES * job.sample_time,
        peak_commands=dict.fromkeys(job.axes, 0.0),
        loops={},
        guards=dict.fromkeys(job.axes, guards),
        coupling=Coupling(
            follows_master=False, cancel=np.zeros((len(job.axes),) * 2), predictors={}
        ),
        master_error=0.0,
    )


def check_limits(job: Job) -> None:
    """What any measuring needs."""
    for name, axis in job.axes.items():
        missing = [key for key in _NEEDED if getattr(axis, key) is None]
        if missing and not axis.external:
            other = ", or give every axis its model in plant or its logs in measured"
            raise InputError(
                "is missing, and measuring needs it",
                f"give {', '.join(missing)} for `tvimcc measure`{other * is_bare(job)}",
                f"axes.{name}.{missing[0]}",
            )


def _check_bare(job: Job) -> None:
    check_limits(job)
    for name in (name for name, axis in job.axes.items() if axis.external):
        fix = "measure the driven axes with a job that leaves this axis and the contour out"
        raise InputError("a bare machine cannot have an external master", fix, f"axes.{name}")
    for (name, axis), unit in zip(job.axes.items(), machine_units(job), strict=True):
        assert axis.travel
        if abs(command_bias(axis)) > MOST_LOAD * (command_reach(axis) or 0) and not rests_at_an_end(
            axis
        ):
            raise InfeasibleError(
                f"the command that holds the axis, {axis.load or 0:g}, leaves no room in u_max",
                "give in load the command that holds the axis, well within u_max; for a spring "
                "that rests at an end of its travel, such as a piezo, give that end of u_max",
                f"axes.{name}.load",
            )
        if axis.max_error and axis.max_error < _FEWEST_COUNTS * unit:
            raise InfeasibleError(
                f"is only {axis.max_error / unit:.0f} counts, which leaves no room to measure",
                f"give {_FEWEST_COUNTS * unit:.3g} or more until the machine is measured",
                f"axes.{name}.max_error",
            )
        if (needed := max(*np.abs(axis.travel), np.ptp(axis.travel))) > _MOST_COUNTS * unit:
            raise InfeasibleError(
                f"the travel spans {needed / unit:.3g} counts, more than 32 bits hold",
                "give a coarser resolution",
                f"axes.{name}.resolution",
            )
