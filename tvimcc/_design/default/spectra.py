"""Closed-loop polynomials as spectral factors: the poles that LQ control and Kalman filters give.

On the unit circle |δ − r|² = r² + (1 + r) x with x = |δ|², so a spectrum is a polynomial in x.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tvimcc._arrays import Array, ComplexArray
from tvimcc._design.analysis.modes import light_modes
from tvimcc._job.plant import SampledPlant

_NOTCH_DAMPING = 0.6
_FAST = 0.7  # a zero further than this from z = 1 would only draw a pole to ring beside it


@dataclass(frozen=True)
class Family:
    """Loops whose poles move from the plant's towards `kept` roots, as their speed rises."""

    poles: ComplexArray  # in δ
    kept: ComplexArray

    def polynomials(self, shapes: Array) -> Array:
        """Monic and stable, or NaN. A row of `shapes` is the log of a speed, then weights."""
        speed = np.exp(shapes[:, :1])
        own = _spectrum(self.poles)
        weight = _smooth_power(self.poles, speed) / _smooth_power(self.kept, speed)
        terms = np.column_stack([np.ones(len(shapes)), shapes[:, 1:]])
        spectra = np.tile(own, (len(shapes), 1))
        kept = _spectrum(self.kept)
        for power, term in enumerate(terms.T[: len(own) - len(kept)]):
            spectra[:, power : power + len(kept)] += (
                weight * term[:, None] * kept / speed ** (2 * power)
            )
        return _factor(spectra)


def families(plant: SampledPlant) -> list[tuple[Family, Family]]:
    """(regulators, observers): moving every pole, then leaving ever more light modes alone."""
    poles, zeros = plant.poles - 1, plant.zeros - 1
    slow_zeros = zeros[np.abs(zeros) < _FAST]
    choices = [slow_zeros]
    light = light_modes(plant) - 1
    light = light[np.abs(1 + light) < 1]  # an undamped mode has to be moved
    for lowest in np.abs(light)[::-1]:
        left = light[np.abs(light) >= lowest]
        kept = np.r_[left, left.conj(), slow_zeros[np.abs(slow_zeros) < lowest / 3]]
        if len(kept) < len(poles):
            choices.append(kept)
    return [(Family(poles, kept), Family(np.append(poles, 0), kept)) for kept in choices]


def notching_family(plant: SampledPlant, modes: ComplexArray) -> tuple[Family, Family]:
    """Loops with a wide notch on these modes: feedback leaves them, and the observer damps them."""
    poles = plant.poles - 1
    damped = np.expm1(np.abs(np.log(modes)) * np.exp(1j * np.arccos(-_NOTCH_DAMPING)))
    light, damped = (np.r_[roots, roots.conj()] for roots in (modes - 1, damped))
    rest = poles[np.argsort(np.abs(poles[:, None] - light).min(axis=1))[len(light) :]]
    return Family(poles, light), Family(np.r_[rest, damped, 0], damped)


def _spectrum(roots: ComplexArray) -> Array:
    """Ascending powers of x."""
    spectrum = np.ones(1, dtype=complex)
    for root in roots:
        spectrum = np.convolve(spectrum, [root**2, 1 + root])
    return spectrum.real


def _smooth_power(roots: ComplexArray, speed: Array) -> Array:
    return np.prod(np.abs(roots) ** 2 + speed**2, axis=1, keepdims=True)


def _factor(spectra: Array) -> Array:
    """Solved for 1 / x, where a pole at z = 0 is a root at 0 and not at infinity."""
    count, order = len(spectra), spectra.shape[1] - 1
    companions = np.tile(np.eye(order, k=-1), (count, 1, 1))
    companions[:, 0] = -spectra[:, 1:] / spectra[:, :1]
    inverse = np.linalg.eigvals(companions).astype(complex)
    roots = -2 / (1 + np.sqrt(1 - 4 * inverse))
    polynomials = np.zeros((count, order + 1), dtype=complex)
    polynomials[:, 0] = 1
    for root in roots.T:
        polynomials[:, 1:] -= root[:, None] * polynomials[:, :-1]
    stable = (np.abs(1 + roots) < 1 - 1e-9).all(axis=1, keepdims=True)
    return np.where(stable, polynomials.real, np.nan)
