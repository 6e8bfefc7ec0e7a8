"""The modal state of a three-axis machine, which turns blocks into moves.

Whatever follows a word takes it out of its block. The words left over are noted or refused, so
none can go unnoticed.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from tvimcc._contour.gcode import codes
from tvimcc._contour.gcode.blocks import Block
from tvimcc._contour.gcode.curves import Interpolator
from tvimcc._contour.gcode.ledger import Ledger
from tvimcc._contour.gcode.offsets import SHIFT, TOOL, Offsets
from tvimcc._contour.gcode.tool import State, Tool
from tvimcc._contour.gcode.toolpath import EXTRUSION, FEED, RAPID, Toolpath
from tvimcc._errors import InputError

_AXES = tuple(enumerate("XYZ"))
_OTHER_AXES = frozenset("ABCUVW")
_MOVING_WORDS = _OTHER_AXES | set("XYZ")
_CURVE_WORDS = _MOVING_WORDS | set("IJKR")
_NO_FEED = "a move has no F above 0 in its own feed mode, so the job's feed applies"
_TOOL_CHANGE = "tool changes are ignored, and one tool cuts everything"

_Words = dict[str, float]
_Given = dict[int, float]  # mm, by axis


@dataclass
class _Modes:
    """What M70 saves, with the work offset and the tool's state."""

    unit: float
    plane: tuple[int, int, int] = codes.PLANES[17]
    incremental: bool = False
    absolute_centers: bool = False
    feed_mode: float = 94
    feed: float | None = 0.0  # None once it has lapsed


def _has_own_s(block: Block) -> bool:
    """Whether S is a limit on spindle speed or a printer's setting, and not the tool's power."""
    declares = 92 in block.g and _MOVING_WORDS.isdisjoint(block.words)
    return declares or not {10, 29, 50}.isdisjoint(block.g)


