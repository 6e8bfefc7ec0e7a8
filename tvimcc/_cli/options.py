"""The arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tvimcc._verify.targets import TARGETS


class Real(StrEnum):
    DOUBLE = "double"
    FLOAT = "float"


# The library's own errors say more about a file than typer's would.
JobPath = Annotated[
    Path, Argument(metavar="JOB", readable=False, help="A job file, or a saved design.")
]
Json = Annotated[bool, Option("--json", help="Print only JSON.")]
Precision = Annotated[Real, Option(case_sensitive=False, help="The core's arithmetic.")]
Plot = Annotated[
    Path | None, Option(metavar="FILE", readable=False, help="Save a picture: .png, .svg or .pdf.")
]
Duration = Annotated[
    float | None,
    Option(metavar="SECONDS", help="Left out: to the path's end, or two laps of a periodic one."),
]
Target = Annotated[str, Option(metavar="NAME", help=f"One of {', '.join(TARGETS)}.")]
Unit = Annotated[
    str | None,
    Option(metavar="NAME", help="The job's length unit, such as mm, for the labels."),
]
MachineName = Annotated[
    str | None,
    Option(
        "--machine",
        metavar="FILE|realistic",
        help="How the axes differ from the job's model: a TOML file, or a preset with a wrong "
        "gain, friction, and all that was measured.",
    ),
]


def output(metavar: str, meaning: str) -> object:
    return Option("--output", "-o", metavar=metavar, readable=False, help=meaning)


def listed(values: list[str] | None) -> list[str]:
    """A repeated option, whose every value may itself be a list with commas."""
    return [part.strip().lower() for value in values or () for part in value.split(",")]
