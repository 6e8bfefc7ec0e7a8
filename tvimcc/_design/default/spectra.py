"""Closed-loop polynomials as spectral factors: the poles that LQ control and Kalman filters give.

On the unit circle |δ − r|² = r² + (1 + r) x with x = |δ|², so a spectrum is a polynomial in x.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tvimcc._arrays import Array, ComplexArray
from tvimcc._job.plant import SampledPlant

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


def families(plant: SampledPlant) -> tuple[Family, Family]:
    """Regulators and observers that move every pole."""
    poles, zeros = plant.poles - 1, plant.zeros - 1
    kept = zeros[np.abs(zeros) < _FAST]
    return Family(poles, kept), Family(np.append(poles, 0), kept)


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
