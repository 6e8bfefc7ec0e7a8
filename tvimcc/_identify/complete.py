"""A job with the keys that its measurements supply."""

from __future__ import annotations

from tvimcc._identify.records import Identified
from tvimcc._job.model import Axis, Job


def complete_job(job: Job) -> tuple[Job, dict[str, Identified]]:
    """Fill in `plant`, `friction`, `load` and `ripple` of each measured axis, unless given."""
    names = [name for name, axis in job.axes.items() if axis.measured]
    if not names:
        return job, {}
    from tvimcc._identify.axis import identify_axis  # a typed job does not wait for it to load

    found = {name: identify_axis(job, name) for name in names}
    axes = {name: _completed(job.axes[name], identified) for name, identified in found.items()}
    return job.model_copy(update={"axes": job.axes | axes}), found


def _completed(axis: Axis, found: Identified) -> Axis:
    pitches = tuple(ripple.pitch for ripple in found.ripple) or None
    load = found.load or None
    keys = {"plant": found.plant, "friction": found.friction, "ripple": pitches, "load": load}
    return axis.model_copy(update={k: v for k, v in keys.items() if getattr(axis, k) is None})
