"""However the program dies, the board's last exchange has no command, and says that it crashed."""

import shutil
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import bridge_rig
from support.designs import example_design
from support.tools import run

from tvimcc._generate.project import generate
from tvimcc._resources import BRIDGE_SOURCES

CRASHED = -100
BOARD = Path(__file__).with_name("crashing_board.c")
NO_STACK = {
    "cortex-m": '__asm__ volatile("ldr r0, =0x3FFF0000; mov sp, r0; push {r0}")',
    "riscv": '__asm__ volatile("li sp, 0x100; sw zero, 0(sp)")',
}
RV64 = "-march=rv64imafdc -mabi=lp64d -mcmodel=medany"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("crash")
    bridges = ["cortex-m", "riscv", "posix"]
    generate(example_design("stage-circle"), folder, real="float", bridge=bridges)
    for bridge in bridges:
        for name in ("port.h", "host.c", "semihosting.c"):
            shutil.copy(BRIDGE_SOURCES / "replay" / name, folder / bridge)
    return folder


def exchanges(project, bridge, crash, *flags, rv64=False):
    """Each sample's (commanding, code, fault, driving), and the exit status."""
    place = project / bridge
    (place / "board.c").write_text(f"#define CRASH {crash}\n{BOARD.read_text()}")
    (place / "calls").touch()
    sources = "board.c " + ("host.c" if bridge == "posix" else "semihosting.c")
    settings = [f"BOARD_SOURCES={sources}", f"CFLAGS=-std=c99 {' '.join(flags)}"]
    bridge_rig.make(project, bridge, "-B", *settings, *[f"CPU={RV64}"] * rv64)
    if bridge == "posix":
        command = ["prlimit", "--core=0", "--stack=1000000", place / "servo"]
    else:
        target = replace(bridge_rig.EMULATED[bridge], clock_shift=5)
        command = target.command(place / "firmware.elf")
        command[0] = command[0].replace("32", "64") if rv64 else command[0]
    done = run(*command, cwd=place, check=False, timeout=60)
    return np.fromfile(place / "answers", np.int32).reshape(-1, 4).tolist(), done.returncode


def assert_zeroed(rows):
    assert rows[-2][0] == rows[-2][3] == 1
    assert rows[-1] == [0, CRASHED, 1, 0]


@pytest.mark.parametrize("place", ["-DIN_LOOP", "-DIN_BACKGROUND"])
@pytest.mark.parametrize("bridge", NO_STACK)
def test_a_bad_stack_pointer(project, bridge, place):
    assert_zeroed(exchanges(project, bridge, NO_STACK[bridge], place)[0])


def test_a_stack_overflow_faults_before_it_reaches_the_controllers_state(project):
    """QEMU ignores writes below its RAM, where a chip faults: a region of the MPU stands in."""
    mpu = "volatile uint32_t *mpu = (uint32_t *)0xE000ED94; mpu[2] = 0x1FFF0010; mpu[3] = 0x1F"
    overflow = f'{mpu}; mpu[0] = 5; __asm__ volatile("dsb; isb"); recurse(0)'
    assert_zeroed(exchanges(project, "cortex-m", overflow, "-DIN_BACKGROUND")[0])


def test_rv64_runs_the_loop_and_catches_a_crash(project):
    rows, _ = exchanges(project, "riscv", NO_STACK["riscv"], rv64=True)
    assert_zeroed(rows)
    assert len(rows) > 100


def test_riscv_keeps_the_rounding_modes_of_the_loop_and_the_background_apart(project):
    """The background rounds towards zero, and checks that no sample changed its flags."""
    statement = (
        'unsigned fcsr; __asm__ volatile("fscsr %0" :: "r"(0x20)); while (live < 200) {} '
        '__asm__ volatile("frcsr %0" : "=r"(fcsr)); if (fcsr != 0x20) port_exit(5); '
        "__builtin_trap()"
    )
    rows, status = exchanges(project, "riscv", statement, "-DIN_BACKGROUND", "-DCHECK_ROUNDING")
    assert status == 0
    assert_zeroed(rows)


@pytest.mark.parametrize(
    ("crash", "place", "status"),
    [
        ("*(volatile int *)0 = 0", "-DIN_LOOP", -signal.SIGSEGV),
        ("recurse(0)", "-DIN_LOOP", -signal.SIGSEGV),
        ("abort()", "-DIN_BACKGROUND", -signal.SIGABRT),
        ("kill(getpid(), SIGUSR1)", "-DIN_BACKGROUND", -signal.SIGUSR1),
        ("exit(7)", "-DIN_LOOP", 7),
    ],
)
def test_posix_zeroes_the_commands_and_still_dies_as_it_would(project, crash, place, status):
    rows, ended = exchanges(project, "posix", crash, place)
    assert_zeroed(rows)
    assert ended == status


def test_posix_closes_the_loop_when_another_thread_exits(project):
    rows, ended = exchanges(project, "posix", "exit(0)", "-DIN_BACKGROUND")
    assert ended == 0 and rows[-2][0] == 1 and rows[-1] == [0, 100, 0, 0]
