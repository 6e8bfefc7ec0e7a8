"""When the tool is on. Only the whole program shows which of its words switch it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tvimcc._arrays import Array, Indices, Mask
from tvimcc._contour.gcode.ledger import Ledger

_FULL_FAN = 255.0
_OFF, _UNSAID, _ON = 0, 1, 2


class State(NamedTuple):
    switch: int = _UNSAID  # by M3, M4 and M5
    speed: float = np.nan  # S
    fan: float = 0.0  # by M106 and M107


class Powers(NamedTuple):
    moves: Array
    states: Array | None  # of the tool at rest in each state; None where no word switches it


class Tool:
    """Keeps every state that the program's words lead to."""

    def __init__(self, ledger: Ledger) -> None:
        self.states = [State()]
        self.relative_extrusion = False
        self._ledger = ledger
        self._extruded = 0.0
        self._first: dict[str, int] = {}  # the line on which each kind of word first comes

    def enter(self, state: State) -> None:
        if state != self.states[-1]:
            self.states.append(state)

    def switch(self, code: float) -> None:
        """M3, M4 or M5."""
        self._first.setdefault(f"M{code:g}", self._ledger.line)
        if "M3" in self._first and "M4" in self._first:
            self._ledger.note("M3 and M4 both turn the tool on, and are not told apart")
        self.enter(self.states[-1]._replace(switch=_OFF if code == 5 else _ON))

    def set_speed(self, speed: float, switched: bool) -> None:
        """S. Without M3 and M4, as for Smoothieware, it alone turns the tool on again."""
        if speed < 0:
            self._ledger.note("the sign of S is ignored")
        switch, _, fan = self.states[-1]
        revived = switch == _OFF and speed and not switched
        self.enter(State(_UNSAID if revived else switch, abs(speed), fan))

    def set_fan(self, speed: float | None) -> None:
        """M106, or M107 as a speed of 0."""
        if speed != 0:
            self._first.setdefault("M106", self._ledger.line)
        self.enter(self.states[-1]._replace(fan=_FULL_FAN if speed is None else abs(speed)))

    def declare_extruded(self, length: float) -> None:
        self._extruded = length

    def extrude(self, length: float, incremental: bool) -> bool:
        """Whether an E word pushes material out."""
        before = self._extruded
        self._extruded = length + before * (incremental or self.relative_extrusion)
        return self._extruded > before

    def powers(self, state: Indices, fed: Mask, extrudes: Mask, lines: Indices) -> Powers:
        """Each move's power, from the first of extruder, spindle and fan that cuts anything."""
        switch, speed, fan = np.array(self.states).T
        starts = [self._first[code] for code in ("M3", "M4") if code in self._first]
        if extrudes.any():
            text = "moves that extrude are cuts and the others travel; the amounts are not followed"
            self._ledger.note(text, lines[extrudes][0])
            if starts:
                self._ledger.note("the extruder is the tool, so M3 and M4 are ignored", min(starts))
            return Powers(extrudes.astype(float), np.zeros(len(fan)))
        spindle = np.nan_to_num(speed, nan=1.0) * (switch == _ON if starts else switch != _OFF)
        spoken = bool(starts) or (speed > 0).any()
        by_fan = fan[state][fed].any() and not (spoken and spindle[state][fed].any())
        power = fan if by_fan else spindle
        moves = power[state] * fed
        if not moves.any():
            self._ledger.note(
                "the tool is off on every move, so its words are ignored and all feed moves cut",
                lines[fed][0],
            )
            return Powers(fed.astype(float), None)
        if "M106" in self._first:
            role = "to switch the tool" if by_fan else "to switch a fan, and are ignored"
            self._ledger.note(f"M106 and M107 are taken {role}", self._first["M106"])
        idle = fed & (moves == 0)
        if by_fan or spoken:
            if idle[fed][0] and starts and lines[fed][0] < min(starts):
                self._ledger.note("feed moves before the first M3 or M4 are travel", lines[fed][0])
            return Powers(moves, power)
        if idle.any():
            self._ledger.note(
                "the tool is never switched on again, so the rest is travel", lines[idle][0]
            )
        return Powers(moves, None)  # a lone M5 says nothing of the dwells before it
