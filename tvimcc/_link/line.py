"""Requests out and answers back, over a serial port that may lose or damage bytes."""

from __future__ import annotations

import errno
import os
import random
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import serial

from tvimcc._errors import InfeasibleError, InputError
from tvimcc._link.protocol import END, Answer, Kind, Request, answer_of, frame

PATIENCE = 10.0  # seconds with no sound answer, after which the machine counts as gone
_QUIET = 0.03  # seconds with no byte, after which a ping asks whether all has been answered
_LONGEST_FRAME = 1024
_OVERHEAD = 9  # bytes in a frame beside its payload
_MEMORY = 20_000  # bytes over which the rate of errors is averaged

_OPENING_FIXES = {
    errno.ENOENT: "check its name, and that the board is plugged in or `tvimcc virtual` runs",
    errno.EACCES: "ask for the right to use it; on Debian, join the group dialout",
    errno.EAGAIN: "end the other program that has it open",
    errno.EBUSY: "end the other program that has it open",
}


class Line:
    def __init__(self, port: str, baud: int) -> None:
        self.port, self.baud = port, baud
        try:
            self._serial = serial.Serial(
                port, baud, timeout=_QUIET, write_timeout=PATIENCE, exclusive=True
            )
        except (OSError, ValueError, OverflowError) as error:
            number = getattr(error, "errno", None)
            why = (
                "it is in use" if number == errno.EAGAIN else number and os.strerror(number).lower()
            )
            fix = _OPENING_FIXES.get(number or 0, "give a serial port, and a baud rate that it has")
            cause = f"cannot be opened ({why})" if why else "cannot be opened as a serial port"
            raise InputError(cause, fix, file=port) from None
        self._number = random.getrandbits(16)  # so that answers to an earlier host do not fit
        self._rest = b""
        self._bytes = self._losses = 0.0
        self._heard = self.is_gone = False

    def close(self) -> None:
        with suppress(OSError):
            self._serial.close()

    def payload_size(self, most: int) -> int:
        """The payload that gets most through, at the rate of errors that the line has shown."""
        best = (_OVERHEAD * self._bytes / self._losses) ** 0.5 if self._losses > 1e-3 else most
        return int(min(max(best, 16), most))

    def frames_between_losses(self, payload: int) -> float:
        return self._bytes / (payload + _OVERHEAD) / self._losses if self._losses > 1e-3 else 1e9

    def exchange(self, requests: Sequence[Request]) -> list[Answer | None]:
        """Send all at once. An answer is None if it or its request was lost."""
        return self._exchange([(request, self._next_number()) for request in requests])

    def ask(self, request: Request) -> Answer:
        """Send again until it is answered. It keeps its number, so a command acts only once."""
        numbered, deadline = (request, self._next_number()), time.monotonic() + PATIENCE
        while (answer := self._exchange([numbered])[0]) is None:
            if time.monotonic() > deadline:
                raise self.gone()
        return answer

    def gone(self) -> InfeasibleError:
        self.is_gone = True
        if self._heard:
            fix = "check its power and the cable. Any motion that was asked for stops by itself"
            return InfeasibleError("the machine no longer answers", fix, file=self.port)
        fix = "check the port, the baud rate, and that the firmware runs with BOARD_HAS_LINK 1"
        return InfeasibleError(f"no machine answers at {self.baud:,} baud", fix, file=self.port)

    def _next_number(self) -> int:
        self._number = (self._number + 1) % 2**16
        return self._number

    def _exchange(self, numbered: list[tuple[Request, int]]) -> list[Answer | None]:
        """Answers keep their order, so after the last or a later ping's, no other can come."""
        found: dict[tuple[int, int], Answer] = {}
        keys = [(request.kind, number) for request, number in numbered]
        ping = (Kind.PING, self._next_number())
        sent = END + b"".join(frame(*pair) for pair in numbered)
        self._write(sent)
        waited, silence = 0.0, _QUIET
        while keys[-1] not in found and ping not in found:
            before = time.monotonic()
            data = self._read()
            # Not the clock's time, in which this process itself may have been stopped.
            waited += min(time.monotonic() - before, 2 * _QUIET)
            *frames, rest = (self._rest + data).split(END)
            self._rest = rest[-_LONGEST_FRAME:]
            for answer in filter(None, map(answer_of, frames)):
                found[answer.kind, answer.number] = answer
                self._heard, self.is_gone = True, False
                waited, silence = 0.0, _QUIET
            if waited > PATIENCE:
                raise self.gone()
            if not data and waited >= 0.9 * silence:
                self._write(END + frame(Request(Kind.PING), ping[1]))
                silence = waited + max(_QUIET, waited / 4)
        answers = [found.get(key) for key in keys]
        self._count(len(sent) + sum(len(a.payload) + _OVERHEAD for a in found.values()), answers)
        return answers

    def _count(self, size: int, answers: list[Answer | None]) -> None:
        kept = max(1 - size / _MEMORY, 0)
        self._bytes = kept * self._bytes + size
        self._losses = kept * self._losses + answers.count(None)

    def _write(self, data: bytes) -> None:
        if not self._serial.is_open:
            raise InputError("the connection is closed", "connect again", file=self.port)
        with self._watching():
            self._serial.write(data)

    def _read(self) -> bytes:
        with self._watching():
            first: bytes = self._serial.read(1)
            return first + self._serial.read(self._serial.in_waiting) if first else first

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            raise self.gone() from None
