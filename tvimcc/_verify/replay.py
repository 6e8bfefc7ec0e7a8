"""Build a controller's sources for a target, and make recorded calls on them there."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tvimcc._errors import InfeasibleError
from tvimcc._files import write_file, write_tree
from tvimcc._generate.bridges import bridge_files, render
from tvimcc._verify.cycles import Cycles, estimate_cycles
from tvimcc._verify.targets import Target, run_tool
from tvimcc._verify.transcript import Transcript

if TYPE_CHECKING:
    from tvimcc._job.model import Job

_TRAILER_BYTES = 8  # the sizes of the state and of the stack
_CODE_SECTIONS = (".text", "__text")
_CONSTANT_SECTIONS = (".rodata", ".srodata", ".data.rel.ro", "__const", "__literal")


@dataclass(frozen=True)
class Replay:
    answers: np.ndarray  # one for each call, laid out as the transcript's
    code_bytes: int
    constant_bytes: int
    library_bytes: int  # what it draws from libgcc and the C library; 0 on the host
    state_bytes: int
    stack_bytes: int
    cycles: Cycles | None  # on the Cortex-M4F


def replay(
    job: Job, sources: dict[str, str], transcript: Transcript, target: Target, *builds: str
) -> list[Replay]:
    """Compile `sources` with each build's flags, link them to firmware_bridge/replay/, and run."""
    harness = {f"replay/{name}": text for name, text in _harness(job, target).items()}
    with tempfile.TemporaryDirectory(prefix="tvimcc-") as temporary:
        write_tree(temporary, sources | harness)
        folder = Path(temporary) / "replay"
        compiler = target.other_compiler or (target.compiler, *target.flags)
        replays, by_code = [], {}
        for flags in builds:
            source = ["-c", f"../{job.name}.c", "-o", "controller.o"]
            run_tool([*compiler, *flags.split(), *source], folder)
            code = (folder / "controller.o").read_bytes()
            if code not in by_code:  # the same machine code need not run twice
                by_code[code] = _link_and_run(transcript, target, folder)
            replays.append(by_code[code])
    return replays


def _link_and_run(transcript: Transcript, target: Target, folder: Path) -> Replay:
    start_up = ("-nostartfiles", "-T", "sections.ld") if target.bridge else ()
    linker = [target.compiler, *target.flags, *start_up]
    programs = sorted(path.name for path in folder.glob("*.c"))
    run_tool([target.compiler, *target.flags, "-O2", "-c", *programs], folder)
    link = [*linker, "-O2", *(name[:-1] + "o" for name in programs), "controller.o", "-lm"]
    run_tool([*link, "-o", "image"], folder)
    write_file(folder / "calls", transcript.calls.tobytes())
    run_tool(target.command(folder / "image"), folder)

    written = (folder / "answers").read_bytes()
    if len(written) != transcript.answers.nbytes + _TRAILER_BYTES:
        raise InfeasibleError(
            "the replay's answers are incomplete", "check that TMPDIR has room, and try again"
        )
    answers = np.frombuffer(written[:-_TRAILER_BYTES], transcript.answers.dtype)
    state, stack = np.frombuffer(written[-_TRAILER_BYTES:], np.uint32).tolist()

    code, constants = _flash(target, folder, "controller.o")
    library = 0
    if target.bridge:
        alone = ["controller.o", "-lm", "-Wl,--no-gc-sections,--entry=0", "-o", "alone"]
        run_tool([*linker, *alone], folder)
        # RISC-V's linker shortens calls, so the whole can be less than the object.
        library = max(sum(_flash(target, folder, "alone")) - code - constants, 0)
    cycles = None
    if target.disassembler:
        cycles = estimate_cycles(transcript, answers["instructions"], target, link, folder)
    return Replay(answers, code, constants, library, state, stack, cycles)


def _harness(job: Job, target: Target) -> dict[str, str]:
    ports = ("semihosting.c", "emulated.c") if target.bridge else ("host.c",)
    files = {name: render(f"replay/{name}", job) for name in ("replay.c", "port.h", *ports)}
    files["controller.h"] = render("common/controller.h.j2", job)
    if target.bridge:
        for name, text in bridge_files(job, target.bridge).items():
            if name in ("startup.c", "runtime.c") or name.endswith((".h", ".ld")):
                files[name] = text
    return files


def _flash(target: Target, folder: Path, file: str) -> tuple[int, int]:
    """Bytes of code and of constants."""
    rows = [line.split() for line in run_tool([target.size_tool, "-A", file], folder).splitlines()]

    def total(prefixes: tuple[str, ...]) -> int:
        return sum(int(row[1]) for row in rows if row and row[0].startswith(prefixes))

    return total(_CODE_SECTIONS), total(_CONSTANT_SECTIONS)
