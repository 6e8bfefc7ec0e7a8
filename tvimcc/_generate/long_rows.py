"""The rows of a long table as C initialisers.

The numbers are hexadecimal, which is exact, and several times quicker to print than decimal.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tvimcc._kernels import c_literals

LONG = 20_000  # rows
_BLOCK = 4000


def long_rows(array: np.ndarray) -> Iterator[str]:
    """Blocks of lines: one for each structure of an array, with its fields in order."""
    fields = [array[name].reshape(len(array), -1) for name in array.dtype.names or ()]
    entries = (",".join("@" * field.shape[1]) for field in fields)
    line = "{" + ",".join(f"{{{entry}}}" if "," in entry else entry for entry in entries) + "},\n"
    kinds = "".join(
        (field.dtype.char if field.dtype.kind == "f" else field.dtype.kind) * field.shape[1]
        for field in fields
    )
    for first in range(0, len(array), _BLOCK):
        block = np.hstack([_widened(field[first : first + _BLOCK]) for field in fields])
        yield c_literals(np.ascontiguousarray(block), kinds.encode(), line.encode().split(b"@"))


def _widened(values: np.ndarray) -> np.ndarray:
    is_real = values.dtype.kind == "f"
    return values.astype(float).view(np.int64) if is_real else values.astype(np.int64)
