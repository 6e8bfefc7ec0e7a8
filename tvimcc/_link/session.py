"""One host's conversation with one machine.

No thread keeps the link alive. The machine moves only while the program itself polls, so a program
that hangs stops the machine as a program that dies does.
"""

from __future__ import annotations

import struct
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from tvimcc._arrays import Array
from tvimcc._errors import Error, InputError
from tvimcc._job.model import Job
from tvimcc._link import verdicts
from tvimcc._link.description import check_description
from tvimcc._link.line import PATIENCE, Line
from tvimcc._link.protocol import (
    LONGEST_PAYLOAD,
    VERSION,
    Answer,
    Flag,
    Kind,
    Report,
    Request,
    report_of,
    since,
)
from tvimcc._link.recorder import (
    MOST_CHANNELS,
    Recorder,
    Recording,
    channel_of,
    record_request,
)
from tvimcc._part.blocks import BLOCK

BAUD = 115_200
_ROUND = 0.1  # seconds of the line's time that one poll may fill
_INTERVAL = 0.03  # seconds of the machine's time between two polls that have little to carry
_LONGEST_READ, _LONGEST_WRITE = 250, LONGEST_PAYLOAD - 4
_READ_BESIDE_WRITES = 400  # bytes: while they leave the firmware, the writes fill its inbox
_MOST_READS = 20
_LONGEST_DESCRIPTION = 2**12
_FULL_FEED = 1000


