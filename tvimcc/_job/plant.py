"""A plant as the controller sees it, sampled, and as the machine is, continuous."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import matrix_balance, solve_triangular, toeplitz

from tvimcc._arrays import Array, ComplexArray
from tvimcc._errors import InputError
from tvimcc._job.factored import Factored, StateSpace, hold, unhold, with_roots
from tvimcc._job.keys import JobKeys, Plant
from tvimcc._job.minimal import Minimal, minimal_form
from tvimcc._job.precise import companion, zero_order_hold

_AT_ORIGIN = 1e-7  # a pole this near z = 0 has no logarithm to speak of


@dataclass(frozen=True)
class SampledPlant:
    """P(z) = z^−delay num(δ) / den(δ), in descending powers of δ = z − 1.

    Slow poles crowd round z = 1, where powers of z lose them in rounding and powers of δ do not.
    Above order 9, only the last few coefficients of `num` and `den` are of use, and `num` may be
    replaced only by a multiple. All but `observer_form` then work from the roots.
    """

    num: Array  # length per command; of lower degree than den
    den: Array  # monic; it ends in one exact zero for each integrator
    delay: int  # whole samples; a fraction of one is a pole at z = 0 in den
    sample_time: float
    roots: tuple[ComplexArray, ComplexArray] | None = None  # of num and den, at a high order

    @cached_property
    def _factored(self) -> Factored:
        zeros, poles = self.roots or (np.roots(self.num) + 0j, np.roots(self.den) + 0j)
        return Factored(zeros, poles, np.trim_zeros(self.num, "f")[0])

    def response(self, z: ArrayLike) -> ComplexArray:
        point = np.asarray(z, dtype=complex)
        if self.roots:
            return self._factored.at(point - 1) / point**self.delay
        return np.polyval(self.num, point - 1) / np.polyval(self.den, point - 1) / point**self.delay

    @property
    def poles(self) -> ComplexArray:
        return 1 + self._factored.poles

    @property
    def zeros(self) -> ComplexArray:
        return 1 + self._factored.zeros

    def state_space(self) -> StateSpace:
        """A, b and c of δx = A x + b u and y = c x, without the delay."""
        return self._factored.state_space()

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
        basis = np.array([np.linalg.matrix_power(delta, k) for k in range(terms)])
        num, den = (np.tensordot(p[::-1][:terms], basis[: len(p)], 1) for p in (self.num, self.den))
        advance = exponential * float(self.delay) ** powers
        return solve_triangular(num, den @ advance, lower=True) * self.sample_time**powers


@lru_cache(maxsize=64)
def sample_plant(plant: Plant, sample_time: float) -> SampledPlant:
    """The plant behind a zero-order hold, exactly, also with a fractional delay."""
    model = minimal_form(plant, sample_time)
    whole, late = divmod(model.delay, 1)
    num, den, roots = model.num, model.den, model.roots
    if late or not model.sampled:
        if not _has_continuous(model):
            raise InputError(
                f"is {model.delay:g} samples, and a model with a real pole at or left of z = 0 "
                "does not say what happens between samples",
                "give a whole number of samples, or the continuous model",
                "plant.delay",
            )
        if model.is_low_order:
            num, den = zero_order_hold(*_continuous(model), late)
        else:
            roots = hold(_continuous_roots(model), late)
            num, den = roots.polynomials()
    num = np.trim_zeros(num, "f")
    num.flags.writeable = den.flags.writeable = False  # the cache shares them
    exact = None if model.is_low_order else (roots.zeros, roots.poles)
    return SampledPlant(num, den, int(whole), sample_time, exact)


def plants_of(job: JobKeys) -> dict[str, SampledPlant]:
    """Of the driven axes. Those of a measured job must have been identified."""
    for name, axis in job.axes.items():
        if axis.plant is None and not axis.external:
            raise InputError(
                "is missing",
                "give the axis's logs in measured, or its model in plant, or external = true "
                "for a master that the controller does not drive; "
                "`tvimcc measure` records logs",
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
    if not _has_continuous(model):
        return None
    if not model.is_low_order:
        a, b, c = _continuous_roots(model).state_space()
        return a / sample_time, b / sample_time, c, model.delay * sample_time
    num, den = _continuous(model)
    matrix, (scale, _) = matrix_balance(companion(den), permute=False, separate=True)
    inputs = np.eye(len(num))[0] / scale
    return matrix / sample_time, inputs / sample_time, num * scale, model.delay * sample_time


def _has_continuous(model: Minimal) -> bool:
    poles = model.roots.poles
    on_the_cut = (abs(poles.imag) < _AT_ORIGIN) & (1 + poles.real < _AT_ORIGIN)
    return not (model.sampled and on_the_cut.any())


def _continuous_poles(model: Minimal) -> ComplexArray:
    """log(1 + δ), without rounding δ against 1 as NumPy's complex log1p does."""
    return 2 * np.arctanh(model.roots.poles / (2 + model.roots.poles))


def _continuous_roots(model: Minimal) -> Factored:
    return unhold(model.roots, _continuous_poles(model)) if model.sampled else model.roots


def _continuous(model: Minimal) -> tuple[Array, Array]:
    """In powers of sT, with one coefficient in the numerator for each state."""
    order = len(model.den) - 1
    num = np.pad(model.num, (order - len(model.num), 0))
    if not model.sampled:
        return num, model.den
    den = with_roots(_continuous_poles(model))
    sampled_powers, _ = zero_order_hold(np.eye(order), den)
    return np.linalg.solve(sampled_powers.T, num).astype(float), den
