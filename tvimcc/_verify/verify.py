"""Check that a target gives the desk's very bits, and measure what the controller costs there."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from tvimcc._core.controller import Status
from tvimcc._errors import InfeasibleError, naming_file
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


@dataclass(frozen=True)
class Verification:
    """A replay in which every output matched. Each cost is the higher of the builds'.

    Instructions are not cycles. They, and the library's size, are None on the host.
    """

    target: str
    real: str
    builds: tuple[str, ...]
    samples: int
    statuses: tuple[str, ...]  # those that the replay went through
    worst_instructions: int | None  # in one step
    mean_instructions: float | None
    init_instructions: int | None  # the worst of init, reset and the orders, to about ten
    code_bytes: int
    table_bytes: int
    library_bytes: int | None  # drawn from libgcc and the C library
    state_bytes: int  # all the RAM but the stack
    stack_bytes: int
    notices: tuple[str, ...]  # what the replay left out

    def summary(self) -> dict[str, Any]:
        return {k: list(v) if isinstance(v, tuple) else v for k, v in vars(self).items()}


def verify(
    design: Design,
    target: str = "host",
    real: str = "double",
    *,
    progress: Callable[[int, int], None] | None = None,
) -> Verification:
    """Replay closed-loop runs of `design` on `target`. Any bit that differs is an error."""
    found = find_target(target)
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
    return Verification(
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
    differs &= transcript.steps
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
