"""Moves, jogs and homing. Each returns when the axes are at rest again."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Iterable, Mapping

from tvimcc._errors import InputError
from tvimcc._job.model import Job
from tvimcc._job.spelling import quoted, suggest
from tvimcc._link.protocol import Kind, Report, since
from tvimcc._link.session import Session

Watcher = Callable[[Report], object] | None
_LARGEST_SINGLE = 3e38


def axis_index(job: Job, name: str) -> int:
    if name not in job.axes:
        raise InputError(f"the job has no axis {quoted(name)}", suggest(str(name), job.axes))
    if job.axes[name].external:
        raise InputError(f"axis {name} is external, and has no drive", "name another axis")
    return list(job.axes).index(name)


def check_move(session: Session, targets: Mapping[str, float], relative: bool) -> None:
    for name, value in targets.items():
        index = axis_index(session.job, name)
        end, reach = value + relative * session.positions[index], session.units[index] * (2**31 - 1)
        low, high = session.job.axes[name].travel or (-reach, reach)
        if not (low < end < high and abs(value) < reach):  # at the very end, any error is a fault
            cause = f"{name} = {end:g} is not inside the travel"
            raise InputError(cause, f"stay above {low:g} and below {high:g}")


def move(
    session: Session, targets: Mapping[str, float], relative: bool = False, each: Watcher = None
) -> Report:
    check_move(session, targets, relative)
    names = list(session.job.axes)
    counts = [round(targets.get(n, 0) / unit) for n, unit in zip(names, session.units, strict=True)]
    mask = sum(1 << i for i, name in enumerate(names) if relative or name not in targets)
    with session.guarding():
        payload = struct.pack(f"<B{len(names)}I", mask, *(count % 2**32 for count in counts))
        session.begin(Kind.MOVE, payload)
        return session.finish(each)


def check_jog(job: Job, name: str, speed: float, duration: float | None) -> None:
    axis_index(job, name)
    most = job.axes[name].max_speed or _LARGEST_SINGLE
    if not 0 < abs(speed) <= most:
        fix = f"give a speed that is not 0, up to max_speed = {most:g} either way"
        raise InputError(f"axis {name} cannot jog at {speed:g}", fix)
    if duration is not None and not duration > 0:
        raise InputError(f"is {duration:g}", "give seconds above 0", "duration")


def jog(
    session: Session, name: str, speed: float, duration: float | None, each: Watcher = None
) -> Report:
    """Until the end of the travel, unless `duration` has passed before."""
    check_jog(session.job, name, speed, duration)
    with session.guarding():
        sample = session.begin(Kind.JOG, struct.pack("<Bf", axis_index(session.job, name), speed))
        start = session.time + since(sample, session.report.sample) * session.job.sample_time
        end = start + (duration or math.inf)

        def watch(report: Report) -> None:
            nonlocal end
            if session.time >= end:
                session.stop_wanted, end = True, math.inf
            if each:
                each(report)

        return session.finish(watch)


def home(session: Session, names: Iterable[str], each: Watcher = None) -> None:
    """One axis after another. A stop ends it all."""
    for index in [axis_index(session.job, name) for name in names]:
        with session.guarding():
            session.begin(Kind.HOME, bytes([index]))
            if not session.finish(each).homed & 1 << index:
                return
