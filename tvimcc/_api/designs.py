"""The public face of a design, and how one is got from a job, a mapping or a file."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from tvimcc._api.inputs import FileName, file_name
from tvimcc._api.loop import Loop
from tvimcc._design import design as records
from tvimcc._design import file
from tvimcc._design.structure import plants_of
from tvimcc._errors import InputError, naming_file
from tvimcc._files import check_output, read_text, write_file
from tvimcc._job.load import make_job
from tvimcc._job.model import FORMAT, Job, contour_file, source_of, with_source
from tvimcc._job.spelling import quoted
from tvimcc._job.toml import parse_toml


class Design:
    """A job's path and gains, with a checked certificate for each loop. `design` makes one."""

    def __init__(self, record: records.Design) -> None:
        if not isinstance(record, records.Design):
            raise TypeError("call tvimcc.design(job) to get a Design")
        self._record = record

    @property
    def job(self) -> Job:
        """The job that it was designed for."""
        return self._record.job

    @property
    def loops(self) -> dict[str, Loop]:
        """The feedback loop of each driven axis, by name."""
        plants = plants_of(self.job)
        return {name: Loop(name, plants[name], loop) for name, loop in self._record.loops.items()}

    def summary(self) -> dict[str, Any]:
        """Margins, headroom, certificates, plan and notices: what ``design --json`` prints."""
        return self._record.summary()

    def save(self, path: FileName) -> None:
        """Write JSON that every function and command takes in place of the job."""
        path = file_name(path, "path")
        check_design_output(path, self.job)
        with naming_file(path):
            write_file(path, file.design_text(self._record))

    def __repr__(self) -> str:
        heading = f"{self.job.name}: {self.job.law or 'default'} law, certified"
        notices = [f"notice: {notice}" for notice in self.summary()["notices"]]
        return "\n  ".join([heading, *map(repr, self.loops.values()), *notices])


Source: TypeAlias = Design | Job | Mapping[str, Any] | FileName


def design(job: Source) -> Design:
    """Design and certify a job's controller, or open a saved design.

    Parameters
    ----------
    job : Job, mapping, Design, str or path
        A job, the keys of one, or the path of a job file or of a saved design. A saved design's
        certificates are checked again. A `Design` is returned as it is.

    Raises
    ------
    InputError
        If the job or the file is at fault.
    InfeasibleError
        If the job is well formed, but its bounds cannot be met.
    """
    opened = open_source(job)
    return opened if isinstance(opened, Design) else Design(records.design_job(opened))


def record_of(job: Source) -> records.Design:
    return design(job)._record


def open_source(source: Source) -> Design | Job:
    """Read and check, but do not design yet, so that other input can be checked first."""
    if isinstance(source, Design | Job):
        return source
    if isinstance(source, Mapping):
        return make_job({"format": FORMAT, **source})
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"cannot be {quoted(source)}", "give a Job, a Design or a path", "job")
    path = file_name(source, "job")
    with naming_file(path):
        text = read_text(path, file.MAX_BYTES)
        if not file.is_json(text):
            return make_job(parse_toml(text), path)
        record = file.parse_design(text)
    return Design(record.model_copy(update={"job": with_source(record.job, path)}))


def job_of(opened: Design | Job) -> Job:
    return opened.job if isinstance(opened, Design) else opened


def files_of(job: Job) -> list[Path | None]:
    """The user's files that a job was read from, which no output may replace."""
    return [source_of(job), contour_file(job)]


def check_design_output(path: Path, job: Job) -> None:
    check_output(path, files_of(job))
    if path.suffix.lower() == ".toml":
        raise InputError("a design is not a job file", "end the name in .json", file=path)
