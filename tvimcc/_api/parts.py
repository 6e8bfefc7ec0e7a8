"""Parts: motion for a machine whose job has no contour."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from tvimcc._api.arguments import check_whole_numbers
from tvimcc._api.designs import Design, Source, files_of, job_of, open_source
from tvimcc._api.file_names import FileName, file_name
from tvimcc._contour.read import named_kind
from tvimcc._errors import InputError, naming_file
from tvimcc._files import check_output, read_bytes, write_file
from tvimcc._job.keys import FORMAT
from tvimcc._job.model import Job
from tvimcc._job.spelling import quoted
from tvimcc._job.toml import read_toml
from tvimcc._notices import announce
from tvimcc._part import blocks
from tvimcc._part.plan import PlannedPart, check_takes_parts, open_part, plan_part
from tvimcc._planning.record import Plan

SUFFIX = ".part"
_BITS_IN_A_BYTE = 11.5  # on a serial line, with its start and stop bits and the link's frames


class Part:
    """Planned motion for one machine. `plan` makes one, and ``bytes(part)`` is its file."""

    def __init__(self, record: PlannedPart, job: Job, inputs: list[Path | None]) -> None:
        if not isinstance(record, PlannedPart):
            raise TypeError("call tvimcc.plan(job, contour) to get a Part")
        self._record, self._job, self._inputs = record, job, inputs

    def __bytes__(self) -> bytes:
        return self._record.data

    def summary(self) -> dict[str, Any]:
        """Its duration, size, plan and notices: what ``plan --json`` prints."""
        record, header = self._record, self._record.header
        return {
            "name": self._job.name,
            "duration": header.duration,
            "pieces": header.pieces,
            "bytes": len(record.data),
            "baud": round(_BITS_IN_A_BYTE * header.peak_rate),
            "plan": record.path.summary() if isinstance(record.path, Plan) else None,
            "notices": list(record.notices),
        }

    def save(self, path: FileName) -> None:
        """Write the file that the machine's firmware loads."""
        path = file_name(path, "path")
        check_part_output(path, self._inputs)
        write_file(path, self._record.data)

    def __repr__(self) -> str:
        seconds, size = self._record.header.duration, len(self._record.data)
        return f"<Part for {self._job.name}: {seconds:.4g} s in {size:,} bytes>"


PartSource: TypeAlias = Part | bytes | Mapping[str, Any] | FileName


def plan(job: Source, contour: PartSource, *, laps: int = 1, **keys: Any) -> Part:
    """Plan a contour for a machine, or open a part that was planned before.

    Parameters
    ----------
    job : Design, Job, mapping, str or path
        A job without a contour, or its design. No loop is designed for a plan.
    contour : str, path, mapping, Part or bytes
        G-code, DXF, SVG or a point list; a TOML file with a [contour] table; or that table's
        keys. A planned part, or its file, is only checked against the machine.
    laps : int
        How many times a periodic contour is run.
    **keys
        Keys of [contour], such as `feed` or `offset`, which replace the contour's own.

    Raises
    ------
    InputError
        If an input is at fault, or a planned part is damaged or for another machine.
    InfeasibleError
        If the contour does not fit the machine's travel or limits.
    """
    check_whole_numbers(laps=laps)
    if laps < 1:
        raise InputError(f"is {laps}", "give 1 or more", "laps")
    opened = open_source(job)
    machine = job_of(opened)
    check_takes_parts(machine)
    keys = {key: value for key, value in keys.items() if value is not None}
    inputs, source = files_of(machine), None
    ignored: list[str] = []
    if isinstance(contour, Part | bytes):
        return _opened(machine, contour, inputs, {"laps": laps} if laps > 1 else keys)
    if not isinstance(contour, Mapping):
        path = file_name(contour, "contour", "a path, or the keys of a contour")
        inputs.append(path)
        with naming_file(path):
            if is_planned(path):
                data = read_bytes(path, blocks.MAX_BYTES)
                return _opened(machine, data, inputs, {"laps": laps} if laps > 1 else keys)
            if path.suffix.lower() == ".toml":
                source, (contour, ignored) = path, _contour_table(path)
            else:
                contour = {"file": str(path)}
    modelled = _without_logs(machine) if isinstance(opened, Design) else machine
    record = plan_part(modelled, {**contour, **keys}, laps, source)
    if isinstance(name := {**contour, **keys}.get("file"), str | os.PathLike):
        inputs.append((source.parent if source else Path()) / name)
    if ignored:
        notice = f"only [contour] is taken from the part's file, and not {', '.join(ignored)}"
        record = PlannedPart(record.data, record.header, record.path, (*record.notices, notice))
    announce(record, lambda planned: planned.notices)
    return Part(record, machine, inputs)


def _without_logs(job: Job) -> Job:
    """A design's job holds all that was fitted, and its logs may be out of reach."""
    axes = {name: axis.model_copy(update={"measured": None}) for name, axis in job.axes.items()}
    return job.model_copy(update={"axes": axes})


def check_part_output(path: Path, inputs: list[Path | None]) -> None:
    check_output(path, inputs)
    if path.suffix.lower() in (".toml", ".json") or named_kind(path):
        fix = f"end the name in {SUFFIX}"
        raise InputError("is named as a job, a design or a contour file", fix, file=path)


def _opened(machine: Job, part: Part | bytes, inputs: list[Path | None], keys: Any) -> Part:
    for key in keys:
        raise InputError("cannot change a part that is planned", "plan its contour again", key)
    record = open_part(machine, bytes(part))
    return part if isinstance(part, Part) else Part(record, machine, inputs)


def is_planned(path: Path) -> bool:
    if path.suffix.lower() == SUFFIX:
        return True
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False  # the contour's reader says why
    with path.open("rb") as file:
        return file.read(len(blocks.SIGNATURE)) == blocks.SIGNATURE


def _contour_table(path: Path) -> tuple[Mapping[str, Any], list[str]]:
    """The table, and the file's other keys. So a job with a contour serves as a part."""
    document = read_toml(path)
    number = document.pop("format", FORMAT)
    if number != FORMAT:
        fix = f"write format = {FORMAT}, or upgrade tvimcc"
        raise InputError(f"there is no format {quoted(number)} in this release", fix, "format")
    table = document.pop("contour", None)
    if not isinstance(table, dict):
        fix = "give the machine's job first, and then a file with a [contour] table"
        raise InputError("is missing", fix, "contour")
    return table, [quoted(key) for key in document]
