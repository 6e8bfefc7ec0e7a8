"""The link's bytes, as docs/protocol.md describes them."""

from __future__ import annotations

import struct
import zlib
from dataclasses import dataclass
from enum import IntEnum, IntFlag
from typing import NamedTuple

VERSION = 1
END, ESCAPE = b"\xc0", b"\xdb"
LONGEST_PAYLOAD = 124  # of a request
DISABLED, CRASHED = 100, -100  # the bridge's status codes
_IS_ANSWER = 0x80
_HEAD = struct.Struct("<BHb")  # of an answer
_STATUS = struct.Struct("<IbbBbBIIbIHI?")


class Kind(IntEnum):
    PING = 0
    DESCRIBE = 1
    STATUS = 2
    READ = 3
    WRITE = 4
    READ_LEARNED = 5
    HELLO = 16
    STOP = 17
    FEED = 18
    RESET = 19
    RECORD = 20
    END_RECORD = 21
    LEARN = 22
    OPEN = 32
    START = 33
    MOVE = 34
    JOG = 35
    HOME = 36
    RESUME = 37
    EXPERIMENT = 40


class Flag(IntFlag):
    ENABLED = 1
    DRIVING = 2
    TOOL_ON = 4
    MOVING = 8  # at the host's command
    GREETED = 16
    SILENCED = 32  # the host's last motion was ended by its silence
    HELD_BY_BOARD = 64
    RECORDING = 128


class Request(NamedTuple):
    kind: int
    payload: bytes = b""


class Answer(NamedTuple):
    kind: int
    number: int
    result: int  # below 0 for a refusal
    payload: bytes


@dataclass(frozen=True)
class Report:
    """The answer to STATUS. Counters wrap at 2^32."""

    sample: int
    code: int
    outcome: int  # the code with which the host's last motion ended
    flags: Flag
    fault_axis: int
    homed: int
    overruns: int
    recorded: int  # bytes
    cause: int  # below 0, why the part was refused; above 0, why it was stopped
    written: int  # bytes of the part
    room: int
    done: int  # samples of the part
    resumable: bool
    counts: tuple[int, ...]


def report_of(payload: bytes) -> Report:
    fields = list(_STATUS.unpack_from(payload))
    fields[3] = Flag(fields[3])
    counts = struct.unpack_from(f"<{(len(payload) - _STATUS.size) // 4}i", payload, _STATUS.size)
    return Report(*fields, counts)  # type: ignore[call-arg]


def frame(request: Request, number: int) -> bytes:
    body = struct.pack("<BH", request.kind, number) + request.payload
    body += struct.pack("<I", zlib.crc32(body))
    return body.replace(ESCAPE, b"\xdb\xdd").replace(END, b"\xdb\xdc") + END


def answer_of(framed: bytes) -> Answer | None:
    """From the bytes between two ENDs. None if they are damaged, or an echo of a request."""
    body = framed.replace(b"\xdb\xdc", END).replace(b"\xdb\xdd", ESCAPE)
    body, checksum = body[:-4], int.from_bytes(body[-4:], "little")
    if len(body) < _HEAD.size or zlib.crc32(body) != checksum or not body[0] & _IS_ANSWER:
        return None
    kind, number, result = _HEAD.unpack_from(body)
    return Answer(kind ^ _IS_ANSWER, number, result, body[_HEAD.size :])


def since(counter: int, earlier: int) -> int:
    """The difference of two counters that wrap."""
    return (counter - earlier) % 2**32
