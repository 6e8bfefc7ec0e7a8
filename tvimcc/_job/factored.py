"""A model as zeros, poles and a gain, which stay accurate at orders where coefficients do not.

The variable is sT, or δ = z − 1 for a sampled model. Both are small for slow dynamics.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from tvimcc._arrays import Array, ComplexArray

StateSpace = tuple[Array, Array, Array]  # A (n, n), B (n,) and C (n,)

_MANY = 10  # coefficients
_INFINITE = 1e9  # a zero this many times the fastest pole is only rounding


@dataclass(frozen=True, eq=False)
class Factored:
    """gain Π(x − zero) / Π(x − pole), with fewer zeros than poles."""

    zeros: ComplexArray
    poles: ComplexArray
    gain: float

    def at(self, x: ArrayLike) -> ComplexArray:
        point = np.asarray(x, dtype=complex)
        num, den = np.full_like(point, self.gain), np.ones_like(point)
        for zero in self.zeros:
            num *= point - zero
        for pole in self.poles:
            den *= point - pole
        return num / den

    def polynomials(self) -> tuple[Array, Array]:
        return self.gain * with_roots(self.zeros), with_roots(self.poles)

    def state_space(self) -> StateSpace:
        """A chain of sections from the fastest to the slowest, each with a gain near 1."""
        sizes = np.sort(np.abs(self.poles))
        floor = sizes[min(2, len(sizes) - 1)] or 1.0  # beyond the two poles of a rigid body
        size = len(sizes)
        a, b, c = np.zeros((size, size)), np.zeros(size), np.zeros(size)
        through, gain, end = 1.0, self.gain, size
        for zeros, poles in _sections(self.zeros, self.poles):
            own = slice(end - len(poles), end)
            scale = np.prod(np.maximum(abs(poles), floor)) / np.prod(np.maximum(abs(zeros), floor))
            block, push, output, direct = _section(scale * with_roots(zeros), poles, floor)
            a[end - 1], b[end - 1] = push * c, push * through
            a[own, own] = block
            c, through, gain, end = direct * c, direct * through, gain / scale, own.start
            c[own] = output
        return a, gain * b, c


def with_roots(roots: ComplexArray) -> Array:
    """The real monic polynomial."""
    return np.atleast_1d(np.poly(roots)).real


def roots_of(polynomial: Array) -> ComplexArray:
    """At a high order, LAPACK's balancing fails on many small roots unless they are scaled."""
    moving = np.trim_zeros(polynomial, "b")
    if len(moving) < _MANY:
        return np.roots(polynomial).astype(complex)
    exponents = np.frexp(moving[[0, -1]])[1]
    shift = int(exponents[1] - exponents[0]) // (len(moving) - 1)
    return 2.0**shift * np.roots(np.ldexp(polynomial, -shift * np.arange(len(polynomial)))) + 0j


def factor(system: StateSpace, poles: ComplexArray) -> Factored:
    """Find the zeros and the gain of a system whose poles are known."""
    a, b, c = _balanced(*system)
    size, fastest = len(a), np.abs(poles).max() or 1.0
    pencil = np.block([[a, b[:, None] / (abs(b).max() or 1)], [c / (abs(c).max() or 1), 0]])
    tops, bottoms = linalg.eigvals(pencil, np.diag([1.0] * size + [0]), homogeneous_eigvals=True)
    finite = np.abs(tops) < _INFINITE * max(fastest, 1) * np.abs(bottoms)
    found = tops[finite] / bottoms[finite]
    upper = found[found.imag > 0]
    zeros = np.concatenate([found[found.imag == 0], upper, upper.conj()])
    while len(zeros) >= size:
        zeros = zeros[np.abs(zeros) < np.abs(zeros).max()]
    # The gain is matched where the output loses the least by cancelling among the states.
    slowest = np.abs(poles[poles != 0]).min(initial=fastest)
    probes = np.geomspace(max(slowest / 2, 1e-4 * min(fastest, 1)), fastest, 7) * np.exp(1.1j)
    states = np.linalg.solve(probes[:, None, None] * np.eye(size) - a, b[:, None])[..., 0]
    best = np.argmax(np.abs(states @ c) / (np.abs(states).max(axis=1) + np.finfo(float).tiny))
    gain = states[best] @ c / Factored(zeros, poles, 1.0).at(probes[best])
    return Factored(zeros, poles, float(gain.real))


