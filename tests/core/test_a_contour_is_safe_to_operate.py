"""Pause, feed, stops for faults, stalls and the tool, in closed loop."""

import numpy as np
import pytest
from support.core_rig import COUNT, Rig, T, belt, circle, first, job, program, statuses, times

from tvimcc._core.controller import Status
from tvimcc._design.findings.notices import design_notices

SAFE = {"on_fault": "stop"}
WATCHED = {name: {"stall_time": 0.1, "max_error": None} for name in "xy"}


def jump_of_y(sample, counts):
    return np.add(counts, [0, 2**20])


def test_pause_and_feed_bind_the_lead_in():
    full = Rig(circle(), [-80, 0]).run(0.5)
    slow, paused = Rig(circle(), [-80, 0]), Rig(circle(), [-80, 0])
    slow.controller.set_feed(0.05)
    top = np.diff(full.position[:, 0]).max()
    assert np.diff(slow.run(0.7).position[:, 0]).max() == pytest.approx(0.05 * top, rel=0.02)
    paused.controller.pause()
    assert statuses(paused.run(0.1)) == "paused" and paused.position[0] == -80
    paused.controller.resume()
    paused.run(0.15)
    before = paused.position[0]
    paused.controller.pause()
    assert paused.run(0.2).status[-1] == Status.PAUSED and paused.position[0] - before < 2
    paused.controller.resume()
    assert paused.run(1.2).status[-1] == Status.RUNNING


def test_a_hold_of_a_slow_cut_is_short_though_the_rapids_are_fast(tmp_path):
    lines = ["G0 X0 Y0", "G1 F1200 X20", "G0 X100"]
    rig = Rig(program(tmp_path, lines, max_acceleration=1000.0, rapid_feed=150.0), [0, 0])
    before = rig.run(0.4, terms=True).reference[-1, 0]
    rig.controller.pause()
    allowed, under_way = 20**2 / 2000, 2 * 20 * T
    assert rig.run(0.1, terms=True).reference[-1, 0] - before < 2 * allowed + under_way


def test_a_stopped_contour_resumes_and_still_lands_on_its_end():
    rig = Rig(job("s", "s/2", range=[0, 20.0], rate=20.0, ramp_time=0.2), [0, 0])
    rig.run(0.4)
    rig.controller.stop()
    assert statuses(rig.run(0.3)) == "stopping holding"
    rig.controller.resume_part()
    run = rig.run(1.0, terms=True)
    assert statuses(run) == "running finished" and np.diff(run.reference[:, 0]).min() > -1e-9
    assert run.reference[-1] == pytest.approx([20, 10], abs=1e-9)


def test_slaves_stop_while_their_master_runs_on():
    rig = Rig(belt(), [0, 0])
    rig.run(master=20 * times(1.0))
    rig.controller.stop()
    run = rig.run(master=20 + 20 * times(0.2))
    assert statuses(run) == "stopping holding" and np.ptp(run.position[-50:, 1]) < 3 * COUNT


@pytest.mark.parametrize("top", [None, SAFE])
def test_a_sound_axis_brakes_only_if_the_job_asks(top):
    rig = Rig(circle(top=top), [10, 0])
    rig.run(0.62)
    before = rig.position[0]
    run = rig.run(0.004, misread=jump_of_y)
    assert run.status[-1] == Status.FAULT_ENCODER and rig.controller.driving == bool(top)
    assert rig.controller.brakes == (("y",) if top else ("x", "y"))
    run = rig.run(0.4, misread=jump_of_y)
    assert (before - rig.position[0] < 0.5) == bool(top)  # it coasts for 2.5
    assert not run.command[:, 1].any() and not run.command[-300:].any()
    assert rig.controller.brakes == ("x", "y") and not rig.controller.driving


