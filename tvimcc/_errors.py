"""The errors that users see: where, the cause, and the fix."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike


class Error(Exception):
    """Base of every error that tvimcc raises on purpose."""

    def __init__(
        self, cause: str, fix: str, where: str = "", file: str | PathLike[str] | None = None
    ) -> None:
        super().__init__(cause, fix)
        self.cause = cause
        self.fix = fix
        self.where = where  # a dotted key, "line 12", or an entity
        self.file = file

    def __str__(self) -> str:
        place = "".join(f"{part}: " for part in (self.file, self.where) if part)
        return f"{place}{self.cause}; {self.fix}"


class InputError(Error):
    """Bad input: the command line exits with status 2."""


class InfeasibleError(Error):
    """The job is well formed but cannot be met, or a check failed: exit status 1."""


@contextmanager
def naming_file(file: str | PathLike[str] | None) -> Iterator[None]:
    """Name `file` in any error raised inside that does not name one yet."""
    try:
        yield
    except Error as error:
        error.file = error.file or file
        raise
