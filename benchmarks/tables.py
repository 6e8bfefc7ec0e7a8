"""What every section prints and returns: Markdown tables, and the limits that it is held to."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from tvimcc._report.text import figure

Row = Sequence[object]


@dataclass(frozen=True)
class Limit:
    what: str
    measured: float
    bound: float
    at_least: bool = False

    @property
    def holds(self) -> bool:
        return self.measured >= self.bound if self.at_least else self.measured <= self.bound

    def row(self) -> Row:
        bound = f"at {'least' if self.at_least else 'most'} {self.bound:,g}"
        return [self.what, self.measured, bound, "holds" if self.holds else "MISSED"]


def print_table(title: str, columns: str, rows: Iterable[Row]) -> None:
    """`columns` are separated by commas. Each row is printed as soon as it is measured."""
    names = columns.split(", ")
    print(f"{title}:\n\n| {' | '.join(names)} |\n{'|---' * len(names)}|")
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)
    print()


def _cell(value: object) -> str:
    return figure(value) if value is None or isinstance(value, int | float) else str(value)
