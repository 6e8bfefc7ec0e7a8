"""What `simulate` says where there is no score, and under an external master."""

import numpy as np
import pytest
from support.command_line import tvimcc_command
from support.simulation import BELT, LIMITS, designed

import tvimcc


@pytest.fixture
def cam(tmp_path):
    angle = np.arange(0, 361, 10)
    points = np.c_[angle, 1 - np.cos(np.radians(angle))].tolist()
    changes = {"axes.x": BELT["axes.x"], "contour": {"master": "x", "points": points}}
    tvimcc.Design(designed(LIMITS, changes)).save(tmp_path / "cam.json")
    return tmp_path / "cam.json"


def test_a_lead_in_that_outlasts_the_stroke_is_named(cam):
    out = tvimcc_command("simulate", cam, "--motion", "720*t", "--unit", "mm").out
    assert "nothing was scored" in out and "contour.lead_in_time" in out
    assert "on the exact model" in out and "errors in µm" in out


def test_a_fault_before_the_window_claims_no_score(cam):
    outcome = tvimcc_command("simulate", cam, "--force", "9", "--window", 1, 2, status=1)
    assert "before anything was scored" in outcome.out and "slow the master" in outcome.err


def test_a_bare_baselines_may_stand_before_the_job(cam):
    summary = tvimcc_command("simulate", "--baselines", cam, "--json", "--duration", 0.2).json
    assert len(summary["controllers"]) + len(summary["skipped"]) == 7
