"""A job without a contour is simulated on a part, or on its trial motion."""

from functools import cache

import numpy as np
import pytest
from support.machines import machine_job

import tvimcc

CORNER = {
    "points": [[0, 0], [5, 0], [10, 0], [10, 5], [10, 10]],
    "feed": 40,
    "corner_tolerance": 0.1,
}
CIRCLE = {"path": {"x": "5*sin(s)", "y": "5 - 5*cos(s)"}, "range": [0, "2*pi"], "rate": 6}


@cache
def machine():
    return tvimcc.design(machine_job())


def test_a_part_of_formulas_is_scored_against_its_curve_and_a_baseline_keeps_its_timing():
    result = tvimcc.simulate(
        machine(), "realistic", part=CIRCLE | {"ramp_time": 0.2}, baselines="pid"
    )
    core, pid = result.core, result.runs["pid"]
    assert core.status[-1] == tvimcc.Status.FINISHED
    radius = np.hypot(*(core.position[core.scored] - [0, 5]).T)
    assert core.contour_error[core.scored] == pytest.approx(np.abs(radius - 5), abs=2e-5)
    assert 0 < core.max_error < 5e-3
    ours, theirs = (run.reading - run.following_error for run in (core, pid))
    assert theirs == pytest.approx(ours, abs=2e-4)


def test_with_no_part_the_trial_motion_runs_to_its_end():
    run = tvimcc.simulate(machine()).core
    assert run.fault is None and run.status[-1] == tvimcc.Status.FINISHED
    assert np.abs(np.diff(run.position, axis=0)).max() > 0.5 * 100 * 1e-3


def test_a_sweep_of_a_part_gives_what_simulate_gives():
    result = tvimcc.sweep(machine(), part=CORNER, runs=2)
    run = tvimcc.simulate(machine(), result.machines[1], part=CORNER).core
    assert run.position[-1] == pytest.approx([10, 10], abs=1e-2)
    assert run.max_error == result.max_error[1]


def test_the_report_of_a_part_has_its_plan(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    tvimcc.report(machine(), tmp_path / "part.html", part=CORNER)
    assert "Planned from the part" in (tmp_path / "part.html").read_text("utf-8")


def test_a_job_with_a_contour_takes_no_part():
    with pytest.raises(tvimcc.InputError, match="takes no parts"):
        tvimcc.simulate(tvimcc.example("starter"), part=CORNER)
