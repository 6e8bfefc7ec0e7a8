"""Arguments of the wrong type get an error that names them, before any long work."""

from __future__ import annotations

import re
from collections.abc import Iterable
from numbers import Integral, Real

from tvimcc._errors import InputError
from tvimcc._job.spelling import quoted

_SIZE = re.compile(r"(\d{1,12}(?:\.\d+)?) ?(?:([km])i?)?b?", re.IGNORECASE)
_FREQUENCY = re.compile(r"(\d{1,12}(?:\.\d+)?(?:e\+?\d{1,2})?) ?([kmg]?)(?:hz)?", re.IGNORECASE)
_HERTZ = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_BYTES = {"": 1, "k": 2**10, "m": 2**20}


def check_numbers(**arguments: object) -> None:
    for name, value in arguments.items():
        _require(_is_number(value), value, name, "a number")


def check_whole_numbers(**arguments: object) -> None:
    for name, value in arguments.items():
        _require(_is_number(value) and isinstance(value, Integral), value, name, "a whole number")


def check_options(
    *,
    duration: object = None,
    window: object = None,
    executor: object = None,
    progress: object = None,
) -> None:
    """Each may be None."""
    if duration is not None:
        check_numbers(duration=duration)
    if window is not None:
        times = list(window) if isinstance(window, Iterable) else []
        is_pair = len(times) == 2 and all(map(_is_number, times))
        _require(is_pair, window, "window", "the first and the last time, such as (0.5, 1.0)")
    if executor is not None:
        _require(hasattr(executor, "submit"), executor, "executor", "a concurrent.futures.Executor")
    if progress is not None:
        _require(callable(progress), progress, "progress", "a function of (done, total)")


def size_in_bytes(size: int | str, where: str) -> int:
    """A number as it is, or text such as "64k"."""
    if not isinstance(size, str):
        check_numbers(**{where: size})
        return size
    found = _SIZE.fullmatch(size.strip())
    if not found:
        raise InputError(
            f"{quoted(size)} is not a size", "give bytes, or a size such as 64k", where
        )
    return int(float(found[1]) * _BYTES[(found[2] or "").lower()])


def clock_in_hertz(clock: float | str) -> float:
    """A number as it is, or text such as "168MHz". A bare 168 is refused as a likely slip."""
    if isinstance(clock, str):
        found = _FREQUENCY.fullmatch(clock.strip())
        hertz = float(found[1]) * _HERTZ[found[2].lower()] if found else 0.0
    else:
        check_numbers(clock=clock)
        hertz = float(clock)
    wanted = "a processor's clock in Hz or with its unit, such as 168e6 or 168MHz"
    _require(1e4 <= hertz <= 1e10, clock, "clock", wanted)
    return hertz


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _require(holds: bool, value: object, where: str, wanted: str) -> None:
    if not holds:
        raise InputError(f"cannot be {quoted(value)}", f"give {wanted}", where)
