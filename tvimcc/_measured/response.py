"""A frequency response, in the form and the units that its header gives."""

from __future__ import annotations

import re

import numpy as np

from tvimcc._arrays import Array, ComplexArray, Indices
from tvimcc._errors import InputError
from tvimcc._measured.records import Response
from tvimcc._measured.request import Request
from tvimcc._measured.sheet import Column, Sheet
from tvimcc._table.header import name_and_unit, words_of

MIN_FREQUENCIES = 8

# A column has the first role for which its heading has a word. Of two columns with one role, the
# one with the earlier word wins: an analyser's "Gain" is the response, and its "Amplitude" is not.
_ROLES = {
    "coherence": "coherence coh gamma",
    "imaginary": "imaginary imag im",
    "phase": "phase pha ph phi angle ang arg deg degree degrees",
    "magnitude": "magnitude mag gain db modulus abs betrag amplitude ampl amp",
    "real": "real re",
    "response": "response resp frf h g",
    "frequency": "frequency frequencies freq freqs frequenz hz khz omega ω f w",
}
_PARTNERS = {"real": "imaginary", "magnitude": "phase"}
_HEADERS = 'head the columns "Hz, real, imag", or "Hz, dB, deg"'


def holds_response(sheet: Sheet, request: Request) -> bool:
    if any(request.column(key) is not None for key in ("frequency", "response", "coherence")):
        return True
    if any(request.column(key) is not None for key in ("command", "position", "time")):
        return False
    is_log = any(column.stem in ("time", "t", "command", "position") for column in sheet.columns)
    has_phase = _with_role(sheet, "phase") and _with_role(sheet, "magnitude")
    return bool(_with_role(sheet, "frequency") and (not is_log or has_phase))


def read_response(sheet: Sheet, request: Request) -> Response:
    frequency = _choose(sheet, request, "frequency")
    if frequency is None:
        raise sheet.missing("frequency", "no column is named frequency")
    parts = _value_columns(sheet, request, frequency)
    coherence = _choose(sheet, request, "coherence")
    if coherence and coherence.rows != frequency.rows and request.column("coherence") is None:
        coherence = None
    read = sheet.read([frequency, *parts, *([coherence] if coherence else [])])
    notices = sheet.notices
    with np.errstate(all="ignore"):
        values = _complex_values(parts, read[1 : 1 + len(parts)], notices)
        values = values * request.position_scale(parts[0].unit, notices) / request.command_scale
    angles = 2 * np.pi * request.sample_time * _hertz(frequency, read[0].real, notices)
    usable = _usable(angles, values, sheet, request.sample_time)
    # Sweeps run downwards too, and their segments share their ends.
    rising, place, repeats = np.unique(angles[usable], return_inverse=True, return_counts=True)
    if len(rising) < MIN_FREQUENCIES:
        raise InputError(
            f"has {len(rising)} frequencies below the Nyquist frequency, "
            f"{0.5 / request.sample_time:g} Hz",
            f"measure at least {MIN_FREQUENCIES}, and check their unit and sample_time",
        )
    if len(place) > 1.5 * len(rising):
        fix = "save each response in its own file"
        raise InputError("holds most frequencies more than once", fix)

    def mean(samples: Array) -> Array:
        return np.bincount(place, samples[usable]) / repeats

    return Response(
        request.label,
        np.minimum(rising, np.pi),
        mean(values.real) + 1j * mean(values.imag),
        _fractions(mean(read[-1].real), coherence) if coherence else None,
        request.labelled(notices),
    )


def _own_name(column: Column) -> str:
    return column.name if column.rows is None else column.name.rpartition(".")[2]


def _words(column: Column) -> list[str]:
    return words_of(f"{_own_name(column)} {column.unit}".replace("°", " deg "))


def _role(column: Column) -> tuple[str, int]:
    """With the rank of the word that shows it."""
    words = _words(column)
    if {"hz", "khz"} & set(words_of(column.unit)) or _is_angular_frequency(column):
        return "frequency", 0
    # The name comes first, so that "Gain (deg/V)" is no phase; but "H (deg)" is one.
    named = words_of(name_and_unit(_own_name(column))[0])
    for own, roles in ((named, list(_ROLES)[:-2]), (words, list(_ROLES))):
        for role in roles:
            for rank, word in enumerate(_ROLES[role].split()):
                if word in own:
                    return role, rank
    return ("phase", 99) if words == ["rad"] else ("", 0)


def _is_angular_frequency(column: Column) -> bool:
    text = f"{column.name} {column.unit}".lower()
    frequency_words = {*_ROLES["frequency"].split(), "angular", "rad", "s", "sec", "per"}
    return set(_words(column)) <= frequency_words and bool(re.search(r"rad\W?(per.)?s", text))


def _with_role(sheet: Sheet, role: str) -> list[Column]:
    ranks = {column: _role(column) for column in sheet.columns if not column.problem}
    found = [column for column, (its_role, _) in ranks.items() if its_role == role]
    return sorted(found, key=lambda column: ranks[column][1])


