"""Ramps, the stop at the end, pause and feed override: smooth, and always on the contour."""

import numpy as np
import pytest
from support.core_rig import (
    BOTH_REALS,
    COUNT,
    Rig,
    T,
    circle,
    first,
    job,
    line,
    off_circle,
    smoothstep,
    statuses,
)

from tvimcc._core.controller import Status

PREVIEW = 2
PEAK = 1.875 * 20 / 0.2  # the line's acceleration, half way through a full ramp


def speeds(run):
    return np.diff(run.reference[:, 0]) / T


def accelerations(*runs):
    return np.diff(np.concatenate([run.reference[:, 0] for run in runs]), 2) / T**2


def test_the_rate_is_reached_in_ramp_time_over_half_the_distance():
    run = Rig(line(), [0, 0]).run(0.4, terms=True)
    since = T * (np.arange(399) - PREVIEW + 0.5)
    assert speeds(run) == pytest.approx(20 * smoothstep(since / 0.2), abs=1e-5)
    assert run.reference[200 + PREVIEW, 0] == pytest.approx(20 * 0.2 / 2, abs=1e-6)
    assert statuses(run) == "running"


@pytest.mark.parametrize("real", BOTH_REALS)
@pytest.mark.parametrize("length", [20.0, 4.0, 1.0, 0.05])
def test_an_open_path_of_any_length_stops_smoothly_on_its_end(length, real):
    run = Rig(line(length), [0, 0], real).run(1.4, terms=True)
    finished = first(run.status == Status.FINISHED)
    assert statuses(run) == "running finished"
    assert finished * T == pytest.approx(max(length / 20, 0.2) + 0.2, abs=0.012)
    assert np.abs(run.reference[finished:] - [length, length / 2]).max() < 0.3 * COUNT
    assert np.abs(run.position[finished:] - [length, length / 2]).max() < 3 * COUNT
    if real == "double":
        assert np.abs(accelerations(run)).max() < 1.01 * PEAK
        assert np.abs(np.diff(accelerations(run))).max() < 0.03 * PEAK  # no jump in acceleration
        assert speeds(run).min() > -1e-6


@pytest.mark.parametrize("ramp_time", [0.001, 0.0033, 0.0417])
def test_any_ramp_time_lands_on_the_end(ramp_time):
    run = Rig(line(0.0777, rate=1.0, ramp_time=ramp_time), [0, 0]).run(0.2, terms=True)
    assert statuses(run) == "running finished"
    assert run.reference[-1, 0] == pytest.approx(0.0777, abs=1e-10)
    assert speeds(run).max() < 1.001


@pytest.mark.parametrize("real", BOTH_REALS)
def test_pause_resume_and_feed_stay_on_the_contour(real):
    rig = Rig(circle(), [10, 0], real)
    controller = rig.controller
    for order, speed, status in [
        (lambda: None, 30, Status.RUNNING),
        (controller.pause, 0, Status.PAUSED),
        (lambda: controller.set_feed(0.5), 0, Status.PAUSED),
        (controller.resume, 15, Status.RUNNING),
        (lambda: controller.set_feed(1e30), 60, Status.RUNNING),
        (lambda: controller.set_feed(-1), 0, Status.PAUSED),
    ]:
        order()
        run = rig.run(0.25)
        assert off_circle(run.position).max() < 20 * COUNT
        assert np.hypot(*(run.position[-1] - run.position[-21])) / 0.02 == pytest.approx(
            speed, abs=0.05
        )
        assert run.status[-1] == status


def test_paused_is_reported_only_once_the_reference_rests():
    rig = Rig(line(), [0, 0])
    rig.run(0.3)
    rig.controller.pause()
    run = rig.run(0.3, terms=True)
    assert np.ptp(run.reference[run.status == Status.PAUSED], axis=0).max() < 1e-12
    assert first(run.status == Status.PAUSED) < 210


def test_an_order_to_go_slower_does_not_wait_for_full_speed():
    rig = Rig(line(), [0, 0])
    rig.run(0.06)
    rig.controller.set_feed(0.25)
    assert speeds(rig.run(0.4, terms=True)).max() == pytest.approx(5, abs=1e-3)


