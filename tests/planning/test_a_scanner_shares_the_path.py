"""A stage and a scanner add up to the contour, each within its own limits, and save time."""

import numpy as np
import pytest
from support.designs import example_data
from support.planning import (
    STAGE_AND_SCANNER,
    axes,
    checked_plan,
    dense_times,
    polyline,
    program_job,
    stage_job,
)

from tvimcc._planning.plan import plan_contour

COMB = [(x, y) for k in range(8) for x, y in ((k, k % 2), (k + 1, k % 2))]
QUICK = {"feed": 200.0, "max_acceleration": 2e4, "max_jerk": 5e6, "corner_tolerance": 0.01}


def split_job(travel=(-1.0, 1.0), names=("x", "y", "gx", "gy"), **keys):
    scanner = {"travel": travel}
    return stage_job(axes(*names, gx=scanner, gy=scanner), STAGE_AND_SCANNER, points=COMB, **keys)


@pytest.mark.parametrize("travel", [(-1.0, 1.0), (-0.2, 0.2), (1.0, 2.0), None])
def test_the_scanner_stays_in_its_travel_and_saves_time(travel):
    plan = checked_plan(split_job(travel, **QUICK))
    scanner = plan.spline.polynomial()(dense_times(plan))[:, 2:]
    low, high = travel or (-np.inf, np.inf)
    assert low < scanner.min() < scanner.max() < high
    alone = plan_contour(stage_job(points=COMB, **QUICK)).summary()["duration"]
    figures = plan.summary()
    assert figures["stage_alone_duration"] == pytest.approx(alone, rel=0.02)
    assert figures["time_saved"] == figures["stage_alone_duration"] - figures["duration"]
    assert figures["time_saved"] > 0.2 * alone
    assert not any("default limits" in notice for notice in plan.notices)


def test_the_stage_takes_the_smooth_part_wherever_it_is_listed():
    plan = checked_plan(split_job(names=("gy", "x", "gx", "y"), **QUICK))
    gy, x, gx, y = np.abs(plan.spline.polynomial()(dense_times(plan), 2)).max(axis=0)
    assert max(x, y) < 0.3 * min(gx, gy)


def test_time_is_saved_under_the_default_limits_too():
    plan = checked_plan(split_job(feed=20.0))
    assert plan.summary()["time_saved"] > 0
    assert any("higher default limits" in notice for notice in plan.notices)


def test_limits_that_the_stage_keeps_alone_get_a_notice():
    plan = checked_plan(split_job(feed=10.0, max_acceleration=100.0, max_jerk=3000.0))
    assert plan.summary()["time_saved"] == pytest.approx(0, abs=1e-6)
    assert any("save no time" in notice for notice in plan.notices)


def test_a_scanner_on_one_row_only_still_adds_up():
    machine = axes("x", "y", "gx", gx={"travel": [-1, 1]})
    tool = {"x": {"x": 1, "gx": -1}, "y": {"y": 1}}
    assert checked_plan(stage_job(machine, tool, points=COMB, **QUICK)).summary()["time_saved"] >= 0


def test_a_long_contour_is_shared_as_well_from_an_excerpt(tmp_path, monkeypatch):
    split = example_data("stage-scanner-split")
    step = np.arange(600)
    lines = polyline(np.column_stack([4.0 * (step % 2), 20 * np.sin(step * 0.01)]))
    keys = {"machine": split["axes"], "tool": split["tool"], "feed": 100, "corner_tolerance": 0.02}
    job = program_job(tmp_path, lines, **keys)
    searched = plan_contour(job).summary()
    monkeypatch.setattr("tvimcc._planning.plan.LONG", 500)
    monkeypatch.setattr("tvimcc._planning.excerpt._STRETCH", 30)
    quick = checked_plan(job).summary()
    assert quick["duration"] == pytest.approx(searched["duration"], rel=0.02)
    assert quick["stage_alone_duration"] == pytest.approx(searched["stage_alone_duration"], rel=0.1)
    assert any("estimated" in notice for notice in quick["notices"])