def _choose(sheet: Sheet, request: Request, key: str) -> Column | None:
    if request.column(key) is not None:
        return sheet.require(key, request.column(key))
    return next(iter(_with_role(sheet, key)), None)


def _value_columns(sheet: Sheet, request: Request, frequency: Column) -> list[Column]:
    """One of complex values, or a real and an imaginary part, or a magnitude and a phase."""
    if request.column("response") is not None:
        first = sheet.require("response", request.column("response"))
        partners = _with_role(sheet, _PARTNERS.get(_role(first)[0], "none"))
        nearest = sorted(partners, key=lambda c: (c.number < first.number, c.number))
        return [first, *nearest[:1]]
    for role, partner in _PARTNERS.items():
        firsts, seconds = _with_role(sheet, role), _with_role(sheet, partner)
        if firsts and len(seconds) == 1:
            best = [column for column in firsts if _role(column) == _role(firsts[0])]
            return [min(best, key=lambda c: abs(c.number - seconds[0].number + 0.5)), seconds[0]]
        if firsts and seconds:
            cause = f"there are {len(seconds)} responses, so name the {role} of one"
            raise sheet.missing("response", cause)
    others = [
        column
        for column in sheet.columns
        if column.rows == frequency.rows and not column.problem and column != frequency
        if _role(column)[0] not in ("frequency", "coherence")
    ]
    named = [column for column in others if _role(column)[0] == "response"]
    if len(named) == 1 or len(others) == 1:
        return (named or others)[:1]
    if frequency.rows is None:
        raise InputError("the header does not say what form the response has", _HEADERS)
    raise sheet.missing("response", "no column is named response")


def _complex_values(parts: list[Column], read: list[Array], notices: list[str]) -> ComplexArray:
    if len(parts) == 1:
        if not np.iscomplexobj(read[0]):
            raise InputError(f"{parts[0]} has no phase", f"give complex values, or {_HEADERS}")
        return np.asarray(read[0], dtype=complex)
    first, second = read[0].real, read[1].real
    if _role(parts[0])[0] == "real":
        return first + 1j * second
    in_decibels = "db" in _words(parts[0])
    if not in_decibels and (first < 0).any():
        in_decibels = True
        notices.append(f"{parts[0]} has no unit and is negative in places, so it is taken as dB")
    elif not (in_decibels or parts[0].unit or {"abs", "lin", "linear"} & set(_words(parts[0]))):
        notices.append(f"{parts[0]} has no unit, and is taken as a ratio; if it is dB, head it so")
    magnitude = 10 ** (first / 20) if in_decibels else first
    return magnitude * np.exp(1j * _radians(parts[1], second, notices))


def _radians(column: Column, phase: Array, notices: list[str]) -> Array:
    words = set(_words(column))
    if words & {"deg", "degree", "degrees", "grad"}:
        return np.radians(phase)
    if words & {"rad", "radian", "radians"}:
        return phase
    largest = np.abs(phase[np.isfinite(phase)]).max(initial=0)
    if 7 < largest < 60:
        fix = 'head it "phase (deg)" or "phase (rad)"'
        raise InputError(f"{column} may be in degrees or in radians", fix)
    unit = "degrees" if largest > 7 else "radians"
    notices.append(f"{column} has no unit, and is taken as {unit}")
    return np.radians(phase) if largest > 7 else phase


def _hertz(column: Column, frequency: Array, notices: list[str]) -> Array:
    words = set(_words(column))
    if "khz" in words:
        return 1000 * frequency
    if "hz" in words:
        return frequency
    if words & {"rad", "rads", "omega", "ω", "w"}:
        return frequency / (2 * np.pi)
    if column.unit:
        raise InputError(f"{column} is in an unknown unit", "give it in Hz, kHz or rad/s")
    if column.rows is None:
        notices.append(f"{column} has no unit, and is taken as Hz")
    return frequency


def _usable(angles: Array, values: ComplexArray, sheet: Sheet, sample_time: float) -> Indices:
    """The rows above 0 Hz and up to the Nyquist frequency that have a value."""
    with np.errstate(all="ignore"):
        sound = np.isfinite(angles) & (np.abs(values) > 1e-100) & (np.abs(values) < 1e100)
    if (lacking := np.flatnonzero(~sound & (angles != 0))).size:
        sheet.notices.append(
            f"rows without a finite, nonzero value are ignored: {len(lacking):,}, "
            f"the first at {sheet.place(lacking[0])}"
        )
    beyond = (angles > np.pi * (1 + 1e-6)) | (angles < 0)
    if beyond.any():
        sheet.notices.append(
            f"frequencies outside 0 to {0.5 / sample_time:g} Hz, the Nyquist frequency, are "
            "ignored; measure the response through the controller, at the job's sample_time"
        )
    return np.flatnonzero(sound & ~beyond & (angles > 0))


def _fractions(coherence: Array, column: Column) -> Array:
    fractions = np.nan_to_num(coherence) / (100 if column.unit == "%" else 1)
    if not (np.abs(fractions - 0.5) < 0.51).all():
        raise InputError(f"{column} is not between 0 and 1", "give the coherence as a fraction")
    return np.clip(fractions, 0, 1)
