"""The moves of a program, gathered into a geometry."""

from __future__ import annotations

import struct
from array import array
from collections.abc import Sequence

import numpy as np

from tvimcc._arrays import Array, Indices, Mask
from tvimcc._contour.gcode.curves import Curve
from tvimcc._contour.gcode.ledger import Ledger
from tvimcc._contour.gcode.tool import Tool
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.limits import check_coordinates, check_segments
from tvimcc._errors import InputError

Point = Sequence[float]
RAPID, FEED, EXTRUSION = range(3)
_NOTHING = (0.0, 0.0, 0.0)
_LINE, _CURVE, _MOVE = map(struct.Struct, ("6d96x", "18d", "5d"))  # quicker to gather than floats
_SAME_POINT = 1e-10  # mm
_OVER_A_TURN = 7  # radians
_LONG_DWELL = 10  # s: may well be meant as milliseconds


class Toolpath:
    def __init__(self, ledger: Ledger, tool: Tool) -> None:
        self.point: Point = _NOTHING
        self.highest = -np.inf  # the highest Z that the program has given
        self.has_fed = False
        self._ledger, self._tool = ledger, tool
        self._terms: list[bytes] = []
        self._moves: list[bytes] = []  # sweep, kind, feed, the tool's state, line
        self._waits = array("d")  # next move, time, whether by P, the tool's state, line
        self._arrivals = [(0, 0)]  # moves, and the last line, that began at an unknown place
        self._count = 0

    def line_to(self, end: Point, kind: int, feed: float = 0.0) -> None:
        (x, y, z), (to_x, to_y, to_z) = self.point, end
        if abs(to_x - x) + abs(to_y - y) + abs(to_z - z) > _SAME_POINT:
            self._add(_LINE.pack(x, y, z, to_x - x, to_y - y, to_z - z), end, 0.0, kind, feed)

    def curve_to(
        self, end: Point, curve: Curve, plane: Sequence[int], kind: int, feed: float
    ) -> None:
        """`plane` names the curve's two axes, then the one along which it may rise evenly."""
        first, second, normal = plane
        terms = [0.0] * 18
        terms[first::3] = [term.real for term in curve.terms]
        terms[second::3] = [term.imag for term in curve.terms]
        terms[normal], terms[normal + 3] = self.point[normal], end[normal] - self.point[normal]
        if curve.length > 0:
            self._add(_CURVE.pack(*terms), end, curve.sweep, kind, feed)

    def wait(self, time: float, by_p: bool) -> None:
        state = len(self._tool.states) - 1
        self._waits.extend((len(self._moves), time, by_p, state, self._ledger.line))

    def arrive(self, from_elsewhere: bool) -> None:
        """Moves so far began at an unknown place, so the contour cannot start with them."""
        line = self._ledger.line if from_elsewhere else self._arrivals[-1][1]
        self._arrivals.append((len(self._moves), line))

    def geometry(self, printer: bool) -> Geometry:
        """All from the first cut to the last, with the plunge before and the retract after."""
        if not self.has_fed:
            raise InputError("the program has no cutting move", "give it G1, G2 or G3 moves")
        terms = np.frombuffer(bytearray().join(self._terms)).reshape(-1, 6, 3)
        check_coordinates(terms)
        sweep, kind, feed, *whole = np.frombuffer(bytearray().join(self._moves)).reshape(-1, 5).T
        state, lines = np.array(whole, dtype=np.intp)
        power, resting = self._tool.powers(state, kind != RAPID, kind == EXTRUSION, lines)
        cuts = np.flatnonzero(power)
        across = np.asarray(terms[:, 1:, :2].any(axis=(1, 2)))
        if not (kind == EXTRUSION).any():
            self._note_links(terms, across, power > 0, lines)
        waits, wait_lines, spots = self._dwells(printer, power, state, resting)

        # A dwell belongs to the contour only where the program has said where the tool is.
        arrivals = np.array(self._arrivals)
        first, placed = arrivals[arrivals[:, 0] <= cuts[0]][-1]
        if (lost := spots & ((wait_lines <= placed) | (waits[:, 0] < first))).any():
            text = "the tool stays off in a dwell at a place that the program does not give"
            self._ledger.note(text, int(wait_lines[lost][0]))
            spots &= ~lost
        marks = np.append(waits[spots, 0], [cuts[0], cuts[-1] + 1])
        sideways = np.flatnonzero(across)
        first = max(first, sideways[sideways < marks.min()].max(initial=-1) + 1)
        stop = sideways[sideways >= marks.max()].min(initial=len(terms))
        waits[(waits[:, 0] < first) | (wait_lines <= placed), 2] = 0
        waits = waits[(waits[:, 0] <= stop) & (waits[:, 1] > 0)]
        waits[:, 0] = np.maximum(waits[:, 0] - first, 0)
        kept = slice(first, stop)
        return Geometry(
            terms=terms[kept],
            sweep=sweep[kept],
            cutting=(power[kept] > 0).astype(float),
            feed=feed[kept],
            dwell=np.bincount(waits[:, 0].astype(np.intp), waits[:, 1], stop - first + 1).astype(
                float
            ),
            notices=self._ledger.notices(lines[cuts[0]], lines[cuts[-1]]),
            rapid=kind[kept] == RAPID,
            power=power[kept],
            waits=waits,
        )

    def _dwells(
        self, printer: bool, power: Array, states: Indices, resting: Array | None
    ) -> tuple[Array, Array, Mask]:
        """Rows for `Geometry.waits`, their lines, and which are spots: lit, but between moves."""
        knot, time, by_p, state, lines = np.array(self._waits).reshape(-1, 5).T
        printer &= not (time[by_p > 0] % 1).any()  # no one counts parts of a millisecond
        doubtful = (by_p > 0) & (time > 0 if printer else time >= _LONG_DWELL)
        if doubtful.any():
            text = "dwells are read as seconds, not milliseconds"
            if printer:
                text = "G4's P is read as milliseconds, since the program has a printer's codes"
                time = np.where(doubtful, time / 1000, time)
            self._ledger.note(text, int(lines[doubtful][0]))
        following, during = knot.astype(np.intp), state.astype(np.intp)
        if resting is None:
            lit = np.append(power, 0)[following]
            return np.column_stack([knot, time, lit]), lines, np.zeros(len(knot), bool)
        offs = np.cumsum(resting == 0)
        goes_off = offs[np.append(states, -1)[following]] > offs[during]
        lit = resting[during]
        return np.column_stack([knot, time, lit]), lines, goes_off & (lit > 0) & (time > 0)

    def _note_links(self, terms: Array, across: Mask, cutting: Mask, lines: Indices) -> None:
        """Some posts join cuts with feed moves at clearance height, and leave the tool on."""
        level = across & cutting & ~terms[:, 1:, 2].any(axis=1)
        height = terms[:, 0, 2]
        lifted = np.append(False, ~across[:-1] & (terms[:-1, 1, 2] > 0))
        clear = height >= min(0, height.max())
        links = level & lifted & clear & (height > height[across & cutting].min(initial=np.inf))
        if links.any():
            self._ledger.note(
                "a feed move above the other cuts has the tool on, so it counts as a cut; "
                "if it only links them, write it as G0",
                lines[links][0],
            )

    def _add(self, terms: bytes, end: Point, sweep: float, kind: int, feed: float) -> None:
        self._terms.append(terms)
        self._moves.append(
            _MOVE.pack(sweep, kind, feed, len(self._tool.states) - 1, self._ledger.line)
        )
        self.point = end
        self.has_fed |= kind != RAPID
        self._count += 1 + int(abs(sweep) / _OVER_A_TURN)  # a helix's further turns count too
        check_segments(self._count)
