"""The POSIX bridge in real time, and the Cortex-M bridge under QEMU over its UART."""

import os
import re
import shutil
import stat
import subprocess
import time
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from support import bridge_rig
from support import link_rig as rig
from support.tools import require

import tvimcc
from tvimcc._link import line


def build(job, folder, bridge, board, *settings):
    tvimcc.generate(job, folder, real="float", bridge=bridge)
    for name in (board, "stage.h"):
        shutil.copy(rig.BOARDS / name, folder / bridge)
    bridge_rig.make(folder, bridge, *settings)
    return folder / bridge


@contextmanager
def started(*command, **options):
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(60)
            process.kill()


@contextmanager
def emulated(job, folder):
    """The port of the job's firmware, on an emulated Cortex-M4F."""
    flags = "CFLAGS=-std=c99 -O2 -Wall -Wextra -DBOARD_HAS_LINK=1"
    place = build(job, folder, "cortex-m", "uart_board.c", "BOARD_SOURCES=uart_board.c", flags)
    options = "-M mps2-an386 -display none -monitor none -serial pty -icount shift=0,sleep=off"
    command = (require("qemu-system-arm"), *options.split(), "-kernel", place / "firmware.elf")
    with started(*command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as qemu:
        yield re.search(r"/dev/\S+", qemu.stdout.readline())[0]


def test_the_posix_bridge_offers_its_link_to_an_old_board(tmp_path):
    place = build(
        rig.design(), tmp_path, "posix", "posix_board.c", "BOARD_SOURCES=main.c posix_board.c"
    )
    port = tmp_path / "port"
    environment = os.environ | {"TVIMCC_PORT": str(port)}
    port.symlink_to("/dev/pts/999999")  # as a killed bridge leaves it
    with started(place / "servo", env=environment) as servo:
        while not port.exists() and servo.poll() is None:
            time.sleep(0.01)
        assert stat.S_IMODE(port.stat().st_mode) == 0o600
        second = subprocess.run([place / "servo"], env=environment, capture_output=True, timeout=60)
        assert second.returncode == 2 and b"end the program that has it" in second.stderr
        with tvimcc.connect(rig.job_file(), port) as machine:
            summary = machine.run(rig.circle(), record=True).summary()
    assert summary["finished"] and summary["contour_error"]["max"] < 2e-3
    assert servo.returncode == 0 and not os.path.lexists(port)


def test_a_cortex_m_goes_from_measuring_to_a_finished_part_over_its_uart(tmp_path, monkeypatch):
    monkeypatch.setattr(line, "_QUIET", 1.0)  # this line loses nothing, and pings would crowd it
    monkeypatch.setattr(line, "PATIENCE", 60.0)
    bare = rig.bare_job_file()
    with emulated(bare, tmp_path / "firmware") as port:
        job = tvimcc.measure(bare, port, tmp_path / "measured").job
    design = tvimcc.design(job)
    for name, gain in (("x", 4200), ("y", 3150)):  # stage.h's own
        angle = 2 * np.pi * 30
        found = design.loops[name].plant()(np.exp(1j * angle * rig.PERIOD))
        assert abs(found) == pytest.approx(gain / angle**2, rel=0.05)

    with emulated(design, tmp_path / "firmware") as port, tvimcc.connect(job, port) as machine:
        summary = machine.run(rig.flower(), record=True).summary()
        assert machine.status()["overruns"] == 0
    assert summary["finished"] and not summary["notices"] and summary["contour_error"]["max"] < 2e-3
