"""The segments of a path's data, as rows of complex numbers: c0, c1, c2, c3, u, v, sweep."""

from __future__ import annotations

import cmath
import math
import re

from tvimcc._contour.svg.frames import NUMBER

Row = tuple[complex, complex, complex, complex, complex, complex, float]

ARGUMENTS = {"m": 2, "l": 2, "h": 1, "v": 1, "c": 6, "s": 4, "q": 4, "t": 2, "a": 7, "z": 0}
_LETTERS = "".join(ARGUMENTS) + "".join(ARGUMENTS).upper()
_COMMAND = re.compile(rf"([{_LETTERS}])([^{_LETTERS}]*+)")
_VALUE = rf"[\s,]*+((?>{NUMBER.pattern}))"
_WHOLE = re.compile(rf"(?:[\s,{_LETTERS}]++|(?>{NUMBER.pattern}))*+")
_ARC = re.compile(
    _VALUE * 3 + r"[\s,]*+([01])(?:\.0+(?=[\s,]))?" * 2 + _VALUE * 2
)  # flags may touch


def line(start: complex, end: complex) -> Row:
    return start, end - start, 0, 0, 0, 0, 0.0


def path_rows(data: str) -> list[Row]:
    data = data.strip()
    if data in ("", "none"):
        return []
    if rest := data[_WHOLE.match(data).end() :]:  # type: ignore[union-attr]
        raise ValueError(f"its data holds {rest[:20]!r}")
    if data[0] not in "Mm":
        raise ValueError("its data does not start with M")
    rows: list[Row] = []
    here = first = pull = 0j  # `pull` leads from a curve's last control point to its end
    last = ""
    for letter, text in _COMMAND.findall(data):
        kind, relative = letter.lower(), letter > "Z"
        for values in _argument_sets(kind, text):
            base = here if relative else 0j
            if kind == "z":
                end = first
            elif kind == "h":
                end = complex(base.real + values[0], here.imag)
            elif kind == "v":
                end = complex(here.real, base.imag + values[0])
            else:
                end = base + complex(values[-2], values[-1])
            if kind == "m":
                first, kind = end, "l"  # further pairs are lines
            elif kind in "cs":
                smooth = pull if last in ("c", "s") else 0
                leave = base + complex(values[0], values[1]) - here if kind == "c" else smooth
                pull = end - base - complex(values[-4], values[-3])
                rows.append(_cubic(here, end, leave, pull))
            elif kind in "qt":
                smooth = pull if last in ("q", "t") else 0
                leave = base + complex(values[0], values[1]) - here if kind == "q" else smooth
                pull = end - here - leave
                rows.append((here, 2 * leave, pull - leave, 0, 0, 0, 0.0))
            elif kind == "a" and values[0] and values[1] and end != here:
                rows.append(_arc(here, end, *values[:5]))
            else:
                rows.append(line(here, end))
            here, last = end, kind
    return rows


def _argument_sets(kind: str, text: str) -> list[list[float]]:
    count = ARGUMENTS[kind]
    if kind != "a" and len(words := text.replace(",", " ").split()) == count:
        try:
            return [list(map(float, words))]  # as most are written, and quickly read
        except ValueError:
            pass
    if kind == "a":
        numbers = [number for found in _ARC.findall(text) for number in found]
        whole = bool(numbers) and not _ARC.sub("", text).replace(",", "").strip()
    else:
        numbers = NUMBER.findall(text)
        whole = len(numbers) % count == 0 < len(numbers) if count else not numbers
    if not whole:
        raise ValueError(
            f"{kind.upper()} takes {count} numbers at a time, not {text.strip()[:30]!r}"
        )
    values = list(map(float, numbers))
    if len(values) == count:
        return [values]
    return [values[at : at + count] for at in range(0, len(values), count)]


def _cubic(start: complex, end: complex, leave: complex, pull: complex) -> Row:
    chord = end - start
    return start, 3 * leave, 3 * (chord - pull - 2 * leave), 3 * (leave + pull) - 2 * chord, 0, 0, 0


def _arc(
    start: complex, end: complex, rx: float, ry: float, tilt: float, large: float, positive: float
) -> Row:
    """Worked out on the unit circle, of which the ellipse is a stretched and turned copy."""
    turn, rx, ry = cmath.rect(1, math.radians(tilt)), abs(rx), abs(ry)
    half = (end - start) / 2 / turn
    half = complex(half.real / rx, half.imag / ry)
    grown = max(abs(half), 1.0)  # radii that cannot span the chord grow until they do
    half /= grown
    height = math.sqrt(max(1 - abs(half) ** 2, 0.0))
    spoke = -half - 1j * half / abs(half) * (height if large != positive else -height)
    angle = 2 * math.atan2(abs(half), -height if large else height)
    u, v = (grown * turn * complex(rx * p.real, ry * p.imag) for p in (spoke, 1j * spoke))
    return start - u, 0, 0, 0, u, v, angle if positive else -angle
