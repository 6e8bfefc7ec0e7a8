"""Runs a program's blocks through the modal state of a three-axis machine."""

from __future__ import annotations

import math
from collections import defaultdict

from tvimcc._contour.gcode import codes
from tvimcc._contour.gcode.arcs import center_from_radius, sweep_of
from tvimcc._contour.gcode.blocks import Block, code_of, parse_block
from tvimcc._contour.gcode.toolpath import NOTHING, Toolpath
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.limits import split_lines
from tvimcc._errors import InputError

_AXES = tuple(enumerate("XYZ"))
_OTHER_AXES = frozenset("ABCUVW")
_MOVING_WORDS = _OTHER_AXES | set("XYZ")
_CURVE_WORDS = _MOVING_WORDS | set("IJKR")
_LONG_DWELL = 100.0  # s: more likely meant as milliseconds

_Words = dict[str, float]


def read_gcode(text: str, unit: float | None) -> Geometry:
    """The program's path in mm. `unit`, in mm, overrides its G20 and G21."""
    machine = _Machine(unit)
    parameters: dict[str, float] = {}
    opened = started = False
    for machine.line, line in enumerate(split_lines(text.rstrip()), 1):
        try:
            code = code_of(line)
            if code == "%" and machine.path.has_cut:
                break
            opened |= code == "%" and not started
            started |= bool(code)
            if code and not machine.run(parse_block(code, parameters)):
                break
        except InputError as error:
            error.where = f"line {machine.line}"
            raise
    else:
        if opened:
            raise InputError(
                "the program opens with % but breaks off without M2, M30 or %",
                "export it again, or add its end",
                f"line {machine.line}",
            )
        machine.note("the program ends without M2 or M30; check that it is complete")
    return machine.path.geometry([f"line {line}: {text}" for text, line in machine.notes.items()])


