"""A plan takes little more than the least time, in few pieces, and stays on what was drawn."""

import numpy as np
import pytest
from support.planning import (
    PACE,
    axes,
    checked_plan,
    dense_times,
    peak_commands,
    peaks,
    polygon,
    polyline,
    program_job,
    stage_job,
    strays,
    tool_path,
)

from tvimcc._examples import example_path
from tvimcc._planning.plan import plan_contour
from tvimcc._planning.record import Plan

LIMITS = PACE | {"max_acceleration": 200.0, "max_jerk": 5000.0}


def circle(radius):
    return [f"G0 X{radius} Y0", f"G3 X{radius} Y0 I{-radius} J0 F600000"]


def duration(job):
    return checked_plan(job).summary()["duration"]


@pytest.mark.parametrize(
    ("length", "least"),
    [
        (20.0, 20 / 20 + 20 / 200 + 200 / 5000),  # reaches the feed
        (1.5, 0.04 + np.sqrt(0.04**2 + 4 * 1.5 / 200)),  # reaches only the acceleration
        (0.05, 4 * np.cbrt(0.05 / 2 / 5000)),  # reaches only the jerk
    ],
)
def test_a_line_takes_the_time_of_the_closed_form_s_curve(tmp_path, length, least):
    plan = checked_plan(program_job(tmp_path, polyline([(0, 0), (length, 0)]), **LIMITS))
    assert least <= plan.summary()["duration"] <= 1.025 * least
    assert len(plan.spline.tool_on) <= 7


@pytest.mark.parametrize("limits", [PACE, LIMITS], ids=["defaults", "given"])
@pytest.mark.parametrize("digits", [10, 3])
@pytest.mark.parametrize("radius", [0.5, 2.0, 10.0])
def test_a_circle_of_short_chords_is_nearly_as_quick_as_the_arc(tmp_path, radius, digits, limits):
    arc = duration(program_job(tmp_path, circle(radius), **limits))
    chords = polyline(polygon(radius, 0.05).round(digits))
    assert duration(program_job(tmp_path, chords, **limits)) <= 1.2 * arc


def test_chords_cut_from_a_circle_give_that_circle_back_in_few_pieces(tmp_path):
    job = program_job(tmp_path, polyline(polygon(10, 0.05)), **PACE)
    plan = plan_contour(job)
    radii = np.linalg.norm(tool_path(job, plan, dense_times(plan)), axis=1)
    assert np.abs(radii - 10).max() < 2e-4
    assert len(plan.spline.tool_on) < 40


def test_an_arc_is_held_to_the_table_tolerance(tmp_path):
    job = program_job(tmp_path, circle(10), tolerance=1e-6, **PACE)
    plan = plan_contour(job)
    radii = np.linalg.norm(tool_path(job, plan, dense_times(plan)), axis=1)
    assert np.abs(radii - 10).max() <= 1e-6


@pytest.mark.parametrize(("degrees", "stops"), [(5, 0), (25, 0), (90, 1), (180, 1)])
def test_a_corner_is_never_slower_than_a_stop(tmp_path, degrees, stops):
    turn = np.radians(degrees)
    lines = polyline([(-10, 0), (0, 0), (10 * np.cos(turn), 10 * np.sin(turn))])
    figures = checked_plan(program_job(tmp_path, lines, **LIMITS)).summary()
    assert figures["stops"] == stops
    assert figures["duration"] <= 2.0001 * duration(program_job(tmp_path, lines[:-1], **LIMITS))


def test_a_point_repeated_a_little_off_costs_no_time(tmp_path):
    clean = duration(program_job(tmp_path, polyline([(0, 0), (10, 0)]), **LIMITS))
    jogged = polyline([(0, 0), (1e-6, -1e-6), (5, 0), (4.9999, 1e-4), (10, 0), (10, 1e-5)])
    assert duration(program_job(tmp_path, jogged, **LIMITS)) < 1.02 * clean


def test_the_summary_gives_the_true_rounding(tmp_path):
    job = program_job(tmp_path, polyline([(-5, 0), (0, 0), (5, 2)]), **PACE)
    plan = plan_contour(job)
    points = tool_path(job, plan, np.linspace(0, plan.spline.knots[-1], 100_000))
    away = np.minimum(np.abs(points[:, 1]), np.abs(points @ [2, -5]) / np.hypot(2, 5))
    assert 0.008 < away.max() == pytest.approx(plan.summary()["rounding_max"], rel=0.02)
    assert np.sqrt(np.mean(away**2)) == pytest.approx(plan.summary()["rounding_rms"], rel=0.2)


