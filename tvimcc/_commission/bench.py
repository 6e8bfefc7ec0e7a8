"""One axis of a connected machine: each experiment that its firmware offers, with its record."""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import TYPE_CHECKING

import numpy as np
from scipy.interpolate import CubicSpline

from tvimcc._arrays import Array
from tvimcc._core.layout import constants
from tvimcc._core.measuring import ExperimentLimits
from tvimcc._job.limits import command_range
from tvimcc._link.protocol import Kind

if TYPE_CHECKING:
    from tvimcc._link.session import Session

_PULSE_ROWS = 128  # in the width of a pulse, at least
_ROWS_PER_BIT = 0.03  # of a move's three signals, that the line carries with room to spare
_LEAST_FEED = 0.001
_RAMP_SLOPE = 1.875  # the firmware's peak acceleration in a ramp, over its mean
_PATIENCE = 200  # widths of a pulse, for which a busy firmware is asked again
_LATENCY = 0.3  # seconds by which shaking outlasts its record
_LOST = (-1, -5)  # the faults of a following error and of a stall


class Action(IntEnum):
    PULSE = 0
    GAINS = 1
    SHAKE = 2
    LIFT = 3


@dataclass(frozen=True)
class Stage:
    """How the firmware holds an axis: a TVIMCC_STAGE with its flags."""

    code: int

    def _is(self, name: str) -> bool:
        return self.code & constants()["TVIMCC_STAGE_MASK"] == constants()[f"TVIMCC_STAGE_{name}"]

    def _has(self, name: str) -> bool:
        return bool(self.code & constants()[f"TVIMCC_STAGE_{name}"])

    @property
    def is_catching(self) -> bool:
        return self._is("CATCHING")

    @property
    def is_sprung(self) -> bool:
        return self._is("SPRUNG")

    @property
    def is_sized(self) -> bool:
        return self._has("SIZED")

    @property
    def is_cut(self) -> bool:
        return self._has("CUT")


@dataclass(frozen=True, eq=False)
class Trace:
    """What an experiment recorded, at every sample and in the job's units."""

    command: Array
    position: Array
    excitation: Array  # what was added to the command
    stage: Stage  # at its end
    others: dict[str, Array] = field(default_factory=dict)  # the other axes' positions


def shaking(first: int, count: int, swelling: int) -> Array:
    """The firmware's noise of amplitude 1, from the `first` sample on. The first of all is 0."""
    numbers = np.arange(first + 1, first + count + 1)
    mixed = numbers.astype(np.uint32) * np.uint32(0x9E3779B1)
    mixed = (mixed ^ (mixed >> 16)) * np.uint32(0x85EBCA6B)
    mixed = (mixed ^ (mixed >> 13)) * np.uint32(0xC2B2AE35)
    return np.where(mixed < 2**31, 1.0, -1.0) * np.minimum(numbers / swelling, 1)


