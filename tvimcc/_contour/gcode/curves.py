"""Arcs and splines as terms of `Geometry`. Points in their plane are complex numbers."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from tvimcc._errors import InputError

MAX_TURNS = 1000
_SAME_POINT = 1e-8  # mm: above the rounding of summed increments, below any program's last digit
_MAX_MISMATCH = 0.5  # mm

_Words = dict[str, float]


class Curve(NamedTuple):
    terms: tuple[complex, ...]  # c0, c1, c2, c3, u, v
    sweep: float
    length: float  # in the plane; near enough to turn an inverse-time feed into a speed


class Interpolator:
    """Makes the curve of one move at a time, and takes the words that it uses out of the block."""

    def __init__(self) -> None:
        self._arrive = 0j  # the last spline's closing control point, from its end

    def prepare(
        self, plane: Sequence[int], unit: float, start: Sequence[float], end: Sequence[float]
    ) -> None:
        self._plane, self._unit = plane, unit
        self._start, self._end = self._flat(start), self._flat(end)
        self._rises = start[plane[2]] != end[plane[2]]

    def arc(self, words: _Words, origin: Sequence[float], direction: int, turns: float) -> Curve:
        """I, J and K count from `origin`; `direction` is 1 for anticlockwise."""
        start, end = self._start, self._end
        slack = 0.003 * 25.4 if self._unit == 25.4 else 0.03  # mm: rounding to 3 or 2 decimals
        letters = "IJK"[self._plane[0]] + "IJK"[self._plane[1]]
        if letters[0] in words or letters[1] in words:
            center = self._flat(origin) + self._pair(words, letters)
        elif "R" in words:
            center = _center_from_radius(start, end, words.pop("R") * self._unit, direction, slack)
        else:
            fix = f"give {min(letters)} and {max(letters)}, or R"
            raise InputError("an arc has neither centre nor radius", fix)
        spoke = start - center
        sweep = _sweep(spoke, end - center, direction, turns, slack)
        miss = end - center - spoke * cmath.exp(1j * sweep)  # taken up in proportion to t
        return Curve((center, miss, 0, 0, spoke, 1j * spoke), sweep, abs(spoke * sweep))

    def spline(self, words: _Words, quadratic: bool) -> Curve:
        """A cubic whose inner control points are `start + leave` and `end + arrive`."""
        if self._plane[2] != 2 or self._rises:
            raise InputError("a spline leaves the XY plane", "post it as lines and arcs")
        chord = self._end - self._start
        leave = self._pair(words, "IJ") if "I" in words or "J" in words else -self._arrive
        if quadratic:
            leave, arrive = 2 / 3 * leave, 2 / 3 * (leave - chord)
        else:
            arrive = self._pair(words, "PQ")
        self._arrive = arrive
        powers = 3 * leave, 3 * (chord + arrive - 2 * leave), 3 * (leave - arrive) - 2 * chord
        hull = abs(leave) + abs(chord + arrive - leave) + abs(arrive)
        return Curve((self._start, *powers, 0, 0), 0.0, (hull + abs(chord)) / 2)

    def _flat(self, point: Sequence[float]) -> complex:
        return complex(point[self._plane[0]], point[self._plane[1]])

    def _pair(self, words: _Words, letters: str) -> complex:
        return complex(words.pop(letters[0], 0.0), words.pop(letters[1], 0.0)) * self._unit


def _center_from_radius(
    start: complex, end: complex, radius: float, direction: int, slack: float
) -> complex:
    """A negative radius takes the long way round."""
    half = abs(end - start) / 2
    if half < _SAME_POINT:
        raise InputError("an arc given by R ends where it starts", "give its centre with I, J or K")
    if half > abs(radius) + slack:
        raise InputError(
            f"an arc of radius {abs(radius):.6g} mm cannot span {2 * half:.6g} mm",
            "correct R or the end point",
        )
    height = math.sqrt(max(radius**2 - half**2, 0.0))
    side = direction * math.copysign(1, radius)
    return (start + end) / 2 + 1j * side * height * (end - start) / (2 * half)


def _sweep(start: complex, end: complex, direction: int, turns: float, slack: float) -> float:
    """The signed angle from `start` to `end`, both measured from the centre.

    `slack` is how far the program's rounding may put the end off the circle.
    """
    radius, mismatch = abs(start), abs(abs(end) - abs(start))
    if mismatch > min(max(slack, 0.001 * radius), _MAX_MISMATCH):
        raise InputError(
            f"an arc starts {radius:.6g} mm from its centre but ends {abs(end):.6g} mm from it",
            "correct it, or add G90.1 if I, J and K are absolute",
        )
    if radius < _SAME_POINT:
        raise InputError("an arc has no radius", "correct I, J or K")
    if turns != round(turns) or not 1 <= turns <= MAX_TURNS:
        raise InputError(f"an arc has P{turns:g} turns", f"give 1 to {MAX_TURNS} whole turns")
    angle = direction * cmath.phase(end / start)
    if angle * radius < _SAME_POINT:
        angle += math.tau
    return direction * (angle + math.tau * (turns - 1))
