"""The closed-loop runs that `verify` replays: the whole path, then every call and a fault."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from tvimcc._core.controller import HOMING_METHODS, Controller, Status
from tvimcc._core.tables import build_tables, has_moves
from tvimcc._errors import InfeasibleError, InputError
from tvimcc._job.model import reads_counts
from tvimcc._part.plan import encode_motion
from tvimcc._simulate._loop import RUNAWAY, Loop
from tvimcc._simulate.realistic import realistic_machine
from tvimcc._simulate.recording import blank_recording
from tvimcc._simulate.rig import Rig
from tvimcc._verify.transcript import Kind, Transcript

if TYPE_CHECKING:
    from tvimcc._design.design import Design

# In samples.
LONGEST_PATH_RUN = 100_000
LONGEST_WAIT = 4000  # for a command to take effect
BETWEEN_COMMANDS = 600
LOOK_EVERY = 50
BAD_READINGS = 4
SETPOINTS = 400

PART_BYTES = 8192  # that the replay has room for
STREAM_BYTES = 512


def exercise(design: Design, real: str) -> Transcript:
    """Run the desk's core on the realistic machine, and record every call."""
    rig = Rig(design, realistic_machine(design.job))
    whole_path = rig.default_samples(set_off=LONGEST_WAIT)
    path = _Session(design, real, rig, min(whole_path, LONGEST_PATH_RUN))
    path.run(LONGEST_PATH_RUN, until=Status.FINISHED)

    commands = _Session(design, real, rig, 8 * LONGEST_WAIT + 12 * BETWEEN_COMMANDS)
    _operate_path(commands, design)
    parts = path.parts + commands.parts
    if has_moves(design.job) and design.rate is not None:
        others = _Session(design, real, rig, 12 * LONGEST_WAIT)
        _operate_moves(others, design)
        parts += others.parts
    return Transcript.joined(parts, _left_out(path, whole_path))


def _operate_path(session: _Session, design: Design) -> None:
    session.run(LONGEST_WAIT, until=Status.RUNNING)
    session.run(LOOK_EVERY)
    session.pause()
    session.give(Kind.RESUME)
    for feed in (1.0, 0.5, 1.0):
        session.give(Kind.SET_FEED, feed)
        session.run(BETWEEN_COMMANDS)
    session.stop()
    session.give(Kind.RESUME_PART)
    session.run(LONGEST_WAIT, until=Status.RUNNING)
    session.run(LOOK_EVERY)
    session.pause()
    session.fault_and_reset()
    session.run(LOOK_EVERY)
    session.give(Kind.RESUME)
    session.give(Kind.START)
    session.run(LONGEST_WAIT, until=Status.RUNNING)
    session.run(BETWEEN_COMMANDS)
    session.give(Kind.SET_FEED, design.max_feed)
    session.run(2 * BETWEEN_COMMANDS)


def _operate_moves(session: _Session, design: Design) -> None:
    """Every other source of motion, near the start of the path."""
    session.stop()
    job, units = design.job, build_tables(design).units
    name, axis = next(iter(job.axes.items()))
    middle = np.rint(design.spline.jets[0].mean(axis=0) / units).astype(int)
    speed = (axis.max_speed or LOOK_EVERY * units[0] / job.sample_time) / 10
    if design.is_machine:
        session.stream()
    session.command(Kind.MOVE, middle, counts=middle)
    session.run(LONGEST_WAIT, until=Status.HOLDING)
    for each in (speed, speed / 2, -speed):
        session.command(Kind.JOG, name, each, feed=each)
        session.run(LOOK_EVERY)
    session.stop()
    if design.is_machine:
        session.follow(speed * job.sample_time / units[0])
    method, position = "switch_index", int(session.controller.target[0])
    numbers = 0, HOMING_METHODS.index(method), position
    session.command(Kind.HOME, name, method, speed, position, feed=speed, numbers=numbers)
    for closed in (False, *[True] * 8, False):
        session.command(Kind.SENSE_SWITCH, closed, numbers=[closed])
        session.run(LOOK_EVERY)
    session.command(Kind.SENSE_INDEX, session.count, numbers=[session.count])
    session.run(LONGEST_WAIT, until=Status.HOLDING)
    if session.status == Status.HOLDING:
        session.command(Kind.SHIFT, name, 3, numbers=[0, 3])
        session.run(LOOK_EVERY)


