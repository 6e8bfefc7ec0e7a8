"""The rows of a long table as C initialisers, printed a column at a time.

The numbers are hexadecimal, which is exact, and several times quicker to print than decimal.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

LONG = 20_000  # rows
_BLOCK = 10_000
_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)

Characters = NDArray[np.uint8]  # (places, rows), where 0 stands for no character


def long_rows(array: np.ndarray) -> Iterator[str]:
    """Blocks of lines: one for each structure of an array, with its fields in order."""
    for first in range(0, len(array), _BLOCK):
        block = array[first : first + _BLOCK]
        always, line = np.ones(len(block), bool), []
        for name in array.dtype.names or ():
            columns = block[name].reshape(len(block), -1).T
            opening, closing = ("{", "},") if len(columns) > 1 else ("", ",")
            for index, column in enumerate(columns):
                line += [_text("," if index else opening, always), *_number(column)]
            line.append(_text(closing, always))
        text = np.concatenate(
            [_text("{", always), *line[:-1], line[-1][:-1], _text("},\n", always)]
        )
        yield text.T.tobytes().translate(None, b"\0").decode("ascii")


def _number(values: np.ndarray) -> list[Characters]:
    always = np.ones(len(values), bool)
    if values.dtype.kind == "u":
        return [*_hexadecimal(values.astype(np.uint64)), _text("u", always)]
    if values.dtype.kind == "i":
        # Without the suffix, 0x80000000 would be unsigned, and stay so with a minus before it.
        sizes = np.abs(values.astype(np.int64)).astype(np.uint64)
        return [_text("-", values < 0), *_hexadecimal(sizes), _text("LL", sizes >= 2**31)]
    bits = np.finfo(values.dtype).nmant + 1
    mantissas, exponents = np.frexp(np.abs(values))
    nonzero, exponents = values != 0, exponents - bits
    powers = np.array([[1000], [100], [10], [1]])
    decimal = _DIGITS[np.abs(exponents) // powers % 10] * (
        np.abs(exponents) >= powers - 1 // powers
    )
    return [
        _text("-", np.signbit(values)),
        *_hexadecimal(np.ldexp(mantissas, bits).astype(np.uint64)),
        _text(".", ~nonzero),
        _text("p", nonzero),
        _text("-", nonzero & (exponents < 0)),
        decimal * nonzero,
        _text("f", always & (values.dtype == np.float32)),
    ]


def _hexadecimal(values: NDArray[np.uint64]) -> list[Characters]:
    """With no leading zeros, and with no prefix on 0."""
    places = max((int(values.max()).bit_length() + 3) // 4, 1)
    shifted = values >> np.arange(4 * places - 4, -1, -4, dtype=np.uint64)[:, None]
    digits = _DIGITS.take(shifted.astype(np.uint8) & 15)
    digits[:-1] *= shifted[:-1] != 0
    return [_text("0x", values != 0), digits]


def _text(text: str, where: NDArray[np.bool_]) -> Characters:
    return np.frombuffer(text.encode(), np.uint8)[:, None] * where
