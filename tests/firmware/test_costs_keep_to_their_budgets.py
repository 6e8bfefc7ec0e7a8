"""Instructions, cycles and bytes of a step in float on the Cortex-M4F."""

import json

import numpy as np
import pytest
from support.designs import design_of, example_data, example_design
from support.firmware_jobs import (
    circle_with,
    measured_machine,
    require_target,
    with_ripple_and_learning,
)

from tvimcc._core.tables import build_tables
from tvimcc._generate.sources import controller_sources
from tvimcc._verify.exercise import exercise
from tvimcc._verify.replay import replay
from tvimcc._verify.targets import TARGETS
from tvimcc._verify.verify import verify

M4F = "cortex-m4f"


@pytest.fixture(scope="module")
def circle():
    require_target(M4F)
    return verify(example_design("stage-circle"), M4F, "float")


def test_stage_circle(circle):
    assert {"holding", "paused"} <= set(circle.statuses)
    assert circle.mean_instructions <= circle.worst_instructions <= 600
    assert circle.code_bytes + circle.library_bytes <= 5 * 1024
    assert circle.state_bytes <= 320
    assert json.loads(json.dumps(circle.summary()))["stack_bytes"] == circle.stack_bytes > 0


def test_a_measured_machine_with_every_source_of_motion(tmp_path):
    require_target(M4F)
    design = measured_machine(tmp_path)
    assert build_tables(design).config["TVIMCC_FILTERS"] >= 3
    cost = verify(design, M4F, "float")
    assert {"running", "moving", "homing", "following"} <= set(cost.statuses)
    assert cost.worst_instructions <= 1000
    assert cost.code_bytes + cost.library_bytes <= 20 * 1024
    assert cost.state_bytes <= 1024


@pytest.mark.parametrize("target", TARGETS)
def test_ripple_and_learning_add_little_and_keep_their_bits(circle, target):
    require_target(target)
    cost = verify(with_ripple_and_learning(), target, "float")
    assert "running" in cost.statuses
    assert target != M4F or cost.worst_instructions - circle.worst_instructions <= 350


def test_two_plain_axes_compiled_for_speed_fit_half_of_a_sample_at_100_khz():
    design = circle_with(friction=None)
    transcript = exercise(design, "float")
    sources, flags = controller_sources(design, "float"), "-O2 -DSTAGE_CIRCLE_FOR_SPEED=1"
    (result,) = replay(design.job, sources, transcript, require_target(M4F), flags)
    assert np.array_equal(*(each.answers["u"][transcript.steps] for each in (result, transcript)))
    assert result.cycles.worst <= 168e6 / 100e3 / 2


@pytest.mark.parametrize(("sample_time", "fast"), [(1.25e-4, False), (1e-4, True)])
def test_only_a_fast_loop_is_compiled_for_speed(sample_time, fast):
    design = design_of(example_data("starter") | {"sample_time": sample_time})
    assert build_tables(design).config["TVIMCC_FAST_LOOP"] == fast
