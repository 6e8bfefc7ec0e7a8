"""The host's half of the recorder: which signals, fetching their bytes, and the result."""

from __future__ import annotations

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tvimcc._arrays import Array
from tvimcc._errors import InputError
from tvimcc._job.limits import command_reach
from tvimcc._job.model import Job
from tvimcc._job.spelling import quoted, suggest
from tvimcc._link.nibbles import RowDecoder
from tvimcc._link.protocol import Answer, Kind, Request, since

MOST_CHANNELS = 16
MOST_EVERY = 2**16 - 1
_SOURCES = {"position": 0, "command": 1, "status": 2, "tool_on": 3, "reference": 4}
_SOURCES |= {"unshaken": 5, "stage": 6}  # for measuring
_OF_MACHINE = ("status", "tool_on")
_FIRST_TERM = 8
_COMMAND_STEPS = 4096  # in the reach of a command
_ERROR_STEPS = 4  # in a count
_DECODED_AT = 2**16  # bytes


class Channel(NamedTuple):
    name: str
    source: int
    axis: int
    differences: int
    step: float  # in the job's units
    scale: float  # from the firmware's units to steps


def channel_of(name: str, step: float | None, job: Job, facts: Mapping[str, Any]) -> Channel:
    """`name` is "x.position", "x.command", "x.error" and so on, or "status" or "tool_on"."""
    if name in _OF_MACHINE:
        return Channel(name, _SOURCES[name], 0, 1, 1.0, 1.0)
    sources = {term: _FIRST_TERM + index for index, term in enumerate(facts["terms"])} | _SOURCES
    known = [f"{a}.{term}" for a in job.axes for term in sources if term not in _OF_MACHINE]
    if name not in known:
        choices = [*known, *_OF_MACHINE]
        raise InputError(f"there is no signal {quoted(name)}", suggest(name, choices), "signals")
    axis, term = name.split(".")
    index = list(job.axes).index(axis)
    unit, source = facts["units"][index], sources[term]
    if term in ("position", "reference"):
        return Channel(name, source, index, 2, unit, 1.0)
    if term == "stage":
        return Channel(name, source, index, 1, 1.0, 1.0)
    if term == "error":
        step = step or unit / _ERROR_STEPS
        return Channel(name, source, index, 1, step, unit / step)
    reach = 1.0 if term == "turn" else command_reach(job.axes[axis]) or 1.0
    step = step or reach / _COMMAND_STEPS
    return Channel(name, source, index, 1, step, 1 / step)


def record_request(channels: Sequence[Channel], every: int, rows: int) -> bytes:
    each = (struct.pack("<BBBf", c.source, c.axis, c.differences, c.scale) for c in channels)
    return struct.pack("<HI", every, rows) + b"".join(each)


@dataclass(frozen=True)
class Recording:
    """Signals in the job's units. Rows that the line was too slow for are NaN, and in `gaps`."""

    signals: dict[str, Array]
    time: Array  # in seconds, from the first row
    gaps: tuple[tuple[float, float], ...]  # the time at which each begins, and its length
    first_sample: int  # the firmware's count of samples at the first row

    def __getitem__(self, name: str) -> Array:
        return self.signals[name]


class Recorder:
    """Its bytes may come in any order, and each is asked for until it has come."""

    def __init__(
        self, channels: Sequence[Channel], every: int, rows: int, sample: int, sample_time: float
    ) -> None:
        self._channels, self._every, self._limit = channels, every, rows
        self._first_sample, self._interval = (sample + 1) % 2**32, every * sample_time
        self._decoder = RowDecoder([channel.differences for channel in channels])
        self._fetched = 0  # every byte before this one has come
        self._available = 0
        self._ahead: dict[int, bytes] = {}
        self._undecoded = bytearray()
        self._blocks: list[tuple[Any, Any]] = []
        self._rows: int | None = None

    @property
    def backlog(self) -> int:
        """The bytes that wait in the firmware."""
        return self._available - self._fetched

    def learn(self, recorded: int) -> None:
        self._available += since(recorded, self._available)

    def requests(self, size: int, count: int) -> list[Request]:
        requests: list[Request] = []
        offset = self._fetched
        while offset < min(self._available, self._fetched + 2**15) and len(requests) < count:
            if offset in self._ahead:
                offset += len(self._ahead[offset])
                continue
            end = min(offset + size, self._available, *(at for at in self._ahead if at > offset))
            fields = offset % 2**32, offset - self._fetched, end - offset
            requests.append(Request(Kind.READ, struct.pack("<IHB", *fields)))
            offset = end
        return requests

    def take(self, request: Request, answer: Answer) -> None:
        if answer.result == 0 and answer.payload:
            (offset,) = struct.unpack_from("<I", request.payload)
            self._ahead[self._fetched + since(offset, self._fetched)] = answer.payload
        while self._fetched in self._ahead:
            data = self._ahead.pop(self._fetched)
            self._undecoded += data
            self._fetched += len(data)
        if len(self._undecoded) > _DECODED_AT:
            self._decode()

    def end_at(self, sample: int) -> None:
        rows = -(-since(sample + 1, self._first_sample) // self._every)
        self._rows = min(rows, self._limit or rows)

    def latest(self, rows: int) -> dict[str, Array]:
        """Up to that many of the newest rows that have come, without regard to gaps."""
        self._decode()
        blocks: list[Any] = []
        for _, values in reversed(self._blocks):
            blocks.insert(0, values)
            if sum(map(len, blocks)) >= rows:
                break
        values = np.concatenate([np.empty((0, len(self._channels))), *blocks])[-rows:]
        return {c.name: c.step * values[:, i] for i, c in enumerate(self._channels)}

    def recording(self) -> Recording:
        """All that has come so far."""
        self._decode()
        count = max(self._decoder.next_row, 0 if self.backlog else self._rows or 0)
        table = np.full((len(self._channels), count), np.nan)
        for rows, values in self._blocks:
            table[:, rows] = values.T
        edges = np.flatnonzero(np.diff(np.isnan(table[0]), prepend=False, append=False))
        gaps = self._interval * np.c_[edges[::2], edges[1::2] - edges[::2]]
        for column, channel in zip(table, self._channels, strict=True):
            if channel.differences == 2:  # an endless axis goes past 32 bits
                known = ~np.isnan(column)
                column[known] = np.unwrap(column[known], period=2**32)
            column *= channel.step
        return Recording(
            {channel.name: column for channel, column in zip(self._channels, table, strict=True)},
            self._interval * np.arange(count),
            tuple(map(tuple, gaps.tolist())),
            self._first_sample,
        )

    def _decode(self) -> None:
        rows, values = self._decoder.decode(bytes(self._undecoded))
        self._undecoded.clear()
        if len(rows):
            self._blocks.append((rows, values))