def test_orders_given_before_the_first_step_hold_from_the_start():
    rig = Rig(line(), [0, 0])
    rig.controller.pause()
    run = rig.run(0.05)
    assert statuses(run) == "paused" and not run.position.any()
    rig.controller.resume()
    assert speeds(rig.run(0.22, terms=True))[-1] == pytest.approx(20)


def test_a_noisy_feed_knob_that_is_read_every_sample_is_followed():
    rig, random = Rig(circle(), [10, 0]), np.random.default_rng(0)
    for _ in range(900):
        rig.controller.set_feed(0.5 + 0.002 * random.standard_normal())
        rig.run(T)
    assert np.hypot(*rig.speed) == pytest.approx(15, rel=0.02)


@pytest.mark.parametrize("seed", range(12))
def test_no_orders_can_overrun_the_end_or_jolt_the_axes(seed):
    rig, random = Rig(line(12.0), [0, 0]), np.random.default_rng(seed)
    controller, runs = rig.controller, []
    orders = [controller.pause, controller.resume, controller.resume]
    orders += [lambda: controller.set_feed(random.uniform(0.3, 2))] * 3
    for _ in range(9):
        runs.append(rig.run(random.integers(1, 180) * T, terms=True))
        random.choice(orders)()
    controller.resume()
    controller.set_feed(2)
    runs.append(rig.run(0.9, terms=True))
    along = np.concatenate([run.reference[:, 0] for run in runs])
    assert runs[-1].status[-1] == Status.FINISHED
    assert along[-1] == pytest.approx(12, abs=1e-9) and np.diff(along).min() > -1e-9
    assert np.abs(accelerations(*runs)).max() < 2.01 * PEAK


def test_start_runs_a_finished_path_again_and_does_nothing_while_running():
    rig = Rig(line(4.0), [0, 0])
    once = rig.run(0.5)
    rig.controller.start()
    back = rig.run(0.5)
    rig.controller.start()
    again = rig.run(0.1)
    rig.controller.start()
    again = np.vstack([again.position, rig.run(0.4).position])
    assert statuses(back) == "leading_in"
    assert np.abs(again - once.position).max() < 5 * COUNT


def test_a_periodic_plan_rests_on_its_start_and_goes_round_again():
    square = [[0, 0], [2, 0], [2, 2], [0, 2], [0, 0]]
    design = job(None, None, points=square, feed=20.0, periodic=True)
    lap = np.ptp(design.spline.knots)
    run = Rig(design, design.spline.jets[0, 0]).run(2.5 * lap, terms=True)
    planned = design.spline.polynomial()((T * np.arange(len(run.status) - PREVIEW)) % lap)
    assert statuses(run) == "running"
    assert np.abs(run.reference[PREVIEW:] - planned).max() < 1e-9


def test_a_plan_shorter_than_a_change_of_feed_finishes_on_time():
    design = job(None, None, points=[[0, 0], [10, 5]], feed=20.0)
    design = design.model_copy(update={"pause_time": 5.0})
    run = Rig(design, [8 * COUNT, 0]).run(design.spline.knots[-1] + 0.012)
    assert statuses(run) == "running finished"
    assert run.position[-1] == pytest.approx([10, 5], abs=3 * COUNT)


def test_a_plan_takes_pause_and_feed_on_its_own_curve():
    design = job(None, None, points=[[0, 0], [10, 5]], feed=20.0)
    rig = Rig(design, [0, 0])
    rig.controller.set_feed(0.5)
    slow = rig.run(0.3, terms=True)
    rig.controller.pause()
    paused = rig.run(design.pause_time + 0.01)
    rig.controller.resume()
    rig.controller.set_feed(1)
    rest = rig.run(design.pause_time + 0.8)
    assert slow.reference[PREVIEW:] == pytest.approx(
        design.spline.polynomial()(T * np.arange(298) / 2), abs=1e-9
    )
    assert statuses(paused) == "running paused" and statuses(rest).endswith("running finished")
    for run in (paused, rest):
        assert np.abs(run.position @ [0.5, -1]).max() < 5 * COUNT
    assert rest.position[-1] == pytest.approx([10, 5], abs=2 * COUNT)
