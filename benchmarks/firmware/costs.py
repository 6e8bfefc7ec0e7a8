"""What a step costs on each target, in cycles, instructions and bytes: docs/builds.md's tables.

python -m benchmarks firmware
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from support.designs import example_design
from support.firmware_jobs import CLANG_FOR_M4F, measured_machine, with_ripple_and_learning

from benchmarks.jobs import stage_job, stage_with_axes
from benchmarks.tables import Limit, Row, print_table
from tvimcc._design.design import Design
from tvimcc._design.synthesis import design_job
from tvimcc._examples import example_names
from tvimcc._generate.sources import controller_sources
from tvimcc._verify.exercise import exercise
from tvimcc._verify.replay import replay
from tvimcc._verify.targets import TARGETS, find_target
from tvimcc._verify.verify import BUILDS, Verification, verify

EMULATED = [name for name, target in TARGETS.items() if target.emulator]
M4F = "cortex-m4f"
COMPILERS = {"gcc": (), "clang": ("clang", *CLANG_FOR_M4F)}
TWO_PLAIN_AXES = 840  # cycles: 100 kHz on half of a 168 MHz chip


@cache
def cost(name: str, target: str, real: str) -> Verification:
    return verify(example_design(name), target, real)


def flash(verified: Verification) -> int:
    return verified.code_bytes + (verified.library_bytes or 0)


def cycles(design: Design, compiler: str, as_pid: bool = False, for_speed: bool = True) -> int:
    """Of the worst step, in float on the M4F."""
    sources = controller_sources(design, "float")
    if as_pid:
        sources["controller.inc"] = sources["bench.c"]
        sources["bench.c"] = Path(__file__).with_name("pid.c").read_text(encoding="utf-8")
    target = replace(find_target(M4F), other_compiler=COMPILERS[compiler])
    flags = f"{BUILDS[0]} -D{design.job.name.upper()}_FOR_SPEED={for_speed:d}"
    (result,) = replay(design.job, sources, exercise(design, "float"), target, flags)
    assert result.cycles
    return result.cycles.worst


def by_compiler() -> Iterator[Row]:
    circle = design_job(stage_job())
    plain = {
        name: axis.model_copy(update={"friction": None}) for name, axis in circle.job.axes.items()
    }
    for label, design, as_pid in [
        ("PID with two notches, on a circle", circle, True),
        ("tvimcc, on a circle", design_job(circle.job.replace(axes=plain)), False),
        ("tvimcc, with friction too", circle, False),
    ]:
        for_speed = [cycles(design, compiler, as_pid) for compiler in COMPILERS]
        yield [label, *for_speed, cycles(design, "gcc", as_pid, for_speed=False)]


def by_job() -> dict[str, Verification]:
    with TemporaryDirectory() as folder:
        designs = {
            "stage-circle with three ripple pitches and learning": with_ripple_and_learning(),
            "A measured machine": measured_machine(Path(folder)),
            "The same with three ripple pitches": measured_machine(
                Path(folder), ripple=[6.0, 3.0, 2.0]
            ),
        }
    costs = {label: verify(design, M4F, "float") for label, design in designs.items()}
    return {"stage-circle": cost("stage-circle", M4F, "float")} | costs


def by_target() -> Iterator[Row]:
    for target in EMULATED:
        for real in ("float", "double"):
            c = cost("stage-circle", target, real)
            steps = [c.worst_cycles, c.worst_instructions, round(c.mean_instructions or 0)]
            memory = [c.library_bytes, c.table_bytes, c.state_bytes, c.stack_bytes]
            yield [target, real, *steps, c.code_bytes, *memory]


def by_example() -> Iterator[Row]:
    for name in example_names():
        c = cost(name, M4F, "float")
        steps = [c.worst_cycles, c.worst_instructions, c.init_instructions]
        memory = [c.code_bytes, c.table_bytes, c.state_bytes, c.stack_bytes]
        yield [name, len(example_design(name).job.axes), *steps, *memory]


def by_axes() -> Iterator[Row]:
    for count in (4, 8):
        design = design_job(stage_with_axes(count))
        c = verify(design, M4F, "float")
        yield [count, c.worst_cycles, cycles(design, "gcc", True), c.code_bytes, c.state_bytes]


def by_length() -> Iterator[Row]:
    for laps in (1, 1000):
        design = design_job(stage_job(range=[0, f"2*pi*{laps}"], periodic=False))
        c = verify(design, M4F, "float")
        pieces = len(design.spline.knots) - 1
        yield [laps, pieces, c.worst_cycles, c.code_bytes, c.table_bytes, c.state_bytes]


def main() -> list[Limit]:
    compared = list(by_compiler())
    print_table(
        "Estimated cycles of the worst step for two axes, in float on the M4F",
        "Controller, gcc for speed, clang for speed, gcc for size",
        compared,
    )
    jobs = by_job()
    print_table(
        "Two axes, in float on the M4F",
        "Job, Cycles, Instructions, Code and library, State",
        (
            [label, c.worst_cycles, c.worst_instructions, flash(c), c.state_bytes]
            for label, c in jobs.items()
        ),
    )
    print_table(
        "stage-circle",
        "Target, Numbers, Cycles, Instructions, Mean instructions, Code, Library, Tables, State, "
        "Stack",
        by_target(),
    )
    print_table(
        "Examples, in float on the M4F",
        "Example, Axes, Cycles, Instructions, Init, Code, Tables, State, Stack",
        by_example(),
    )
    print_table("More axes, in float on the M4F", "Axes, Cycles, PID, Code, State", by_axes())
    print_table(
        "An open path, in float on the M4F",
        "Laps, Pieces, Cycles, Code, Tables, State",
        by_length(),
    )
    circle, learning, machine, _ = jobs.values()
    steps = [each.worst_instructions or 0 for each in (circle, learning, machine)]
    return [
        Limit("Two plain axes on the M4F: worst step, cycles", compared[1][1], TWO_PLAIN_AXES),
        Limit("stage-circle on the M4F: instructions", steps[0], 600),
        Limit("stage-circle on the M4F: bytes of code", flash(circle), 5 * 1024),
        Limit("stage-circle on the M4F: bytes of state", circle.state_bytes, 320),
        Limit("Ripple and learning on the M4F: added instructions", steps[1] - steps[0], 350),
        Limit("A measured machine on the M4F: instructions", steps[2], 1000),
        Limit("A measured machine on the M4F: bytes of code", flash(machine), 20 * 1024),
        Limit("A measured machine on the M4F: bytes of state", machine.state_bytes, 1024),
    ]
