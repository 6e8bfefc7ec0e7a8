"""The commands for a first job."""

import json
import os
import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument

import tvimcc
from tvimcc._cli import views
from tvimcc._cli.console import show, write_json
from tvimcc._cli.options import Json, output
from tvimcc._examples import STARTER, example_names, example_path, starter_text

# Wrapped here, since typer would break a name at its hyphen.
_EXAMPLES = textwrap.fill(f"One of {', '.join(example_names())}.", 50, break_on_hyphens=False)


def init(
    example: Annotated[str, Argument(metavar="EXAMPLE", help=f"\b\n{_EXAMPLES}")] = STARTER,
    path: Annotated[Path | None, output("FILE", "Left out: EXAMPLE.toml.")] = None,
    as_json: Json = False,
) -> None:
    """Write a commented job file to start from.

    An example's contour file goes beside it. No file is ever overwritten.

    \b
    Example:
      tvimcc init stage-gcode -o my-job.toml
    """
    import tomllib

    from tvimcc._files import write_tree

    name = example.lower().removesuffix(".toml").replace("_", "-")
    text, path = starter_text(name), path or Path(f"{name}.toml")
    if os.path.isdir(path):
        path /= f"{name}.toml"
    texts = {path.name: text}
    if drawing := tomllib.loads(text)["contour"].get("file"):
        original = example_path(name).with_name(drawing).read_bytes()
        beside = path.with_name(drawing)
        if not (os.path.isfile(beside) and beside.read_bytes() == original):
            texts[drawing] = original.decode()
    for taken in (path.with_name(file) for file in texts):
        if os.path.lexists(taken):
            raise tvimcc.InputError(
                "already exists", "move it away, or choose another place with -o", file=taken
            )
    write_tree(path.parent, texts)
    show(views.files(*(path.with_name(file) for file in texts)), views.new_job, as_json)


def schema(
    path: Annotated[Path | None, output("FILE", "Left out: standard output.")] = None,
    as_json: Json = False,
) -> None:
    """Print the job file's JSON Schema, for editors.

    \b
    Example:
      tvimcc schema -o job.schema.json
    """
    from tvimcc._files import write_file
    from tvimcc._job.schema import job_schema

    if path is None:
        write_json(job_schema())
    else:
        write_file(path, json.dumps(job_schema(), indent=2) + "\n")
        show(views.files(path), views.written, as_json)
