"""A master that only ever advances, or reverses as a whole: a belt, or an open cam."""

import numpy as np
import pytest
from support.core_rig import (
    BOTH_REALS,
    COUNT,
    Rig,
    T,
    belt,
    cam,
    first,
    job,
    smoothstep,
    statuses,
    times,
)

from tvimcc._core.controller import Status
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.run import simulate

IDEAL = {"x": {"resolution": None}, "y": {"resolution": None}}


def off_cam(run):
    return np.abs(run.position[:, 1] - cam(run.position[:, 0]))


def following(design, motion, real="double", **master):
    machine = Machine(axes={"x": {"motion": motion, **master}})
    run = simulate(design, machine, duration=len(motion) * T, real=real).core
    assert run.fault is None
    return run


@pytest.mark.parametrize("real", BOTH_REALS)
@pytest.mark.parametrize("speed", [0, 3, -40, 200, -180])
def test_a_moving_master_is_joined_within_limits_at_the_same_phase(speed, real):
    """At 200 a second, the cam alone takes four fifths of the command."""
    run = Rig(belt(), [-1234.5, 2], real).run(master=-1234.5 + speed * times(1.0))
    assert statuses(run) == "leading_in running"
    assert np.abs(run.command).max() < 0.9 and not run.command[:, 0].any()
    assert off_cam(run)[-300:].max() < (3 + abs(speed) / 10) * COUNT


@pytest.mark.parametrize("real", BOTH_REALS)
@pytest.mark.parametrize("stepped_meanwhile", [True, False])
def test_a_master_that_has_moved_on_is_joined_again(stepped_meanwhile, real):
    rig, master = Rig(belt(), [0, 0], real), 150 * times(2.0)
    rig.run(master=master[:600])
    rig.controller.set_feed(np.nan)
    if stepped_meanwhile:
        rig.run(master=master[600:1000])
    rig.position[0] = master[1000]
    rig.reset()
    held = rig.run(master=master[1000:1100])
    rig.controller.start()
    run = rig.run(master=master[1100:])
    assert statuses(held) == "holding" and np.abs(held.command).max() < 0.01
    assert statuses(run) == "leading_in running" and np.abs(run.command).max() < 0.9
    assert off_cam(run)[-300:].max() < 20 * COUNT


@pytest.mark.parametrize("speed", [30, -60, 80, 110, -120])
def test_a_geared_slave_joins_within_limits_and_slips_whole_laps_only_if_it_must(speed):
    """The slave goes twice as fast as its master, and its drive can reach 333."""
    design = job("s", "2*s", range=[0, 10], periodic=True)
    run = Rig(design, [0, 0]).run(master=speed * times(1.0))
    laps = run.position[-1] @ [-2, 1] / 20
    assert statuses(run) == "leading_in running" and np.abs(run.command).max() < 1
    assert laps == pytest.approx(round(laps), abs=1e-5)
    assert (round(laps) == 0) == (abs(speed) < 70)


def test_the_lead_in_slows_as_the_master_widens_the_gap():
    design = job("s", "100*sin(s/20)**2", range=[0, "20*pi"], periodic=True)
    run = Rig(design, [0, 0]).run(master=45 * times(2.0))
    assert first(run.status == Status.RUNNING) > 700 and np.abs(run.command).max() < 1


def test_slaves_on_the_contour_set_off_at_once_with_a_master_at_rest():
    run = Rig(belt(), [5, cam(5)]).run(master=5 + 10 * smoothstep(times(0.5) / 0.5))
    assert first(run.status == Status.RUNNING) <= 2
    assert off_cam(run).max() < 50 * COUNT


@pytest.mark.parametrize("real", BOTH_REALS)
def test_a_thousand_reversals_across_the_seam_lose_no_phase(real):
    """The seam at 21480 lies beyond the wrap of the 32-bit counter, at 21474.8."""
    swing = 21_470 + 6 * (1 - np.cos(2 * np.pi * times(0.5) / 0.5))
    rest = np.full(700, swing[0])
    run = following(belt(), np.r_[rest, np.tile(swing, 500), rest], real)
    assert np.abs(run.position[[699, -1], 1] - cam(swing[0])).max() < 1.5 * COUNT
    early, late = run.position[1200:1700, 1], run.position[-1200:-700, 1]
    assert np.abs(early - late).max() < 3 * COUNT


@pytest.mark.parametrize("start", [5000.0, -123_456.7, 4e7])
def test_a_belt_on_an_ideal_sensor_is_in_phase_however_far_out(start):
    rig = Rig(belt(IDEAL), [start, 0])
    assert off_cam(rig.run(master=start + 20 * times(0.7)))[-1] < 1e-5
    rig.position[0] = -start
    rig.reset()
    rig.controller.start()
    assert off_cam(rig.run(master=-start - 20 * times(0.7)))[-1] < 1e-5


@pytest.mark.parametrize("way", [1, -1])
def test_a_falling_master_and_a_geared_slave_run_either_way(way):
    design = job("-s", "s/2 + sin(pi*s/10)", range=[0, 20], periodic=True)
    run = Rig(design, [-400, 201]).run(master=-400 + way * 60 * times(1.2))
    x, y = run.position[-500:].T
    assert y == pytest.approx(-x / 2 - np.sin(np.pi * x / 10), abs=20 * COUNT)


@pytest.mark.parametrize("real", BOTH_REALS)
def test_a_master_at_a_standstill_leaves_the_slave_at_rest(real):
    run = following(belt(), np.full(20_000, 7.0), real, noise_counts=1)
    assert off_cam(run)[1000:].max() < 6 * COUNT and np.abs(run.command).max() < 0.1


def test_a_coarse_master_is_filtered_to_suit_its_resolution():
    step, motion = 0.005, 7.3 * times(6.0)
    run = following(belt({"x": {"resolution": step}}), motion)
    assert np.std(np.diff(run.command[2000:, 1], 2)) < 0.01
    assert np.sqrt(np.mean(off_cam(run)[2000:] ** 2)) < step / 15


@pytest.mark.parametrize("real", BOTH_REALS)
def test_a_master_may_overrun_an_open_path_and_come_back(real):
    design = job("s", "3*sin(pi*s/20)", range=[0, 30])
    run = Rig(design, [-20, 0], real).run(master=15 - 35 * np.cos(times(2 * np.pi)))
    x, y = run.position.T
    inside = (x > 0) & (x < 30)
    assert statuses(run) == "leading_in running finished running"
    assert np.count_nonzero((run.status == Status.FINISHED) != (x >= 30)) <= 4  # the preview
    assert np.count_nonzero(run.tool_on != inside) <= 2
    assert off_cam(run)[inside].max() < 0.01
    assert np.abs(y - cam(np.clip(x, 0, 30))).max() < 0.1
    assert y[[first(x > 49), -1]] == pytest.approx([-3, 0], abs=2 * COUNT)


def test_pause_and_feed_do_not_hold_back_a_slave():
    rig = Rig(belt(), [0, 0])
    rig.controller.pause()
    rig.controller.set_feed(0.1)
    run = rig.run(master=20 * times(0.8))
    assert statuses(run) == "leading_in running" and off_cam(run)[-1] < 3 * COUNT
