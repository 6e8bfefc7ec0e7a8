import numpy as np
import pytest
from support.core_rig import BOTH_REALS, MOTOR, Rig, T, first, program

from tvimcc._core.controller import Controller, Status

PART = ["G0 X0 Y0", "G1 F1200 X2", "G4 P0.05", "X3", "G0 X5", "G1 X7"]


def due(design, samples, preview, feed=1.0):
    """From the plan's own pieces, at the time that the reference has reached."""
    knots, time = design.spline.knots, feed * T * (np.arange(samples) - preview)
    flags = np.pad(design.spline.tool_on, 1) > 0
    return flags[np.searchsorted(knots, time, "right")], np.abs(time[:, None] - knots).min(axis=1)


def assert_as_planned(design, tool_on, preview, feed=1.0):
    planned, from_knot = due(design, len(tool_on), preview, feed)
    assert np.count_nonzero(np.diff(planned)) >= 4
    assert not ((tool_on != planned) & (from_knot > 1e-12)).any()


@pytest.mark.parametrize("real", BOTH_REALS)
@pytest.mark.parametrize("feed", [1.0, 0.75])
def test_it_is_on_for_just_the_samples_of_the_cuts(tmp_path, feed, real):
    design = program(tmp_path.parent, PART)
    rig = Rig(design, [0, 0], real)
    rig.controller.set_feed(feed)
    run = rig.run(design.spline.knots[-1] / feed + 0.05)
    assert_as_planned(design, run.tool_on, 2, feed)
    x = run.position[:, 0]
    assert run.tool_on[(x > 0.001) & (x < 2.999)].all()  # through the dwell too
    assert not run.tool_on[(x > 3.001) & (x < 4.999)].any()
    assert run.status[-1] == Status.FINISHED
    assert not run.tool_on[run.status == Status.FINISHED].any()


def test_it_waits_out_the_lead_in_and_a_long_delay(tmp_path):
    late = {"plant": MOTOR | {"delay": 0.04}, "max_error": None}
    design = program(tmp_path, PART, {"x": late, "y": late}, max_acceleration=500.0, max_jerk=2e4)
    controller, rows = Controller(design), []
    controller.init([-100, 0])
    for _ in range(round(design.spline.knots[-1] / T) + 600):
        rows.append((controller.step([-100, 0])[0], controller.tool_on))
    status, tool_on = np.array(rows).T
    assert_as_planned(design, tool_on > 0, first(status == Status.RUNNING) + 42)
    assert status[-1] == Status.FINISHED and not tool_on[status == Status.FINISHED].any()


def test_it_is_off_while_paused(tmp_path):
    design = program(tmp_path, ["G0 X0 Y0", "G1 F1200 X40"])
    rig = Rig(design, [0, 0])
    rig.run(0.2)
    rig.controller.pause()
    run = rig.run(design.pause_time + 0.02, terms=True)
    moving = np.r_[np.diff(run.reference[:, 0]) > 1e-12, False]
    assert run.tool_on[moving].all() and not run.tool_on[run.status == Status.PAUSED].any()
    assert run.status[-1] == Status.PAUSED
    rig.controller.resume()
    assert rig.run(0.01).tool_on[-1]


def test_behind_a_lagging_master_it_goes_by_where_the_tool_is(tmp_path):
    lagging = {"x": {"pid": {"kp": 2.0, "kd": 0.03}}}
    design = program(tmp_path, ["G0 X0 Y0", "G1 F1200 X3 Y1", "G0 X6 Y2", "G1 X9 Y3"], lagging)
    run = Rig(design, [0, 0]).run(design.spline.knots[-1] + 0.4, force=np.array([-0.1, 0]))
    x = run.position[:, 0]
    assert run.tool_on[(x > 0.1) & (x < 2.9)].all() and run.tool_on[(x > 6.1) & (x < 8.9)].all()
    assert not run.tool_on[(x > 3.1) & (x < 5.9)].any() and not run.tool_on[-1]
