"""The Cortex-M4F's cycles, against sums made by hand from Arm's manual, and the load they give."""

import pytest
from support.command_line import refusal, tvimcc_command
from support.designs import example_design
from support.firmware_jobs import require_target

import tvimcc
from tvimcc._examples import example_path
from tvimcc._generate.sources import controller_sources
from tvimcc._verify.exercise import exercise
from tvimcc._verify.replay import replay

# Each line has its cycles. The first three pairs of loads are the manual's own examples.
TIMED = [
    ("push {r4, r5, lr}", 4),
    ("vpush {d8-d9}", 5),
    ("ldr r3, [r1]; ldr r4, [r2]; nop", 3 + 1),
    ("ldr r3, [r1]; str r3, [r2, #4]; nop", 3 + 1),
    ("ldr r3, [r1]; ldr r4, [r2]; ldr r5, [r1, #4]; nop", 4 + 1),
    ("str r1, [r2]; ldr r3, [r2]; ldr r4, [r3]; nop", 1 + 2 + 2 + 1),  # the address must wait
    ("add r3, r1, #4; ldr r4, [r3]; nop", 1 + 3 + 1),  # here too
    ("ldrd r4, r5, [r1]", 3),
    ("vldr s0, [r1]; vmul.f32 s1, s0, s0; vadd.f32 s2, s0, s0", 2 + 1 + 1),
    ("vadd.f32 s3, s2, s2; vmla.f32 s4, s0, s0; nop", 2 + 3 + 1),  # s2 is only just ready
    ("vdiv.f32 s5, s0, s0; nop; vmov r4, r5, d0; vcmp.f32 s0, s1", 14 + 1 + 2 + 1),
    ("cmp r1, #0; beq 1f; bne 1f; nop; 1:", 1 + 1 + 3),
    ("bic r4, r4, #1; it eq; moveq r4, r5; umull r4, r5, r4, r5", 4),
    ("vpop {d8-d9}; pop {r4, r5, pc}", 5 + 4 + 2),
]


def test_a_step_of_known_instructions_takes_their_known_cycles():
    design = example_design("stage-circle")
    sources = controller_sources(design, "float")
    known = "; ".join(code for code, _ in TIMED)
    sources["stage_circle.c"] = (
        "#define stage_circle_step replaced_step\n"
        f"{sources['stage_circle.c']}\n#undef stage_circle_step\n"
        f'__attribute__((naked)) void stage_circle_step(void) {{ __asm__("{known}"); }}\n'
    )
    transcript = exercise(design, "float")
    (result,) = replay(design.job, sources, transcript, require_target("cortex-m4f"), "-O2")
    assert result.cycles.worst == result.cycles.mean == sum(cycles for _, cycles in TIMED)
    assert len(result.cycles.worst_step) == result.answers["instructions"][transcript.steps].max()


def test_the_load_is_for_the_stated_clock_and_too_slow_a_clock_is_an_error():
    require_target("cortex-m4f")
    job = example_path("stage-circle")
    command = ["verify", job, "--target", "cortex-m4f", "--clock"]
    cost = tvimcc_command(*command, "50 MHz", "--json").json
    assert cost["worst_instructions"] < cost["mean_cycles"] < cost["worst_cycles"]
    assert cost["processor_load"] == pytest.approx(cost["worst_cycles"] / (50e6 * 0.001))
    assert not any("cycles" in notice for notice in cost["notices"])
    assert "a sample at 0.5 MHz has 500" in refusal(*command, "500k", status=1)


def test_with_no_clock_a_step_that_does_not_fit_is_only_a_notice(monkeypatch):
    require_target("cortex-m4f")
    monkeypatch.setattr("tvimcc._verify.verify.DEFAULT_CLOCK", 2e5)
    result = tvimcc.verify(example_path("stage-circle"), "cortex-m4f")
    assert result.processor_load > 1 and "raise sample_time" in result.notices[0]


@pytest.mark.parametrize("clock", [168, "168", "fast", float("nan"), -1e8, True])
def test_a_clock_that_cannot_be_one_is_refused(clock):
    with pytest.raises(tvimcc.InputError, match="clock"):
        tvimcc.verify(example_path("stage-circle"), "cortex-m4f", clock=clock)


def test_a_clock_is_refused_where_no_cycles_are_estimated():
    with pytest.raises(tvimcc.InputError, match="only for the target cortex-m4f"):
        tvimcc.verify(example_path("stage-circle"), "host", clock=168e6)
