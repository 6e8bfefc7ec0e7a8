"""LinuxCNC's real `halrun`, of which a computer can run only one at a time."""

import fcntl
import os
import shutil
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from support.tools import require, run, unavailable

MODULES = Path("/usr/lib/linuxcnc/modules")


def halrun(script, files=None, modules=(), timeout=120):
    """Run the HAL commands in `script`, in a folder that holds `files` (name: text).

    Returns the finished process, and the folder's files afterwards.
    """
    with hal_session(modules) as (folder, as_user):
        for file, text in {**(files or {}), "run.hal": script}.items():
            (folder / file).write_text(text)
        try:
            done = run(*as_user, "halrun", "-f", "run.hal", cwd=folder, timeout=timeout)
        except subprocess.TimeoutExpired:
            run(*as_user, "halrun", "-U", cwd=folder, check=False)  # or it would block later runs
            raise
        left = {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}
    return done, left


@contextmanager
def hal_session(modules):
    """An empty folder, and the start of a command that may run LinuxCNC there.

    `modules` are built .so files, installed for the length of the session because `loadrt` looks
    in one place only.
    """
    program = require("halrun")
    if modules and not os.access(MODULES, os.W_OK):
        unavailable(f"{MODULES} is not writable")
    with _our_turn(program), tempfile.TemporaryDirectory() as name, ExitStack() as installed:
        for module in modules:
            installed.callback(os.unlink, shutil.copy(module, MODULES))
        as_user = ["env", "-u", "DISPLAY", f"HOME={name}"]
        if os.geteuid() == 0:  # LinuxCNC refuses root
            shutil.chown(name, "nobody")
            as_user = ["runuser", "-u", "nobody", "--", *as_user]
        yield Path(name), as_user


@contextmanager
def _our_turn(program):
    """Lock the program's own file, which every user and process can open."""
    with open(program, "rb") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield
