"""Numbers and small tables as plain text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


def figure(value: float | None, form: str = ".3g") -> str:
    """Three digits, without an exponent where plain digits are as short."""
    if value is None:
        return "-"
    return format(value, ".0f" if form == ".3g" and 999 <= abs(value) < 1e7 else form)


def aligned(rows: Iterable[Sequence[str]]) -> list[str]:
    """A line for each row, with its label at the left and its figures in columns."""
    return [label.ljust(16) + "".join(cell.rjust(14) for cell in cells) for label, *cells in rows]
