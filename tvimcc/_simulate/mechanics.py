"""A plant taken apart into its body and its resonances, so that each resonance can be moved.

Time is in samples, and angles are in radians a sample.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.linalg import block_diag, eig, schur, solve_sylvester

from tvimcc._arrays import Array
from tvimcc._job.model import Plant
from tvimcc._job.plant import continuous_plant

LIGHT = 0.3  # the damping ratio under which a pair of poles counts as a resonance
MODE_RANGE = 4  # as in machine.c
_SLOWEST = 1e-5  # a slower pair of poles is two integrators that rounding has moved
_APART = 1e-4  # poles that are relatively nearer than this cannot be told apart


@dataclass(frozen=True)
class Resonance:
    """(output[0] + output[1] s) / (s² + 2 damping angle s + angle²): a sim_mode."""

    angle: float
    damping: float
    output: tuple[float, float]
    slope: float = 0.0
    place: float = 0.0

    def angle_at(self, position: float) -> float:
        moved = self.angle + self.slope * (position - self.place)
        return min(max(moved, self.angle / MODE_RANGE), self.angle * MODE_RANGE)

    def system(self, position: float) -> System:
        angle = self.angle_at(position)
        a = angle * np.array([[0, 1], [-1, -2 * self.damping]])
        return System(a, np.array([0, 1 / angle]), np.array(self.output) * [1, angle])


@dataclass(frozen=True)
class System:
    """x' = a x + b force, and the position is c x."""

    a: Array
    b: Array
    c: Array

    def __add__(self, other: System) -> System:
        return System(block_diag(self.a, other.a), np.r_[self.b, other.b], np.r_[self.c, other.c])


@dataclass(frozen=True)
class Mechanics:
    """`whole` is the sum of `rest` and the resonances, which rise in frequency."""

    whole: System
    rest: System
    resonances: tuple[Resonance, ...]
    sprung: bool  # whether the first resonance is the body itself, on its spring
    acceleration: float | None  # of the body, per command; None if the plant has one pole
    delay: float


@lru_cache(maxsize=256)
def mechanics_of(plant: Plant, sample_time: float) -> Mechanics | None:
    """None for a sampled model that does not say what happens between samples."""
    continuous = continuous_plant(plant, sample_time)
    if continuous is None:
        return None
    a, b, c, seconds = continuous
    whole = System(a * sample_time, np.ravel(b) * sample_time, np.ravel(c))
    poles, left, right = eig(whole.a, left=True)
    resonances, light = [], []
    for i in np.argsort(np.abs(poles)):
        pole, angle = poles[i], float(abs(poles[i]))
        alone = np.count_nonzero(np.abs(poles - pole) < _APART * angle) == 1
        if pole.imag > _SLOWEST and abs(pole.real) < LIGHT * angle and alone:
            row, column = left[:, i].conj(), right[:, i]
            residue = (whole.c @ column) * (row @ whole.b) / (row @ column)
            output = float(-2 * (residue * pole.conjugate()).real), float(2 * residue.real)
            resonances.append(Resonance(angle, float(-pole.real / angle), output))
            light.append(pole)
    sprung = bool(resonances and resonances[0].angle <= np.abs(poles).min() * (1 + _APART))
    rest = _without(whole, np.array(light)) if light else whole
    return Mechanics(
        whole, rest, tuple(resonances), sprung, _acceleration(whole, poles), seconds / sample_time
    )


def _without(whole: System, light: Array) -> System:
    """The part of the system that belongs to all its other poles."""

    def kept(real: float, imaginary: float) -> bool:
        return bool((np.abs(light - complex(real, abs(imaginary))) > _APART / 2 * abs(light)).all())

    a, basis, n = schur(whole.a, sort=kept)
    b, c = basis.T @ whole.b, whole.c @ basis
    coupling = solve_sylvester(a[:n, :n], -a[n:, n:], -a[:n, n:]) if n else np.empty((0, len(a)))
    return System(a[:n, :n], b[:n] - coupling @ b[n:], c[:n])


def _acceleration(whole: System, poles: Array) -> float | None:
    """The gain that is left at low frequency without the two slowest poles."""
    if len(poles) < 2:
        return None
    slow = poles[np.argsort(np.abs(poles))]
    s = 1j * max(1e-3 * abs(slow[min(2, len(slow) - 1)]), _SLOWEST)
    response = whole.c @ np.linalg.solve(s * np.eye(len(poles)) - whole.a, whole.b)
    return float((response * (s - slow[0]) * (s - slow[1])).real)


def scaled(mode: Resonance, gain: float) -> Resonance:
    return replace(mode, output=(gain * mode.output[0], gain * mode.output[1]))
