"""The commands that lead to firmware."""

from pathlib import Path
from typing import Annotated

from typer import Option

import tvimcc
from tvimcc._cli import views
from tvimcc._cli.console import show, working
from tvimcc._cli.options import JobPath, Json, Precision, Real, Target, listed, output
from tvimcc._generate.bridges import BRIDGES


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
    with working("Generating"):
        project = tvimcc.generate(
            job, folder, real=real.value, bridge=listed(bridge), max_flash=max_flash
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
    clock: Annotated[
        str | None,
        Option(
            metavar="HZ",
            help="The clock of your cortex-m4f, such as 168MHz. A step that cannot fit its sample "
            "is then an error.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Check the C on a target bit for bit, and print its cost.

    Cross-compiles the controller, and replays closed-loop runs under QEMU.

    \b
    Example:
      tvimcc verify starter.toml --target cortex-m4f --clock 168MHz
    """
    with working("Verifying") as progress:
        precision = real.value if real else None
        result = tvimcc.verify(job, target.lower(), real=precision, clock=clock, progress=progress)
    show(result.summary(), views.verification, as_json)
