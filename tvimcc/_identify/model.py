"""The model that is fitted: a body and its modes, behind a lag and a delay.

Time is counted in samples, so frequencies are angles. The mechanics are a sum of terms
(gain + skew s) / (s² + width s + frequency²). The first term is the rigid body or the spring.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tvimcc._arrays import Array, ComplexArray

FREQUENCY, WIDTH, GAIN, SKEW = range(4)
LEAST_WIDTH = 1e-7  # keeps a rigid body's two poles apart

_GRID_STEP = 0.02


@dataclass(frozen=True, eq=False)
class Model:
    """A parameter that is exactly 0 is absent, and a fit leaves it so. The delay is always free."""

    terms: Array  # a row each, with the columns above
    delay: float = 0.0
    lag: float = 0.0  # the actuator is 1 / (1 + lag s + lag_shape (lag s)²)
    lag_shape: float = 0.0

    @property
    def order(self) -> int:
        return 2 * len(self.terms) + bool(self.lag) + bool(self.lag_shape)

    @property
    def is_rigid(self) -> bool:
        return bool(self.terms[0, FREQUENCY] == 0)

    def with_terms(self, terms: Array) -> Model:
        return replace(self, terms=terms)

    def lag_at(self, s: ComplexArray) -> ComplexArray:
        return 1 / (1 + self.lag * s * (1 + self.lag_shape * self.lag * s))

    def terms_at(self, s: ComplexArray) -> ComplexArray:
        """With one more dimension than `s`, for the terms."""
        frequency, width, gain, skew = self.terms.T
        s = s[..., None]
        return (gain + skew * s) / (s * (s + width) + frequency**2)

    def actuator(self, angles: Array) -> ComplexArray:
        """From the command to the force, with the hold and without its aliases."""
        s = 1j * angles
        return np.sinc(angles / (2 * np.pi)) * np.exp(-s * (self.delay + 0.5)) * self.lag_at(s)

    def response(self, angles: Array) -> ComplexArray:
        """From the held command to the sampled position, exactly."""
        poles, residues = self._fractions
        whole, late = divmod(self.delay, 1)
        early = _integral(poles, 1 - late)
        inputs = residues * np.array([early, _integral(poles, 1.0) - early])
        change = np.expm1(1j * angles)
        now, before = inputs @ (1 / (change - np.expm1(poles)[:, None]))
        return (now + before * (1 + change.conj())) * np.exp(-1j * whole * angles)

    @cached_property
    def _fractions(self) -> tuple[ComplexArray, ComplexArray]:
        """The poles, and the residue at each."""
        frequency, width, gain, skew = self.terms.T
        pairs = _roots(width, frequency**2)
        poles, residues = pairs.ravel(), ((gain + skew * pairs) / (pairs - pairs[::-1])).ravel()
        if not self.lag:
            return poles, residues
        own: ComplexArray
        if self.lag_shape:
            square = 1 / (self.lag_shape * self.lag**2)
            lags = _roots(self.lag * square, square)
            own = square / (lags - lags[::-1])
        else:
            lags = np.array([-1 / self.lag], dtype=complex)
            own = np.negative(lags)
        both = residues * self.lag_at(poles), own * self.terms_at(lags).sum(axis=1)
        return np.concatenate([poles, lags]), np.concatenate(both)

    def grid(self, low: float, high: float, step: float, widest: float) -> Array:
        """Angles between which the response changes by the fraction `step` at most.

        The change that the delay and a steady slope make is not counted: `widest` limits the
        relative spacing there.
        """
        frequency, width = self.terms[:, :2].T
        around = frequency[:, None] + width[:, None] / 2 * np.sinh(np.linspace(-5, 5, 61))
        fine = np.r_[np.geomspace(low, high, int(np.log(high / low) / 0.005) + 2), around.ravel()]
        fine = np.unique(fine[(fine >= low) & (fine <= high)])
        mechanics = self.terms_at(1j * fine).sum(axis=1)
        change = np.abs(np.log(mechanics[1:] / mechanics[:-1]))
        length = np.r_[0, np.maximum(change / step, np.diff(np.log(fine)) / widest).cumsum()]
        return np.interp(np.linspace(0, length[-1], int(length[-1]) + 2), length, fine)

    def acceleration(self, angles: Array) -> ComplexArray:
        """The response of the position's second difference, interpolated for speed."""
        low = max(angles[angles > 0].min(), 1e-8)
        grid = self.grid(low, np.pi, _GRID_STEP, _GRID_STEP / 2)
        smooth = self.response(grid) * second_difference(grid) * np.exp(1j * grid * self.delay)
        return np.interp(angles, grid, smooth) * np.exp(-1j * angles * self.delay)

    def strong_modes(self) -> Array:
        """The rows of the modes that stand out of the rest of the response as peaks."""
        modes = self.terms[1:]
        each = self.terms_at(1j * modes[:, FREQUENCY])
        own = np.diagonal(each, 1)
        is_light = modes[:, WIDTH] < 0.4 * modes[:, FREQUENCY]
        return modes[is_light & (np.abs(own) > 0.4 * np.abs(each.sum(axis=1) - own))]


def second_difference(angles: Array) -> Array:
    """The response of y[k + 1] − 2 y[k] + y[k − 1]."""
    return -4 * np.sin(angles / 2) ** 2


def _roots(width: Array | float, square: Array | float) -> ComplexArray:
    """Both roots of s² + width s + square. A double root is split, so that it has residues."""
    gap = np.sqrt(width**2 / 4 - square + 0j)
    fast = -width / 2 - gap - 1e-5 * width * (np.abs(gap) < 1e-5 * width)
    return np.array([fast, square / fast])


def _integral(poles: ComplexArray, time: float) -> ComplexArray:
    """Of exp(pole t), from 0 to `time`."""
    poles = poles - 1e-100  # an integrator's pole is 0
    return np.asarray(np.expm1(poles * time) / poles)
