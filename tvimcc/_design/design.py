"""A design: the job, its path, and every gain, certified. The core's tables follow from it."""

from __future__ import annotations

from tvimcc._arrays import Record
from tvimcc._design.adaptive.records import Learning
from tvimcc._design.axes.coupling import Coupling
from tvimcc._design.axes.guards import Guards
from tvimcc._design.laws import Loop
from tvimcc._identify.records import Identified
from tvimcc._job.limits import command_reach
from tvimcc._job.model import Job
from tvimcc._path.formula import formula_rate
from tvimcc._path.spline import Spline
from tvimcc._planning.record import Plan


class Design(Record):
    job: Job  # with the keys that its measurements supplied
    identified: dict[str, Identified] = {}  # noqa: RUF012 (pydantic copies it)
    path: Plan | Spline  # for a machine, the trial motion that stands for all within its limits
    max_feed: float  # the highest feed override
    pause_time: float  # seconds for a change of feed
    peak_commands: dict[str, float]  # that the model needs, from the middle of u_max's range
    loops: dict[str, Loop]  # of the driven axes
    learning: Learning | None = None
    guards: dict[str, Guards]
    coupling: Coupling
    master_error: float  # how far a driven master that the slaves follow may be off its path

    @property
    def is_machine(self) -> bool:
        """The job has no contour, and takes its motion at run time."""
        return self.job.contour is None

    @property
    def plan(self) -> Plan | None:
        return self.path if isinstance(self.path, Plan) else None

    @property
    def spline(self) -> Spline:
        return self.path.spline if isinstance(self.path, Plan) else self.path

    @property
    def rate(self) -> float | None:
        """The spline's parameter per second; None under an external master."""
        return rate_of(self.job, self.path)

    @property
    def ramp_time(self) -> float:
        return ramp_time_of(self.job)

    def headroom(self, name: str) -> float | None:
        """The fraction of an axis's u_max that the path leaves for feedback."""
        limit = command_reach(self.job.axes[name])
        return 1 - self.peak_commands[name] / limit if limit else None


def ramp_time_of(job: Job) -> float:
    return (job.contour.ramp_time if job.contour else None) or 0.0


def rate_of(job: Job, path: Plan | Spline) -> float | None:
    if job.contour is None:
        return 1.0
    if isinstance(path, Plan) and not job.axes[job.contour.master].external:
        return 1.0
    return formula_rate(job)