def hold(model: Factored, late: float) -> Factored:
    """Sample a continuous model. A command that is `late` adds a pole at z = 0."""
    a, b, c = model.state_space()
    size, poles = len(a), np.expm1(model.poles)
    integrating = np.block([[a, np.eye(size)], [np.zeros((size, 2 * size))]])
    whole = linalg.expm(integrating)[:size, size:]
    if not late:
        return factor((whole @ a, whole @ b, c), poles)
    unit = np.abs(b).max()  # of the state that keeps the command before
    early = linalg.expm(integrating * (1 - late))[:size, size:] @ b
    change = np.block([[whole @ a, (whole @ b - early)[:, None] / unit], [np.zeros(size), -1]])
    return factor((change, np.append(early, unit), np.append(c, 0)), np.append(poles, -1))


def unhold(model: Factored, poles: ComplexArray) -> Factored:
    """The continuous model, with these poles, that samples to `model`."""
    change, b, c = model.state_space()
    size, unit = len(change), np.abs(b).max()
    step = np.eye(size + 1) + np.block([[change, b[:, None] / unit], [np.zeros(size + 1)]])
    rates = linalg.logm(step).real
    return factor((rates[:size, :size], unit * rates[:size, size], c), poles)


def _balanced(a: Array, b: Array, c: Array) -> StateSpace:
    """The same system, with its states scaled to one size."""
    for _ in range(3):
        sides = b / (abs(b).max() or 1), c / (abs(c).max() or 1)
        system = np.block([[a - np.diag(np.diag(a)), sides[0][:, None]], [sides[1], 0]])
        scale = linalg.lapack.dgebal(system, scale=1)[3]
        scale = scale[:-1] / scale[-1]
        a, b, c = a / scale[:, None] * scale, b / scale, c * scale
    return a, b, c


def _sections(zeros: ComplexArray, poles: ComplexArray) -> list[tuple[ComplexArray, ComplexArray]]:
    """The poles in pairs, the fastest first, each with the nearest zeros that it has room for."""
    real = np.array(sorted(poles[poles.imag == 0], key=abs))
    groups = [np.array([pole, pole.conjugate()]) for pole in poles[poles.imag > 0]]
    groups += [real[start : start + 2] for start in range(0, len(real), 2)]
    groups.sort(key=lambda group: -np.abs(group).max())
    taken: list[list[complex]] = [[] for _ in groups]
    sizes = np.log([np.abs(group).max() + 1e-9 for group in groups])
    pairs = [[zero, zero.conjugate()] for zero in zeros[zeros.imag > 0]]
    for left in (pairs, [[zero] for zero in zeros[zeros.imag == 0]]):
        gaps = np.abs(np.log([abs(own[0]) + 1e-9 for own in left])[:, None] - sizes)
        for flat in np.argsort(gaps, axis=None, kind="stable").tolist():
            zero, group = divmod(flat, len(groups))
            if left[zero] and len(taken[group]) + len(left[zero]) <= len(groups[group]):
                taken[group] += left[zero]
                left[zero] = []
    return [(np.array(own, dtype=complex), group) for own, group in zip(taken, groups, strict=True)]


def _section(num: Array, poles: ComplexArray, floor: float) -> tuple[Array, float, Array, float]:
    """A, the input's weight on the last state, C and D. Real poles stay exact, on the diagonal."""
    den, size = with_roots(poles), max(np.abs(poles).max(), floor)
    direct = num[0] if len(num) == len(den) else 0.0
    rest = (np.pad(num, (len(den) - len(num), 0)) - direct * den)[1:]
    if len(poles) == 1:
        return poles.real[None], size, rest / size, direct
    if poles[0].imag:
        block = np.array([[0, size], [-den[2] / size, -den[1]]])
    else:
        block = np.array([[poles[0].real, size], [0, poles[1].real]])
    output = np.array([(rest[1] + rest[0] * block[0, 0]) / size, rest[0]]) / size
    return block, size, output, direct
