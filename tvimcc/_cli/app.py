"""The program: its commands, and how their errors become exit statuses."""

import re
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Annotated

import typer

from tvimcc._cli import (
    demo,
    designing,
    firmware,
    identifying,
    measuring,
    operating,
    planning,
    simulating,
    starting,
)
from tvimcc._cli.console import complain, write
from tvimcc._errors import Error, InputError
from tvimcc._notices import gathering
from tvimcc._version import VERSION

_INTERRUPTED = 130  # what typer makes of Ctrl-C, as shells do
_PARAMETERS = (
    *("baselines", "duration", "gain_error", "machine", "runs", "seed", "window"),
    *("baud", "bridge", "laps", "clock", "max_flash", "repeat", "target", "unit"),
)

# Typer's own rich help would take three times as long to appear.
app = typer.Typer(
    rich_markup_mode=None,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["--help", "-h"]},
)
for command in (  # in the order in which a user needs them
    demo.demo,
    starting.init,
    operating.virtual,
    measuring.measure,
    identifying.identify,
    designing.design,
    firmware.generate,
    operating.status,
    operating.move,
    operating.run,
    designing.contour,
    planning.plan,
    simulating.simulate,
    simulating.sweep,
    simulating.report,
    firmware.verify,
    starting.schema,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        write(f"tvimcc {VERSION}\n")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Show the version and exit."
        ),
    ] = False,
) -> None:
    """Measure a machine, design its contour controller, and run parts on it.

    The exit status is 0 when done, 1 when a job cannot be met or a check fails, and 2 for bad
    input.

    \b
    Example:
      tvimcc demo
      tvimcc init
      tvimcc design starter.toml
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    with warnings.catch_warnings(), gathering():
        if not sys.warnoptions:
            warnings.simplefilter("ignore")  # the libraries' warnings are not meant for users
        try:
            app(_completed(sys.argv[1:] if arguments is None else arguments), prog_name="tvimcc")
        except SystemExit as leaving:
            if leaving.code == _INTERRUPTED:
                return _fail("interrupted; no file is half written", _INTERRUPTED)
            return int(leaving.code or 0)
        except Error as error:
            _name_option(error)
            return _fail(str(error), 2 if isinstance(error, InputError) else 1)
        except ImportError as error:
            return _fail(f"the installation is incomplete ({error}); install tvimcc again", 1)
        except MemoryError:
            return _fail("out of memory; shorten the path or the run", 1)
        except Exception as error:
            bug = f"a bug in tvimcc {VERSION} ({type(error).__name__}: {str(error)[:200]})"
            return _fail(f"{bug}; report it with your files. The Python API shows where it is", 1)
    return 0


def _completed(arguments: Sequence[str]) -> list[str]:
    """--baselines before an option or a file means all of them, which typer cannot express."""
    return [
        "--baselines=all" if word == "--baselines" and re.search(r"^-|[./]", following) else word
        for word, following in pairwise([*arguments, "-"])
    ]


def _name_option(error: Error) -> None:
    """The library names its own parameter, where the user typed an option."""
    is_key_of_file = isinstance(error, InputError) and error.file is not None
    if error.where in _PARAMETERS and not is_key_of_file:
        error.where = f"--{error.where.replace('_', '-')}"


def _fail(message: str, status: int) -> int:
    with suppress(OSError):
        complain(message)
    return status
