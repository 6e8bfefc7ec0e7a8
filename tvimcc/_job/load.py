"""A checked job, from a file."""

from __future__ import annotations

import os
from pathlib import Path

from tvimcc._job.model import Job
from tvimcc._job.model import make_job as make_job
from tvimcc._job.toml import read_toml


def load_job(path: str | os.PathLike[str]) -> Job:
    return make_job(read_toml(path), Path(path))
