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

    `modules` are built .so files, installed for the length of the run because `loadrt` looks in
    one place only. Returns the finished process, and the folder's files afterwards.
    """
    program = require("halrun")
    if modules and not os.access(MODULES, os.W_OK):
        unavailable(f"{MODULES} is not writable")
    with _our_turn(program), tempfile.TemporaryDirectory() as name, ExitStack() as installed:
        folder = Path(name)
        for file, text in {**(files or {}), "run.hal": script}.items():
            (folder / file).write_text(text)
        for module in modules:
            installed.callback(os.unlink, shutil.copy(module, MODULES))
        command = ["env", f"HOME={folder}", program]
        if os.geteuid() == 0:  # halrun refuses root
            shutil.chown(folder, "nobody")
            command = ["runuser", "-u", "nobody", "--", *command]
        try:
            done = run(*command, "-f", "run.hal", cwd=folder, timeout=timeout)
        except subprocess.TimeoutExpired:
            run(*command, "-U", cwd=folder, check=False)  # or it would block every later run
            raise
        left = {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}
    return done, left


@contextmanager
def _our_turn(program):
    """Lock the program's own file, which every user and process can open."""
    with open(program, "rb") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield
