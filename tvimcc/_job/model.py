"""A job whose keys have all been checked, and what the stages ask of it."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import PrivateAttr

from tvimcc._arrays import Array
from tvimcc._errors import InputError, naming_file
from tvimcc._job.keys import FORMAT, JobKeys
from tvimcc._job.keys import MAX_AXES as MAX_AXES
from tvimcc._job.keys import Axis as Axis
from tvimcc._job.keys import Contour as Contour
from tvimcc._job.keys import Friction as Friction
from tvimcc._job.keys import Pid as Pid
from tvimcc._job.keys import Plant as Plant
from tvimcc._job.objects import merged, plain_job
from tvimcc._job.rules import check_job, check_new_rate
from tvimcc._job.validation import validate


class Job(JobKeys):
    """A machine, with or without a contour. Times are in seconds, and lengths in one unit."""

    _source: Path | None = PrivateAttr(default=None)  # not saved: a design is the same anywhere

    def __init__(self, mapping: Mapping[str, Any] | None = None, /, **keys: Any) -> None:
        """Build and check a job, from a job file's keys in a mapping, as keywords, or both.

        `format` may be left out.
        """
        if not isinstance(mapping, Mapping | None):
            raise TypeError("Job takes a mapping or keywords; to read a file, call load_job")
        self.__setstate__(make_job({"format": FORMAT, **(mapping or {}), **keys}).__getstate__())

    # Keeps pydantic from calling it while it validates.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    def replace(self, **changes: Any) -> Job:
        """A checked copy with these keys changed.

        Tables are merged, all but a `plant` and `measured`, and None removes a key:
        ``job.replace(axes={"x": {"u_max": None}}, contour={"rate": 2.0})``.
        """
        job = make_job(merged(self.model_dump(exclude_defaults=True), changes), self._source)
        check_new_rate(self, job, changes.get("axes") or {})
        return job

    def __repr__(self) -> str:
        motion = "with no contour"
        if contour := self.contour:
            motion = f"from {contour.file or ('formulas' if contour.path else 'points')}"
        axes = ", ".join(self.axes)
        return f"<Job {self.name}: axes {axes} at {1 / self.sample_time:g} Hz, {motion}>"

    __str__ = __repr__


def make_job(data: Mapping[str, Any], source: Path | None = None) -> Job:
    """A job from the keys of a job file. The files that it names are relative to `source`."""
    with naming_file(source):
        if not data:
            raise InputError("the job is empty", "start from the file that `tvimcc init` writes")
        job = _with_master(validate(Job, plain_job(data)))
        check_job(job)
    return with_source(job, source)


def _with_master(job: Job) -> Job:
    if job.contour is None or job.contour.master:
        return job
    for name, axis in job.axes.items():
        if axis.external:
            fix = f'add master = "{name}", since that axis is external'
            raise InputError("is missing", fix, "contour.master")
    contour = job.contour.model_copy(update={"master": next(iter(job.axes))})
    return job.model_copy(update={"contour": contour})


def with_source(job: Job, source: Path | None) -> Job:
    """The job, remembering the file that it came from."""
    copy = job.model_copy()
    copy._source = source
    return copy


def source_of(job: Job) -> Path | None:
    return job._source


def named_file(job: Job, name: str) -> Path:
    folder = job._source.parent if job._source else Path()
    return folder / name.replace("\\", "/")  # as a job written on Windows has it


def contour_of(job: Job) -> Contour:
    """For the stages that cannot work without one."""
    if job.contour is None:
        fix = "add a [contour] table, or give a part"
        raise InputError("is missing, so the job is only a machine", fix, "contour", job._source)
    return job.contour


def contour_file(job: Job) -> Path | None:
    name = job.contour and job.contour.file
    return named_file(job, name) if isinstance(name, str) else None


def measured_files(job: Job) -> list[Path]:
    entries = [entry for axis in job.axes.values() for entry in axis.measured or ()]
    return [named_file(job, entry.file) for entry in entries if entry.file]


def master_index(job: Job) -> int:
    return list(job.axes).index(job.contour.master) if job.contour else 0


def reads_counts(job: Job) -> bool:
    """Whether the core is given encoder counts; with any ideal sensor it is given positions."""
    return all(axis.resolution is not None for axis in job.axes.values())


def tool_matrix(job: Job) -> Array:
    """(rows, axes): the tool point is this matrix times the axes' positions."""
    if job.tool is None:
        return np.eye(len(job.axes))
    return np.array([[row.get(name, 0.0) for name in job.axes] for row in job.tool.values()])


def is_bare(job: Job) -> bool:
    """Whether a driven axis has neither a model nor measurements."""
    return any(not (a.plant or a.measured or a.external) for a in job.axes.values())
