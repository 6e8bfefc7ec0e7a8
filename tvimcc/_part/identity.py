"""The number by which firmware knows that a part was planned for its machine."""

from __future__ import annotations

import json
import zlib

from tvimcc._job.model import Job, tool_matrix

_AXIS_KEYS = ("resolution", "travel", "max_speed", "max_acceleration", "max_jerk")


def machine_identity(job: Job) -> int:
    """It leaves out the models and gains, so that parts survive a new measurement."""
    axes = [[name, *(getattr(axis, key) for key in _AXIS_KEYS)] for name, axis in job.axes.items()]
    facts = [job.name, job.sample_time, axes, tool_matrix(job).tolist()]
    return zlib.crc32(json.dumps(facts).encode())
