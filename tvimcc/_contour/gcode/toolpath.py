"""The moves of a program, gathered into a geometry."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

import numpy as np

from tvimcc._contour.gcode.curves import Curve
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.limits import check_coordinates, check_segments
from tvimcc._errors import InputError

Point = Sequence[float]
_NOTHING = (0.0, 0.0, 0.0)
_SAME_POINT = 1e-10  # mm
_OVER_A_TURN = 7  # radians


class Toolpath:
    def __init__(self) -> None:
        self.point: Point = _NOTHING
        self.highest = -np.inf  # the highest Z that the program has given
        self._terms = array("d")
        self._moves: list[tuple[float, bool, float]] = []  # sweep, cutting, feed
        self._dwells = [0.0]
        self._first = self._count = 0
        self.has_cut = False

    def line_to(self, end: Point, cutting: bool, feed: float = 0.0) -> None:
        (x, y, z), (to_x, to_y, to_z) = self.point, end
        if abs(to_x - x) + abs(to_y - y) + abs(to_z - z) > _SAME_POINT:
            step = (to_x - x, to_y - y, to_z - z)
            self._add((x, y, z, *step, *_NOTHING * 4), end, 0.0, cutting, feed)

    def curve_to(self, end: Point, curve: Curve, plane: Sequence[int], feed: float) -> None:
        """`plane` names the curve's two axes, then the one along which it may rise evenly."""
        first, second, normal = plane
        terms = [0.0] * 18
        terms[first::3] = [term.real for term in curve.terms]
        terms[second::3] = [term.imag for term in curve.terms]
        terms[normal], terms[normal + 3] = self.point[normal], end[normal] - self.point[normal]
        if curve.length > 0:
            self._add(terms, end, curve.sweep, True, feed)

    def wait(self, seconds: float) -> None:
        self._dwells[-1] += seconds

    def forget_approach(self) -> None:
        """Moves so far began at an unknown place, so they are no part of the contour."""
        if not self.has_cut:
            self._first = len(self._moves)

    def geometry(self, notices: Sequence[str]) -> Geometry:
        """All from the first cut to the last, with the plunge before and the retract after."""
        if not self.has_cut:
            raise InputError("the program has no cutting move", "give it G1, G2 or G3 moves")
        terms = np.frombuffer(self._terms).reshape(-1, 6, 3)
        check_coordinates(terms)
        sweep, cutting, feed = np.array(self._moves, dtype=float).T
        cuts = np.flatnonzero(cutting)
        across = np.flatnonzero(terms[:, 1, :2].any(axis=1))
        first = max(self._first, across[across < cuts[0]].max(initial=-1) + 1)
        stop = across[across > cuts[-1]].min(initial=len(terms))
        dwell = np.array(self._dwells[first : stop + 1])
        dwell[0] += sum(self._dwells[:first])
        return Geometry(
            terms=terms[first:stop],
            sweep=sweep[first:stop],
            cutting=cutting[first:stop],
            feed=feed[first:stop],
            dwell=dwell,
            notices=tuple(notices),
        )

    def _add(
        self, terms: Sequence[float], end: Point, sweep: float, cutting: bool, feed: float
    ) -> None:
        self._terms.extend(terms)
        self._moves.append((sweep, cutting, feed))
        self._dwells.append(0.0)
        self.point = end
        self.has_cut |= cutting
        self._count += 1 + int(abs(sweep) / _OVER_A_TURN)  # a helix's further turns count too
        check_segments(self._count)
