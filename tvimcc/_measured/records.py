"""A measurement as the later stages get it: in the job's units, at the job's sample time."""

from __future__ import annotations

from dataclasses import dataclass

from tvimcc._arrays import Array, ComplexArray


@dataclass(frozen=True, eq=False)
class Log:
    """Finite signals of one length. Row k holds the position read, then the command given."""

    label: str  # the file's name, for messages and plots
    command: Array
    position: Array
    excitation: Array | None = None  # in its own unit; None also where the column is all zeros
    notices: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Response:
    """Position divided by command, with the hold and the delay."""

    label: str
    angles: Array  # radians a sample, rising, above 0 and at most π
    values: ComplexArray
    coherence: Array | None = None
    notices: tuple[str, ...] = ()
