"""What a file of measurements holds, whatever its format: columns with names."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tvimcc._errors import InputError
from tvimcc._job.spelling import closest, quoted
from tvimcc._table.header import name_and_unit

MAX_BYTES = 2**31
MAX_ROWS = 20_000_000

_MOST_LISTED = 40


@dataclass(frozen=True)
class Column:
    number: int  # from 1
    name: str  # empty if it has no heading
    unit: str = ""
    aliases: tuple[str, ...] = ()
    matrix: str = ""  # the name of the matrix that it is a column of
    rows: int | None = None  # None in a text table, where all are equally long
    problem: str = ""  # why it cannot be read

    def __str__(self) -> str:
        return quoted(self.name) if self.name else f"column {self.number}"

    @property
    def stem(self) -> str:
        """The name in lower case, without its unit or the structures that hold it."""
        name = self.name if self.rows is None else self.name.rpartition(".")[2]
        return name_and_unit(name)[0].casefold()


@dataclass
class Sheet:
    columns: list[Column]
    load: Callable[[Sequence[Column]], list[NDArray[Any]]]  # in one pass over the file
    place: Callable[[int], str] = lambda row: f"row {row + 1}"
    interval: float | None = None  # the seconds between rows, if the header says
    notices: list[str] = field(default_factory=list)

    def read(self, columns: Sequence[Column]) -> list[NDArray[Any]]:
        """Floats, or complex numbers where any value has an imaginary part."""
        for column in columns:
            if column.problem:
                raise InputError(f"{column} {column.problem}", self._choices())
            check_rows(column.rows or 0)
            if column.rows != columns[0].rows:
                raise InputError(
                    f"{column} has {column.rows:,} values, and {columns[0]} {columns[0].rows:,}",
                    "name columns that were recorded together",
                )
        return [
            values.astype(complex, copy=False)
            if values.dtype.kind == "c" and values.imag.any()
            else np.ascontiguousarray(values.real, dtype=float)
            for values in self.load(columns)
        ]

    def find(self, key: str, asked: str | int | None) -> Column | None:
        """The column that the job asks for under `key`, or else the one that is so named."""
        if asked is None:
            return self._named(key, key)
        if isinstance(asked, int):
            if asked > len(self.columns):
                raise self.missing(key, f"there is no column {asked}")
            return self.columns[asked - 1]
        if found := self._named(key, asked):
            return found
        if parts := [column for column in self.columns if column.matrix == asked]:
            fix = f'choose one of its columns, from "{parts[0].name}" to "{parts[-1].name}"'
            raise InputError(f"{quoted(asked)} is a matrix", fix, key)
        near = closest(asked, [column.name for column in self.columns])
        hint = f" (did you mean {quoted(near)}?)" if near else ""
        raise self.missing(key, f"there is no column {quoted(asked)}{hint}")

    def require(self, key: str, asked: str | int | None) -> Column:
        if found := self.find(key, asked):
            return found
        error = self.missing(key, f"no column is named {key}")
        if key == "command" and len(self.columns) in (3, 4) and self.columns[0].rows is None:
            error.fix += '; for a frequency response, use a header such as "Hz, dB, deg"'
        raise error

    def missing(self, key: str, cause: str) -> InputError:
        return InputError(cause, self._choices(), key)

    def _named(self, key: str, name: str) -> Column | None:
        wanted = _plain(name)
        tests: list[Callable[[Column], bool]] = [
            lambda column: column.name == name,
            lambda column: _plain(column.name) == wanted,
            lambda column: _plain(column.stem) == wanted,
            lambda column: any(_plain(alias) == wanted for alias in column.aliases),
            lambda column: _plain(column.name).endswith(f".{wanted}"),
            lambda column: column.rows is not None and f"{_plain(column.name)}[1]" == wanted,
        ]
        for test in tests:
            found = [column for column in self.columns if test(column)]
            if len(found) > 1:
                listed = ", ".join(f"{column.number} ({column})" for column in found[:8])
                fix = f"give the number or the full name of one: {listed}"
                raise InputError(f"{len(found)} columns are named {quoted(name)}", fix, key)
            if found:
                return found[0]
        return None

    def _choices(self) -> str:
        sound = [column for column in self.columns if not column.problem]
        last = {column.matrix: column.name for column in sound}
        spans = (f"'{c.matrix}[1]' to '{last[c.matrix]}'" if c.matrix else str(c) for c in sound)
        names = list(dict.fromkeys(spans))
        more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
        if not names:
            choices = "the file holds no plain arrays of numbers"
        elif any(column.name for column in sound):
            choices = f"choose from {', '.join(names[:_MOST_LISTED])}{more}"
        else:
            choices = f"the file has no header, so give a number from 1 to {len(self.columns)}"
        if any("object" in column.problem for column in self.columns):
            choices += ", or save the data of its objects as plain arrays"
        return choices


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(
            f"has more than the limit of {MAX_ROWS:,} rows", "split it, or record less"
        )


def _plain(name: str) -> str:
    """Without the differences of case, spaces and kind of bracket."""
    return re.sub(r"\s", "", name.casefold()).translate(str.maketrans("(){}/", "[][]."))
