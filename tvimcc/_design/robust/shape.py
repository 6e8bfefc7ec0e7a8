"""A controller as an integrator, one real zero and second-order sections, with smooth parameters.

With s = 2j tan(angle / 2), which is Tustin's map, the controller is

    sign × gain × (1 + s / zero) / s × Π (s²/n² + 2 ζn s/n + 1) / (s²/d² + 2 ζd s/d + 1)

Its parameters are ln gain and ln zero, then ln n, ζn, ln d and ln ζd of each section. Every value
of those gives a stable controller, apart from the integrator.
"""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array, ComplexArray

HEAD, SECTION = 2, 4  # parameters before the sections, and of each
HIGHEST_ZERO = 30.0
HIGHEST_POLE = 4.5  # a higher one would ring at half the sample rate
_LOWEST = 1e-5
_LEAST_DAMPING = 0.05  # of a pole: a sharper peak would rely on one exact frequency


def tustin(angles: Array) -> Array:
    """The frequency in s of each angle."""
    return 2 * np.tan(np.minimum(angles, np.pi - 1e-6) / 2)


def section(zero: float, zero_damping: float, pole: float, pole_damping: float) -> list[float]:
    return [np.log(zero), zero_damping, np.log(pole), np.log(pole_damping)]


def section_count(parameters: Array) -> int:
    return (len(parameters) - HEAD) // SECTION


def limits(sections: int) -> tuple[Array, Array]:
    """The least and the greatest of each parameter."""
    low = section(_LOWEST, -2.0, _LOWEST, _LEAST_DAMPING)
    high = section(HIGHEST_ZERO, 6.0, HIGHEST_POLE, 3.0)
    return (
        np.r_[-np.inf, np.log(_LOWEST), low * sections],
        np.r_[np.inf, np.log(HIGHEST_ZERO), high * sections],
    )


class Shape:
    """The response of one set of parameters, without its sign."""

    def __init__(self, parameters: Array, frequencies: Array) -> None:
        rows = parameters[HEAD:].reshape(-1, 2)  # a numerator, a denominator, and so on
        self._damping = rows[:, 1:].copy()
        self._damping[1::2] = np.exp(self._damping[1::2])
        self._ratio = frequencies * np.exp(-rows[:, :1])
        self._factors = (1 - self._ratio**2) + 1j * (2 * self._damping * self._ratio)
        self._zero = 1j * frequencies * np.exp(-parameters[1])
        sections = self._factors[::2].prod(axis=0) / self._factors[1::2].prod(axis=0)
        self.response = (1 + self._zero) * sections * (-1j * np.exp(parameters[0]) / frequencies)

    def slopes(self) -> ComplexArray:
        """(parameters, frequencies): the derivatives of the response's logarithm."""
        slopes = np.empty((HEAD + 2 * len(self._ratio), len(self._zero)), complex)
        slopes[0], slopes[1] = 1, -self._zero / (1 + self._zero)
        by_damping = 2 * self._ratio / self._factors
        by_damping[1::2] *= -1
        slopes[HEAD::2] = by_damping * (self._ratio - 1j * self._damping)
        slopes[HEAD + 1 :: 2] = 1j * by_damping
        slopes[HEAD + 3 :: SECTION] *= self._damping[1::2]
        return slopes


def polynomials(parameters: Array) -> tuple[Array, Array]:
    """The sections' numerators and denominators, each (sections, 3) in descending powers of δ."""
    rows = parameters[HEAD:].reshape(-1, 2)
    frequency, damping = np.exp(rows[:, :1]), rows[:, 1:].copy()
    damping[1::2] = np.exp(damping[1::2])
    # s = δ / (1 + δ/2), and the square of that divisor cancels within each section.
    terms = np.array([1, 0, 0]) / frequency**2 + 2 * damping / frequency * [0.5, 1, 0]
    terms += [0.25, 1, 1]
    return terms[::2], terms[1::2]


def integrator_numerator(parameters: Array) -> Array:
    """gain × (1 + s / zero) / s is this polynomial in δ, divided by δ."""
    return np.exp(parameters[0]) * np.array([0.5 + np.exp(-parameters[1]), 1])
