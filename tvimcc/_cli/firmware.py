"""The commands that lead to firmware."""

import re
from pathlib import Path
from typing import Annotated

from typer import Option

import tvimcc
from tvimcc._cli import views
from tvimcc._cli.console import show, working
from tvimcc._cli.options import JobPath, Json, Precision, Real, Target, listed, output
from tvimcc._generate.bridges import BRIDGES
from tvimcc._job.spelling import quoted

_SIZE = re.compile(r"(\d{1,12}(?:\.\d+)?) ?(?:([km])i?)?b?", re.IGNORECASE)
_BYTES = {"": 1, "k": 2**10, "m": 2**20}


def generate(
    job: JobPath,
    folder: Annotated[Path, output("DIR", "The folder to write; your own files in it are kept.")],
    real: Precision = Real.DOUBLE,
    bridge: Annotated[
        list[str] | None,
        Option(metavar="NAME", help=f"Add a project that builds: {', '.join(BRIDGES)}."),
    ] = None,
    max_flash: Annotated[
        str | None,
        Option(metavar="SIZE", help="Refuse larger tables: bytes, or a size such as 64k or 1M."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write the controller as C99.

    \b
    Example:
      tvimcc generate starter.toml -o firmware --real float --bridge cortex-m
    """
    limit = None if max_flash is None else _size(max_flash)
    with working("Generating"):
        project = tvimcc.generate(
            job, folder, real=real.value, bridge=listed(bridge), max_flash=limit
        )
    show(project.summary(), views.project, as_json)


def verify(
    job: JobPath,
    target: Target = "host",
    real: Annotated[
        Real | None,
        Option(
            case_sensitive=False,
            help="Left out: float on cortex-m4f and rv32, which have no double hardware, "
            "and double elsewhere.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Check the C on a target bit for bit, and print its cost.

    Cross-compiles the controller, and replays closed-loop runs under QEMU.

    \b
    Example:
      tvimcc verify starter.toml --target cortex-m4f
    """
    with working("Verifying") as progress:
        precision = real.value if real else None
        result = tvimcc.verify(job, target.lower(), real=precision, progress=progress)
    show(result.summary(), views.verification, as_json)


def _size(text: str) -> int:
    found = _SIZE.fullmatch(text.strip())
    size = int(float(found[1]) * _BYTES[(found[2] or "").lower()]) if found else 0
    if not size:
        raise tvimcc.InputError(
            f"{quoted(text)} is not a size", "give bytes, or a size such as 64k", "--max-flash"
        )
    return size