def test_each_move_keeps_its_own_feed_under_the_jobs(tmp_path):
    lines = ["G0 X0 Y0", "G1 X5 F300", "X15 F6000", "X20 F600"]
    job = program_job(tmp_path, lines, **PACE)
    plan = checked_plan(job)
    times = dense_times(plan)
    x, speed = (tool_path(job, plan, times, order)[:, 0] for order in (0, 1))
    for low, high, feed in ((0, 5, 5), (5, 15, 20), (15, 20, 10)):
        assert 0.99 * feed < speed[(x >= low) & (x <= high)].max() <= feed
    assert plan.summary()["length_over_feed"] == pytest.approx(5 / 5 + 10 / 20 + 5 / 10)


def test_a_very_slow_feed_is_held_steady(tmp_path):
    job = program_job(tmp_path, polyline([(0, 0), (30, 0), (30, 30)]), feed=2e-4)
    assert duration(job) == pytest.approx(60 / 2e-4, rel=0.005)


def test_the_tool_switches_at_rest_and_dwells_hold_still(tmp_path):
    lines = ["G0 X0 Y0", "G1 X5 F600", "G0 Y3", "G4 P0.25", "G1 X0"]
    spline = checked_plan(program_job(tmp_path, lines, **PACE)).spline
    switches = np.flatnonzero(np.diff(spline.tool_on)) + 1
    np.testing.assert_allclose(spline.jets[0, switches], [(5, 0), (5, 3)], atol=1e-12)
    assert not spline.jets[1:, switches].any()
    dwell = switches[1]
    assert spline.tool_on[dwell] == 1
    assert spline.knots[dwell + 1] - spline.knots[dwell] == pytest.approx(0.25)
    assert not spline.coefficients()[1:, dwell].any()


def test_the_feed_drops_only_where_the_spring_leaves_no_room(tmp_path):
    job = program_job(tmp_path, polyline([(-40, 0), (40, 0), (40, 5)]), **PACE)
    plan = checked_plan(job)
    assert 0.8 < peak_commands(job, plan)[0] < 0.85  # a gain 15 % low still fits
    assert plan.summary()["duration"] < 1.2 * 85 / 20


def test_u_max_bounds_a_plan_whose_own_limits_are_huge(tmp_path):
    limits = {"feed": 1e4, "max_acceleration": 1e7, "max_jerk": 1e11}
    job = program_job(tmp_path, circle(10), **limits)
    assert 0.6 < max(peak_commands(job, checked_plan(job))) < 0.85


def test_default_limits_follow_the_bandwidth_and_keep_off_a_resonance(tmp_path):
    def jerk_phase(**x):
        job = program_job(tmp_path, polyline([(0, 0), (20, 0)]), machine=axes("x", x=x), **PACE)
        _, acceleration, jerk = peaks(job, checked_plan(job))
        return acceleration / jerk

    mode = 2 * np.pi * 25
    ringing = {"domain": "s", "num": [500 * mode**2], "den": [1, 0.02 * mode, mode**2, 0, 0]}
    assert jerk_phase() > 0.01
    assert jerk_phase(bandwidth=10.0) > 1 / 10
    assert jerk_phase(plant=ringing) > 1 / 25


@pytest.mark.parametrize("name", ["bracket.nc", "gasket.dxf", "leaf.svg"])
def test_the_example_files_run_close_to_their_feed_with_nothing_given(name):
    job = stage_job(file=str(example_path("stage-gcode").with_name(name)), offset="center")
    plan = checked_plan(job)
    figures = plan.summary()
    assert figures["cutting_time"] < 1.3 * figures["length_over_feed"]
    assert figures["corner_tolerance"] <= 0.01
    assert strays(job, plan)[0] == pytest.approx(figures["rounding_max"], abs=3e-4)
    assert any("no feed is given" in text for text in plan.notices) == (name != "bracket.nc")
    assert Plan.model_validate_json(plan.model_dump_json()).summary() == figures


def test_a_cusp_is_visited(tmp_path):
    file = tmp_path / "cusp.svg"
    file.write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="10mm" height="10mm" viewBox="0 0 10 10">'
        '<path d="M0 0 C8 8 0 8 8 0 C8 0 9 3 9 3"/></svg>'
    )
    figures = checked_plan(stage_job(file=str(file), **PACE)).summary()
    assert figures["duration"] < figures["length_over_feed"] + 0.6


def test_a_program_of_many_batches_joins_up(tmp_path):
    step = np.arange(4500)
    job = program_job(tmp_path, polyline(np.column_stack([step % 2, step * 0.004])), **PACE)
    plan = plan_contour(job)
    resting = ~plan.spline.jets[1].any(axis=1)
    np.testing.assert_allclose(plan.spline.jets[0, resting, 1], step * 0.004, atol=1e-9)
    assert peaks(job, plan)[0] <= 20


def test_an_axis_under_a_plain_pid_gets_a_notice():
    machine = axes("x", "y", x={"pid": {"kp": 35.0, "ki": 170.0, "kd": 0.4}})
    plan = plan_contour(stage_job(machine, points=[(0, 0), (5, 0), (5, 5)], feed=20.0))
    assert sum("the PID on x" in notice for notice in plan.notices) == 1
