"""A plant's lightly damped modes, and the same plant with those modes at other frequencies."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from tvimcc._arrays import Array, ComplexArray, Mask
from tvimcc._job.factored import Factored, StateSpace, factor
from tvimcc._job.keys import Plant
from tvimcc._job.plant import continuous_model

LIGHT = 0.2  # the damping ratio below which a pair of poles is a resonance

_APART = 1e-6  # equal modes are set this far apart, relatively, so that each has a residue


def light_modes(plant: Plant, sample_time: float) -> Array:
    """Their natural frequencies in radians a sample, rising. Some may be above π."""
    continuous = continuous_model(plant, sample_time)
    return np.abs(_upper_modes(continuous[0].poles)) if continuous else np.zeros(0)


def with_modes_scaled(plant: Plant, sample_time: float, factors: ArrayLike) -> Plant:
    """A continuous plant whose `light_modes` are multiplied by one factor, or by one each.

    This is a change of stiffness. In the sum of terms share / (s² + 2ζωs + ω²) behind the
    actuator's lag, each ω changes, and each ζ and share stays.
    """
    continuous = continuous_model(plant, sample_time)
    if continuous is None or not _is_light(continuous[0].poles).any():
        return plant
    model, delay = continuous
    modes = _upper_modes(model.poles)
    for index in range(1, len(modes)):
        if np.abs(modes[:index] - modes[index]).min() < _APART * abs(modes[index]):
            modes[index] *= 1 + (index + 1) * _APART
    body, lags = _body_and_lags(model)
    mechanics = Factored(model.zeros, np.concatenate([body, modes, modes.conj()]), model.gain)
    moved = modes * np.broadcast_to(factors, modes.shape)
    terms = [_term(mechanics, *pair) for pair in zip(modes, moved, strict=True)]
    if len(body):
        terms.append(_without_modes(mechanics))
    blocks, inputs, outputs = zip(*terms, strict=True)
    summed = factor(
        (linalg.block_diag(*blocks), np.concatenate(inputs), np.concatenate(outputs)),
        np.concatenate([body, moved, moved.conj()]),
    )
    a, b, c = Factored(summed.zeros, np.append(summed.poles, lags), summed.gain).state_space()
    a, b = a / sample_time, b / sample_time
    return Plant(domain="s", A=a.tolist(), B=b.tolist(), C=c.tolist(), delay=delay * sample_time)


def _is_light(poles: ComplexArray) -> Mask:
    return np.abs(poles.real) < LIGHT * np.abs(poles)


def _upper_modes(poles: ComplexArray) -> ComplexArray:
    upper = poles[_is_light(poles) & (poles.imag > 0)]
    return upper[np.argsort(np.abs(upper))]


def _body_and_lags(model: Factored) -> tuple[ComplexArray, ComplexArray]:
    """Of the other poles, the fastest are the actuator's, as far as the rest stays a mass."""
    others = model.poles[~_is_light(model.poles)]
    others = others[np.argsort(-np.abs(others), kind="stable")]
    second_slowest = np.sort(np.abs(model.poles))[1]
    count = min(len(model.poles) - len(model.zeros) - 2, np.sum(np.abs(others) > second_slowest))
    count = max(count, 0)
    is_lag = np.abs(others) > (abs(others[count]) if count < len(others) else 0)  # no half pair
    return others[~is_lag], others[is_lag]


def _term(mechanics: Factored, pole: complex, moved: complex) -> StateSpace:
    """The mode's (skew s + share) over the moved poles."""
    residue = Factored(mechanics.zeros, mechanics.poles[mechanics.poles != pole], mechanics.gain)
    value, size = complex(residue.at(pole)), abs(moved)
    skew, share = 2 * value.real, -2 * (value * pole.conjugate()).real
    block = np.array([[0, size], [-size, 2 * moved.real]])
    return block, np.array([0.0, 1.0]), np.array([share / size, skew])


def _without_modes(mechanics: Factored) -> StateSpace:
    """The remaining terms of the sum. They may have repeated poles, and so no residues."""
    a, b, c = mechanics.state_space()
    modes = mechanics.poles[_is_light(mechanics.poles)]
    body = mechanics.poles[~_is_light(mechanics.poles)]

    def is_body(real: float, imaginary: float) -> bool:
        pole = complex(real, imaginary)
        return bool(np.abs(body - pole).min() < np.abs(modes - pole).min())

    form, basis, count = linalg.schur(a, sort=is_body)
    own, rest = slice(count), slice(count, None)
    coupling = linalg.solve_sylvester(form[own, own], -form[rest, rest], form[own, rest])
    b = basis.T @ b
    return form[own, own], b[own] + coupling @ b[rest], (c @ basis)[own]
