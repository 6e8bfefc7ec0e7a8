"""`verify`: every example and every target match, within the budget, and a change is caught."""

import os
import re
import tempfile
from functools import cache
from itertools import cycle, repeat

import pytest
from support.designs import example_data, example_design
from support.firmware_jobs import design_of_kind, require_target
from support.tools import require

from tvimcc._design.synthesis import design_job
from tvimcc._errors import InfeasibleError, InputError
from tvimcc._examples import example_names
from tvimcc._generate.sources import controller_sources, table_bytes
from tvimcc._job.load import make_job
from tvimcc._verify import verify as verifying
from tvimcc._verify.exercise import exercise
from tvimcc._verify.replay import replay
from tvimcc._verify.targets import TARGETS
from tvimcc._verify.verify import verify

EMULATED = [name for name, target in TARGETS.items() if target.emulator]
OTHER_EXAMPLES = [name for name in example_names() if name != "stage-circle"]


@cache
def verified(name, target, real):
    require_target(target)
    return verify(example_design(name), target, real)


@pytest.mark.parametrize(
    ("name", "target", "real"),
    [
        *(("stage-circle", target, "float") for target in TARGETS),
        *zip(OTHER_EXAMPLES, cycle(EMULATED), repeat("float")),
        *zip(cycle(["stage-paper-law", "crank"]), TARGETS, repeat("double")),
    ],
)
def test_every_example_matches(name, target, real):
    result = verified(name, target, real)
    assert not result.notices and {"running", "leading_in"} <= set(result.statuses)
    assert any(status.startswith("fault") for status in result.statuses)


@pytest.mark.parametrize(("target", "real"), [("cortex-m4f", "float"), ("rv32", "double")])
def test_a_machine_matches_with_every_source_of_motion(target, real):
    require_target(target)
    statuses = verify(design_of_kind("machine"), target, real).statuses
    assert {"running", "moving", "homing", "following"} <= set(statuses)


def test_a_longer_path_costs_only_tables():
    require_target("cortex-m4f")

    def cost(laps):
        data = example_data("stage-circle")
        data["contour"] |= {"range": [0, f"2*pi*{laps}"], "periodic": False}
        return verify(design_job(make_job(data)), "cortex-m4f", "float")

    short, long = cost(1), cost(20)
    assert long.table_bytes > 10 * short.table_bytes and long.state_bytes == short.state_bytes
    assert long.worst_instructions <= 1.03 * short.worst_instructions


def test_the_tables_size_that_generate_prints_is_the_compilers():
    measured = verified("stage-circle", "cortex-m4f", "float").table_bytes
    assert table_bytes(example_design("stage-circle"), "float") == pytest.approx(measured, rel=0.05)


@pytest.mark.parametrize("target", EMULATED)
def test_instructions_and_stack_are_counted_exactly(target):
    """A step made of a known number of instructions, which uses a known depth of stack."""
    design = example_design("stage-circle")
    sources = controller_sources(design, "float")
    known = (
        r"addi sp, sp, -400\n sw zero, 0(sp)\n addi sp, sp, 400\n .rept 996\n nop\n .endr\n ret"
        if target == "rv32"
        else r"sub sp, #400\n str r0, [sp]\n add sp, #400\n .rept 996\n nop\n .endr\n bx lr"
    )
    sources["stage_circle.c"] = (
        "#define stage_circle_step replaced_step\n"
        f"{sources['stage_circle.c']}\n#undef stage_circle_step\n"
        f'__attribute__((naked)) void stage_circle_step(void) {{ __asm__("{known}"); }}\n'
    )
    transcript = exercise(design, "float")
    (result,) = replay(design.job, sources, transcript, require_target(target), "-O2")
    assert set(result.answers["instructions"][transcript.steps]) == {1000}
    assert result.stack_bytes == 400


def tamper(monkeypatch, suffix, pattern, replacement):
    def changed_sources(design, real):
        sources = controller_sources(design, real)
        name = design.job.name + suffix
        sources[name], count = re.subn(pattern, replacement, sources[name])
        assert count
        return sources

    monkeypatch.setattr(verifying, "controller_sources", changed_sources)


@pytest.mark.parametrize("target", TARGETS)
def test_one_changed_table_entry_fails(monkeypatch, target):
    """Row 11 of the curves is axis y of the sixth piece, whose end moves by one count."""
    require_target(target)
    first_real_of_row_11 = r"(_curves\[\d+\] = \{\n(?:.*\n){11}.*?)(\d+\.\d+)"
    tamper(monkeypatch, "_data.h", first_real_of_row_11, lambda m: f"{m[1]}{float(m[2]) + 1}")
    design = example_design("stage-circle")
    with pytest.raises(InfeasibleError, match="the command of axis y") as caught:
        verify(design, target, "float")

    reached = design.spline.knots[5] / design.rate + design.ramp_time / 2
    sample = int(caught.value.where.removeprefix("sample "))
    assert sample == pytest.approx(reached / design.job.sample_time, abs=5)


def test_an_ides_fused_multiply_adds_would_be_caught(monkeypatch):
    require_target("cortex-m4f")
    tamper(monkeypatch, "_exact.h", "fp-contract=off", "O2")
    with pytest.raises(InfeasibleError, match="gnu17"):
        verify(example_design("stage-circle"), "cortex-m4f", "float")


def test_the_replay_reaches_the_end_of_an_open_path():
    result = verify(design_of_kind("planned"), "host", "float")
    assert {"finished", "paused"} <= set(result.statuses) and result.worst_instructions is None


def test_a_replay_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr("tvimcc._verify.exercise.LONGEST_PATH_RUN", 1000)
    (notice,) = exercise(example_design("stage-circle"), "float").notices
    assert "only the first 1000 samples" in notice


def test_a_missing_tool_names_its_package(tmp_path, monkeypatch):
    for tool in ("arm-none-eabi-gcc", "arm-none-eabi-size", "arm-none-eabi-objdump"):
        os.symlink(require(tool), tmp_path / tool)
    monkeypatch.setenv("PATH", str(tmp_path))
    design = example_design("stage-circle")
    with pytest.raises(InfeasibleError, match=r"apt-get install qemu-system-arm$"):
        verify(design, "cortex-m4f")
    with pytest.raises(
        InfeasibleError, match=r"gcc-riscv64-unknown-elf picolibc.*qemu-system-misc"
    ):
        verify(design, "rv32")


def test_an_unknown_target_lists_the_known():
    with pytest.raises(InputError, match="host, cortex-m4f, cortex-m7, rv32"):
        verify(example_design("stage-circle"), "avr")


def test_an_awkward_temporary_folder_serves_and_is_left_clean(tmp_path, monkeypatch):
    require_target("cortex-m4f")
    folder = tmp_path / "Jörg's files, $old"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    calls = []
    verify(example_design("trepan"), "cortex-m4f", "float", progress=lambda *c: calls.append(c))
    assert calls == [(1, 2), (2, 2)] and not list(folder.iterdir())
