"""A rough model of an axis below its resonances, which is enough to move it about.

    sign × command = mass × acceleration + viscous × speed + stiffness × position + friction + load

Time is in samples. `tvimcc identify` makes the real model from the logs.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls
from scipy.signal import oaconvolve

from tvimcc._arrays import Array
from tvimcc._commission.bench import Trace

_MASS, _VISCOUS, _STIFFNESS, _FRICTION = range(4)
_DELAY = 2  # samples from a command to its force, on most machines
_HOPS = 12  # in a window
_MOST_ROWS = 4000  # of one trace
_PRESLIDINGS = np.geomspace(1e-4, 2e-2, 6)  # as fractions of the bound on the error
_WORTHWHILE = 0.6  # a term is kept if it leaves less than this of the misfit


@dataclass(frozen=True)
class Body:
    sign: float
    mass: float
    viscous: float
    stiffness: float
    friction: float
    presliding: float
    load: float  # the command that holds it at position 0


class BodyFit:
    """It improves with each trace that it is given."""

    def __init__(self, sign: float, width: int, bound: float, is_sprung: bool) -> None:
        self._terms = [_MASS, _FRICTION, *[_STIFFNESS] * is_sprung]
        self._sign, self._window = sign, max(round(1.5 * width), _HOPS)
        self._preslidings = bound * _PRESLIDINGS
        self._rows: list[Array] = []  # force, the three terms, 1, and each presliding's friction

    def add(self, trace: Trace, from_rest: bool = False) -> None:
        """A trace `from_rest` has stood still before its first sample."""
        window, hop = self._window, self._window // _HOPS
        force, position = self._sign * trace.command[:-_DELAY], trace.position[_DELAY:]
        if from_rest:
            force, position = (np.pad(each, (window, 0), "edge") for each in (force, position))
        if len(position) < 2 * window:
            return
        smooth = position[0] + _averaged(position - position[0], 2 * hop + 1, "same")
        smooth[-hop:] = position[-hop:]
        friction = np.repeat(_dahl(smooth[::hop], self._preslidings), hop, axis=1)
        friction = np.pad(friction, ((0, 0), (0, hop)), "edge")[:, hop // 2 :][:, : len(force)]
        acceleration = np.pad(np.diff(position, 2), 1)
        signals = [force, acceleration, np.gradient(position), position, np.ones(len(force))]
        rows = np.array([_averaged(signal, window, "valid") for signal in (*signals, *friction)])
        rows = rows[:, :: max(hop, len(force) // _MOST_ROWS)].T
        self._rows.append(rows / np.sqrt(len(rows)))

    def body(self, has_moved: bool) -> Body:
        """Pulses hardly tell a spring or damping from friction, so each must earn its place."""
        terms = self._terms
        misfit, body = self._fit(terms)
        left = {_VISCOUS, _STIFFNESS} - set(terms)
        while left:
            tries = {term: self._fit([*terms, term]) for term in left}
            left.remove(best := min(tries, key=lambda term: tries[term][0]))
            is_empty = not (body.mass or body.viscous or body.stiffness)
            if has_moved or is_empty or tries[best][0] < _WORTHWHILE * misfit:
                (misfit, body), terms = tries[best], [*terms, best]
        return body

    def _fit(self, terms: list[int]) -> tuple[float, Body]:
        rows = np.vstack(self._rows)
        means = rows[:, 4] @ rows / (rows[:, 4] @ rows[:, 4])
        rows = rows - np.outer(rows[:, 4], means)
        fits = []
        for index, presliding in enumerate(self._preslidings):
            columns = np.array([1, 2, 3, 5 + index])
            scales = np.linalg.norm(rows[:, columns[terms]], axis=0) + 1e-300
            found, misfit = nnls(rows[:, columns[terms]] / scales, rows[:, 0])
            values = np.zeros(4)
            values[terms] = found / scales
            load = self._sign * (means[0] - values @ means[columns])
            mass, viscous, stiffness, friction = values.tolist()
            body = Body(self._sign, mass, viscous, stiffness, friction, presliding, load)
            fits.append((float(misfit), body))
        return min(fits, key=lambda fit: fit[0])


def _averaged(signal: Array, length: int, mode: str) -> Array:
    window = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 4
    return np.asarray(oaconvolve(signal, window / window.sum(), mode))


def _dahl(position: Array, preslidings: Array) -> Array:
    """(preslidings, samples): Dahl's friction for a level of 1."""
    steps = np.diff(position, prepend=position[0])
    kept = np.exp(-np.abs(steps)[:, None] / preslidings)
    friction = np.sign(steps)[:, None] * (1 - kept)
    for row in range(1, len(steps)):
        friction[row] += kept[row] * friction[row - 1]
    return friction.T