@pytest.mark.parametrize("brake_time", [None, 0.2])
def test_a_loaded_axis_is_held_until_its_brake_has_closed(brake_time):
    design = circle({"x": {"load": 0.3, "brake_time": brake_time}, "y": {"load": 0.2}}, SAFE)
    rig, weight = Rig(design, [10, 0]), np.array([-0.3, -0.2])
    rig.run(0.5, force=weight)
    while "x" not in rig.controller.brakes:
        rig.run(T, force=weight, misread=jump_of_y)
    run = rig.run(0.4, force=weight, misread=jump_of_y)
    held = round((brake_time or 0.4) / T)
    assert np.ptp(run.position[:held, 0]) < 0.01
    assert run.command[:held, 0].all() and not run.command[held + 1 :, 0].any()
    assert run.command[:, 1] == pytest.approx(0.2)  # its encoder is lost, but its weight is known


def test_a_dead_encoder_is_a_stall():
    rig = Rig(circle(WATCHED, {"wait_for_start": True}), [10, 0])
    assert statuses(rig.run(0.5, force=0.1)) == "holding"
    run = rig.run(0.5, force=0.1, misread=lambda k, counts: [1_000_030, counts[1]])
    assert run.status[-1] == Status.FAULT_STALL and rig.controller.fault_axis == "x"
    assert 0.1 <= T * first(run.status < 0) < 0.21


@pytest.mark.parametrize(
    ("gain", "blocked", "axis"), [(1, [], None), (1, [1], "y"), ([0.12, 1], [], "x")]
)
def test_a_blocked_axis_and_endless_saturation_are_stalls(gain, blocked, axis):
    rig = Rig(circle(WATCHED), [10, 0], gain=gain)
    run = rig.run(2.0, blocked=blocked)
    assert run.status[-1] == (Status.FAULT_STALL if axis else Status.RUNNING)
    assert rig.controller.fault_axis == axis


def test_the_tool_is_off_while_an_external_master_stands():
    moving = 20 * times(0.8)
    master = np.r_[moving, np.full(200, moving[-1]), moving[-1] + moving[:100]]
    master[800:1000] += COUNT * np.random.default_rng(0).integers(-1, 2, 200)
    run = Rig(belt(), [0, 0]).run(master=master)
    assert run.tool_on[600:800].all() and run.tool_on[1010:].all()
    assert not run.tool_on[830:1000].any()


def test_the_tool_has_its_delays_its_power_and_its_speed(tmp_path):
    lines = ["G0 X0 Y0", "M4 S500", "G1 F1200 X2", "Y2 S250", "M5", "G0 X4"]
    design = program(tmp_path, lines)
    late = design.job.model_copy(update={"tool_on_delay": 0.003, "tool_off_delay": 0.007})
    plain, rig = Rig(design, [0, 0]), Rig(design.model_copy(update={"job": late}), [0, 0])
    edges = np.flatnonzero(np.diff(plain.run(0.8).tool_on))
    rows = []
    for _ in range(800):
        run, controller = rig.run(T, terms=True), rig.controller
        rows.append(
            [*run.reference[0], run.tool_on[0], controller.tool_power, controller.tool_speed]
        )
    x, y, on, power, speed = np.transpose(rows)
    assert list(np.flatnonzero(np.diff(on)) - edges) == [3, 7]
    assert set(power[(on > 0) & (x < 1.9)]) == {500} and set(power[(on > 0) & (y > 0.1)]) == {250}
    assert not power[on == 0].any()
    true_speed = np.hypot(np.diff(x), np.diff(y)) / T / 20
    assert speed[:-1] == pytest.approx(on[:-1] * true_speed, abs=0.002)


def test_design_names_what_a_job_lacks():
    (notice,) = design_notices(circle())
    assert notice.endswith('on_fault = "stop", travel (x, y), stall_time (x, y)')
    whole = {name: {"stall_time": 0.1, "travel": [-20, 20]} for name in "xy"}
    assert not design_notices(circle(whole, SAFE))
    gantry = job(
        "s", "s", top={"tool": {"y": {"x": 0.5, "y": 0.5}}}, range=[0, 1], rate=1.0, ramp_time=0.2
    )
    assert "axes x and y move the tool the same way" in design_notices(gantry)[-1]
