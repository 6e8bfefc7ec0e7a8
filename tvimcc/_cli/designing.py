"""The commands that look at a job or a contour before anything runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import tvimcc
from tvimcc._cli import views
from tvimcc._cli.console import show, working
from tvimcc._cli.options import JobPath, Json, Plot, output
from tvimcc._lengths import MM_PER_UNIT


def design(
    job: JobPath,
    path: Annotated[
        Path | None, output("FILE", "Save the design as JSON, for use in place of the job.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Design and certify a job's controller.

    Prints each loop's margins, actuator headroom and checked certificate.

    \b
    Example:
      tvimcc design starter.toml -o starter.json
    """
    with working("Designing"):
        result = tvimcc.design(job)
        if path:
            result.save(path)
    show(result.summary() | views.files(path), views.design, as_json)


def contour(
    file: Annotated[
        Path, Argument(metavar="FILE", readable=False, help="G-code, DXF, SVG or a point list.")
    ],
    layer: Annotated[
        list[str] | None, Option(metavar="NAME", help="Read only this DXF layer; may be repeated.")
    ] = None,
    units: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help=f"The file's unit, in place of the one that it states: {', '.join(MM_PER_UNIT)}.",
        ),
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Describe a drawing, G-code program or point list.

    \b
    Example:
      tvimcc contour bracket.nc --plot bracket.png
    """
    with working("Reading"):
        figures = tvimcc.describe_contour(file, layers=layer, units=units, plot=plot)
    show(figures | views.files(plot), views.contour, as_json)