class Bench:
    """Speeds are in lengths a sample."""

    def __init__(self, session: Session, name: str) -> None:
        self._session, self.name, job = session, name, session.job
        self._index, self.axis = list(job.axes).index(name), job.axes[name]
        self.sample_time, self.unit = job.sample_time, float(session.units[self._index])
        self.limits = ExperimentLimits.of(self.axis, job.sample_time, self.unit)
        self._way = 0.0  # of the last move that went anywhere

    @property
    def position(self) -> float:
        self._session.poll()
        return float(self._session.positions[self._index])

    def is_held_back(self) -> bool:
        """Whether this axis has faulted, and stands far short of where its last move led."""
        session = self._session
        if session.line.is_gone:
            return False
        report = session.sleep(8 * self.limits.width * self.sample_time)
        if report.code not in _LOST or report.fault_axis != self._index:
            return False
        session.record([signal := f"{self.name}.reference"], rows=1)
        lag = session.end_recording()[signal][0] - self.position
        return bool(self._way * lag > self.limits.bound / 2)

    def stage(self) -> Stage:
        self._session.record([f"{self.name}.stage"], rows=1)
        return Stage(int(self._session.end_recording()[f"{self.name}.stage"][0]))

    def rest(self, samples: float) -> None:
        self._session.sleep(samples * self.sample_time)

    def pulse(self) -> Trace:
        """The firmware's next pulse, from its first sample. A slow line may lose its end."""
        session, name = self._session, self.name
        every = max(self.limits.width // _PULSE_ROWS, 1)
        signals: dict[str, float | None] = {f"{axis}.position": None for axis in session.job.axes}
        with session.guarding():
            session.record(signals | {f"{name}.command": self.limits.reach / 2**15}, every)
            sample = self._ask(Action.PULSE)
            session.finish()
            self.rest(self.limits.width)
            recording = session.end_recording()
        # One row from before the pulse gives the command and the place at rest.
        first = max((sample - recording.first_sample) % 2**32 // every, 0)
        rows = _unbroken(recording[f"{name}.command"], first)
        rows = slice(first, min(rows.stop, first + 6 * self.limits.width // every))
        command = np.repeat(recording[f"{name}.command"][rows], every)
        positions = {
            axis: _filled(recording[f"{axis}.position"][rows], every, len(command))
            for axis in session.job.axes
        }
        return Trace(command, positions.pop(name), np.zeros(len(command)), self.stage(), positions)

    def lift(self) -> None:
        """Raise a spring from the end of its travel, where it rests."""
        with self._session.guarding():
            self._ask(Action.LIFT)
            self._session.finish()
        self.rest(8 * self.limits.width)

    def set_gains(self, values: Sequence[float]) -> None:
        with self._session.guarding():
            self._ask(Action.GAINS, values)
            self._session.finish()

    def shake(self, amplitude: float, rows: int, leg: tuple[float, float] | None = None) -> Trace:
        """While it stands, or on its way to a target at a speed."""
        session, name = self._session, self.name
        step = min(amplitude / 64, self.limits.reach / 2048)
        amplitude = float(np.float32(amplitude))
        samples = rows + round(_LATENCY / self.sample_time)
        with session.guarding():
            if leg:
                self._begin_move(leg[0], leg[1] / self._top_speed(leg[0]))
            sample = self._ask(Action.SHAKE, [amplitude, samples])
            session.record({f"{name}.position": None, f"{name}.unshaken": step}, rows=rows)
            session.finish()
            recording = session.end_recording()
        late = (recording.first_sample - sample - 1) % 2**32
        kept = _unbroken(recording[f"{name}.position"][: max(samples - late, 0)], 0)
        added = amplitude * shaking(late, kept.stop, self.limits.width)
        command = np.clip(recording[f"{name}.unshaken"][kept] + added, *command_range(self.axis))
        return Trace(command, recording[f"{name}.position"][kept], added, self.stage())

    def move(self, target: float, speed: float) -> None:
        """A short move stays below that speed."""
        with self._session.guarding():
            self._begin_move(target, speed / self.limits.speed)
            self._session.finish()

    def back_off(self, speed: float) -> None:
        """From an obstacle, on which the loop's integral would go on pressing."""
        self.move(self.position - self._way * self.limits.bound / 2, speed)

    def sweep(self, legs: Sequence[tuple[float, float]]) -> Trace:
        """To each target at its speed, or until the firmware drops the host's gains.

        The line may carry only every few rows. The signals are smooth, so the rest is filled in.
        """
        session, name = self._session, self.name
        every = math.ceil(1 / (_ROWS_PER_BIT * session.line.baud * self.sample_time))
        signals = [f"{name}.{signal}" for signal in ("command", "position", "stage")]
        recorder = session.record(signals, every)
        for target, speed in legs:
            self.move(target, speed)
            if Stage(int(recorder.latest(1)[signals[-1]].max(initial=0))).is_cut:
                break
        recording = session.end_recording()
        rows = _longest_unbroken(recording[signals[0]])
        count = every * (rows.stop - rows.start - 1) + 1
        command, position = (_filled(recording[key][rows], every, count) for key in signals[:2])
        command = np.clip(command, *command_range(self.axis))
        return Trace(command, position, np.zeros(count), self.stage())

    def _ask(self, action: Action, values: Sequence[float] = ()) -> int:
        """The firmware may begin to catch a drifting axis at any time, and is then busy."""
        payload = struct.pack(f"<BB{len(values)}f", self._index, action, *values)
        patience = _PATIENCE * self.limits.width * self.sample_time
        return self._session.begin(Kind.EXPERIMENT, payload, patience)

    def _top_speed(self, target: float) -> float:
        """Of a move at full feed. A short one has no room to reach max_speed."""
        distance = max(abs(target - self.position), self.unit)
        return min(math.sqrt(distance * self.limits.acceleration / _RAMP_SLOPE), self.limits.speed)

    def _begin_move(self, target: float, feed: float) -> None:
        """The other axes move by nothing from where they are."""
        counts = [0] * len(self._session.units)
        counts[self._index] = round(target / self.unit)
        relative = (2 ** len(counts) - 1) ^ (1 << self._index)
        if abs(distance := target - self._session.positions[self._index]) > self.limits.bound / 4:
            self._way = float(np.sign(distance))
        self._session.feed = float(np.clip(feed, _LEAST_FEED, 1))
        self._session.begin(Kind.MOVE, struct.pack(f"<B{len(counts)}i", relative, *counts))


def _unbroken(signal: Array, first: int) -> slice:
    """From `first` to the next gap."""
    return slice(first, first + int(np.argmax(np.isnan(np.r_[signal[first:], np.nan]))))


def _longest_unbroken(signal: Array) -> slice:
    gaps = np.flatnonzero(np.isnan(np.r_[np.nan, signal, np.nan]))
    longest = int(np.argmax(np.diff(gaps)))
    return slice(int(gaps[longest]), int(gaps[longest + 1]) - 1)


def _filled(rows: Array, every: int, count: int) -> Array:
    if every == 1 or len(rows) < 2:
        return np.repeat(rows, every)[:count]
    return np.asarray(CubicSpline(every * np.arange(len(rows)), rows)(np.arange(count)))
