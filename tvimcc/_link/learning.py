"""The firmware's learned table, over the link."""

from __future__ import annotations

import struct
from enum import IntEnum

import numpy as np

from tvimcc._design.adaptive.table import Learned, from_rows
from tvimcc._errors import InfeasibleError
from tvimcc._job.rules import check_learns
from tvimcc._link.protocol import Kind, Request
from tvimcc._link.session import Session

_HEAD = struct.Struct("<II")  # the table's key, and its nodes
_SINGLE = np.dtype("<f4")


class Action(IntEnum):
    THAW = 0
    FREEZE = 1
    CLEAR = 2


def act(session: Session, action: Action) -> None:
    check_learns(session.job)
    session.command(Kind.LEARN, bytes([action]))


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


def _read(session: Session, node: int) -> tuple[int, int, bytes]:
    check_learns(session.job)
    payload = session.line.ask(Request(Kind.READ_LEARNED, struct.pack("<H", node))).payload
    key, nodes = _HEAD.unpack_from(payload)
    return key, nodes, payload[_HEAD.size :]