class _Machine:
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
        self._system, self._cut_system = 54.0, 54.0
        self._offsets: dict[float, list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])
        self._origin = [0.0, 0.0, 0.0]  # the sum of the offsets in force
        self._pose: _Words = {}  # the other axes, where not 0
        self._handle: complex | None = None  # the last G5's closing control point

    def note(self, text: str) -> None:
        self.notes.setdefault(text, self.line)

    def run(self, block: Block) -> bool:
        """Carry out one block; false once the program has ended."""
        g, m, words = block
        for code in g:
            self._set_mode(code, words)
        if "F" in words and 4 not in g:
            self._set_feed(words["F"])
        if "S" in words and 4 not in g:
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
        elif code in codes.WORK_SYSTEMS:
            self._system = code
            self._sum_offsets()
        elif code in (92.1, 92.2):
            self._offsets[92] = [0.0, 0.0, 0.0]
            self._sum_offsets()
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
        if 4 in g:
            self._dwell(words)
            if given and "P" in words:
                self._use_axis_words([code for code in g if code != 4], words)
        elif 28 in g or 30 in g:
            if given:
                self._rapid(self._target(words), words)
            self._park(dict.fromkeys(given or range(3), 0.0))
        elif 53 in g:
            self._park(given)
        elif 92 in g:
            self._set_offset(92, given, to_position=True)
            self._parked -= given.keys()
        elif 52 in g:
            self._set_offset(52, given, to_position=False)
        elif 10 in g and words.get("L") in (2, 20):
            number = words.get("P", 0)
            if words.get("R") or number not in range(10):
                raise InputError("G10 takes no rotation, and P0 to P9", "post plain X, Y and Z")
            system = (self._system, 54, 55, 56, 57, 58, 59, 59.1, 59.2, 59.3)[int(number)]
            self._set_offset(system, given, to_position=words["L"] == 20)
        elif codes.AXIS_USERS.isdisjoint(g):
            self._move([4], words)

    def _dwell(self, words: _Words) -> None:
        seconds = next((words[letter] for letter in "PXUSF" if letter in words), 0.0)
        if seconds < 0:
            raise InputError("the dwell is negative", "give G4 its seconds with P")
        if seconds >= _LONG_DWELL:
            self.note("dwells are read as seconds, not milliseconds")
        self.path.wait(seconds)

    def _set_offset(self, key: float, given: dict[int, float], to_position: bool) -> None:
        """Set an offset outright, or so that the tool stands at the `given` coordinates."""
        others = [self._offsets[k] for k in ({92, 52, self._system} if key == 92 else {92, 52})]
        for axis, value in given.items():
            rest = sum(other[axis] for other in others if other is not self._offsets[key])
            self._offsets[key][axis] = self._position[axis] - value - rest if to_position else value
        self._sum_offsets()

    def _sum_offsets(self) -> None:
        in_force = (self._offsets[key] for key in (self._system, 52, 92))
        self._origin = [sum(parts) for parts in zip(*in_force, strict=True)]

    def _park(self, place: dict[int, float]) -> None:
        """Move in machine coordinates, which a program does not relate to the work."""
        if 2 in place and self.path.highest > self.path.point[2]:
            self.path.line_to((*self.path.point[:2], self.path.highest), cutting=False)
        for axis, value in place.items():
            self._position[axis] = value
        self._parked |= place.keys()

    def _target(self, words: _Words) -> list[float]:
        base = self._position if self._incremental else self._origin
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
        elif self._motion in (2, 3):
            self._arc(end, words, turns=1 if 4 in g or 64 in g else words.get("P", 1))
        else:
            self._spline(end, words)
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
        if self._parked:
            if self._parked != {2}:
                self.note("cutting starts before X and Y are both given, so they are taken as 0")
            self._parked = set()
            self.path.line_to(self._position, cutting=False)
            self.path.forget_approach()
        if self._system != self._cut_system:
            if self.path.has_cut:
                self.note("work offsets that the program does not set are taken as 0")
            self._cut_system = self._system
        if self._switched_off:
            self.note("feed moves with the spindle or laser off count as cuts; use G0 for travel")

    def _feed_for(self, length: float) -> float:
        if self._feed_mode == 93:
            return self._feed * length / 60
        return self._feed * (self._speed if self._feed_mode == 95 else 1.0) / 60

    def _arc(self, end: list[float], words: _Words, turns: float) -> None:
        first, second, normal = self._plane
        start = self._position
        begin, finish = complex(start[first], start[second]), complex(end[first], end[second])
        direction = 1 if self._motion == 3 else -1
        slack = 0.003 * 25.4 if self._unit == 25.4 else 0.03  # mm: rounding to 3 or 2 decimals
        letters = "IJK"[first], "IJK"[second]
        if letters[0] in words or letters[1] in words:
            base = self._origin if self._absolute_centers else start
            offset = complex(words.get(letters[0], 0.0), words.get(letters[1], 0.0))
            center = complex(base[first], base[second]) + offset * self._unit
        elif "R" in words:
            center = center_from_radius(begin, finish, words["R"] * self._unit, direction, slack)
        else:
            raise InputError(
                "an arc has neither centre nor radius",
                f"give {' and '.join(sorted(letters))}, or R",
            )
        spoke = begin - center
        sweep = sweep_of(spoke, finish - center, direction, turns, slack)
        # A drift in proportion to t takes up the helix's rise and the rounding of the radius.
        miss = finish - center - spoke * complex(math.cos(sweep), math.sin(sweep))
        rise = end[normal] - start[normal]
        terms = [
            self._in_space(center, start[normal]),
            self._in_space(miss, rise),
            NOTHING,
            NOTHING,
            self._in_space(spoke, 0.0),
            self._in_space(1j * spoke, 0.0),
        ]
        self.path.curve_to(end, terms, sweep, self._feed_for(math.hypot(abs(spoke) * sweep, rise)))

    def _spline(self, end: list[float], words: _Words) -> None:
        if self._plane != codes.PLANES[17] or "Z" in words:
            raise InputError("a spline leaves the XY plane", "post it as lines and arcs")
        begin, chord = (
            complex(*self._position[:2]),
            complex(*end[:2]) - complex(*self._position[:2]),
        )
        leave = complex(words.get("I", 0.0), words.get("J", 0.0)) * self._unit
        if self._motion == 5.1:
            leave, handle = 2 / 3 * leave, 2 / 3 * (leave - chord)
        else:
            handle = complex(words.get("P", 0.0), words.get("Q", 0.0)) * self._unit
            if "I" not in words and "J" not in words:
                leave = -(self._handle or 0j)
        self._handle = handle
        powers = (3 * leave, 3 * (chord + handle - 2 * leave), 3 * (leave - handle) - 2 * chord)
        if any(powers):
            terms = [self._in_space(begin, end[2]), *(self._in_space(p, 0.0) for p in powers)]
            self.path.curve_to(end, [*terms, NOTHING, NOTHING], 0.0, self._feed_for(abs(chord)))

    def _in_space(self, point: complex, height: float) -> list[float]:
        result = [height] * 3
        result[self._plane[0]], result[self._plane[1]] = point.real, point.imag
        return result
