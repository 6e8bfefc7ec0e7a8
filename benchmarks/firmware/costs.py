"""What a step costs on each target, in instructions and bytes: the tables of docs/deployment.md.

python -m benchmarks firmware
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from support.designs import example_design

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


@cache
def cost(name: str, target: str, real: str) -> Verification:
    return verify(example_design(name), target, real)


def pid_cost(design: Design, target: str) -> Row:
    """The worst and mean instructions, and the bytes of code."""
    sources = controller_sources(design, "float")
    sources["bench.c"] = Path(__file__).with_name("pid.c").read_text(encoding="utf-8")
    transcript = exercise(design, "float")
    (result,) = replay(design.job, sources, transcript, find_target(target), BUILDS[0])
    instructions = result.answers["instructions"][transcript.steps]
    return [int(instructions.max()), round(instructions.mean()), result.code_bytes]


def by_target() -> Iterator[Row]:
    for target in EMULATED:
        for real in ("float", "double"):
            c = cost("stage-circle", target, real)
            steps = [c.worst_instructions, round(c.mean_instructions or 0)]
            memory = [c.library_bytes, c.table_bytes, c.state_bytes, c.stack_bytes]
            yield [target, f"tvimcc, {real}", *steps, c.code_bytes, *memory]
        yield [
            target,
            "PID with feedforward, float",
            *pid_cost(design_job(stage_job()), target),
            *[""] * 4,
        ]


def by_example() -> Iterator[Row]:
    for name in example_names():
        worst = [cost(name, target, "float").worst_instructions for target in EMULATED]
        c = cost(name, M4F, "float")
        memory = [c.code_bytes, c.table_bytes, c.state_bytes, c.stack_bytes]
        yield [name, len(example_design(name).job.axes), *worst, c.init_instructions, *memory]


def by_axes() -> Iterator[Row]:
    for count in (2, 4, 6, 8):
        design = design_job(stage_with_axes(count))
        c = verify(design, M4F, "float")
        yield [count, c.worst_instructions, pid_cost(design, M4F)[0], c.code_bytes, c.state_bytes]


def by_length() -> Iterator[Row]:
    for laps in (1, 10, 100, 1000):
        design = design_job(stage_job(range=[0, f"2*pi*{laps}"], periodic=False))
        c = verify(design, M4F, "float")
        pieces = len(design.spline.knots) - 1
        yield [laps, pieces, c.worst_instructions, c.code_bytes, c.table_bytes, c.state_bytes]


def main() -> list[Limit]:
    memory = "Code, Tables, State, Stack"
    print_table(
        "stage-circle",
        "Target, Controller, Worst, Mean, Code, Library, Tables, State, Stack",
        by_target(),
    )
    print_table(
        "Examples in float: the worst step on each target, and the rest on the M4F",
        f"Example, Axes, M4F, M7, RV32, Init, {memory}",
        by_example(),
    )
    print_table("Axes, in float on the M4F", "Axes, Worst, PID, Code, State", by_axes())
    print_table(
        "An open path, in float on the M4F", "Laps, Pieces, Worst, Code, Tables, State", by_length()
    )
    budget = cost("stage-circle", M4F, "float")
    return [
        Limit("stage-circle on the M4F: worst step", budget.worst_instructions or 0, 700),
        Limit("stage-circle on the M4F: bytes of code", budget.code_bytes, 8192),
        Limit("stage-circle on the M4F: bytes of state", budget.state_bytes, 768),
    ]
