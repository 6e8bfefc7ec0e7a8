"""A part, streamed to the machine and run to its end, once or several times."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from tvimcc._errors import Error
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


class Runs:
    """Its attributes say how far the runs came, even if `run` has raised an error."""

    def __init__(self, session: Session, part: PlannedPart, repeat: int, record: bool) -> None:
        self._session, self._part, self._repeat = session, part, repeat
        self._is_waiting, self._first = False, 0.0
        self.starts: list[float] = []  # of each run, in seconds from the first
        self.completed = 0
        self.seconds = 0.0  # by the machine's clock, with the lead-ins and the pauses
        self.starved = 0  # how often the machine had to wait for the line
        self.every = _samples_a_row(session, part, repeat) if record else None
        self.recording: Recording | None = None

    @property
    def finished(self) -> bool:
        return self.completed == self._repeat

    def run(self, resume: bool, each: Callable[[Report], object]) -> None:
        """With `resume`, the first run goes on from where the firmware's last part was stopped."""
        session, stops = self._session, self._session.stops
        try:
            while not self.finished and session.stops == stops:
                with session.guarding():
                    is_resumed = resume and not self.starts
                    if not is_resumed:
                        self._send_head()
                    if session.stops == stops:
                        self._run_once(is_resumed, stops, each)
        finally:
            if self.starts:
                self.seconds = session.time - self._first
            if self.every and session.recorder:
                self._fetch_recording()

    def _run_once(self, resume: bool, stops: int, each: Callable[[Report], object]) -> None:
        session, data = self._session, self._part.data
        if not self.starts:
            if self.every:
                signals = [*(f"{name}.position" for name in session.job.axes), "tool_on"]
                session.record(signals, self.every)
            self._first = session.time
        start = session.time - self._first
        if resume:
            session.resume_part(data)
        else:
            session.begin(Kind.START)
        self.starts.append(start)
        report = session.finish(partial(self._watch, each))
        if report.outcome == verdicts.FINISHED:
            self.completed += 1
        elif session.stops == stops:
            raise verdicts.part_failure(report)

    def _send_head(self) -> None:
        session = self._session
        session.open_part(self._part.data)
        head = min(_HEAD_START, len(self._part.data))
        session.wait(lambda _: session.written >= head or not session.writable)
        if session.report.cause < 0:
            raise verdicts.part_failure(session.report)

    def _watch(self, each: Callable[[Report], object], report: Report) -> None:
        session = self._session
        if report.cause < 0:
            raise verdicts.part_failure(report)
        was_waiting, self._is_waiting = self._is_waiting, report.code == verdicts.PAUSED
        asked = session.paused or not session.feed or Flag.HELD_BY_BOARD in report.flags
        is_sent = session.written == len(self._part.data)
        self.starved += self._is_waiting and not (was_waiting or asked or is_sent)
        each(report)

    def _fetch_recording(self) -> None:
        """What has come is kept, even if the rest cannot be fetched."""
        session, recorder = self._session, self._session.recorder
        assert recorder is not None
        try:
            if not session.line.is_gone:
                with suppress(Error):
                    self.recording = session.end_recording()
        finally:
            session.recorder = None
            self.recording = self.recording or recorder.recording()


def _samples_a_row(session: Session, part: PlannedPart, repeat: int) -> int:
    """As few as the line has room for beside the part."""
    job, capacity = session.job, _USEFUL * session.line.baud / 10
    spare = max(capacity - part.header.peak_rate, _LEAST_RECORDED * capacity)
    rows = spare / (_BYTES_A_POSITION * len(job.axes) + 0.5)
    rows = min(rows, _MOST_ROWS / (repeat * part.header.duration))
    return min(math.ceil(1 / (rows * job.sample_time)), MOST_EVERY)
