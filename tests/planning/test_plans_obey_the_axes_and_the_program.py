import numpy as np
import pytest
from support.machines import AXIS
from support.planning import checked_plan, dense_times, polyline, program_job, tool_path

from tvimcc._planning.plan import plan_contour

FREE = {key: AXIS[key] for key in ("plant", "resolution")}
BRISK = {"corner_tolerance": 0.01, "max_jerk": 1e5}


def planned(folder, lines, x=AXIS, y=AXIS, z=None, **contour):
    machine = {"x": x, "y": y} | ({"z": z} if z else {})
    job = program_job(folder, lines, machine=machine, **BRISK | contour)
    return job, checked_plan(job)


def top_speeds(job, plan):
    """While the tool is off, and while it is on."""
    speed = np.linalg.norm(tool_path(job, plan, dense_times(plan), 1), axis=1)
    speed = speed.reshape(len(plan.spline.tool_on), -1)
    return [speed[plan.spline.tool_on == state].max() for state in (0, 1)]


TWO_CUTS = ["G0 X-90 Y0", "G1 X-80 F600", "G0 X80", "G1 X90"]


@pytest.mark.parametrize(
    ("axis", "keys", "rapid"),
    [
        (AXIS, {}, 100),
        (AXIS, {"rapid_feed": 40}, 40),
        (AXIS, {"rapid_feed": 400}, 100),
        (FREE, {}, 10),
    ],
)
def test_rapids_have_their_own_speed(axis, keys, rapid, tmp_path):
    job, plan = planned(tmp_path, TWO_CUTS, axis, axis, **keys)
    assert top_speeds(job, plan) == pytest.approx([rapid, 10], rel=0.02)


def test_a_slow_axis_binds_only_the_moves_along_it(tmp_path):
    slow = AXIS | {"max_speed": 5, "max_acceleration": 20}
    lines = ["G0 X0 Y0 Z0", "G1 Z-4 F3000", "G4 P0.01", "G1 X80"]
    _, plan = planned(tmp_path, lines, z=slow)
    # Each move takes length / speed + speed / acceleration, at 80 % of the acceleration.
    least = (4 / 5 + 5 / 16) + 0.01 + (80 / 50 + 50 / 800)
    assert least < plan.summary()["duration"] < 1.04 * least


@pytest.mark.parametrize("seed", range(8))
def test_unequal_axes_keep_their_limits_on_any_contour(seed, tmp_path):
    random = np.random.default_rng(seed)
    keys = ("max_speed", "max_acceleration", "max_jerk")
    x, y, z = (
        AXIS | dict(zip(keys, 10 ** random.uniform([0.5, 1.5, 3], [2, 3, 5]), strict=True))
        for _ in range(3)
    )
    heading = np.cumsum(random.normal(0, 10 ** random.uniform(-1.5, 0), (30, 2)), axis=0).T
    steps = np.transpose([np.cos(heading[0]), np.sin(heading[0]), np.sin(heading[1])])
    lines = [*polyline(np.cumsum(steps * random.uniform(0.1, 2), axis=0)), "G2 I3 J1"]
    planned(tmp_path, lines, x, y, z)


@pytest.mark.parametrize("keys", [{"u_max": [-0.1, 0.5]}, {"u_max": 0.3, "load": -0.2}])
def test_a_load_or_a_lopsided_range_leaves_less_one_way(keys, tmp_path):
    job = program_job(tmp_path, ["G0 X0 Y0", "G1 X20 F3000"], machine={"x": AXIS | keys}, **BRISK)
    plan = plan_contour(job)
    speed, acceleration = (tool_path(job, plan, dense_times(plan), order) for order in (1, 2))
    command = (acceleration + 5 * speed) / 5000
    # Either way 0.1 is left below, and a fifth of the half range is kept for feedback.
    assert -0.04 <= command.min() < -0.02 and command.max() > 0.1


def test_each_piece_has_the_programmed_power_and_feed(tmp_path):
    lines = ["G0 X0 Y0", "M3 S200", "G1 X10 F1200", "X20 S700", "X30 F600", "M5", "G0 Y5"]
    lines += ["M3 S50", "G4 P0.25", "M5", "G4 P0.5", "M3 S300", "G1 X20", "M5"]
    _, plan = planned(tmp_path, lines)
    spline = plan.spline
    x, y = spline.jets[0].T
    lengths, seconds = np.abs(np.diff(x)), np.diff(spline.knots)
    for power, length in ((200, 10), (700, 20), (300, 10)):
        assert lengths[spline.power == power].sum() == pytest.approx(length, abs=1e-4)
    assert seconds[spline.power == 50].sum() == pytest.approx(0.25)
    assert spline.power[np.isclose(seconds, 0.5)].tolist() == [0]
    assert set(spline.feed[spline.power == 200]) == {20}
    assert set(spline.feed[(x[:-1] > 20) & (y[1:] == 0) & (spline.power == 700)]) == {10}
    assert np.array_equal(spline.tool_on, spline.power > 0)


@pytest.mark.parametrize(("pixel", "speed"), [(0.2, 50), (0.02, 0.02 / 1.05e-3)])
def test_a_raster_keeps_moving_and_loses_no_pixel(pixel, speed, tmp_path):
    powers = np.tile([100, 0, 900, 400], 250)
    lines = [f"G1 X{pixel * (k + 1) - 100:.3f} S{s}" for k, s in enumerate(powers)]
    job, plan = planned(tmp_path, ["G0 X-100 Y0", "M4 F3000", *lines, "M5"])
    spline = plan.spline
    switches = np.flatnonzero(np.diff(spline.power)) + 1
    assert np.array_equal(spline.power[np.r_[0, switches]], powers)
    assert spline.jets[0, switches, 0] == pytest.approx(
        pixel * np.arange(1, len(powers)) - 100, abs=1e-4
    )
    assert plan.summary()["stops"] == 0
    assert top_speeds(job, plan)[1] == pytest.approx(speed, rel=0.02)


def test_a_job_in_metres_takes_as_long_as_one_in_mm(tmp_path):
    job, plan = planned(tmp_path, TWO_CUTS, corner_tolerance=None, max_jerk=None)
    metres = {"resolution": 1e-7, "travel": [-0.1, 0.1], "max_speed": 0.1, "max_acceleration": 1}
    metres["plant"] = AXIS["plant"] | {"num": [5]}
    other = checked_plan(job.replace(length_unit="m", axes={"x": metres, "y": metres}))
    assert other.corner_tolerance == pytest.approx(plan.corner_tolerance / 1000)
    assert other.summary()["duration"] == pytest.approx(plan.summary()["duration"], rel=1e-3)


def test_centring_leaves_the_depth_and_axes_get_their_own_coordinate(tmp_path):
    lines = ["G0 X10 Y4 Z-1", "G1 X30 F600"]
    job = program_job(tmp_path, lines, machine=dict.fromkeys("zxy", AXIS), offset="center")
    assert checked_plan(job).spline.jets[0, -1] == pytest.approx([-1, 10, 0])
