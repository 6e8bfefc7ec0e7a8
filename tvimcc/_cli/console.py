"""Printing that suits a terminal, a pipe and any encoding. Users' text is never markup."""

from __future__ import annotations

import json
import os
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from tvimcc._errors import InputError
from tvimcc._notices import gathered

Row = Sequence[str]

_WIDEST_TEXT = 100
_PLAIN = {"µ": "u", "α": "alpha", "×": "x", "−": "-", "±": "+-", "°": " deg", "─": "-"}


def show(summary: dict[str, Any], view: Callable[[Any], Iterable[str]], as_json: bool) -> None:
    """Print a result as JSON, or else as the blocks of text that `view` makes of it.

    Its own notices and those of the command's job follow, so no view prints any.
    """
    command = gathered()
    if command.has_job:
        notices = dict.fromkeys([*command.notices, *summary.get("notices", ())])
        summary = {"length_unit": command.length_unit} | summary | {"notices": list(notices)}
    if as_json:
        write_json(summary)
    else:
        blocks = [*view(summary), _new_notices(summary.get("notices", ()))]
        write("\n\n".join(block for block in blocks if block) + "\n")


def show_notices_so_far() -> None:
    """For a command that is about to ask whether it may move a machine."""
    if text := _new_notices(gathered().notices):
        _write(sys.stderr, text + "\n")


def _new_notices(notices: Iterable[str]) -> str:
    printed = gathered().printed
    new = [notice for notice in dict.fromkeys(notices) if notice not in printed]
    printed.update(new)
    return paragraphs(*(f"Notice: {notice}" for notice in new))


def write_json(data: dict[str, Any]) -> None:
    # JSON has no NaN or infinity, so they are read back as null.
    finite = json.loads(json.dumps(data), parse_constant=lambda _: None)
    write(json.dumps(finite, indent=2) + "\n")


def write(text: str) -> None:
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:
        raise  # the reader has seen enough, and typer leaves quietly
    except OSError as error:
        with suppress(OSError):  # or Python tries again at exit, and complains
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        cause = f"cannot be written ({(error.strerror or '').lower()})"
        raise InputError(cause, "send it elsewhere", "standard output") from None


def complain(message: str) -> None:
    _write(sys.stderr, f"error: {printable(message)}\n")


def paragraphs(*texts: str) -> str:
    """Each text on lines of its own, wrapped on a terminal. A path is never broken."""
    wrapper = textwrap.TextWrapper(
        min(_columns(), _WIDEST_TEXT) if _is_terminal(sys.stdout) else sys.maxsize,
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(wrapper.fill(printable(text)) for text in texts if text)


def table(heading: Row | None, rows: Iterable[Row]) -> str:
    """Labels at the left and figures at the right. Columns that do not fit go in a table below."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    rows = list(rows)
    columns = list(zip(*([heading] if heading else []), *rows, strict=True))
    widths = [max(len(line) for cell in column for line in cell.split("\n")) for column in columns]
    console = Console(
        width=sum(widths) + 2 * len(widths), color_system=None, markup=False, emoji=False
    )
    parts = []
    for group in _groups(widths):
        part = Table(
            box=box.SIMPLE_HEAD,
            show_header=heading is not None,
            show_edge=False,
            pad_edge=False,
            padding=(0, 1, 0, 0),
        )
        for index in group:
            part.add_column(heading[index] if heading else "", justify="right" if index else "left")
        for row in rows:
            part.add_row(*(row[index] for index in group))
        lines = console.render_lines(part, pad=False)
        parts.append("\n".join("".join(bit.text for bit in line).rstrip() for line in lines))
    return "\n\n".join(parts)


def printable(text: str) -> str:
    """Control characters are spelt out, so that a file's text cannot steer the terminal."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cf", "Cs") else char
        for char in text
    )


@contextmanager
def working(label: str) -> Iterator[Callable[[int, int], None] | None]:
    """A bar on standard error, if that is a terminal. It pulses until progress is reported."""
    if not _is_terminal(sys.stderr):
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=console.is_dumb_terminal) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _groups(widths: list[int]) -> Iterator[list[int]]:
    """The columns of each table, which all start with the labels."""
    group = [0]
    for index in range(1, len(widths)):
        needed = sum(widths[column] + 2 for column in group) + widths[index]
        if len(group) > 1 and needed > _columns():
            yield group
            group = [0]
        group.append(index)
    yield group


def _columns() -> int:
    return shutil.get_terminal_size().columns


def _is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    if not encoding.lower().startswith("utf"):
        text = text.translate(str.maketrans(_PLAIN))
    stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
    stream.flush()
