"""The public face of a design, and how one is got from a job, a mapping or a file."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from tvimcc._api.file_names import FileName, file_name
from tvimcc._api.loop import Loop
from tvimcc._contour.for_job import length_unit_of
from tvimcc._contour.read import named_kind
from tvimcc._design import design as records
from tvimcc._design.findings.notices import design_notices
from tvimcc._design.findings.summary import summarise
from tvimcc._design.saved import file
from tvimcc._errors import InputError, naming_file
from tvimcc._examples import example_names, example_path
from tvimcc._files import check_output, read_text, write_file
from tvimcc._job.load import make_job
from tvimcc._job.model import Job, contour_file, is_bare, measured_files, source_of, with_source
from tvimcc._job.plant import plants_of
from tvimcc._job.toml import parse_toml
from tvimcc._notices import announce, announce_job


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
        return summarise(self._record)

    def save(self, path: FileName) -> None:
        """Write JSON that every function and command takes in place of the job."""
        path = file_name(path, "path")
        check_output(path, files_of(self.job))
        if path.suffix.lower() == ".toml":
            raise InputError("a design is not a job file", "end the name in .json", file=path)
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
    if not isinstance(opened, Design):
        _check_contour_file(opened)
        from tvimcc._design.synthesis import design_job  # slow, and a saved design needs none

        opened = Design(design_job(opened))
    announce(opened._record, design_notices)
    return opened


def load_job(path: FileName) -> Job:
    """Read and check a job file, or take the job out of a saved design.

    Parameters
    ----------
    path : str or path
        A TOML file in UTF-8, UTF-16 or Windows-1252. A `contour.file` in it is relative to it.

    Raises
    ------
    InputError
        With the key or the line, the cause and the fix.
    """
    return job_of(open_source(file_name(path, "path")))


def example(name: str) -> Job:
    """A bundled job, such as "stage-circle". The error for a wrong name lists them all."""
    return load_job(example_path(name))


def record_of(job: Source) -> records.Design:
    return design(job)._record


def firmware_record(job: Source) -> records.Design:
    """A job with no model gets firmware that only holds and measures."""
    opened = open_source(job)
    if isinstance(opened, Design) or not is_bare(opened):
        return record_of(opened)
    from tvimcc._design.bare import bare_design

    return bare_design(opened)


def open_source(source: Source) -> Design | Job:
    """Read and check, but do not design yet, so that other input can be checked first."""
    opened = _read_source(source)
    announce_job(length_unit_of(job_of(opened)))
    return opened


def _read_source(source: Source) -> Design | Job:
    if isinstance(source, Design | Job):
        return source
    if isinstance(source, Mapping):
        return Job(source)
    path = file_name(source, "job", "a Job, a Design or a path")
    with naming_file(path):
        _refuse_mix_ups(path)
        text = read_text(path, file.MAX_BYTES)
        if not file.is_json(text):
            return make_job(parse_toml(text), path)
        record = file.parse_design(text)
    return Design(record.model_copy(update={"job": with_source(record.job, path)}))


def _refuse_mix_ups(path: Path) -> None:
    if path.stem in example_names() and not os.path.lexists(path):
        fix = f"for the example of this name, first run: tvimcc init {path.stem}"
        raise InputError("there is no such file", fix)
    if kind := named_kind(path):
        fix = "name it in a job's contour.file, as `tvimcc init stage-gcode` shows"
        raise InputError(f"is named as {kind}, which is not a job", fix)


def _check_contour_file(job: Job) -> None:
    """A missing file is the job's fault, where a broken one is its own."""
    path = contour_file(job)
    if path is not None and not os.path.exists(path):
        folder = "the job file's folder" if source_of(job) else "the working folder"
        fix = f"check its spelling and case, and give it relative to {folder}"
        raise InputError(f"there is no file {path}", fix, "contour.file", source_of(job))


def job_of(opened: Design | Job) -> Job:
    return opened.job if isinstance(opened, Design) else opened


def files_of(job: Job) -> list[Path | None]:
    """The user's files that a job was read from, which no output may replace."""
    return [source_of(job), contour_file(job), *measured_files(job)]
