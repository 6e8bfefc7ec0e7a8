"""NumPy structures as C99 initialisers that read back to the same bits."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np

from tvimcc._generate.long_rows import LONG, long_rows

_INDENT = "    "
_WIDTH = 100
_BLOCK = 10_000  # rows
# Nine digits tell any two floats apart, and are far quicker to find than the fewest that do.
_FORMATS = {"float32": "%#.9gf", "float64": "%r", "uint32": "%du", "int32": "%d", "int64": "%d"}


def rows(array: np.ndarray) -> Iterator[str]:
    """Blocks of lines: one for each structure of an array, with its fields in order."""
    if len(array) > LONG:
        yield from long_rows(array)
        return
    fields = [array[name].reshape(len(array), -1) for name in array.dtype.names or ()]
    entries = [", ".join([_FORMATS[field.dtype.name]] * field.shape[1]) for field in fields]
    braced = (f"{{{entry}}}" if "," in entry else entry for entry in entries)
    line = f"{_INDENT}{{{', '.join(braced)}}},\n"
    for first in range(0, len(array), _BLOCK):
        columns = [each.tolist() for field in fields for each in field[first : first + _BLOCK].T]
        yield "".join([line % row for row in zip(*columns, strict=True)])


def structure(record: np.ndarray, pointers: Mapping[str, str], depth: int = 0) -> str:
    """Every field by name. `pointers` gives the text of those that point at other arrays."""
    inner = _INDENT * (depth + 1)
    lines = [
        f"{inner}.{name} = {pointers.get(name) or _value(record[name], depth + 1)},\n"
        for name in record.dtype.names or ()
    ]
    return f"{{\n{''.join(lines)}{_INDENT * depth}}}"


def _value(value: np.ndarray, depth: int) -> str:
    if not value.ndim:
        return structure(value, {}, depth) if value.dtype.names else _literals(value[None])[0]
    outer = _INDENT * depth
    if not value.dtype.names:
        entries = _literals(value)
        if len(", ".join(entries)) < _WIDTH - len(outer) - 20:
            return f"{{{', '.join(entries)}}}"
    else:
        entries = [structure(value[index, ...], {}, depth + 1) for index in range(len(value))]
    return "{\n" + "".join(f"{outer}{_INDENT}{entry},\n" for entry in entries) + outer + "}"


def _literals(values: np.ndarray) -> list[str]:
    """Short decimals that round back to each value. NumPy's own text differs between versions."""
    if values.dtype == np.float32:
        return [f"{_shortest(value)!r}f" for value in values.tolist()]
    suffix = "u" if values.dtype == np.uint32 else ""
    return [f"{value!r}{suffix}" for value in values.tolist()]


def _shortest(single: float) -> float:
    """The number with the fewest digits that is well within the rounding of a float32."""
    if single == 0 or not math.isfinite(single):
        return single
    with np.errstate(over="ignore"):
        neighbours = np.nextafter(np.float32(single), np.array([-np.inf, np.inf], np.float32))
    spacing = min(abs(neighbour - single) for neighbour in neighbours.tolist())
    rounded = (float(f"{single:.{digits}g}") for digits in range(1, 10))
    return next(number for number in rounded if abs(number - single) < 0.49 * spacing)
