"""Estimate a step's cycles on the Cortex-M4F, from the instructions that it executes.

The replay has counted every step's instructions. Steps with equal counts nearly always took the
same branches, so one step of each count is traced, by firmware_bridge/cycles/probe.c.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from tvimcc._files import write_file
from tvimcc._resources import BRIDGE_SOURCES
from tvimcc._verify.targets import Target, run_tool
from tvimcc._verify.timings import Instruction, cycles_of, disassembled
from tvimcc._verify.transcript import Transcript

_MOST_CHOSEN = 256  # as in probe.c
_FEWEST_CHOSEN = 8
_TRACED_INSTRUCTIONS = 40_000  # in all, which takes about a quarter of a second
_WRAPPED = ("port_open", "port_read", "port_write", "port_clock")
_PROBES_CLOCK = "__wrap_port_clock"
_TRACED_ADDRESS = re.compile(r"^Trace [^[]*\[\w+/(\w+)/", re.MULTILINE)


@dataclass(frozen=True)
class Cycles:
    worst: int
    mean: float
    worst_step: tuple[tuple[Instruction, int], ...]  # what it executed, each with its cycles


def estimate_cycles(
    transcript: Transcript, instructions: np.ndarray, target: Target, link: list[str], folder: Path
) -> Cycles | None:
    """`link` builds the replay's image in `folder`, where its calls took `instructions`.

    None if this QEMU gives no trace that can be read.
    """
    steps = np.flatnonzero(transcript.steps)
    counts, first = np.unique(instructions[steps], return_index=True)
    chosen = np.sort(steps[first[_affordable(counts)]])
    runs = _trace(transcript, chosen, target, link, folder)
    if len(runs) != len(chosen):
        return None
    timed = [tuple(zip(run, cycles_of(run), strict=False)) for run in runs]
    totals = np.array([sum(cycles for _, cycles in run) for run in timed])

    by_count = np.argsort(instructions[chosen])
    each_step = np.interp(instructions[steps], instructions[chosen][by_count], totals[by_count])
    return Cycles(int(totals.max()), float(each_step.mean()), timed[totals.argmax()])


def _affordable(counts: np.ndarray) -> np.ndarray:
    """Indices into the rising `counts`: all, or else the highest and an even spread."""
    room = int(np.clip(_TRACED_INSTRUCTIONS // counts[-1], _FEWEST_CHOSEN, _MOST_CHOSEN))
    every = np.arange(len(counts))
    if len(counts) <= room:
        return every
    spread = np.linspace(0, len(counts) - 1, room // 2).astype(int)
    return np.union1d(spread, every[-(room // 2) :])


def _trace(
    transcript: Transcript, chosen: np.ndarray, target: Target, link: list[str], folder: Path
) -> list[list[Instruction]]:
    """What each chosen call executes, and then the instruction that it returns to."""
    probe = BRIDGE_SOURCES / "cycles" / "probe.c"
    wraps = ",".join(f"--wrap={name}" for name in _WRAPPED)
    run_tool([*link, "-I.", str(probe), f"-Wl,{wraps}", "-o", "probe"], folder)
    command = target.command(folder / "probe")

    header = np.zeros(1 + _MOST_CHOSEN, np.uint32)
    header[: 1 + len(chosen)] = [len(chosen), *chosen]
    write_file(folder / "calls", header.tobytes() + transcript.calls.tobytes())
    run_tool(command, folder)
    write_file(folder / "calls", bytes(header.nbytes) + (folder / "answers").read_bytes())
    run_tool([*command, *_one_by_one(target, folder), "-d", "exec,nochain", "-D", "trace"], folder)

    code = disassembled(run_tool([target.disassembler, "-d", "probe"], folder))
    addresses = _TRACED_ADDRESS.findall((folder / "trace").read_text("utf-8", "replace"))
    # QEMU logs an instruction again if it had to stop just before it.
    return _calls([code[int(address, 16)] for address, _ in groupby(addresses)])


def _one_by_one(target: Target, folder: Path) -> list[str]:
    """The option that traces single instructions, which QEMU 8.1 renamed."""
    if "one-insn-per-tb" in run_tool([target.emulator[0], "-help"], folder):
        return ["-accel", "tcg,one-insn-per-tb=on"]
    return ["-singlestep"]


def _calls(executed: list[Instruction]) -> list[list[Instruction]]:
    """Each traced call lies between two readings of the clock, after a jump to its saved start."""
    parts = [list(part) for _, part in groupby(executed, lambda i: i.function == _PROBES_CLOCK)]
    runs = []
    for part in parts[2::4]:  # restoring, the clock, the call, the clock, and so on
        inside = [k for k, each in enumerate(part) if each.function != part[0].function]
        runs.append(part[inside[0] : inside[-1] + 2])
    return runs
