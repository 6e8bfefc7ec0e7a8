"""From a machine and a contour to a part."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tvimcc._design.adaptive.table import table_key
from tvimcc._design.axes.structure import axis_layers
from tvimcc._design.demand.turn import path_turns
from tvimcc._design.design import Design
from tvimcc._errors import InfeasibleError, InputError, naming_file
from tvimcc._identify.complete import complete_job
from tvimcc._job.model import Job, contour_of, make_job, source_of
from tvimcc._job.rules import check_machine, learns
from tvimcc._part.blocks import FINE, Header, checked_header, with_header
from tvimcc._part.encoding import SHORTEST_PIECE, encode
from tvimcc._part.formulas import time_formulas
from tvimcc._part.identity import machine_identity
from tvimcc._path.course import Course
from tvimcc._path.spline import Spline
from tvimcc._planning.pieces import repeated
from tvimcc._planning.plan import plan_contour
from tvimcc._planning.record import Plan


@dataclass(frozen=True)
class PlannedPart:
    data: bytes
    header: Header
    path: Plan | Spline | None = None  # in seconds; None for a part that was read from its file
    notices: tuple[str, ...] = ()


def plan_part(
    machine: Job, contour: Mapping[str, Any], laps: int = 1, source: Path | None = None
) -> PlannedPart:
    """`contour` holds the keys of a [contour] table. It came from the file `source`, if any."""
    check_takes_parts(machine)
    completed = complete_job(machine)[0]
    keys = completed.model_dump(exclude_defaults=True, exclude={"learning_nodes", "learned"})
    job = make_job(keys | {"contour": contour}, source)
    if contour_of(job).learn and not learns(machine):
        raise InputError(
            "is missing, so the machine has no memory to learn a part in",
            "add learning_nodes = 2048, and generate the firmware again",
            "learning_nodes",
            source_of(machine),
        )
    if laps > 1 and not contour_of(job).periodic:
        raise InputError("only a periodic contour has laps", "add periodic = true", "laps")
    path: Plan | Spline
    with naming_file(source):
        if contour_of(job).path:
            timed = time_formulas(job, laps)
            path, notices = timed.spline, timed.notices
            data = encode(job, path, timed.frequencies)
        else:
            plan = plan_contour(job, SHORTEST_PIECE)
            path = plan.model_copy(update={"spline": repeated(plan.spline, laps)})
            data, notices = encode_motion(job, path.spline), plan.notices
        if contour_of(job).learn:
            data = _to_be_learned(job, data, laps)
    return PlannedPart(data, checked_header(data), path, notices)


def _to_be_learned(job: Job, data: bytes, laps: int) -> bytes:
    """The table spans the whole part, or else one lap between the ramps."""
    header, contour = checked_header(data), contour_of(job)
    first, last, lap = 0.0, header.duration, header.duration / laps
    if contour.range and contour.rate and contour.ramp_time and laps > 1:
        first, last = contour.ramp_time, last - contour.ramp_time
        lap = abs((contour.range[1] - contour.range[0]) / contour.rate)
    span, first, last = (round(FINE * time / job.sample_time) for time in (lap, first, last))
    if span >= 2**32:
        raise InfeasibleError(
            f"a lap or a part of more than {2**32 / FINE * job.sample_time:.4g} s is too long",
            "leave it out, or split the part",
            "contour.learn",
        )
    key = table_key(data[-4:], laps > 1)  # the last checksum covers the whole part
    return with_header(data, replace(header, key=key, span=span, first=first, last=last))


def encode_motion(job: Job, spline: Spline) -> bytes:
    """A spline in seconds, from rest to rest, as a part for the job's machine."""
    return encode(job, spline, path_turns(Course(spline), axis_layers(job)))


def as_run(design: Design, part: PlannedPart | None) -> tuple[Design, bytes]:
    """A machine's design with a part as its path, to score a run by, and the bytes to load.

    With no part, the machine runs its trial motion.
    """
    if part is None:
        return design, encode_motion(design.job, design.spline)
    if part.path is None:
        fix = "give the contour that it was planned from"
        raise InputError("a planned part does not hold the contour to score a run by", fix, "part")
    return design.model_copy(update={"path": part.path}), part.data


def open_part(machine: Job, data: bytes) -> PlannedPart:
    """A part that was planned before, once it is known to be whole and for this machine."""
    check_takes_parts(machine)
    header = checked_header(data)
    if header.identity != machine_identity(machine):
        raise InputError(
            "the part was planned for another machine, or for other limits",
            "plan it again from its contour, with this job",
        )
    return PlannedPart(data, header)


def check_takes_parts(job: Job) -> None:
    with naming_file(source_of(job)):
        if job.contour is not None:
            raise InputError(
                "a job with a contour runs only that contour, and takes no parts",
                "move the table to a file of its own, and give that file as the part",
                "contour",
            )
        check_machine(job)
