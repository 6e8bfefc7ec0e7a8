"""Notices pass from the stage that finds them to the command that is running, if there is one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

_Subject = TypeVar("_Subject")


@dataclass
class Gathered:
    """What a command has learnt of its job so far."""

    has_job: bool = False
    length_unit: str | None = None
    notices: list[str] = field(default_factory=list)
    subjects: list[object] = field(default_factory=list)
    printed: set[str] = field(default_factory=set)


_GATHERED: ContextVar[Gathered | None] = ContextVar("gathered", default=None)


@contextmanager
def gathering() -> Iterator[None]:
    token = _GATHERED.set(Gathered())
    try:
        yield
    finally:
        _GATHERED.reset(token)


def gathered() -> Gathered:
    return _GATHERED.get() or Gathered()


def announce_job(length_unit: str | None) -> None:
    command = gathered()
    command.has_job, command.length_unit = True, length_unit


def announce(subject: _Subject, notices_of: Callable[[_Subject], Iterable[str]]) -> None:
    """Have the command show a subject's notices. They are worked out once, and only if needed."""
    command = _GATHERED.get()
    if command is not None and not any(subject is known for known in command.subjects):
        command.subjects.append(subject)
        command.notices += notices_of(subject)