class Session:
    def __init__(self, job: Job, port: str, baud: int = BAUD) -> None:
        self.job, self.line = job, Line(port, baud)
        self.recorder: Recorder | None = None
        self.paused, self.feed = False, 1.0  # the next poll passes these on
        self.stop_wanted, self.stops = False, 0
        self.samples = 0  # since the session began
        self._sent_feed = (False, 1.0)
        self._part, self._written = b"", 0
        self._idle = False
        try:
            self.facts = check_description(self._description(), job, port)
            self.units: Array = np.array(self.facts["units"])
            self.command(Kind.HELLO, bytes([VERSION]))
            self.report = report_of(self.line.ask(Request(Kind.STATUS)).payload)
        except BaseException:
            self.line.close()
            raise

    @property
    def time(self) -> float:
        """The machine's seconds at the last report, since the session began."""
        return self.samples * self.job.sample_time

    @property
    def positions(self) -> Array:
        return self.units * self.report.counts

    def close(self) -> None:
        self.line.close()

    def command(self, kind: int, payload: bytes = b"") -> int:
        """Carried out exactly once. Returns the firmware's sample in which it was taken."""
        return self._sample_of(self.line.ask(Request(kind, payload)))

    def _sample_of(self, answer: Answer) -> int:
        if answer.result == verdicts.FAULTED:
            report = self.poll()
            raise verdicts.fault(report.code, report, self.job)
        if answer.result < 0:
            raise verdicts.refusal(answer.result)
        self._idle = False
        return int.from_bytes(answer.payload[:4], "little")

    def poll(self) -> Report:
        """A new report. It also carries the part's and the recorder's bytes, and may wait first."""
        if self._idle:
            time.sleep(_INTERVAL)
        self.pass_on_wishes()
        losses = 0
        while (report := self._round()) is None:
            losses += 1
            if losses > PATIENCE / _INTERVAL:
                raise self.line.gone()
        if Flag.GREETED not in report.flags:
            raise verdicts.refusal(verdicts.NOT_GREETED)
        passed, self.report = since(report.sample, self.report.sample), report
        self.samples += passed
        self._written += since(report.written, self._written) if self._part else 0
        if self.recorder:
            self.recorder.learn(report.recorded)
        backlog = self.recorder is not None and self.recorder.backlog > _LONGEST_READ
        # A machine that runs faster than real time has moved on without a wait.
        early = passed * self.job.sample_time < _INTERVAL / 3
        self._idle = early and not (backlog or self.writable)
        return report

    def wait(self, done: Callable[[Report], object]) -> Report:
        while not done(report := self.poll()):
            pass
        return report

    def sleep(self, seconds: float) -> Report:
        """Poll for that long, by the machine's clock."""
        self.poll()
        end = self.time + seconds
        return self.wait(lambda _: self.time >= end)

    def pass_on_wishes(self) -> None:
        if self.stop_wanted:
            self.stop_wanted, self.stops = False, self.stops + 1
            self.command(Kind.STOP)
            self.paused = False
        elif Flag.MOVING in self.report.flags and self._sent_feed != (self.paused, self.feed):
            self._send_feed()

    def begin(self, kind: int, payload: bytes = b"", patience: float = 0.0) -> int:
        """A command that sets the axes moving. Call it inside `guarding`.

        A firmware that is busy is asked again, for `patience` seconds of its time.
        """
        end = self.time + patience
        while True:
            self._send_feed()  # the firmware forgets them after each motion
            answer = self.line.ask(Request(kind, payload))
            if answer.result != verdicts.BUSY or self.time >= end:
                return self._sample_of(answer)
            self.poll()

    def finish(self, each: Callable[[Report], object] | None = None) -> Report:
        """Wait for the end of the motion. It is an error if the firmware cut the motion short."""
        while Flag.MOVING in (report := self.poll()).flags:
            if each:
                each(report)
        if error := verdicts.failure(report, self.job):
            raise error
        return report

    @contextmanager
    def guarding(self) -> Iterator[None]:
        """Any exception, and Ctrl-C too, stops the motion before it goes on its way."""
        try:
            yield
        except BaseException:
            self._part = b""
            if not self.line.is_gone:
                with suppress(Error):
                    self.stop()
            raise
        finally:
            self._part, self.paused = b"", False

    def stop(self) -> None:
        self.stop_wanted, self._idle = True, False
        self.wait(lambda now: Flag.MOVING not in now.flags and now.code != verdicts.STOPPING)

    def open_part(self, data: bytes) -> None:
        """Polls then send its bytes, as the firmware has room for them."""
        self.command(Kind.OPEN)
        self.poll()
        self._part, self._written, self._idle = data, 0, False

    def check_resume(self, data: bytes) -> bytes:
        """Returns the checksum that `data` has where the firmware's stopped part breaks off."""
        report = self.poll()
        if report.code < 0:
            raise verdicts.fault(report.code, report, self.job)
        if not report.resumable:
            raise verdicts.nothing_to_resume()
        if report.written > len(data):
            raise verdicts.refusal(verdicts.OTHER_PART)
        end = report.written - report.written % BLOCK
        return data[end - 4 : end]

    def resume_part(self, data: bytes) -> None:
        """As `begin`. Polls then send the rest of the part's bytes."""
        self.begin(Kind.RESUME, self.check_resume(data))
        self._part, self._written = data, self.report.written

    @property
    def written(self) -> int:
        return self._written

    @property
    def writable(self) -> int:
        sound = self._part and self.report.cause >= 0
        return min(self.report.room, len(self._part) - self._written) if sound else 0

    def record(
        self, signals: Sequence[str] | Mapping[str, float | None], every: int = 1, rows: int = 0
    ) -> Recorder:
        """Record every `every`th sample, for `rows` rows or until `end_recording`.

        A mapping gives the step to which each signal is rounded.
        """
        steps = signals if isinstance(signals, Mapping) else dict.fromkeys(signals)
        if not 0 < len(steps) <= MOST_CHANNELS:
            raise InputError(f"there are {len(steps)}", f"give 1 to {MOST_CHANNELS}", "signals")
        channels = [channel_of(name, step, self.job, self.facts) for name, step in steps.items()]
        self.recorder = None
        sample = self.command(Kind.RECORD, record_request(channels, every, rows))
        self.recorder = Recorder(channels, every, rows, sample, self.job.sample_time)
        return self.recorder

    def end_recording(self) -> Recording:
        """Stop the recorder, and fetch the rest."""
        recorder = self.recorder
        assert recorder is not None
        recorder.end_at(self.command(Kind.END_RECORD))
        self.wait(lambda _: not recorder.backlog)
        self.recorder = None
        return recorder.recording()

    def _send_feed(self) -> None:
        paused, feed = self._sent_feed = self.paused, self.feed
        steps = min(round(_FULL_FEED * feed), 2**16 - 1)
        self.command(Kind.FEED, struct.pack("<?H", paused, steps))

    def _description(self) -> bytes:
        text = b""
        while len(text) < _LONGEST_DESCRIPTION:
            size = self.line.payload_size(64)
            more = self.line.ask(Request(Kind.DESCRIBE, struct.pack("<HB", len(text), size)))
            text += more.payload
            if len(more.payload) < size:
                break
        return text

    def _round(self) -> Report | None:
        """Reads go first, so that their answers and the writes share the time."""
        budget = min(int(_ROUND * self.line.baud / 10), 2**12)
        writes, reads = self._writes(budget), []
        if self.recorder:
            size = self.line.payload_size(_LONGEST_READ)
            total = _READ_BESIDE_WRITES if writes else budget
            count = min(-(-total // size), _MOST_READS)
            reads = self.recorder.requests(min(size, total // count + 1), count)
        *answers, status = self.line.exchange([*reads, *writes, Request(Kind.STATUS)])
        for request, answer in zip(reads, answers, strict=False):
            if answer and self.recorder:
                self.recorder.take(request, answer)
        return report_of(status.payload) if status else None

    def _writes(self, budget: int) -> list[Request]:
        """The firmware takes bytes only in order, so all that follows a lost write is wasted."""
        size = self.line.payload_size(_LONGEST_WRITE)
        useful = size * (2 + int(2 * self.line.frames_between_losses(size)))
        end = self._written + min(self.writable, budget, useful)
        return [
            Request(
                Kind.WRITE, struct.pack("<I", at % 2**32) + self._part[at : min(at + size, end)]
            )
            for at in range(self._written, end, size)
        ]
