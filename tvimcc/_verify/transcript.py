"""Every call made on the desk's controller and its answer, in the records of replay/replay.c."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np


class Kind(IntEnum):
    STEP = 0
    INIT = 1
    RESET = 2
    START = 3
    PAUSE = 4
    RESUME = 5
    SET_FEED = 6
    STOP = 7
    RESUME_PART = 8
    ASK = 9  # the calls that only report
    MOVE = 10
    JOG = 11
    HOME = 12
    SENSE_SWITCH = 13
    SENSE_INDEX = 14
    SHIFT = 15
    STORE = 16  # the next bytes of a part, for LOAD
    LOAD = 17
    OPEN_STREAM = 18
    WRITE_STREAM = 19


@dataclass(frozen=True)
class Transcript:
    calls: np.ndarray
    answers: np.ndarray  # meaningful where the call is a step or ASK
    notices: tuple[str, ...] = ()  # what the calls leave out

    @classmethod
    def blank(cls, length: int, axes: int, real: str, with_counts: bool) -> Transcript:
        number = "=f4" if real == "float" else "=f8"
        call = [
            ("feed", number),  # or a speed
            ("fractions", number, (axes,)),
            ("readings", "=i4" if with_counts else number, (axes,)),
            ("home", "=i4", (axes,)),  # or a target, a setpoint, or bytes of a part
            ("numbers", "=i4", (3,)),  # other arguments; in a step, whether it has a setpoint
            ("kind", "=i4"),
        ]
        answer = [(name, "=i4") for name in ("status", "fault_axis", "tool_on", "instructions")]
        return cls(
            np.zeros(length, np.dtype(call, align=True)),
            np.zeros(length, np.dtype([("u", number, (axes,)), *answer], align=True)),
        )

    @classmethod
    def joined(cls, parts: list[Transcript], notices: tuple[str, ...]) -> Transcript:
        return cls(
            np.concatenate([part.calls for part in parts], dtype=parts[0].calls.dtype),
            np.concatenate([part.answers for part in parts], dtype=parts[0].answers.dtype),
            notices,
        )

    @property
    def steps(self) -> np.ndarray:
        return self.calls["kind"] == Kind.STEP

    @property
    def answered(self) -> np.ndarray:
        return self.steps | (self.calls["kind"] == Kind.ASK)