class Machine:
    def __init__(self, unit: float | None, ledger: Ledger) -> None:
        self.printer = False  # the program has words that only the RepRap family knows
        self._ledger = ledger
        self._tool = Tool(ledger)
        self.path = Toolpath(ledger, self._tool)
        self._curves = Interpolator()
        self._override = unit
        self._unit_known = unit is not None
        self._modes = _Modes(unit or 1.0)
        self._saved: tuple[_Modes, str, State] | None = None
        self._motion: float | None = None
        self._position = [0.0, 0.0, 0.0]
        self._parked = {0, 1, 2}  # axes at a place that the program does not give
        self._assumed: set[int] = set()  # and those that have been fed from there
        self._offsets = Offsets()
        self._fed_system: str | None = None
        self._pose: _Words = {}  # the other axes, where not 0

    def run(self, block: Block) -> bool:
        """Carry out one block; false once the program has ended."""
        g, m, words = block
        if len(g) > 1:
            self._check_groups(g)
        for code in g:
            self._set_mode(code, words)
        for code in m:
            self._switch(code, block)
        if "F" in words:
            self._set_feed(words.pop("F"))
        if "S" in words and not (g and _has_own_s(block)):
            self._tool.set_speed(words.pop("S"), switched=5 in m)
        extrudes = "E" in words and self._extrude(block)
        if not codes.AXIS_USERS.isdisjoint(g):
            self._use_axis_words(g, words)
        elif not (_CURVE_WORDS if self._motion else _MOVING_WORDS).isdisjoint(words):
            self._move(self._target(words), words, EXTRUSION if extrudes else FEED, 64 in g)
        if words:
            self._account_for(words)
        return codes.PROGRAM_ENDS.isdisjoint(m)

    def _account_for(self, words: _Words) -> None:
        for letter, value in words.items():
            if letter == "T":
                self._ledger.note_among_cuts(_TOOL_CHANGE)
            elif letter != "N" and (value or letter not in "$DHIJKR"):
                self._ledger.ignore(letter)

    def _check_groups(self, g: list[float]) -> None:
        for group in (codes.MOTIONS, codes.AXIS_USERS):
            if len(group.intersection(g)) > 1:
                raise InputError("the line has two kinds of move", "put each on a line of its own")
        if any(len(rivals.intersection(g)) > 1 for rivals in codes.G_GROUPS):
            self._ledger.note("two codes on the line contradict each other, and the last holds")

    def _set_mode(self, code: float, words: _Words) -> None:
        modes = self._modes
        # Fanuc's G5 and G5.1, without coordinates, only switch look-ahead.
        if code in codes.MOTIONS and (code < 5 or "X" in words or "Y" in words):
            self._motion = code
        elif code in codes.PLANES:
            modes.plane = codes.PLANES[int(code)]
        elif code in codes.UNITS and (code < 70 or ("P" not in words and "Q" not in words)):
            modes.unit, self._unit_known = self._override or codes.UNITS[int(code)], True
        elif code in (90, 91):
            modes.incremental = code == 91
        elif code in (90.1, 91.1):
            modes.absolute_centers = code == 90.1
        elif code in codes.FEED_MODES:
            if code != modes.feed_mode:
                modes.feed_mode, modes.feed = code, None
        elif code in codes.SYSTEMS:
            self._offsets.select(f"G{code:g}")
        elif code in (54.1, 154):
            self._offsets.select(f"G54.1 P{words.pop('P', 1):g}")
        elif code in (92.1, 92.2):
            self._offsets.clear(SHIFT)
        elif code in codes.TOOL_LENGTHS:
            self._set_tool_length(code, words)
        elif code == 4:
            self._dwell(words)
        elif code == 80:
            self._motion = self._motion if self._motion in (0, 1) else None
        elif code in codes.NOTED_G:
            self._ledger.note(codes.NOTED_G[code])
        elif code in codes.IGNORED_G and (code not in (29, 50) or _MOVING_WORDS.isdisjoint(words)):
            self._ledger.ignore(f"G{code:g}")
        elif code == 75 and _MOVING_WORDS.isdisjoint(words):
            pass  # arcs may cross quadrants; with coordinates, it is a lathe's grooving
        elif code not in codes.HARMLESS_G and code not in codes.AXIS_USERS:
            raise codes.unsupported(code)

    def _set_tool_length(self, code: float, words: _Words) -> None:
        if code != 43.2:
            self._offsets.clear(TOOL)
        if code not in (43.1, 49) and (words.pop("H", None) is not None or code != 43.2):
            self._ledger.note(
                f"G{code:g} takes the tool's length from the machine's table, so it is taken as 0; "
                "add it with contour.offset"
            )

    def _set_feed(self, feed: float) -> None:
        if feed < 0:
            raise InputError("the feed is negative", "correct F")
        per_minute = feed if self._modes.feed_mode == 93 else feed * self._modes.unit
        self._modes.feed = per_minute or None

    def _switch(self, code: float, block: Block) -> None:
        """An M-code."""
        words = block.words
        self.printer |= code in codes.PRINTER_M
        if code in (3, 4, 5):
            if len({3, 4, 5}.intersection(block.m)) > 1:
                self._ledger.note("two codes on the line contradict each other, and the last holds")
            self._tool.switch(code)
        elif code in (106, 107):
            self._tool.set_fan(words.pop("S", None) if code == 106 else 0.0)
        elif code in (82, 83):
            self._tool.relative_extrusion = code == 83
        elif code in codes.SUBROUTINES:
            raise InputError(
                f"M{code:g} belongs to a subroutine, which is not supported",
                "post the program without subroutines",
            )
        elif code in codes.PAUSES:
            self._ledger.note("program stops are ignored, and the part runs on")
        elif code == 6:
            self._ledger.note_among_cuts(_TOOL_CHANGE)
        elif code == 70 and not words:
            self._saved = replace(self._modes), self._offsets.system, self._tool.states[-1]
        elif code == 72 and not words and self._saved:
            self._modes = replace(self._saved[0])
            self._offsets.select(self._saved[1])
            self._tool.enter(self._saved[2])
        elif code not in codes.COOLANT and code not in codes.PROGRAM_ENDS:
            self._ignore_setting(code, block)

    def _ignore_setting(self, code: float, block: Block) -> None:
        g, m, words = block
        harmless = code in codes.HARMLESS_SETTINGS
        if not harmless:
            self._ledger.ignore(f"M{code:g}")
        if {3, 4}.intersection(m):
            return
        if codes.is_setting(code) and not g:
            for letter in sorted(words.keys() & "XYZ"):
                self._ledger.ignore(f"{letter} after M{code:g}")
            words.clear()
        elif "S" in words and (codes.is_setting(code) or _MOVING_WORDS.isdisjoint(words)):
            del words["S"]  # a temperature or a pin's level, and not the tool's power
            self._ledger.ignore("S")

    def _extrude(self, block: Block) -> bool:
        if any(66 <= code <= 68 for code in block.m):  # their E numbers an analogue signal
            return False
        if 92 in block.g:
            self._tool.declare_extruded(block.words["E"])
            return False
        pushes = self._tool.extrude(block.words.pop("E"), self._modes.incremental)
        if pushes and self._motion == 0:
            self._ledger.ignore("E on a rapid move")
        self.printer = True
        return pushes

    def _use_axis_words(self, g: list[float], words: _Words) -> None:
        (code,) = codes.AXIS_USERS.intersection(g)
        if code in (28, 30):
            self._go_home(words)
            return
        given = {at: words.pop(name) * self._modes.unit for at, name in _AXES if name in words}
        if code == 53:
            self._move_in_machine_coordinates(given, words)
        elif code == 92:
            others = {letter: words.pop(letter) for letter in _OTHER_AXES.intersection(words)}
            if words.pop("E", None) is None and not given and not others:
                self._ledger.ignore("G92")
            self._pose |= others
            self._offsets.declare(SHIFT, given, self._position)
            self._parked -= given.keys()
            self._assumed -= given.keys()
        elif code == 52:
            self._offsets.set(SHIFT, given)  # LinuxCNC keeps G52 and G92 in one offset
        elif code in (43.1, 43.2):
            self._offsets.add(TOOL, given)
            if any(given.values()):
                self._ledger.note(f"G{code:g} shifts the moves that follow by the tool's length")
        elif code == 10 and words.get("L") in (2, 20):
            self._set_work_offset(given, words)
        elif code != 10 or given or words:  # a bare G10 is a printer's retraction
            self._ledger.ignore(f"G{code:g}")
            words.clear()

    def _set_work_offset(self, given: _Given, words: _Words) -> None:
        number = words.pop("P", 0)
        if words.get("R") or number not in range(10):
            raise InputError("G10 takes no rotation, and P0 to P9", "post plain X, Y and Z")
        system = f"G{codes.SYSTEMS[int(number) - 1]:g}" if number else self._offsets.system
        if words.pop("L") == 2:
            self._offsets.set(system, given)
        else:
            self._offsets.declare(system, given, self._position)

    def _dwell(self, words: _Words) -> None:
        """The time is in P, or else in the letter that another control uses."""
        letter = next((letter for letter in "PXUSF" if letter in words), "")
        time = words.pop(letter, 0.0)
        if time < 0:
            raise InputError("the dwell is negative", "give G4 its seconds with P")
        self.path.wait(time, by_p=letter == "P")

    def _go_home(self, words: _Words) -> None:
        given = [axis for axis, letter in _AXES if letter in words]
        others = _OTHER_AXES.intersection(words)
        for letter in others:
            del words[letter]
        if given:
            self._rapid(*self._target(words))
        self._park(dict.fromkeys(given or range(3 * (others <= {"W"})), 0.0))  # Prusa's W: no axis

    def _move_in_machine_coordinates(self, given: _Given, words: _Words) -> None:
        if self._motion != 1 or not given.keys() - {2}:
            self._turn_other_axes(words)
            self._park(given, at_feed=self._motion == 1)
            return
        self._ledger.note("G53 G1 is followed as if the machine's origin were the program's")
        end = [given.get(axis, at) for axis, at in enumerate(self._position)]
        self._move((end, set(given)), words, FEED)

    def _park(self, place: _Given, at_feed: bool = False) -> None:
        """Move in machine coordinates, which a program does not relate to the work."""
        if 2 in place and (rise := self.path.highest - self.path.point[2]) > 0:
            kind, feed = (FEED, self._feed_for(rise)) if at_feed else (RAPID, 0.0)
            self.path.line_to((*self.path.point[:2], self.path.highest), kind, feed)
        if place:
            self._ledger.note_among_cuts(
                "the machine's home is unknown, so a move to there only lifts the tool "
                "to the program's highest Z"
            )
        self._position = [place.get(axis, at) for axis, at in enumerate(self._position)]
        self._parked |= place.keys()

    def _target(self, words: _Words) -> tuple[list[float], set[int]]:
        """The end of a move, and the axes to which it gives a known place."""
        end, placed, modes = self._position.copy(), set(), self._modes
        for axis, letter in _AXES:
            if letter in words and modes.incremental:
                end[axis] += words.pop(letter) * modes.unit
            elif letter in words:
                end[axis] = self._offsets.origin[axis] + words.pop(letter) * modes.unit
                placed.add(axis)
        return end, placed

    def _move(
        self, target: tuple[list[float], set[int]], words: _Words, kind: int, blend: bool = False
    ) -> None:
        """With `blend`, the line's P belongs to G64."""
        end, placed = target
        if self._motion is None:
            raise InputError("coordinates come before any G0, G1, G2 or G3", "add the missing code")
        if not self._unit_known:
            self._unit_known = True
            self._ledger.note(
                "no G20 or G21 comes before the first move, so mm are assumed; see `units`"
            )
        if words:
            self._turn_other_axes(words)
        if self._motion == 0:
            self._rapid(end, placed)
            return
        self._prepare_feed(placed)
        if self._motion == 1:
            if words.get("R"):
                raise InputError("R rounds a corner, which is not supported", "post it as an arc")
            self.path.line_to(end, kind, self._feed_for(math.dist(self._position, end)))
        else:
            modes = self._modes
            origin = self._offsets.origin if modes.absolute_centers else self._position
            self._curves.prepare(modes.plane, modes.unit, self._position, end)
            if self._motion in (2, 3):
                turns = 1 if blend else words.pop("P", 1)
                curve = self._curves.arc(words, origin, 1 if self._motion == 3 else -1, turns)
            else:
                curve = self._curves.spline(words, quadratic=self._motion == 5.1)
            normal = modes.plane[2]
            length = math.hypot(curve.length, end[normal] - self._position[normal])
            self.path.curve_to(end, curve, modes.plane, kind, self._feed_for(length))
        self._position = end
        self.path.highest = max(self.path.highest, end[2])

    def _turn_other_axes(self, words: _Words) -> None:
        for letter in sorted(_OTHER_AXES.intersection(words)):
            old = self._pose.get(letter, 0.0)
            self._pose[letter] = words.pop(letter) + old * self._modes.incremental
            if self._pose[letter] == old:
                continue
            if self._motion or self.path.has_fed:
                raise InputError(
                    f"the {letter} axis moves, and only X, Y and Z are supported",
                    "post the program for three axes",
                )
            self._ledger.ignore(letter)

    def _rapid(self, end: list[float], placed: set[int]) -> None:
        approaching = self._parked & placed
        self._parked -= placed
        self._assumed -= placed
        self._position = end
        shown = [self.path.point[axis] if axis in self._parked else end[axis] for axis in range(3)]
        self.path.line_to(shown, RAPID)
        if approaching:
            self.path.arrive(from_elsewhere=True)
        if 2 not in self._parked:
            self.path.highest = max(self.path.highest, end[2])

    def _prepare_feed(self, placed: set[int]) -> None:
        if self._parked or self.path.point != self._position:
            if self._parked != {2} or self.path.point != self._position:
                self.path.line_to(self._position, RAPID)
                self.path.arrive(from_elsewhere=False)
            self._assumed |= self._parked if self.path.highest > 0 else self._parked - {2}
            self._parked = set()
        if self._assumed:
            self._ledger.note_among_cuts(
                "a move starts from a place that the program does not give, taken as 0"
            )
            self._assumed -= placed
        if self._offsets.system != self._fed_system:
            if self._fed_system:
                self._ledger.note(
                    "work offsets that the program does not set are taken as 0, so parts under "
                    "different offsets may land on one place; set them with G10 L2"
                )
            self._fed_system = self._offsets.system

    def _feed_for(self, length: float) -> float:
        """In mm a second, or 0 for none."""
        feed, mode = self._modes.feed, self._modes.feed_mode
        if mode == 95 and feed:
            speed = self._tool.states[-1].speed
            feed = feed * speed if speed > 0 else None
        if feed is None:
            self._ledger.note(_NO_FEED)
            return 0.0
        if mode == 93:
            self._modes.feed = None  # an inverse time serves one move
            return feed * length / 60
        return feed / 60
