"""From a design to C that runs on a target."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from tvimcc._api.arguments import check_options, clock_in_hertz, size_in_bytes
from tvimcc._api.designs import Source, firmware_record, open_source, record_of
from tvimcc._api.file_names import FileName, file_name
from tvimcc._errors import InputError
from tvimcc._generate import project
from tvimcc._generate.bridges import bridge_names
from tvimcc._verify.targets import find_target

if TYPE_CHECKING:
    from tvimcc._verify.verify import Verification

_SINGLE_PRECISION_TARGETS = ("cortex-m4f", "rv32")


def generate(
    job: Source,
    folder: FileName,
    *,
    real: str = "double",
    bridge: str | Iterable[str] | None = None,
    max_flash: int | str | None = None,
) -> project.Project:
    """Write the controller as C99, all or nothing. Files that the user wrote are kept.

    Parameters
    ----------
    job : Design, Job, mapping, str or path
        As for `design`. If an axis has no model and no logs, the firmware is for `measure`.
    folder : str or path
        Made if it is missing.
    real : {"double", "float"}
        The core's arithmetic.
    bridge : {"cortex-m", "riscv", "posix", "linuxcnc", "vendor"}, or several, optional
        Projects that build, each in a subfolder. "vendor" is a flat folder of files to add to a
        project of STM32Cube, Teensy, Pico SDK, Zephyr or ESP-IDF.
    max_flash : int or str, optional
        Refuse tables of more bytes than this, which may be written as "64k" or "1M".

    Returns
    -------
    Project
        The files that were written, kept and removed, and the tables' size.
    """
    folder, bridges = file_name(folder, "folder"), bridge_names(bridge)
    limit = None if max_flash is None else size_in_bytes(max_flash, "max_flash")
    if os.path.isfile(folder):
        raise InputError("is a file", "give a folder's name", file=folder)
    design = firmware_record(job)
    return project.generate(design, folder, real=real, bridge=bridges, max_flash=limit)


def verify(
    job: Source,
    target: str = "host",
    *,
    real: str | None = None,
    clock: float | str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Verification:
    """Compile the controller for a target, and replay closed-loop runs there bit for bit.

    Parameters
    ----------
    job : Design, Job, mapping, str or path
        As for `design`.
    target : {"host", "cortex-m4f", "cortex-m7", "rv32"}
        All but the host need a cross-compiler and QEMU.
    real : {"double", "float"}, optional
        Left out: the widest that the target has hardware for, so float on cortex-m4f and rv32.
    clock : float or str, optional
        The Cortex-M4F's clock, in Hz or as "168MHz". A step that cannot fit its sample is then an
        error. Left out: the load is given for 168 MHz, and a step that is too long is a notice.
    progress : callable, optional
        Called with the work done and all the work.

    Returns
    -------
    Verification
        Instructions and cycles a step, processor load, flash, RAM and stack.

    Raises
    ------
    InfeasibleError
        If any bit differs, a step cannot fit its sample at `clock`, or a tool is missing.
    """
    from tvimcc._verify import verify as verification

    check_options(progress=progress)
    opened = open_source(job)
    hertz = None if clock is None else clock_in_hertz(clock)
    verification.check_clock(hertz, find_target(target))
    if real is None:
        real = "float" if target in _SINGLE_PRECISION_TARGETS else "double"
    return verification.verify(record_of(opened), target, real, clock=hertz, progress=progress)
