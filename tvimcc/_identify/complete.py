"""A job with the keys that its measurements supply."""

from __future__ import annotations

from tvimcc._identify.records import Identified
from tvimcc._job.model import Job


def complete_job(job: Job) -> tuple[Job, dict[str, Identified]]:
    """Fill in `plant`, `friction`, `load` and `ripple` of each measured axis, unless given."""
    if any(getattr(axis, "measured", None) for axis in job.axes.values()):
        raise NotImplementedError("identification is not written yet")
    return job, {}
