"""Arcs and splines as terms of `Geometry`. Points in their plane are complex numbers."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from tvimcc._errors import InputError

MAX_TURNS = 1000
_SAME_POINT = 1e-8  # mm: above the rounding of summed increments, below any program's last digit
_MAX_MISMATCH = 0.5  # mm


class Curve(NamedTuple):
    terms: tuple[complex, ...]  # c0, c1, c2, c3, u, v
    sweep: float
    length: float  # in the plane; near enough to turn an inverse-time feed into a speed


def arc(
    start: complex, end: complex, center: complex, direction: int, turns: float, slack: float
) -> Curve:
    """`slack` is how far the program's rounding may put the end off the circle."""
    spoke = start - center
    sweep = _sweep(spoke, end - center, direction, turns, slack)
    miss = end - center - spoke * cmath.exp(1j * sweep)  # taken up in proportion to t
    return Curve((center, miss, 0, 0, spoke, 1j * spoke), sweep, abs(spoke * sweep))


def spline(start: complex, end: complex, leave: complex, arrive: complex) -> Curve:
    """A cubic whose inner control points are `start + leave` and `end + arrive`."""
    chord = end - start
    powers = 3 * leave, 3 * (chord + arrive - 2 * leave), 3 * (leave - arrive) - 2 * chord
    hull = abs(leave) + abs(chord + arrive - leave) + abs(arrive)
    return Curve((start, *powers, 0, 0), 0.0, (hull + abs(chord)) / 2)


def center_from_radius(
    start: complex, end: complex, radius: float, direction: int, slack: float
) -> complex:
    """A negative radius takes the long way round; `direction` is 1 for anticlockwise."""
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
    """The signed angle from `start` to `end`, both measured from the centre."""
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
