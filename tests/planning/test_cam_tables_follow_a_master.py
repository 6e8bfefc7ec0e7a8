"""Under an external master, a table or a smooth shape becomes a spline with no timing."""

import numpy as np
import pytest
from support.planning import axes, dense_times, polygon, polyline, program_job, stage_job

from tvimcc._errors import InputError
from tvimcc._examples import example_path
from tvimcc._job.load import load_job
from tvimcc._planning.plan import plan_contour

BELT = {"x": {"external": True, "resolution": 1e-5}} | axes("y")
ANGLE = np.linspace(0, 40, 41)
WAVE = np.column_stack([ANGLE, 3 * np.sin(np.pi * ANGLE / 20 + 1)])


def positions(plan):
    return plan.spline.polynomial()(dense_times(plan)).T


@pytest.mark.parametrize("direction", [1, -1])
def test_a_periodic_table_follows_the_function_it_samples_with_a_smooth_seam(direction):
    plan = plan_contour(stage_job(BELT, points=WAVE[::direction], periodic=True))
    x, y = positions(plan)
    # A cubic spline's error is at most 5 h^4 / 384 times the fourth derivative.
    assert np.abs(y - 3 * np.sin(np.pi * x / 20 + 1)).max() < 5 / 384 * 3 * (np.pi / 20) ** 4
    jets = plan.spline.jets
    assert plan.spline.periodic and "duration" not in plan.summary()
    assert list(jets[0, -1] - jets[0, 0]) == [40 * direction, 0]
    np.testing.assert_allclose(jets[1:, 0], jets[1:, -1], atol=1e-12)


def test_a_table_of_a_few_points_is_one_smooth_curve_through_them():
    points = np.array([(0, 0), (10, 3), (20, 0), (30, -3), (40, 0)])
    spline = plan_contour(stage_job(BELT, points=points)).spline
    np.testing.assert_allclose(spline.polynomial()(points[:, 0]), points, atol=1e-6)


def test_a_file_is_a_table_by_what_it_holds_and_not_by_its_name(tmp_path):
    table, program = tmp_path / "cam.xyz", tmp_path / "arc.txt"
    np.savetxt(table, WAVE)
    program.write_text("G21 G0 X-6 Y8\nG2 X6 Y8 R10\nM2\n")
    listed = plan_contour(stage_job(BELT, points=WAVE)).spline
    assert np.array_equal(plan_contour(stage_job(BELT, file=table)).spline.jets, listed.jets)
    x, y = positions(plan_contour(stage_job(BELT, file=program)))
    np.testing.assert_allclose(np.hypot(x, y), 10, atol=1e-3)


def test_a_dense_table_needs_far_fewer_pieces_than_points():
    x = np.linspace(0, 40, 4001)
    plan = plan_contour(stage_job(BELT, points=np.column_stack([x, np.sin(np.pi * x / 20)])))
    assert len(plan.spline.tool_on) < 50
    assert plan.summary()["rounding_max"] <= 1e-6


def test_the_first_column_is_the_master_wherever_it_is_listed():
    plan = plan_contour(stage_job(dict(reversed(BELT.items())), points=WAVE))
    np.testing.assert_allclose(plan.spline.jets[0, [0, -1]], WAVE[[0, -1], ::-1])


def test_a_table_that_does_not_come_back_advances_with_a_notice():
    plan = plan_contour(stage_job(BELT, points=WAVE[:-1], periodic=True))
    assert any("y advances" in notice for notice in plan.notices)


def test_the_example_cam_keeps_its_dwells_flat():
    x, y = positions(plan_contour(load_job(example_path("cam-table"))))
    assert np.abs(y[x < 27]).max() < 1e-4
    assert y.max() == pytest.approx(12, abs=1e-4)


@pytest.mark.parametrize("kind", ["points", "chords", "arc"])
def test_a_closed_shape_under_a_crank_repeats_smoothly(tmp_path, kind):
    keys = {"machine": BELT, "periodic": True, "corner_tolerance": 0.01}
    lines = {"chords": polyline(polygon(10, 0.3)), "arc": ["G0 X10 Y0", "G3 I-10 F600"]}
    if kind == "points":
        plan = plan_contour(stage_job(points=polygon(10, 1.0), **keys))
    else:
        plan = plan_contour(program_job(tmp_path, lines[kind], **keys))
    assert np.abs(np.hypot(*positions(plan)) - 10).max() < 0.002
    np.testing.assert_array_equal(plan.spline.jets[:, 0], plan.spline.jets[:, -1])
    curvature = np.linalg.norm(plan.spline.polynomial()(dense_times(plan), 2), axis=1)
    np.testing.assert_allclose(curvature, 0.1, rtol=0.05)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["G1 X5", "G0 X6", "G1 X9"], r"a rapid move at \(5, 0\)"),
        (["G1 X5", "G4 P1", "G1 X9"], r"a dwell at \(5, 0\)"),
        (["G1 X5", "X9 Y3"], r"a corner at \(5, 0\)"),
        (["G1 Y5"], "does not move x"),
    ],
)
def test_what_a_master_cannot_pace_is_refused(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        plan_contour(program_job(tmp_path, ["G0 X0 Y0 F600", *lines], machine=BELT))


def test_a_corner_in_a_table_is_refused_also_at_its_seam():
    triangle = np.column_stack([ANGLE, np.abs(ANGLE - 10) / 10])
    with pytest.raises(InputError, match=r"a corner at \(10, 0\)"):
        plan_contour(stage_job(BELT, points=triangle))
    arch = np.column_stack([ANGLE, np.sin(np.pi * ANGLE / 40)])
    with pytest.raises(InputError, match=r"a corner at \(0, 0\)"):
        plan_contour(stage_job(BELT, points=arch, periodic=True))
