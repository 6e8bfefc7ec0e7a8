"""A part, streamed to the machine and run to its end."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from tvimcc._link import verdicts
from tvimcc._link.protocol import Flag, Kind, Report
from tvimcc._link.recorder import MOST_EVERY, Recording
from tvimcc._link.session import Session
from tvimcc._part.plan import PlannedPart

_HEAD_START = 8192  # bytes that are sent before the start
_USEFUL = 0.75  # the fraction of the line's bytes that carry a part or a recording
_LEAST_RECORDED = 0.1  # as a fraction of those
_BYTES_A_POSITION = 1.25
_MOST_ROWS = 2_000_000


@dataclass(frozen=True)
class Outcome:
    finished: bool  # False if the program itself stopped it
    seconds: float  # by the machine's clock, with the lead-in and the pauses
    starved: int  # how often it had to wait for the line
    recording: Recording | None
    every: int | None  # samples from one of its rows to the next


def run_part(
    session: Session, part: PlannedPart, record: bool, each: Callable[[Report], object] | None
) -> Outcome:
    starved, waiting = 0, False
    every = _samples_a_row(session, part) if record else None

    def watch(report: Report) -> None:
        nonlocal starved, waiting
        if report.cause < 0:
            raise verdicts.part_failure(report)
        was_waiting, waiting = waiting, report.code == verdicts.PAUSED
        asked = session.paused or not session.feed or Flag.HELD_BY_BOARD in report.flags
        starved += waiting and not (was_waiting or asked) and session.written < len(part.data)
        if each:
            each(report)

    with session.guarding():
        session.open_part(part.data)
        head = min(_HEAD_START, len(part.data))
        session.wait(lambda _: session.written >= head or not session.writable)
        if session.report.cause < 0:
            raise verdicts.part_failure(session.report)
        if every:
            signals = [*(f"{name}.position" for name in session.job.axes), "tool_on"]
            session.record(signals, every)
        start, stops = session.time, session.stops
        try:
            session.begin(Kind.START)
            report = session.finish(watch)
        except BaseException:
            session.recorder = None if record else session.recorder
            raise
        seconds, stopped = session.time - start, session.stops > stops
    recording = session.end_recording() if record else None
    if report.outcome != verdicts.FINISHED and not stopped:
        raise verdicts.part_failure(report)
    return Outcome(report.outcome == verdicts.FINISHED, seconds, starved, recording, every)


def _samples_a_row(session: Session, part: PlannedPart) -> int:
    """As few as the line has room for beside the part."""
    job, capacity = session.job, _USEFUL * session.line.baud / 10
    spare = max(capacity - part.header.peak_rate, _LEAST_RECORDED * capacity)
    rows = min(spare / (_BYTES_A_POSITION * len(job.axes) + 0.5), _MOST_ROWS / part.header.duration)
    return min(math.ceil(1 / (rows * job.sample_time)), MOST_EVERY)
