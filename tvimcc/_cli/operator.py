"""The person at the machine: asking before it moves, and the keys that steer a run."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

from typer import Option

from tvimcc._cli.console import printable, show_notices_so_far
from tvimcc._errors import InfeasibleError, InputError

if TYPE_CHECKING:
    from tvimcc._api.connection import Connection

Port = Annotated[
    str, Option("--port", metavar="PORT", help="The serial port, such as /dev/ttyACM0 or COM3.")
]
Baud = Annotated[int, Option(metavar="RATE", help="The serial port's rate.")]
Yes = Annotated[bool, Option("--yes", "-y", help="Do not ask before the machine moves.")]

_FEED_STEP = 0.1


def confirm(what: str, yes: bool) -> None:
    """Say what the machine will do, and return only if it may."""
    show_notices_so_far()
    print(printable(what), end="\n" if yes else " Go ahead? [y/N] ", file=sys.stderr, flush=True)
    if yes:
        return
    answer = sys.stdin.readline() if sys.stdin else ""
    if not answer:
        print(file=sys.stderr)
        raise InputError("there is nobody to ask, so nothing was moved", "add --yes")
    if answer.strip().lower() not in ("y", "yes"):
        raise InfeasibleError("nothing was moved", "answer y to go ahead")


@contextmanager
def steering(machine: "Connection") -> Iterator[Callable[[int, int], None] | None]:
    """A progress function that draws a bar and obeys the keys, in a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    session = machine._session
    with _keyboard() as pressed, Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=None)

        def progress(done: int, total: int) -> None:
            for key in pressed():
                obey(machine, key)
            label = f"{machine.status()['state']}, feed {session.feed:.0%} (space, +, -, q)"
            bar.update(task, completed=done, total=total, description=label)

        yield progress


def obey(machine: "Connection", key: str) -> None:
    session = machine._session
    if key == " ":
        (machine.resume if session.paused else machine.pause)()
    elif key in "+=-":
        change = -_FEED_STEP if key == "-" else _FEED_STEP
        machine.set_feed(max(round(session.feed + change, 3), 0))
    elif key in "qQ":
        machine.stop()


@contextmanager
def _keyboard() -> Iterator[Callable[[], str]]:
    """A function that gives the keys since its last call, and never waits."""
    if not (sys.stdin and sys.stdin.isatty()):
        yield str
    elif sys.platform == "win32":
        import msvcrt

        yield lambda: msvcrt.getwch() if msvcrt.kbhit() else ""
    else:
        import select
        import termios
        import tty

        keys = sys.stdin.fileno()
        if os.tcgetpgrp(keys) != os.getpgrp():  # a background job would be stopped for reading
            yield str
            return
        before = termios.tcgetattr(keys)
        tty.setcbreak(keys)
        try:
            yield (
                lambda: (
                    os.read(keys, 64).decode("latin-1")
                    if select.select([keys], [], [], 0)[0]
                    else ""
                )
            )
        finally:
            termios.tcsetattr(keys, termios.TCSAFLUSH, before)
