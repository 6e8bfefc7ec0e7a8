"""Coordinates reach the right axes, and a contour that cannot fit is refused with what would."""

import re

import numpy as np
import pytest
from support.planning import PACE, axes, checked_plan, polyline, program_job, stage_job

from tvimcc._errors import InfeasibleError, InputError
from tvimcc._planning.plan import plan_contour

BOX = [(10, 10), (30, 10), (30, 20), (10, 20), (10, 10)]


def stroke(plan):
    return np.stack([plan.spline.jets[0].min(axis=0), plan.spline.jets[0].max(axis=0)]).T


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [(10, 30), (10, 20)]),
        ({"scale": 0.5, "offset": [1, -2]}, [(6, 16), (3, 8)]),
        ({"scale": 2, "offset": "center"}, [(-20, 20), (-10, 10)]),
    ],
)
def test_scale_comes_before_offset(keys, expected):
    np.testing.assert_allclose(stroke(checked_plan(stage_job(points=BOX, **keys))), expected)


def test_z_is_dropped_with_a_notice_and_its_dwells_are_kept(tmp_path):
    lines = ["G0 X0 Y0 Z0", "G1 X5 F600", "Z-1", "G4 P0.5", "Z0", "X10"]
    flat = checked_plan(program_job(tmp_path, lines))
    assert any("Z was dropped" in notice for notice in flat.notices)
    assert np.diff(flat.spline.knots)[~flat.spline.coefficients()[1:].any(axis=(0, 2))] == 0.5
    solid = checked_plan(program_job(tmp_path, lines, machine=axes("x", "y", "z", "w")))
    np.testing.assert_allclose(stroke(solid), [(0, 10), (0, 0), (-1, 0), (0, 0)], atol=1e-12)


def test_a_corexy_machine_gets_sums_and_differences():
    tool = {"x": {"x": 0.5, "y": 0.5}, "y": {"x": 0.5, "y": -0.5}}
    plan = checked_plan(stage_job(tool=tool, points=[(1, 2), (5, 3)], **PACE))
    np.testing.assert_allclose(plan.spline.jets[0, [0, -1]], [(3, -1), (8, 2)])


def test_a_gantry_moves_both_its_sides_alike():
    tool = {"x": {"x": 1}, "y": {"y": 0.5, "y2": 0.5}}
    plan = checked_plan(stage_job(axes("x", "y", "y2"), tool, points=BOX, **PACE))
    np.testing.assert_allclose(stroke(plan), [(10, 30), (10, 20), (10, 20)])


@pytest.mark.parametrize("points", [BOX, BOX[:-1]], ids=["closed", "open"])
def test_a_periodic_plan_ends_on_its_start(points):
    spline = checked_plan(stage_job(points=points, periodic=True, **PACE)).spline
    assert spline.periodic
    np.testing.assert_array_equal(spline.jets[:, 0], spline.jets[:, -1])
    assert spline.tool_on[-1] == (points is BOX)


@pytest.mark.parametrize(
    ("machine", "scale", "key"),
    [(axes("x", "y", x={"travel": [-7, 7]}), 1, "travel"), (axes("x", "y"), 6, "u_max")],
)
def test_the_scale_that_a_refusal_suggests_fits(machine, scale, key):
    with pytest.raises(InfeasibleError, match=rf"axes\.x\.{key}") as refusal:
        plan_contour(stage_job(machine, points=BOX, scale=scale, offset="center"))
    suggested = float(re.search(r"scale to ([\d.]+)", refusal.value.fix)[1])
    checked_plan(stage_job(machine, points=BOX, scale=suggested, offset="center"))


def test_travel_counts_the_top_of_an_arc_and_rapid_moves(tmp_path):
    machine = axes("x", "y", y={"travel": [-1, 4.999]})
    for moves in (["G2 X10 I5"], ["G1 X1", "G0 Y6", "G0 X2 Y0", "G1 X3"]):
        with pytest.raises(InfeasibleError, match=r"axes\.y\.travel"):
            plan_contour(program_job(tmp_path, ["G0 X0 Y0 F600", *moves], machine=machine))


def test_a_position_that_can_only_just_be_held_gets_a_notice():
    plan = checked_plan(stage_job(points=[(40, 0), (47, 0)], **PACE))
    assert any("holding x at 47" in notice for notice in plan.notices)


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        ({"tool": {"a": {"x": 1}, "b": {"x": 2}}}, InputError, "tool: the rows depend"),
        ({"offset": [1, 2, 3]}, InputError, "contour.offset"),
        ({"corner_tolerance": 1e-15}, InputError, "contour.corner_tolerance"),
        ({"scale": 1e-12}, InputError, "contour.points: every cutting move"),
        ({"feed": 1e-9}, InfeasibleError, "30 days"),
    ],
)
def test_keys_that_make_no_sense_are_named(keys, error, message):
    with pytest.raises(error, match=message):
        plan_contour(stage_job(points=BOX, **keys))


def test_a_program_that_only_plunges_is_refused_on_two_axes(tmp_path):
    with pytest.raises(InputError, match=r"contour\.file: no cutting move goes along X or Y"):
        plan_contour(program_job(tmp_path, polyline([(1, 1, 0), (1, 1, -2)])))
