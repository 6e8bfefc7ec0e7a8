import numpy as np
import pytest
from support.designs import design_of
from support.machines import machine_job, machine_keys

import tvimcc
from tvimcc._design.demand.machine import trial_motion
from tvimcc._design.findings.summary import summarise
from tvimcc._job.limits import axis_limits
from tvimcc._job.plant import plants_of

CIRCLE = {
    "path": {"x": "10*cos(s)", "y": "10*sin(s)"},
    "range": [0, "2*pi"],
    "periodic": True,
    "ramp_time": 1,
}


@pytest.mark.parametrize("seed", range(20))
def test_the_trial_motion_keeps_every_limit_and_ends_where_it_began(seed):
    random = np.random.default_rng(seed)
    axes = {}
    for name in "xy":
        speed, acceleration, jerk, size = 10 ** random.uniform([0, 1, 2, -1], [3, 5, 7, 3])
        low = size * random.uniform(-2, 1)
        axes[name] = {"max_speed": speed, "max_acceleration": acceleration}
        axes[name] |= {"travel": [low, low + size]} | ({"max_jerk": jerk} if seed % 2 else {})
    job = machine_job(axes=axes)
    spline = trial_motion(job, plants_of(job))
    curve, times = spline.polynomial(), np.linspace(0, spline.knots[-1], 20001)
    for index, axis in enumerate(job.axes.values()):
        positions = curve(times)[:, index]
        assert axis.travel[0] < positions.min() < positions.max() < axis.travel[1]
        assert positions[-1] == pytest.approx(positions[0], abs=1e-6)
        for order, limit in enumerate(axis_limits(axis, job.sample_time), 1):
            assert np.abs(curve(times, order)[:, index]).max() <= 1.001 * limit


def test_a_machine_is_designed_saved_and_opened(tmp_path):
    design = tvimcc.design(machine_keys(axes={"y": {"max_jerk": 2e4}}))
    summary = design.summary()
    assert summary["limits"]["x"] == {"max_speed": 100, "max_acceleration": 1000, "max_jerk": 4e4}
    assert summary["limits"]["y"]["max_jerk"] == 2e4
    # u = (a + 5 v) / 5000, at the end of the full acceleration, where v = 100 - 12.5.
    assert summary["loops"]["x"]["peak_command"] == pytest.approx(0.2875, rel=0.02)
    design.save(tmp_path / "rig.json")
    assert tvimcc.design(tmp_path / "rig.json").summary() == summary


def test_limits_beyond_the_drive_get_a_notice():
    design = design_of(machine_keys(axes={"x": {"u_max": 0.2}}))
    assert any("x needs 14" in notice for notice in summarise(design)["notices"])


@pytest.mark.parametrize(
    ("changes", "where"),
    [
        ({"axes": {"y": {"max_speed": None}}}, "axes.y.max_speed"),
        ({"axes": {"x": {"max_acceleration": None}}}, "axes.x.max_acceleration"),
        ({"axes": {"x": {"resolution": None, "travel": None}}}, "axes.x.resolution"),
        ({"axes": {"x": {"plant": None}}}, "axes.x.plant"),
        ({"axes": {"belt": {"external": True}}}, "axes.belt.external"),
        ({"law": "paper"}, "law"),
    ],
)
def test_an_incomplete_machine_is_read_but_not_designed(changes, where):
    job = machine_job(**changes)
    with pytest.raises(tvimcc.InputError) as refusal:
        tvimcc.design(job)
    assert refusal.value.where == where


def test_the_master_may_be_left_out_unless_an_axis_is_external():
    assert machine_job(contour=CIRCLE | {"rate": 1}).contour.master == "x"
    with pytest.raises(tvimcc.InputError, match='master = "belt"'):
        machine_job(axes={"belt": {"external": True}}, contour=CIRCLE)


@pytest.mark.parametrize(
    ("key", "limit", "rate"),
    [("max_speed", 50, 5), ("max_acceleration", 640, 8), ("max_jerk", 7290, 9)],
)
def test_the_limits_of_an_axis_bind_a_formula(key, limit, rate):
    def circle(rate):
        return machine_keys(axes={"y": {key: limit}}, contour=CIRCLE | {"rate": rate})

    with pytest.raises(tvimcc.InfeasibleError, match=f"axis y .* {key}") as refusal:
        tvimcc.design(circle(1.1 * rate))
    advised = float(refusal.value.fix.split()[-1])
    assert 0.95 * rate < advised < rate
    assert 1 <= design_of(circle(advised)).max_feed <= rate / advised
