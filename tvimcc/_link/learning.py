"""The firmware's learned table, over the link."""

from __future__ import annotations

import struct
from enum import IntEnum

import numpy as np

from tvimcc._design.adaptive.table import Learned, as_rows, from_rows
from tvimcc._errors import InfeasibleError, InputError
from tvimcc._job.rules import learns
from tvimcc._link.protocol import LONGEST_PAYLOAD, Kind, Request
from tvimcc._link.session import Session

_HEAD = struct.Struct("<II")  # the table's key, and its nodes
_ACTION = struct.Struct("<BH")  # and its first node
_SINGLE = np.dtype("<f4")


class Action(IntEnum):
    THAW = 0
    FREEZE = 1
    CLEAR = 2
    TEACH = 3


def act(session: Session, action: Action, node: int = 0, values: bytes = b"") -> None:
    _check_job(session)
    session.command(Kind.LEARN, _ACTION.pack(action, node) + values)


def read_table(session: Session) -> Learned:
    key, nodes, data = _read(session, 0)
    size = _SINGLE.itemsize * len(session.job.axes)
    while len(data) < nodes * size:
        now, _, more = _read(session, len(data) // size)
        if now != key or not more:
            cause = "the board changed the learned table while it was read"
            raise InfeasibleError(cause, "read it again while the machine rests")
        data += more
    rows = np.frombuffer(data, _SINGLE).astype(float).reshape(nodes, len(session.job.axes))
    return from_rows(key, session.job.axes, rows)


def write_table(session: Session, table: Learned) -> None:
    """The firmware must have the header of the table's part."""
    key, nodes, _ = _read(session, 0)
    rows = as_rows(table, key, session.job.axes, nodes).astype(_SINGLE)
    node = 0
    while node < nodes:
        size = session.line.payload_size(LONGEST_PAYLOAD - _ACTION.size)
        count = max(size // rows[0].nbytes, 1)
        act(session, Action.TEACH, node, rows[node : node + count].tobytes())
        node += count


def _read(session: Session, node: int) -> tuple[int, int, bytes]:
    _check_job(session)
    payload = session.line.ask(Request(Kind.READ_LEARNED, struct.pack("<H", node))).payload
    key, nodes = _HEAD.unpack_from(payload)
    return key, nodes, payload[_HEAD.size :]


def _check_job(session: Session) -> None:
    if not learns(session.job):
        key = "contour.learn = true" if session.job.contour else "learning_nodes = 2048"
        raise InputError("this job learns no table", f"add {key}, and generate the firmware again")
