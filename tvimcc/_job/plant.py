"""A plant as the controller sees it, sampled, and as the machine is, continuous."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import matrix_balance, solve_triangular, toeplitz

from tvimcc._arrays import Array, ComplexArray
from tvimcc._errors import InputError
from tvimcc._job.keys import JobKeys, Plant
from tvimcc._job.minimal import Minimal, minimal_form, with_roots
from tvimcc._job.precise import companion, zero_order_hold

_AT_ORIGIN = 1e-7  # a pole this near z = 0 has no logarithm to speak of


@dataclass(frozen=True)
class SampledPlant:
    """P(z) = z^−delay num(δ) / den(δ), in descending powers of δ = z − 1.

    Slow poles crowd round z = 1, where powers of z lose them in rounding and powers of δ do not.
    """

    num: Array  # length per command; of lower degree than den
    den: Array  # monic; it ends in one exact zero for each integrator
    delay: int  # whole samples; a fraction of one is a pole at z = 0 in den
    sample_time: float

    def response(self, z: ArrayLike) -> ComplexArray:
        point = np.asarray(z, dtype=complex)
        return np.polyval(self.num, point - 1) / np.polyval(self.den, point - 1) / point**self.delay

    @property
    def poles(self) -> ComplexArray:
        return 1 + np.roots(self.den).astype(complex)

    @property
    def zeros(self) -> ComplexArray:
        return 1 + np.roots(self.num).astype(complex)

    def observer_form(self) -> tuple[Array, Array]:
        """A and b of δx = A x + b u, without the delay. The first state is the position."""
        order = len(self.den) - 1
        matrix = np.eye(order, k=1)
        matrix[:, 0] -= self.den[1:]
        return matrix, np.pad(self.num, (order - len(self.num), 0))

    def inverse_series(self, terms: int) -> Array:
        """Taylor coefficients of 1/P(e^(sT)): the command per position, velocity, and so on."""
        powers = np.arange(terms)
        exponential = 1 / np.array([math.factorial(power) for power in range(terms)], dtype=float)
        # A truncated series is a triangular Toeplitz matrix: products and quotients are its own.
        delta = np.tril(toeplitz(exponential), -1)
        basis = np.array([np.linalg.matrix_power(delta, k) for k in range(len(self.den))])
        num, den = (np.tensordot(p[::-1], basis[: len(p)], 1) for p in (self.num, self.den))
        advance = exponential * float(self.delay) ** powers
        return solve_triangular(num, den @ advance, lower=True) * self.sample_time**powers


@lru_cache(maxsize=64)
def sample_plant(plant: Plant, sample_time: float) -> SampledPlant:
    """The plant behind a zero-order hold, exactly, also with a fractional delay."""
    model = minimal_form(plant, sample_time)
    whole, late = divmod(model.delay, 1)
    num, den = model.num, model.den
    if late or not model.sampled:
        continuous = _continuous(model)
        if continuous is None:
            raise InputError(
                f"is {model.delay:g} samples, and a model with a real pole at or left of z = 0 "
                "does not say what happens between samples",
                "give a whole number of samples, or the continuous model",
                "plant.delay",
            )
        num, den = zero_order_hold(*continuous, late)
    num = np.trim_zeros(num, "f")
    num.flags.writeable = den.flags.writeable = False  # the cache shares them
    return SampledPlant(num, den, int(whole), sample_time)


def plants_of(job: JobKeys) -> dict[str, SampledPlant]:
    """Of the driven axes. Those of a measured job must have been identified."""
    for name, axis in job.axes.items():
        if axis.plant is None and not axis.external:
            raise InputError(
                "is missing",
                "give the axis's logs in measured, or its model in plant, or external = true "
                "for a master that the controller does not drive",
                f"axes.{name}.plant",
            )
    return {
        name: sample_plant(axis.plant, job.sample_time)
        for name, axis in job.axes.items()
        if axis.plant is not None
    }


def continuous_plant(plant: Plant, sample_time: float) -> tuple[Array, Array, Array, float] | None:
    """A (n, n), B (n,), C (n,) and the delay, in seconds; None if no model samples to this one."""
    model = minimal_form(plant, sample_time)
    continuous = _continuous(model)
    if continuous is None:
        return None
    num, den = continuous
    matrix, (scale, _) = matrix_balance(companion(den), permute=False, separate=True)
    inputs = np.eye(len(num))[0] / scale
    return matrix / sample_time, inputs / sample_time, num * scale, model.delay * sample_time


def _continuous(model: Minimal) -> tuple[Array, Array] | None:
    """In powers of sT, with one coefficient in the numerator for each state."""
    order = len(model.den) - 1
    num = np.pad(model.num, (order - len(model.num), 0))
    if not model.sampled:
        return num, model.den
    roots = np.roots(model.den).astype(complex)
    if np.any((abs(roots.imag) < _AT_ORIGIN) & (1 + roots.real < _AT_ORIGIN)):
        return None
    # log(1 + δ), without rounding δ against 1 as NumPy's complex log1p does.
    den = with_roots(2 * np.arctanh(roots / (2 + roots)))
    sampled_powers, _ = zero_order_hold(np.eye(order), den)
    return np.linalg.solve(sampled_powers.T, num).astype(float), den
