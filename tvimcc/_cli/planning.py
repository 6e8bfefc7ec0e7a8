"""The command that plans a part, and the options of every command that takes one."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import tvimcc
from tvimcc._cli import views
from tvimcc._cli.console import show, working
from tvimcc._cli.options import JobPath, Json, output
from tvimcc._errors import InputError

PartPath = Annotated[
    Path,
    Argument(
        metavar="PART",
        readable=False,
        help="G-code, DXF, SVG, a point list, a TOML file with a [contour], or a planned part.",
    ),
]
Feed = Annotated[
    float | None,
    Option(metavar="SPEED", help="Length a second while cutting. It caps a program's own feed."),
]
Offset = Annotated[
    str | None,
    Option(metavar="X,Y|center", help="Shift the contour by these lengths, or centre it."),
]
Laps = Annotated[int, Option(metavar="N", help="How many times to run a periodic contour.")]
Learn = Annotated[bool, Option("--learn", help="Have the machine learn from each run of the part.")]


def contour_keys(feed: float | None, offset: str | None, learn: bool = False) -> dict[str, Any]:
    """The options as keywords of `tvimcc.plan`."""
    keys = {"feed": feed, "learn": learn or None}
    if offset is None or offset.strip().isalpha():
        return keys | {"offset": offset}
    try:
        return keys | {"offset": [float(word) for word in offset.split(",")]}
    except ValueError:
        fix = "write them as 10,-5, or write center"
        raise InputError("is not a list of lengths", fix, "--offset") from None


def plan(
    job: JobPath,
    part: PartPath,
    path: Annotated[
        Path | None, output("FILE", "Left out: the part's name with .part, in this folder.")
    ] = None,
    feed: Feed = None,
    offset: Offset = None,
    laps: Laps = 1,
    learn: Learn = False,
    as_json: Json = False,
) -> None:
    """Plan a part for a job that has no contour.

    The machine's firmware loads the file, with no new build. Give other keys of [contour], or
    formulas, in a TOML file. A part that is already planned is only checked.

    \b
    Example:
      tvimcc plan machine.toml bracket.nc --offset center
    """
    with working("Planning"):
        result = tvimcc.plan(job, part, laps=laps, **contour_keys(feed, offset, learn))
        if path or result._record.path is not None:
            path = path or Path(f"{part.stem}.part")
            result.save(path)
    show(result.summary() | views.files(path), views.part, as_json)
