"""NumPy structures as C99 initialisers that read back to the same bits."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

_INDENT = "    "
_WIDTH = 100


def rows(array: np.ndarray) -> str:
    """One line for each structure of an array, with its fields in order."""
    columns = []
    for name in array.dtype.names or ():
        values = array[name]
        text = _literals(values.ravel())
        if values.ndim > 1:
            width = values.shape[1]
            text = [f"{{{', '.join(text[i : i + width])}}}" for i in range(0, len(text), width)]
        columns.append(text)
    return "".join(f"{_INDENT}{{{', '.join(row)}}},\n" for row in zip(*columns, strict=True))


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
    """The shortest decimals that round back to each value."""
    suffix = {"float32": "f", "uint32": "u"}.get(values.dtype.name, "")
    return [text + suffix for text in values.astype(str).tolist()]
