"""The real bridge, built around the simulated machine and run as a process of its own."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from tvimcc._errors import InfeasibleError, InputError
from tvimcc._files import Text, write_tree
from tvimcc._job.model import Job
from tvimcc._link.session import BAUD
from tvimcc._resources import CORE_SOURCES
from tvimcc._simulate._loop import packed_axis
from tvimcc._simulate.drive import build_drive
from tvimcc._simulate.machine import Machine, axes_of
from tvimcc._simulate.structures import RiggedAxis

_FLAGS = ("-std=c99", "-O1", "-ffp-contract=off")
FAST_PATIENCE = 3.0  # seconds for which a fast machine's clock waits for a slow host
_SWITCH = 0.03  # the home switch's place, as a fraction of the travel from its lower end
_HOMING_SPEED = 0.3  # of max_speed


def build_virtual(firmware: Mapping[str, Text], folder: Path) -> Path:
    """`firmware` holds the controller's files and those of the virtual bridge."""
    compiler = shutil.which("cc") or shutil.which("gcc") or shutil.which("clang")
    if os.name != "posix" or not compiler:
        raise InfeasibleError(
            "the virtual machine needs a C compiler and pseudo-terminals",
            "install gcc or clang; on Windows, run it under WSL",
        )
    simulation = {
        f"virtual/{name}": (CORE_SOURCES / "simulation" / name).read_text("utf-8")
        for name in ("machine.c", "machine.h")
    }
    files = {**firmware, **simulation}
    write_tree(folder, files)
    sources = [name for name in files if name.endswith(".c")]
    done = subprocess.run(
        [compiler, *_FLAGS, *sources, "-lm", "-o", "virtual/servo"],
        cwd=folder,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode:
        why = next((line for line in done.stderr.splitlines() if "error" in line), done.stderr)
        cause = f"{compiler} cannot build the virtual machine ({why.strip()[:200]})"
        raise InfeasibleError(cause, "install the C library's headers, or another compiler")
    if not os.access(program := folder / "virtual" / "servo", os.X_OK):
        raise InfeasibleError(
            f"programs may not run in {folder.parent}", "set TMPDIR to another folder"
        )
    return program


def packed_machine(
    job: Job, machine: Machine, polarities: Mapping[str, int] | None = None
) -> bytes:
    """The `virtual_axis` structures of virtual_board.c."""
    packed = b""
    for name, truth in axes_of(machine, job).items():
        axis = job.axes[name]
        if axis.external:
            fix = "simulate this job with `tvimcc simulate`"
            raise InputError("the virtual machine has no external master", fix, f"axes.{name}")
        for key in ("force", "motion"):
            if getattr(truth, key) is not None:
                cause = "the virtual machine takes no signals in time"
                raise InputError(cause, "remove it", f"axes.{name}.{key}")
        low, high = axis.travel or (-np.inf, np.inf)
        start = 0.0 if low < 0 < high else (low + high) / 2
        switch = low + _SWITCH * (high - low) if axis.travel else 0.0
        has_switch = axis.travel and axis.resolution
        speed = -_HOMING_SPEED * (axis.max_speed or 0) if has_switch else 0.0
        home = round(switch / (axis.resolution or 1)) if has_switch else 0
        board = [(polarities or {}).get(name, 1), truth.noise_counts, switch, speed, home]
        rigged = RiggedAxis(
            drive=build_drive(axis, truth, job.sample_time),
            start=start + truth.offset,
            step=truth.resolution or axis.resolution or 0.0,
            resolution=axis.resolution or 0.0,
            counter_bits=axis.counter_bits,
        )
        packed += np.array(board, float).tobytes() + packed_axis(rigged)
    return packed


class VirtualMachine:
    """A simulated machine behind the serial port `port`. It runs until it is closed."""

    def __init__(
        self,
        program: Path,
        packed: bytes,
        port: Path | None = None,
        *,
        patience: float = 0.0,
        baud: int = BAUD,
        damage: float = 0.0,
        trace: Path | None = None,
    ) -> None:
        folder = Path(tempfile.mkdtemp(prefix="tvimcc-"))
        self._port = os.path.abspath(port or folder / "port")
        (folder / "axes").write_bytes(packed)
        arguments = [self.port, folder / "axes", baud, damage, patience, *filter(None, [trace])]
        self._process = subprocess.Popen(
            [program, *map(str, arguments)],
            stdin=subprocess.PIPE,  # it ends with this pipe, even if this process is killed
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        self._finalizer = weakref.finalize(self, _end, self._process, folder)
        assert self._process.stdout
        if (said := self._process.stdout.readline().strip()) != "ready":
            self.close()
            cause, _, fix = said.partition(": ")[2].rpartition("; ")
            raise InputError(cause or "the virtual machine did not start", fix or "report this")

    @property
    def port(self) -> str:
        """The path to give to `connect`, or as ``--port``."""
        return self._port

    def _wait(self) -> None:
        """Return when the machine's process has ended, as after a signal."""
        self._process.wait()

    def close(self) -> None:
        """End the machine, and remove its port."""
        self._finalizer()

    def __enter__(self) -> VirtualMachine:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<VirtualMachine at {self.port}>"


def _end(process: subprocess.Popen[str], folder: Path) -> None:
    process.terminate()
    with process:  # closes the pipes, and waits
        pass
    shutil.rmtree(folder, ignore_errors=True)
