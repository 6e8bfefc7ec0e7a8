"""A checked job, from a file or from Python data."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tvimcc._errors import InputError, naming_file
from tvimcc._job.model import Job, with_source
from tvimcc._job.objects import plain_job
from tvimcc._job.rules import check_job
from tvimcc._job.toml import read_toml
from tvimcc._job.validation import validate


def load_job(path: str | os.PathLike[str]) -> Job:
    return make_job(read_toml(path), Path(path))


def make_job(data: Mapping[str, Any], source: Path | None = None) -> Job:
    """A job from the keys of a job file. A `contour.file` is relative to `source`."""
    with naming_file(source):
        if not data:
            raise InputError("the job is empty", "start from the file that `tvimcc init` writes")
        job = validate(Job, plain_job(data))
        check_job(job)
    return with_source(job, source)
