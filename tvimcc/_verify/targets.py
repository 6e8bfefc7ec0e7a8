"""The targets of `verify`, and how their tools are found and run."""

from __future__ import annotations

import os
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tvimcc._errors import InfeasibleError, InputError

TIMEOUT_SECONDS = 600
_PACKAGES = {
    "cc": "gcc",
    "size": "binutils",
    "arm-none-eabi-gcc": "gcc-arm-none-eabi libnewlib-arm-none-eabi",
    "arm-none-eabi-size": "binutils-arm-none-eabi",
    "arm-none-eabi-objdump": "binutils-arm-none-eabi",
    "qemu-system-arm": "qemu-system-arm",
    "riscv64-unknown-elf-gcc": "gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf",
    "riscv64-unknown-elf-size": "binutils-riscv64-unknown-elf",
    "qemu-system-riscv32": "qemu-system-misc",
}
_DEBIAN_MARK = Path("/etc/debian_version")  # Ubuntu has it too
_HEADLESS = ("-display", "none", "-monitor", "none", "-serial", "none")
_SEMIHOSTING = ("-semihosting-config", "enable=on,target=native")


@dataclass(frozen=True)
class Target:
    compiler: str
    size_tool: str
    flags: tuple[str, ...] = ()
    bridge: str | None = None  # whose start-up code and memory map the replay borrows
    emulator: tuple[str, ...] = ()  # the command, without its clock or its image
    clock_shift: int = 0  # an instruction lasts 2^this ns: replay/emulated.c relies on it
    flash_bytes: int | None = None  # as in the bridge's memory.ld
    disassembler: str = ""  # only where cycles are estimated
    other_compiler: tuple[str, ...] = ()  # a command that compiles the controller, if not gcc's

    @property
    def tools(self) -> tuple[str, ...]:
        named = (self.compiler, self.size_tool, self.disassembler, *self.emulator[:1])
        return tuple(tool for tool in named if tool)

    def command(self, image: Path) -> list[str]:
        """Runs `image`, with time that passes by instructions and not by the wall's clock."""
        if not self.emulator:
            return [str(image)]
        clock = f"shift={self.clock_shift},sleep=off"
        return [*self.emulator, *_HEADLESS, *_SEMIHOSTING, "-icount", clock, "-kernel", str(image)]


def _cortex_m(board: str, cpu: str, fpu: str, disassembler: str = "") -> Target:
    return Target(
        "arm-none-eabi-gcc",
        "arm-none-eabi-size",
        ("-mthumb", "-mfloat-abi=hard", f"-mcpu={cpu}", f"-mfpu={fpu}", "--specs=nano.specs"),
        bridge="cortex-m",
        emulator=("qemu-system-arm", "-M", board),
        clock_shift=7,
        flash_bytes=4 << 20,
        disassembler=disassembler,
    )


TARGETS = {
    "host": Target("cc", "size"),
    "cortex-m4f": _cortex_m("mps2-an386", "cortex-m4", "fpv4-sp-d16", "arm-none-eabi-objdump"),
    "cortex-m7": _cortex_m("mps2-an500", "cortex-m7", "fpv5-d16"),
    "rv32": Target(
        "riscv64-unknown-elf-gcc",
        "riscv64-unknown-elf-size",
        ("-march=rv32imafc", "-mabi=ilp32f", "--specs=picolibc.specs"),
        bridge="riscv",
        emulator=("qemu-system-riscv32", "-M", "virt", "-bios", "none"),
        flash_bytes=64 << 20,
    ),
}


def find_target(name: str) -> Target:
    """The target, once its compiler, C library and emulator are known to be installed."""
    if name not in TARGETS:
        raise InputError(
            f"there is no target {name!r}", f"choose from {', '.join(TARGETS)}", "target"
        )
    target = TARGETS[name]
    missing = [tool for tool in target.tools if shutil.which(tool) is None]
    if missing:
        raise _not_installed(name, " and ".join(missing), missing)
    probe = [target.compiler, *target.flags, "-E", "-include", "math.h", "-x", "c", os.devnull]
    if _completed(probe, None).returncode:
        raise _not_installed(name, f"a C library for {target.compiler}", [target.compiler])
    return target


def _not_installed(name: str, what: str, tools: list[str]) -> InfeasibleError:
    packages = " ".join(_PACKAGES[tool] for tool in tools)
    if _DEBIAN_MARK.exists():
        fix = f"run: apt-get install {packages}"
    else:
        fix = f"install it and put it on PATH; Debian calls the packages {packages}"
    return InfeasibleError(f"the target {name} needs {what}, which cannot be found", fix)


def run_tool(command: Sequence[str], folder: Path) -> str:
    """Run `command` in `folder`, and return its output."""
    done = _completed(command, folder)
    if done.returncode:
        said = " ".join((done.stderr or done.stdout).split())[:400]
        raise InfeasibleError(
            f"{Path(command[0]).name} ended with status {done.returncode}: {said or 'no message'}",
            "check that the tool works, and that it is not older than Debian 12's",
        )
    return done.stdout


def _completed(command: Sequence[str], folder: Path | None) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command,
            cwd=folder,
            # Lazy binding would charge the dynamic linker's stack to the controller.
            env={**os.environ, "LD_BIND_NOW": "1"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=TIMEOUT_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired as error:
        raise InfeasibleError(
            f"{Path(command[0]).name} did not finish in {TIMEOUT_SECONDS} s",
            "try a shorter path, or a less busy computer",
        ) from error
    except OSError as error:
        raise InfeasibleError(
            f"{command[0]} cannot be run ({error.strerror})",
            "check its permissions, and that TMPDIR is a folder where programs may run",
        ) from error
