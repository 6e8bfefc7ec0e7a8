"""Wording shared by the errors about a job's names and values."""

from __future__ import annotations

import difflib
import reprlib
from collections.abc import Iterable

_SHORT = reprlib.Repr()
_SHORT.maxlevel, _SHORT.maxstring = 2, 50


def quoted(value: object) -> str:
    """A user's value on one short line, with control characters escaped."""
    if isinstance(value, int) and value.bit_length() > 128:
        return "so large"  # Python refuses to print thousands of digits
    return str(value).lower() if isinstance(value, bool) else _SHORT.repr(value)


def closest(word: str, known: Iterable[str]) -> str | None:
    by_lower_case = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(word[:100].lower(), by_lower_case, n=1, cutoff=0.65)
    return by_lower_case[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """The fix for an unknown name."""
    names = list(known)
    match = closest(word, names)
    return f"did you mean {match}?" if match else f"use one of {', '.join(names)}"
