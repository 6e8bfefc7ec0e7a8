"""Check that a target gives the desk's very bits, and measure what the controller costs there."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tvimcc._core.controller import Status
from tvimcc._errors import InfeasibleError, InputError, naming_file
from tvimcc._generate.sources import controller_sources, table_bytes
from tvimcc._job.model import source_of
from tvimcc._verify.exercise import exercise
from tvimcc._verify.replay import Replay, replay
from tvimcc._verify.targets import Target, find_target
from tvimcc._verify.transcript import Transcript

if TYPE_CHECKING:
    from tvimcc._design.design import Design

# As the standard has it, and as an IDE would: gcc then fuses multiplies and adds if it may.
BUILDS = ("-std=c99 -O2", "-std=gnu17 -O2")
_HARNESS_BYTES = 1 << 17  # flash left for the code and the replay
DEFAULT_CLOCK = 168e6  # Hz: an STM32F4's
_HIGH_LOAD = 0.7  # the rest is for the interrupt's entry, the board's calls and wait states


@dataclass(frozen=True)
class Verification:
    """A replay in which every output matched. Each cost is the higher of the builds'.

    Instructions and the library's size are None on the host. Cycles are an estimate; they, the
    clock and the load are None except on the Cortex-M4F.
    """

    target: str
    real: str
    builds: tuple[str, ...]
    samples: int
    statuses: tuple[str, ...]  # those that the replay went through
    worst_instructions: int | None  # in one step
    mean_instructions: float | None
    init_instructions: int | None  # the worst of init, reset and the other calls, to about ten
    code_bytes: int
    table_bytes: int
    library_bytes: int | None  # drawn from libgcc and the C library
    state_bytes: int  # all the RAM but the stack
    stack_bytes: int
    notices: tuple[str, ...]  # what the replay left out, and a high load
    worst_cycles: int | None = None  # in one step
    mean_cycles: float | None = None
    clock: float | None = None  # Hz
    processor_load: float | None = None  # the worst step's fraction of a sample at that clock

    def summary(self) -> dict[str, Any]:
        return {k: list(v) if isinstance(v, tuple) else v for k, v in vars(self).items()}


def verify(
    design: Design,
    target: str = "host",
    real: str = "double",
    *,
    clock: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Verification:
    """Replay closed-loop runs of `design` on `target`. Any bit that differs is an error.

    So is a step that cannot fit its sample at `clock`. With no `clock`, that is a notice.
    """
    found = find_target(target)
    check_clock(clock, found)
    report = progress or (lambda done, total: None)
    with naming_file(source_of(design.job)):
        _check_room(table_bytes(design, real), found, target)
        sources = controller_sources(design, real)
        transcript = exercise(design, real)
        report(1, 2)
        replays = replay(design.job, sources, transcript, found, *BUILDS)
        for flags, result in zip(BUILDS, replays, strict=True):
            _compare(transcript, result, list(design.job.axes), f"{target} with {flags}")
        report(2, 2)

    steps, emulated = transcript.steps, bool(found.emulator)
    instructions = np.array([result.answers["instructions"] for result in replays])
    statuses = np.unique(transcript.answers["status"][steps])
    verified = Verification(
        target=target,
        real=real,
        builds=BUILDS,
        samples=int(steps.sum()),
        statuses=tuple(Status(status).name.lower() for status in statuses),
        worst_instructions=int(instructions[:, steps].max()) if emulated else None,
        mean_instructions=float(instructions[:, steps].mean(axis=1).max()) if emulated else None,
        init_instructions=int(instructions[:, ~steps].max()) if emulated else None,
        code_bytes=max(result.code_bytes for result in replays),
        table_bytes=max(result.constant_bytes for result in replays),
        library_bytes=max(result.library_bytes for result in replays) if emulated else None,
        state_bytes=max(result.state_bytes for result in replays),
        stack_bytes=max(result.stack_bytes for result in replays),
        notices=transcript.notices,
    )
    with naming_file(source_of(design.job)):
        return _with_load(verified, replays, design, clock) if found.disassembler else verified


def check_clock(clock: float | None, target: Target) -> None:
    if clock is not None and not target.disassembler:
        raise InputError(
            "cycles are estimated only for the target cortex-m4f",
            "choose that target, or give no clock",
            "clock",
        )


def _with_load(
    verified: Verification, replays: list[Replay], design: Design, stated_clock: float | None
) -> Verification:
    estimates = [result.cycles for result in replays if result.cycles]
    if len(estimates) < len(replays):
        problem = ("QEMU gave no trace to estimate cycles from", "try QEMU 7.2")
        if stated_clock:
            raise InfeasibleError(*problem, "clock")
        return replace(verified, notices=(*verified.notices, ": ".join(problem)))

    clock, worst = stated_clock or DEFAULT_CLOCK, max(cycles.worst for cycles in estimates)
    available = clock * design.job.sample_time
    cause = (
        f"the worst step takes about {worst:,} cycles, and a sample at {clock / 1e6:g} MHz has "
        f"{available:,.0f}"
    )
    use_float = "use float, " if verified.real == "double" else ""
    ample_mhz = math.ceil(worst / design.job.sample_time / _HIGH_LOAD / 1e6)
    fix = f"{use_float}raise sample_time, or use a clock of {ample_mhz} MHz or more"
    if stated_clock and worst > available:
        raise InfeasibleError(cause, fix, "sample_time")
    notices = [f"{cause}: {fix}"] if worst > _HIGH_LOAD * available else []
    return replace(
        verified,
        notices=(*verified.notices, *notices),
        worst_cycles=worst,
        mean_cycles=max(cycles.mean for cycles in estimates),
        clock=clock,
        processor_load=worst / available,
    )


def _check_room(size: int, target: Target, name: str) -> None:
    if target.flash_bytes and size + _HARNESS_BYTES > target.flash_bytes:
        raise InfeasibleError(
            f"tables of {size} bytes do not fit the {target.flash_bytes >> 20} MiB of the "
            f"emulated {name}",
            "raise contour.tolerance, shorten the path, or verify on the host",
        )


def _compare(transcript: Transcript, result: Replay, axes: list[str], build: str) -> None:
    ours, theirs = _outputs(transcript.answers, axes), _outputs(result.answers, axes)
    differs = np.array([_bits(ours[name]) != _bits(theirs[name]) for name in ours])
    differs &= transcript.answered
    if differs.any():
        call, output = np.argwhere(differs.T)[0]
        name = list(ours)[output]
        raise InfeasibleError(
            f"{name} is {theirs[name][call]} on {build}, and {ours[name][call]} in simulation",
            "do not deploy this build; try another compiler version, and report it with the job",
            f"sample {transcript.steps[:call].sum()}",
        )


def _outputs(answers: np.ndarray, axes: list[str]) -> dict[str, np.ndarray]:
    commands = {f"the command of axis {axis}": answers["u"][:, i] for i, axis in enumerate(axes)}
    return commands | {name: answers[name] for name in ("status", "fault_axis", "tool_on")}


def _bits(values: np.ndarray) -> np.ndarray:
    return values.view(f"u{values.itemsize}")