def _left_out(path: _Session, whole_path: int) -> tuple[str, ...]:
    if path.status < 0:
        return (
            f"the simulated machine faulted at sample {path.done - 1}, so the rest of the path "
            "was not replayed: simulate the job on the realistic machine to see why",
        )
    if path.status != Status.FINISHED and path.done < whole_path:
        return (f"only the first {path.done} samples of the path were replayed",)
    return ()


class _Session:
    """One controller from init on, in the simulated loop, with commands given between samples."""

    def __init__(self, design: Design, real: str, rig: Rig, samples: int) -> None:
        job = self._job = design.job
        self._preview = build_tables(design).fields["preview"]
        self._real, self._with_counts = real, reads_counts(job)
        self.controller = Controller(design, real)
        self.controller.init_position(np.zeros(len(job.axes)))  # only so that it takes commands
        self._trace = blank_recording(samples, len(job.axes), self._with_counts)
        self._readings = self._trace.reading if self._trace.counts is None else self._trace.counts
        self._loop = Loop(rig.axes(samples), self._trace)
        self._part = encode_motion(job, design.spline) if design.is_machine else b""
        self._loop.attach_core(self.controller, True)
        self.done, self.status = 0, int(Status.HOLDING)
        self.parts: list[Transcript] = []

        self.run(1)  # the loop's first sample begins with init and start
        init = self._calls(Kind.INIT, self._readings[:1])
        init.calls["home"] = self._trace.home
        self.parts[:0] = [init, self._command(Kind.START)]
        if len(self._part) > PART_BYTES:
            self.stream()
        elif self._part:
            for first in range(0, len(self._part), 4):
                self.parts.append(self._with_bytes(Kind.STORE, first, 4))
            self.command(Kind.LOAD, self._part, numbers=[len(self._part)])
            self.give(Kind.START)

    @property
    def count(self) -> int:
        """The first axis's last reading."""
        return int(
            self._readings[self.done - 1, 0] if self._with_counts else self.controller.target[0]
        )

    def run(self, samples: int, until: Status | None = None) -> None:
        """Go on for `samples`, or less if the status becomes `until`, the end or a fault."""
        trace, first = self._trace, self.done
        end = min(first + samples, len(trace.status))
        if first == end or self.status < 0:
            return
        while self.done < end and self.status >= 0:
            stop = end if until is None else min(self.done + LOOK_EVERY, end)
            self.done = self._loop.run(self.done, stop)
            self.status = int(trace.status[self.done - 1])
            if self.status in (until, Status.FINISHED):
                break
        if self.status == RUNAWAY:
            raise InfeasibleError(
                "an axis of the simulated machine ran away, and nothing in the job stops it",
                "set max_error on every axis, and simulate the job on the realistic machine",
            )
        rows = slice(first, self.done)
        part = self._calls(Kind.STEP, self._readings[rows])
        part.answers["u"], part.answers["status"] = trace.command[rows], trace.status[rows]
        part.answers["tool_on"] = trace.tool_on[rows]
        part.answers["fault_axis"] = np.where(trace.status[rows] < 0, self._loop.fault_axis, -1)
        self.parts += [part, self._ask()]

    def command(
        self, kind: Kind, *arguments: Any, feed: float = 0, counts: Any = 0, numbers: Any = ()
    ) -> None:
        """Make a call, unless a fault has ended the run. The keywords are its record's fields."""
        if self.status >= 0:
            with suppress(InputError):  # the target must refuse it too
                getattr(self.controller, kind.name.lower())(*arguments)
            part = self._command(kind, feed)
            part.calls["home"], part.calls["numbers"][0, : len(numbers)] = counts, numbers
            self.parts.append(part)

    def stop(self) -> None:
        self.give(Kind.STOP)
        self.run(LONGEST_WAIT, until=Status.HOLDING)

    def stream(self) -> None:
        """The start of the trial motion, through a buffer so small that it runs low."""
        self.command(Kind.OPEN_STREAM, STREAM_BYTES, numbers=[STREAM_BYTES])
        self.give(Kind.START)
        sent = 0
        for _ in range(LONGEST_WAIT // LOOK_EVERY):
            for _ in range(min(self.controller.stream_room // 4, LOOK_EVERY // 2)):
                self.parts.append(self._with_bytes(Kind.WRITE_STREAM, sent, 4))
                sent += self.controller.write_stream(self._part[sent : sent + 4])
            self.run(LOOK_EVERY)
        self.stop()

    def follow(self, speed: float) -> None:
        """Setpoints that rock every axis at under `speed` counts a sample, and then break off."""
        start, angles = self.controller.target, np.linspace(0, 4.2, SETPOINTS)
        for offset in speed / 10 * SETPOINTS / 4.2 * np.sin(angles) ** 4:
            whole, fraction = start + round(offset), offset - round(offset)
            self.controller.follow(whole, np.full(len(start), fraction))
            before = len(self.parts)
            self.run(1)
            for calls in (part.calls for part in self.parts[before : before + 1]):
                calls["home"], calls["fractions"], calls["numbers"] = whole, fraction, 1
        self.run(LONGEST_WAIT, until=Status.HOLDING)

    def give(self, kind: Kind, *feed: float) -> None:
        getattr(self.controller, kind.name.lower())(*feed)
        self.parts.append(self._command(kind, *feed))

    def pause(self) -> None:
        self.give(Kind.PAUSE)
        self.run(LONGEST_WAIT, until=Status.PAUSED)

    def fault_and_reset(self) -> None:
        """Between two samples, feed the last axis readings that no machine could give."""
        names = list(self._job.axes)
        controller, good = self.controller, self._readings[self.done - 1]
        # A stop for a fault takes a preview, even from rest.
        samples = BAD_READINGS + (self._preview + 2 if self._job.on_fault else 0)
        bad = self._calls(Kind.STEP, np.tile(good, (samples, 1)))
        step = controller.step if self._with_counts else controller.step_position
        reset = controller.reset if self._with_counts else controller.reset_position
        if self._with_counts:
            bad.calls["readings"][:, -1] ^= 1 << (self._job.axes[names[-1]].counter_bits - 2)
        else:
            bad.calls["readings"][:, -1] = np.nan
        for readings, answer in zip(bad.calls["readings"], bad.answers, strict=True):
            answer["status"], answer["u"] = step(readings)
            axis = names.index(controller.fault_axis) if controller.fault_axis else -1
            answer["fault_axis"], answer["tool_on"] = axis, controller.tool_on
        self.parts += [bad, self._ask(), self._calls(Kind.RESET, good[None])]
        reset(good)

    def _ask(self) -> Transcript:
        controller, names, part = self.controller, list(self._job.axes), self._command(Kind.ASK)
        answer = part.answers[0]
        answer["u"] = [controller.tool_speed] + [controller.tool_power] * (len(names) - 1)
        brakes = sum(1 << names.index(name) for name in controller.brakes)
        answer["status"], answer["tool_on"] = 2 * brakes + controller.driving, controller.tool_on
        answer["fault_axis"] = names.index(controller.fault_axis) if controller.fault_axis else -1
        return part

    def _with_bytes(self, kind: Kind, first: int, count: int) -> Transcript:
        part, data = self._command(kind), self._part[first : first + count]
        part.calls["home"][0, 0] = np.frombuffer(data.ljust(4, b"\0"), np.int32)[0]
        part.calls["numbers"][0, :2] = len(data), first
        return part

    def _calls(self, kind: Kind, readings: np.ndarray) -> Transcript:
        part = Transcript.blank(len(readings), len(self._job.axes), self._real, self._with_counts)
        part.calls["kind"], part.calls["readings"] = kind, readings
        return part

    def _command(self, kind: Kind, feed: float = 0.0) -> Transcript:
        part = self._calls(kind, np.zeros((1, 1)))
        part.calls["feed"] = feed
        return part
