"""A plant in any of its input forms, checked and reduced to one minimal transfer function."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tvimcc._arrays import Array, ComplexArray
from tvimcc._errors import InfeasibleError, InputError
from tvimcc._job import precise
from tvimcc._job.keys import Plant

MAX_ORDER = 8
MAX_DELAY = 50  # samples
MAX_STATES = 16  # before common factors and delays are taken out

_COMMON = 1e-6  # a pole and a zero cancel if that changes the response by less than this
_HIDDEN = 1e-4  # a zero this near, relatively, hides a pole: rounding splits triple roots by 1e-5
_STILL = 1e-10  # per sample: a slower root is an integrator that rounding has moved
_LARGEST = 1e100  # coefficients and their products stay far from overflow
_FASTEST_GROWTH = 100.0  # per sample


@dataclass(frozen=True)
class Minimal:
    """In descending powers of sT, or of δ = z − 1 if `sampled`; den is monic."""

    num: Array
    den: Array
    sampled: bool
    delay: float  # samples


def minimal_form(plant: Plant, sample_time: float) -> Minimal:
    sampled = plant.domain == "z"
    num, den = _polynomials(plant)
    delay = plant.delay / sample_time
    if sampled:
        while len(den) > len(num) + 1 and den[-1] == 0:
            den, delay = den[:-1], delay + 1
    _check_size(len(den) - 1, MAX_STATES)
    if sampled and plant.A is None:
        num, den = precise.about_one(num), precise.about_one(den)
    elif sampled:
        num, den = _state_space_about_one(plant, len(den))
    num, den = _normalised(num, den, 1.0 if sampled else sample_time)
    num, den = _cancel(_snap_integrators(num), _snap_integrators(den), sampled, sample_time)
    _check_size(len(den) - 1, MAX_ORDER)
    if num[-1] == 0:
        raise InfeasibleError(
            "has no gain at rest, so no steady command holds a position",
            "give the model from command to position, not to velocity",
            "plant",
        )
    if delay > MAX_DELAY + 1e-6:
        raise InputError(
            f"is {delay:g} samples, above the limit of {MAX_DELAY}",
            "give it in seconds, or sample more slowly",
            "plant.delay",
        )
    return Minimal(num, den, sampled, round(delay) if abs(delay - round(delay)) < 1e-6 else delay)


def _polynomials(plant: Plant) -> tuple[Array, Array]:
    """In powers of s or z, without leading zeros, and strictly proper."""
    given = [key for key in ("num", "den", "A", "B", "C") if getattr(plant, key) is not None]
    if given not in (["num", "den"], ["A", "B", "C"]):
        raise InputError(
            f"has {', '.join(given) or 'no model'}", "give num and den, or A, B and C", "plant"
        )
    if plant.D not in (None, ((0.0,),)):
        raise InputError(
            "is not 0, so the position would follow the command at once",
            "add the lag of the drive to the model",
            "plant.D",
        )
    if plant.A is None:
        num, den = np.array(plant.num), np.array(plant.den)
    else:
        num, den = precise.transfer_function(*_matrices(plant), centre=0)
    num, den = np.trim_zeros(num, "f"), np.trim_zeros(den, "f")
    if not den.size:
        raise InputError("is all zeros", "give the denominator's coefficients", "plant.den")
    if not num.size:
        keys = "num" if plant.A is None else "B and C"
        raise InputError("the command never reaches the position", f"check {keys}", "plant")
    if len(num) >= len(den):
        raise InputError(
            "is not strictly proper, so the position would follow the command at once",
            "give den a higher degree than num, both in descending powers",
            "plant",
        )
    return num, den


def _matrices(plant: Plant) -> tuple[Array, Array, Array]:
    assert plant.A and plant.B and plant.C
    states = len(plant.A)
    _check_size(states, MAX_STATES)
    if any(len(row) != states for row in plant.A):
        raise InputError("is not square", "give a list of n rows of n numbers", "plant.A")
    for key, rows in (("B", plant.B), ("C", plant.C)):
        if [len(row) for row in rows] not in ([states], [1] * states):
            raise InputError(
                f"is not a vector of {states} numbers",
                "give one for each row of A: an axis has one command and one position",
                f"plant.{key}",
            )
    return np.array(plant.A), np.ravel(plant.B), np.ravel(plant.C)


def _state_space_about_one(plant: Plant, length: int) -> tuple[Array, Array]:
    """Without the poles at z = 0 that went into the delay, which leaves `length` in den."""
    num, den = precise.transfer_function(*_matrices(plant), centre=1)
    while len(den) > length:
        # Dividing by δ + 1 from the low powers up keeps the small coefficients exact.
        den = np.append(1.0, np.polydiv(den[::-1], [1.0, 1.0])[0][-2::-1])
    return np.trim_zeros(num, "f"), den


def _check_size(order: int, limit: int) -> None:
    if order > limit:
        raise InputError(
            f"has order {order}, above the limit of {MAX_ORDER}",
            "reduce the model, and give a dead time as delay",
            "plant",
        )


def _normalised(num: Array, den: Array, time_unit: float) -> tuple[Array, Array]:
    with np.errstate(all="ignore"):
        scale = time_unit ** np.arange(len(den)) / den[0] if den[0] else np.nan * den
        num, den = num * scale[len(den) - len(num) :], den * scale
    if not (1 / _LARGEST < abs(num).max(initial=0) < _LARGEST and abs(den).max() < _LARGEST):
        raise InputError(
            "has coefficients too large or too small to compute with", "check their units", "plant"
        )
    den[0] = 1.0
    return np.trim_zeros(num, "f"), den


def _snap_integrators(polynomial: Array) -> Array:
    still = np.count_nonzero(abs(np.roots(polynomial)) < _STILL)
    return np.append(polynomial[: len(polynomial) - still], np.zeros(still))


def _cancel(num: Array, den: Array, sampled: bool, sample_time: float) -> tuple[Array, Array]:
    """Take out stable common factors, and refuse the poles that no feedback could hold."""
    zeros, poles = list(np.roots(num)), []
    for pole in np.roots(den):
        margin = 1 - abs(1 + pole) if sampled else -pole.real
        stable = margin > _STILL * abs(pole)
        gaps = abs(np.array(zeros) - pole)
        if -margin > (_FASTEST_GROWTH if sampled else np.log(_FASTEST_GROWTH)):
            raise InfeasibleError(
                f"its pole at {_place(pole, sampled, sample_time)} grows more than a "
                "hundredfold each sample",
                "check domain and the signs of the coefficients, or sample faster",
                "plant",
            )
        if not zeros or gaps.min() > (_COMMON * margin if stable else _HIDDEN * abs(pole)):
            poles.append(pole)
        elif stable:
            del zeros[gaps.argmin()]
        else:
            raise InfeasibleError(
                f"cannot be stabilised: its mode at {_place(pole, sampled, sample_time)} does "
                "not decay, and the command does not reach it or the position does not show it",
                "remove that state or common factor if the machine does not have it",
                "plant",
            )
    if len(poles) == len(den) - 1:
        return num, den
    return num[0] * with_roots(np.array(zeros)), with_roots(np.array(poles))


def with_roots(roots: ComplexArray) -> Array:
    """The real monic polynomial."""
    return np.atleast_1d(np.poly(roots)).real


def _place(pole: complex, sampled: bool, sample_time: float) -> str:
    value = 1 + pole if sampled else pole / sample_time
    pair = f" ± {abs(value.imag):.4g}j" if value.imag else ""
    return f"{'z' if sampled else 's'} = {value.real:.4g}{pair}"
