"""A plant in any of its input forms, checked and reduced to one minimal transfer function."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tvimcc._arrays import Array, ComplexArray
from tvimcc._errors import InfeasibleError, InputError
from tvimcc._job import precise
from tvimcc._job.factored import Factored, factor, roots_of
from tvimcc._job.keys import Plant

MAX_ORDER = 40
LOW_ORDER = 8  # up to which coefficients hold a model, and are converted exactly
MAX_DELAY = 50  # samples
MAX_STATES = 64  # before common factors and delays are taken out

_COMMON = 1e-6  # a pole and a zero cancel if that changes the response by less than this
_HIDDEN = 1e-4  # a zero this near, relatively, hides a pole: rounding splits triple roots by 1e-5
_STILL = 1e-10  # per sample: a slower root is an integrator that rounding has moved
_LARGEST = 1e100  # coefficients and their products stay far from overflow
_FASTEST_GROWTH = 100.0  # per sample
_ROUNDING = 2.0**-53


@dataclass(frozen=True)
class Minimal:
    """In descending powers of sT, or of δ = z − 1 if `sampled`; den is monic."""

    num: Array
    den: Array
    roots: Factored  # the same model; above LOW_ORDER, only this form is accurate
    sampled: bool
    delay: float  # samples

    @property
    def is_low_order(self) -> bool:
        return len(self.den) - 1 <= LOW_ORDER


@lru_cache(maxsize=64)
def minimal_form(plant: Plant, sample_time: float) -> Minimal:
    sampled = plant.domain == "z"
    _check_keys(plant)
    if plant.A is not None and len(plant.A) > LOW_ORDER:
        given, shift = _from_states(plant, 1.0 if sampled else sample_time)
        num, den = given.polynomials()
    else:
        num, den, given, shift = _from_coefficients(plant, 1.0 if sampled else sample_time)
    delay = plant.delay / sample_time + shift
    roots = _cancel(given, sampled, sample_time)
    if len(roots.poles) < len(given.poles) or len(roots.poles) > LOW_ORDER:
        num, den = roots.polynomials()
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
    whole = round(delay) if abs(delay - round(delay)) < 1e-6 else delay
    return Minimal(num, den, roots, sampled, whole)


def _from_coefficients(plant: Plant, time_unit: float) -> tuple[Array, Array, Factored, int]:
    """The model in both forms, and the samples of delay that its poles at z = 0 make."""
    sampled, shift = plant.domain == "z", 0
    num, den = _polynomials(plant)
    while sampled and len(den) > len(num) + 1 and den[-1] == 0:
        den, shift = den[:-1], shift + 1
    given = num, den
    _check_size(len(den) - 1, MAX_STATES)
    if sampled and plant.A is None:
        num, den = precise.about_one(num), precise.about_one(den)
    elif sampled:
        num, den = _state_space_about_one(plant, len(den))
    num, den = map(_snap_integrators, _normalised(num, den, time_unit))
    if not sampled or len(den) - 1 <= LOW_ORDER:
        return num, den, Factored(roots_of(num), roots_of(den), num[0]), shift
    roots = Factored(_sampled_roots(given[0], num), _sampled_roots(given[1], den), num[0])
    _check_digits(given[1], roots.poles)
    return num, den, roots, shift


def _sampled_roots(in_z: Array, in_delta: Array) -> ComplexArray:
    """As δ. Roots that crowd round z = 1 are found in powers of δ, and others in powers of z."""

    def doubt(polynomial: Array, roots: ComplexArray) -> float:
        slopes = np.abs(np.polyval(np.polyder(polynomial), roots)) + 1e-300
        return (np.polyval(np.abs(polynomial), np.abs(roots)) / slopes).max(initial=0)

    near, around = roots_of(in_delta), roots_of(in_z)
    still = np.count_nonzero(near == 0)
    around = around[np.argsort(np.abs(around - 1))]
    with np.errstate(all="ignore"):
        if doubt(in_delta, near) <= doubt(in_z, around[still:]) or around[:still].imag.sum():
            return near
    return np.append(np.zeros(still), around[still:] - 1)


def _check_digits(den: Array, poles: ComplexArray) -> None:
    """Refuse a denominator in z whose last digits change the response at its own poles."""
    moving = poles[np.abs(poles) > 0.01]
    points = np.expm1(np.minimum(np.abs(moving), 2) * (0.01 + 1j))
    sizes = np.abs(points[:, None] - poles).prod(axis=1)
    if len(den) > 2 * LOW_ORDER + 1 and (0.01 * sizes < _ROUNDING * abs(den / den[0]).sum()).any():
        raise InputError(
            f"has order {len(den) - 1}, and its slow poles are lost in the rounding of "
            "coefficients in z",
            "give the model in s, or as A, B and C",
            "plant",
        )


def _from_states(plant: Plant, time_unit: float) -> tuple[Factored, int]:
    """As `_from_coefficients`, for a model of too many states to be converted exactly."""
    sampled = plant.domain == "z"
    a, b, c = _matrices(plant)
    with np.errstate(all="ignore"):
        a, b = a * time_unit - sampled * np.eye(len(a)), b * time_unit
        try:
            model = factor((a, b, c), _snap_roots(np.linalg.eigvals(a) + 0j))
        except ValueError:  # also NumPy's LinAlgError
            raise _out_of_range() from None
        if model.gain == 0:
            raise InputError("the command never reaches the position", "check B and C", "plant")
        _normalised(*model.polynomials(), 1.0)
    at_origin = np.flatnonzero(model.poles == -1) if sampled else np.zeros(0, dtype=int)
    at_origin = at_origin[: len(model.poles) - len(model.zeros) - 1]
    poles = np.delete(model.poles, at_origin)
    return Factored(_snap_roots(model.zeros), poles, model.gain), len(at_origin)


def _snap_roots(roots: ComplexArray) -> ComplexArray:
    """Rounding splits a double root at 0 widely, but changes its polynomial only a little."""
    roots = roots[np.argsort(np.abs(roots), kind="stable")]
    for count in range(min(3, len(roots)), 1, -1):
        if np.abs(np.poly(roots[:count])[1:]).max() < 500 * _ROUNDING:
            roots[:count] = 0
    return np.where(np.abs(roots) < _STILL, 0, roots)


def _check_keys(plant: Plant) -> None:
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


def _polynomials(plant: Plant) -> tuple[Array, Array]:
    """In powers of s or z, without leading zeros, and strictly proper."""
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
    largest = _LARGEST if len(den) <= 2 * LOW_ORDER + 1 else _LARGEST**2
    if not (1 / largest < abs(num).max(initial=0) < largest and abs(den).max() < largest):
        raise _out_of_range()
    den[0] = 1.0
    return np.trim_zeros(num, "f"), den


def _out_of_range() -> InputError:
    return InputError(
        "has coefficients too large or too small to compute with", "check their units", "plant"
    )


def _snap_integrators(polynomial: Array) -> Array:
    still = np.count_nonzero(abs(roots_of(polynomial)) < _STILL)
    return np.append(polynomial[: len(polynomial) - still], np.zeros(still))


def _cancel(model: Factored, sampled: bool, sample_time: float) -> Factored:
    """Take out stable common factors, and refuse the poles that no feedback could hold."""
    zeros, poles = list(model.zeros), []
    for pole in model.poles:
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
    return Factored(_paired(zeros), _paired(poles), model.gain)


def _paired(roots: list[complex]) -> ComplexArray:
    """Rounding may split a double real root into a pair, of which only one is then cancelled."""
    return np.array([root if np.conj(root) in roots else root.real for root in roots], complex)


def _place(pole: complex, sampled: bool, sample_time: float) -> str:
    value = 1 + pole if sampled else pole / sample_time
    pair = f" ± {abs(value.imag):.4g}j" if value.imag else ""
    return f"{'z' if sampled else 's'} = {value.real:.4g}{pair}"
