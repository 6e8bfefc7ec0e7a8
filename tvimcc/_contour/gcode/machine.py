"""The modal state of a three-axis machine, which turns blocks into moves."""

from __future__ import annotations

import math

from tvimcc._contour.gcode import codes, curves
from tvimcc._contour.gcode.blocks import Block
from tvimcc._contour.gcode.offsets import SYSTEMS, Offsets
from tvimcc._contour.gcode.toolpath import Toolpath
from tvimcc._errors import InputError

_AXES = tuple(enumerate("XYZ"))
_OTHER_AXES = frozenset("ABCUVW")
_MOVING_WORDS = _OTHER_AXES | set("XYZ")
_CURVE_WORDS = _MOVING_WORDS | set("IJKR")
_LONG_DWELL = 100.0  # s: more likely meant as milliseconds

_Words = dict[str, float]


class Machine:
    def __init__(self, unit: float | None) -> None:
        self.line = 0
        self.notes: dict[str, int] = {}
        self.path = Toolpath()
        self._override = unit
        self._unit = unit or 1.0
        self._unit_known = unit is not None
        self._position = [0.0, 0.0, 0.0]
        self._parked = {0, 1, 2}  # axes at a place that the program does not give
        self._motion: float | None = None
        self._plane = codes.PLANES[17]
        self._incremental = self._absolute_centers = False
        self._feed_mode, self._feed, self._speed = 94.0, 0.0, 0.0
        self._switched_off = False
        self._offsets = Offsets()
        self._cut_system = self._offsets.system
        self._pose: _Words = {}  # the other axes, where not 0
        self._arrive = 0j  # the last spline's closing control point, from its end

    def note(self, text: str) -> None:
        self.notes.setdefault(text, self.line)

    def run(self, block: Block) -> bool:
        """Carry out one block; false once the program has ended."""
        g, m, words = block
        if len(g) > 1 and len(codes.MOTIONS.intersection(g)) > 1:
            raise InputError("the line has two kinds of move", "put each on a line of its own")
        for code in g:
            self._set_mode(code, words)
        if "F" in words:
            self._set_feed(words["F"])
        if "S" in words:
            self._speed, self._switched_off = abs(words["S"]), words["S"] == 0
        for code in m:
            self._switch(code)
        if not codes.AXIS_USERS.isdisjoint(g):
            self._use_axis_words(g, words)
        elif not (_CURVE_WORDS if self._motion else _MOVING_WORDS).isdisjoint(words):
            self._move(g, words)
        return codes.PROGRAM_ENDS.isdisjoint(m)

    def _set_mode(self, code: float, words: _Words) -> None:
        if code in codes.MOTIONS:
            # Fanuc's G5 and G5.1, without coordinates, only switch look-ahead.
            if code < 5 or "X" in words or "Y" in words:
                self._motion = code
        elif code in codes.PLANES:
            self._plane = codes.PLANES[int(code)]
        elif code in codes.UNITS and (code < 70 or ("P" not in words and "Q" not in words)):
            self._unit, self._unit_known = self._override or codes.UNITS[int(code)], True
        elif code in (90, 91):
            self._incremental = code == 91
        elif code in (90.1, 91.1):
            self._absolute_centers = code == 90.1
        elif code in codes.FEED_MODES:
            self._feed_mode = code
        elif code in SYSTEMS or code == 54.1:
            self._offsets.select(code)
        elif code in (92.1, 92.2):
            self._offsets.set(92, dict.fromkeys(range(3), 0.0))
        elif code == 4:
            self._dwell(words)
        elif code == 80:
            self._motion = self._motion if self._motion in (0, 1) else None
        elif code in (29, 50) and _MOVING_WORDS.isdisjoint(words):
            pass  # a printer's bed levelling; a limit on spindle speed
        elif code not in codes.PASSED_OVER and code not in codes.AXIS_USERS:
            raise codes.unsupported(code)

    def _set_feed(self, feed: float) -> None:
        if feed < 0:
            raise InputError("the feed is negative", "correct F")
        self._feed = feed if self._feed_mode == 93 else feed * self._unit

    def _switch(self, code: float) -> None:
        if code in codes.SUBROUTINES:
            raise InputError(
                f"M{code:g} belongs to a subroutine, which is not supported",
                "post the program without subroutines",
            )
        if code in (3, 4, 5):
            self._switched_off = code == 5
        elif code in codes.PAUSES and self.path.has_cut:
            self.note("program stops and tool changes are passed over")

    def _use_axis_words(self, g: list[float], words: _Words) -> None:
        given = {axis: words[letter] * self._unit for axis, letter in _AXES if letter in words}
        if 28 in g or 30 in g:
            if given:
                self._rapid(self._target(words), words)
            self._park(dict.fromkeys(given or range(3), 0.0))
        elif 53 in g:
            self._park(given)
        elif 92 in g:
            self._offsets.declare(92, given, self._position)
            self._parked -= given.keys()
        elif 52 in g:
            self._offsets.set(92, given)  # LinuxCNC keeps G52 and G92 in one offset
        elif 10 in g and words.get("L") in (2, 20):
            number = words.get("P", 0)
            if words.get("R") or number not in range(10):
                raise InputError("G10 takes no rotation, and P0 to P9", "post plain X, Y and Z")
            system = (self._offsets.system, *SYSTEMS)[int(number)]
            if words["L"] == 2:
                self._offsets.set(system, given)
            else:
                self._offsets.declare(system, given, self._position)

    def _dwell(self, words: _Words) -> None:
        """Takes the time out of `words`: P, or else the letter that another control uses."""
        seconds = next((words.pop(letter) for letter in "PXUSF" if letter in words), 0.0)
        if seconds < 0:
            raise InputError("the dwell is negative", "give G4 its seconds with P")
        if seconds >= _LONG_DWELL:
            self.note("dwells are read as seconds, not milliseconds")
        self.path.wait(seconds)

    def _park(self, place: dict[int, float]) -> None:
        """Move in machine coordinates, which a program does not relate to the work."""
        if 2 in place and self.path.highest > self.path.point[2]:
            self.path.line_to((*self.path.point[:2], self.path.highest), cutting=False)
        self._position = [place.get(axis, at) for axis, at in enumerate(self._position)]
        self._parked |= place.keys()

    def _target(self, words: _Words) -> list[float]:
        base = self._position if self._incremental else self._offsets.origin
        return [
            base[axis] + words[letter] * self._unit if letter in words else self._position[axis]
            for axis, letter in _AXES
        ]

    def _move(self, g: list[float], words: _Words) -> None:
        if self._motion is None:
            raise InputError("coordinates come before any G0, G1, G2 or G3", "add the missing code")
        if not self._unit_known:
            self._unit_known = True
            self.note("no G20 or G21 comes before the first move, so mm are assumed; see `units`")
        end = self._target(words)
        if not _OTHER_AXES.isdisjoint(words):
            self._turn_other_axes(words)
        if self._motion == 0:
            self._rapid(end, words)
            return
        self._prepare_cut()
        if self._motion == 1:
            self.path.line_to(end, True, self._feed_for(math.dist(self._position, end)))
        else:
            first, second, normal = self._plane
            start, stop = (complex(at[first], at[second]) for at in (self._position, end))
            if self._motion in (2, 3):
                curve = self._arc(start, stop, words, turns=1 if 64 in g else words.get("P", 1))
            else:
                curve = self._spline(start, stop, words)
            length = math.hypot(curve.length, end[normal] - self._position[normal])
            self.path.curve_to(end, curve, self._plane, self._feed_for(length))
        self._position = end
        self.path.highest = max(self.path.highest, end[2])

    def _turn_other_axes(self, words: _Words) -> None:
        for letter in sorted(_OTHER_AXES.intersection(words)):
            old = self._pose.get(letter, 0.0)
            self._pose[letter] = words[letter] + old * self._incremental
            if self._pose[letter] != old and (self._motion or self.path.has_cut):
                raise InputError(
                    f"the {letter} axis moves, and only X, Y and Z are supported",
                    "post the program for three axes",
                )

    def _rapid(self, end: list[float], words: _Words) -> None:
        placed = {axis for axis, letter in _AXES if letter in words and not self._incremental}
        approaching = bool(self._parked & placed)
        self._parked -= placed
        self._position = end
        shown = [self.path.point[axis] if axis in self._parked else end[axis] for axis in range(3)]
        self.path.line_to(shown, cutting=False)
        if approaching:
            self.path.forget_approach()
        if 2 not in self._parked:
            self.path.highest = max(self.path.highest, end[2])

    def _prepare_cut(self) -> None:
        if self._parked - {2} or (self._parked and self.path.highest > 0):
            self.note("a cut starts from a place that the program does not give, taken as 0")
        if self._parked or self.path.point != self._position:
            self._parked = set()
            self.path.line_to(self._position, cutting=False)
            self.path.forget_approach()
        if self._offsets.system != self._cut_system:
            if self.path.has_cut:
                self.note("work offsets that the program does not set are taken as 0")
            self._cut_system = self._offsets.system
        if self._switched_off:
            self.note("feed moves with the spindle or laser off count as cuts; use G0 for travel")

    def _feed_for(self, length: float) -> float:
        if self._feed_mode == 93:
            return self._feed * length / 60
        return self._feed * (self._speed if self._feed_mode == 95 else 1.0) / 60

    def _arc(self, start: complex, end: complex, words: _Words, turns: float) -> curves.Curve:
        first, second, _ = self._plane
        direction = 1 if self._motion == 3 else -1
        slack = 0.003 * 25.4 if self._unit == 25.4 else 0.03  # mm: rounding to 3 or 2 decimals
        letters = "IJK"[first] + "IJK"[second]
        if letters[0] in words or letters[1] in words:
            origin = complex(self._offsets.origin[first], self._offsets.origin[second])
            center = (origin if self._absolute_centers else start) + self._pair(words, letters)
        elif "R" in words:
            radius = words["R"] * self._unit
            center = curves.center_from_radius(start, end, radius, direction, slack)
        else:
            fix = f"give {min(letters)} and {max(letters)}, or R"
            raise InputError("an arc has neither centre nor radius", fix)
        return curves.arc(start, end, center, direction, turns, slack)

    def _spline(self, start: complex, end: complex, words: _Words) -> curves.Curve:
        if self._plane != codes.PLANES[17] or "Z" in words:
            raise InputError("a spline leaves the XY plane", "post it as lines and arcs")
        leave = self._pair(words, "IJ") if "I" in words or "J" in words else -self._arrive
        self._arrive = self._pair(words, "PQ")
        if self._motion == 5.1:  # a quadratic, raised to a cubic
            leave, self._arrive = 2 / 3 * leave, 2 / 3 * (start + leave - end)
        return curves.spline(start, end, leave, self._arrive)

    def _pair(self, words: _Words, letters: str) -> complex:
        return complex(words.get(letters[0], 0.0), words.get(letters[1], 0.0)) * self._unit
