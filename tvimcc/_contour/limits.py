"""Limits on contour files: far above what users bring, and low enough to refuse quickly."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tvimcc._errors import InputError

MAX_BYTES = 64 * 2**20
MAX_SEGMENTS = 1_000_000
MAX_LINES = 2 * MAX_SEGMENTS  # of a program or a point list
MAX_NESTING = 64  # blocks, SVG elements, brackets
MAX_COORDINATE = 1e12


def check_segments(count: int) -> None:
    if count > MAX_SEGMENTS:
        raise InputError(
            f"the contour has more than {MAX_SEGMENTS:,} segments",
            "split it, or export it with a coarser tolerance",
        )


def check_coordinates(values: ArrayLike) -> None:
    if not (np.abs(values) <= MAX_COORDINATE).all():
        raise InputError(
            f"a coordinate is not a number or lies beyond {MAX_COORDINATE:g}", "correct it"
        )


def split_lines(text: str) -> list[str]:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"the file has more than {MAX_LINES:,} lines", "split it")
    return text.split("\n")
