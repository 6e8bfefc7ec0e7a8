"""The bytes of a part: a header, and pieces packed into checked blocks."""

from __future__ import annotations

import struct
import zlib
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray

from tvimcc._errors import InputError
from tvimcc._job.keys import MAX_AXES

FORMAT = 1
SIGNATURE = b"\0tvimcc part"
BLOCK = 256  # bytes
FINE = 256  # steps in a sample, and in a count
MAX_BYTES = 2**30
_BODY = BLOCK - 4  # and then the checksum
_LAST_GROUP = 239  # the last offset at which a group may start
_SIZES = (0, 2, 3, 4)  # of a number, by its width
_BIASES = np.array([0, 2**15 - 1, 2**23 - 1, 2**31 - 1])
# For each byte of widths: which of that byte, and of four bytes for each number, are kept.
_USED = np.array(
    [
        [True, *(byte < _SIZES[code >> shift & 3] for shift in (0, 2, 4, 6) for byte in range(4))]
        for code in range(256)
    ]
)
_CHUNK = 5_000  # pieces packed at once
_HEADER = struct.Struct(f"<12sBBBxIIiIBBH4x{8 * MAX_AXES}sdQdIIQQ")

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Header:
    """In the order of the bytes. `duration`, `pieces` and `peak_rate` are only for the host."""

    axes: int
    feed_shift: int
    identity: int
    blocks: int
    clearance: int
    plunge: int
    lift_axis: int  # counted from 1, and 0 for none
    lifts_upwards: int
    longest_ramp: int
    start: bytes
    duration: float
    pieces: int
    peak_rate: float  # bytes in the busiest second
    key: int = 0  # of the table that is learned for the part, or 0
    span: int = 0  # of that table: this and the next two in samples times 256
    first: int = 0
    last: int = 0


def pack_pieces(numbers: Integers) -> tuple[list[bytes], Integers]:
    """The blocks' bodies, and the first piece of each, for (pieces, groups, 4) numbers."""
    packed, sizes, last_sizes = zip(
        *(_groups(numbers[first : first + _CHUNK]) for first in range(0, len(numbers), _CHUNK)),
        strict=True,
    )
    stream, edges = b"".join(packed), np.append(0, np.cumsum(np.concatenate(sizes), dtype=np.int64))
    by_end = np.searchsorted(edges[1:], edges[:-1] + _BODY - 1, "right")
    last_groups = edges[1:] - np.concatenate(last_sizes)
    by_group = np.searchsorted(last_groups, edges[:-1] + _LAST_GROUP - 1, "right")
    following = np.minimum(by_end, by_group)
    bodies, firsts = [], [0]
    while (first := firsts[-1]) < len(numbers):
        firsts.append(int(following[first]))
        bodies.append(bytes([firsts[-1] - first]) + stream[edges[first] : edges[firsts[-1]]])
    return bodies, np.array(firsts[:-1])


def _groups(numbers: Integers) -> tuple[bytes, Integers, Integers]:
    """The pieces' bytes, the size of each piece, and the size of its last group."""
    widths = (np.abs(numbers) > _BIASES[:-1, None, None, None]).sum(axis=0, dtype=np.uint8)
    codes = widths[..., 0] + 4 * widths[..., 1] + 16 * widths[..., 2] + 64 * widths[..., 3]
    cells = np.empty((*numbers.shape[:2], 17), np.uint8)
    cells[..., 0] = codes
    cells[..., 1:] = (numbers + _BIASES[widths]).astype("<u4", order="C").view(np.uint8)
    lengths = _USED.sum(axis=1).take(codes)
    return cells[_USED.take(codes, axis=0)].tobytes(), lengths.sum(axis=1), lengths[:, -1]


def seal(header: Header, bodies: list[bytes]) -> bytes:
    """Each block's checksum covers the bodies of all blocks up to it."""
    blocks, checksum = [], 0
    for body in (_HEADER.pack(SIGNATURE, FORMAT, *astuple(header)), *bodies):
        padded = body.ljust(_BODY, b"\0")
        checksum = zlib.crc32(padded, checksum)
        blocks.append(padded + checksum.to_bytes(4, "little"))
    return b"".join(blocks)


def with_header(data: bytes, header: Header) -> bytes:
    return seal(header, [data[first : first + _BODY] for first in range(BLOCK, len(data), BLOCK)])


def checked_header(data: bytes) -> Header:
    """The header of a part, once every block has been found whole and in its place."""
    fix = "plan it again from its contour, and copy it as a binary file"
    if not data.startswith(SIGNATURE):
        raise InputError("is not a planned part", fix)
    checksum = 0
    for first in range(0, len(data), BLOCK):
        checksum = zlib.crc32(data[first : first + _BODY], checksum)
        if data[first + _BODY : first + BLOCK] != checksum.to_bytes(4, "little"):
            raise InputError("the part is damaged or cut short", fix, f"byte {first}")
    _, number, *fields = _HEADER.unpack_from(data)
    if number > FORMAT:
        cause = f"the part's format {number} is newer than this release's {FORMAT}"
        raise InputError(cause, "upgrade tvimcc")
    header = Header(*fields)
    if header.blocks * BLOCK != len(data):
        cause = f"the part has {len(data):,} bytes, and should have {header.blocks * BLOCK:,}"
        raise InputError(cause, fix)
    return header
