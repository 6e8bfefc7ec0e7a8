"""The units of length that jobs and contour files may have."""

from __future__ import annotations

from typing import Literal

LengthUnit = Literal["nm", "um", "mm", "cm", "m", "in"]
FileUnit = Literal["nm", "um", "mm", "cm", "m", "in", "mil", "ft", "pt", "px", "px90"]

MM_PER_UNIT = {
    "nm": 1e-6,
    "um": 1e-3,
    "mm": 1.0,
    "cm": 10.0,
    "m": 1000.0,
    "in": 25.4,
    "mil": 0.0254,
    "ft": 304.8,
    "pt": 25.4 / 72,  # Illustrator's
    "px": 25.4 / 96,
    "px90": 25.4 / 90,  # Inkscape's before 0.92
}
_PREFIXES = {"nano": "nm", "micro": "um", "milli": "mm", "centi": "cm", "": "m"}
SPELLINGS = {
    **dict.fromkeys(["\N{MICRO SIGN}m", "\N{GREEK SMALL LETTER MU}m", "micron", "microns"], "um"),
    **dict.fromkeys(["inch", "inches"], "in"),
    **dict.fromkeys(["mils", "thou"], "mil"),
    **dict.fromkeys(["foot", "feet"], "ft"),
    **{
        prefix + word: unit
        for prefix, unit in _PREFIXES.items()
        for word in ("metre", "metres", "meter", "meters")
    },
}


def unit_named(word: str) -> str | None:
    """The key of `MM_PER_UNIT` that a word spells, in any case."""
    word = word.strip().lower()
    word = SPELLINGS.get(word, word)
    return word if word in MM_PER_UNIT else None


def symbol(unit: str) -> str:
    """The unit as people read it."""
    return "\N{MICRO SIGN}m" if unit == "um" else unit


def error_unit(unit: str) -> tuple[str, float]:
    """The symbol in which to show errors of a job in `unit`, and the factor that leads to it."""
    name = unit_named(unit)
    if name in ("mm", "cm", "m"):
        return symbol("um"), MM_PER_UNIT[name] / MM_PER_UNIT["um"]
    return symbol(name or unit), 1.0
