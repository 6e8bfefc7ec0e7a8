"""Moves, jogs, homing, setpoints and parts."""

import numpy as np
import pytest
from support.core_rig import BOTH_REALS, circle
from support.operating import ACCELERATION, COUNT, JERK, SPEED, TRAVEL, T, Watch, machine, part_of

from tvimcc._core.controller import Controller, Status
from tvimcc._errors import InputError

CUTS = ["G0 X0 Y0", "G1 F1200 X10", "G2 X14 I2", "G1 Y-6", "G0 X0", "G1 Y-1"]


@pytest.mark.parametrize("real", BOTH_REALS)
def test_a_move_is_straight_and_exact_and_uses_its_limits(real):
    watch = Watch(machine(), [-19, 5], real)
    watch.controller.move([190_000, -45_000])
    watch.until()
    x, y = watch.path.T
    assert watch.here == pytest.approx([19, -4.5], abs=1e-9)
    assert y == pytest.approx(5 - (x + 19) / 4, abs=1e-6)
    assert [watch.peak(1), watch.peak(2)] == pytest.approx([SPEED, ACCELERATION], rel=0.003)


def test_an_axis_may_settle_at_the_very_end_of_its_travel_but_not_leave_it():
    watch = Watch(machine(), [19, 0])
    watch.controller.move([round(TRAVEL / COUNT), 0])
    watch.until()
    assert {watch.step(misread=[beyond, 0]) for beyond in (1, 3, 2, 0, 1)} == {Status.HOLDING}
    drifting = [watch.step(misread=[beyond, 0]) for beyond in range(0, 400, 4)]
    assert drifting[-1] == Status.FAULT_TRAVEL


def test_a_part_gives_its_power_and_its_speed(tmp_path):
    design = machine()
    watch, seen = Watch(design), []
    watch.controller.load(part_of(design, tmp_path, ["G0 X0 Y0", "M4 S350", "G1 F1200 X6"]))
    watch.controller.set_feed(0.5)
    watch.controller.start()
    watch.until(Status.FINISHED, lambda: seen.append(watch.controller.tool_speed))
    assert max(seen) == pytest.approx(0.5, abs=0.002)
    watch.controller.start()
    watch.until(Status.RUNNING)
    watch.run(50)
    assert watch.controller.tool_power == 350


def test_a_new_move_replaces_the_one_under_way():
    watch = Watch(machine())
    watch.controller.move([190_000, 0])
    watch.run(100)
    watch.controller.move([0, -30_000])
    watch.until()
    assert watch.here == pytest.approx([0, -3], abs=1e-9) and watch.path[:, 0].max() < 10


def test_a_jog_takes_each_speed_and_stops_at_the_travel():
    watch = Watch(machine(JERK))
    for speed in (5, 40, -25):
        watch.controller.jog("y", speed)
        watch.run(250)
        assert np.diff(watch.path, axis=0)[-1] / T == pytest.approx([0, speed], rel=1e-4)
    watch.until()
    assert -TRAVEL < watch.here[1] < -0.998 * TRAVEL


@pytest.mark.parametrize("speed", [20, 100])
@pytest.mark.parametrize("source", ["jog", "part"])
@pytest.mark.parametrize("jerk", [None, JERK])
def test_a_hold_takes_under_twice_what_the_limits_allow(source, speed, jerk, tmp_path):
    design = machine(jerk)
    watch = Watch(design, [-19, 0])
    if source == "jog":
        watch.controller.jog("x", speed)
    else:
        watch.controller.load(part_of(design, tmp_path, ["G0 X-19 Y0", f"G1 F{60 * speed} X19"]))
        watch.controller.start()
    while watch.here[0] < -8:
        watch.step()
    assert np.diff(watch.path[-2:, 0]) / T == pytest.approx(speed, rel=0.01)
    before = watch.here[0]
    watch.controller.pause()
    watch.until(Status.PAUSED)
    least = speed / 2 * (speed / ACCELERATION + (ACCELERATION / jerk if jerk else 0))
    assert watch.here[0] - before < 2 * least


@pytest.mark.parametrize("jerk", [None, JERK])
@pytest.mark.parametrize("feed", [1200, 6000])
def test_a_hold_near_corners_and_arcs_is_as_short_and_stays_on_the_path(feed, jerk, tmp_path):
    design, lines = machine(jerk), ["G0 X-15 Y0", f"G1 F{feed} X-5", "G2 X5 I5", "G1 Y-10", "X-4"]
    watch, ratios = Watch(design, [-15, 0]), []
    controller = watch.controller
    controller.load(part_of(design, tmp_path, lines))
    for samples in range(20, 2_000_000 // feed + 250, 80_000 // feed):
        controller.start()
        watch.until(Status.RUNNING)
        watch.run(samples)
        first, speed = len(watch.path) - 1, np.hypot(*np.diff(watch.path[-2:], axis=0)[0]) / T
        controller.stop()
        watch.until()
        distance = np.hypot(*np.diff(watch.path[first:], axis=0).T).sum()
        if jerk:  # a smooth ramp, whose length goes by the programmed feed
            ratios.append(
                distance / (feed / 120 * (feed / 60 / ACCELERATION + ACCELERATION / jerk))
            )
        elif speed > 10:  # below that, a stop takes only a few samples
            ratios.append(distance / (speed**2 / 2 / ACCELERATION))
        assert not controller.stop_cause  # as it would be, had the guard taken over
    assert len(ratios) > 20 and max(ratios) < 2
    assert watch.peak(2) < 1.003 * ACCELERATION


@pytest.mark.parametrize("start", [0, 4])
@pytest.mark.parametrize(
    ("method", "mark"), [("switch", 3.0), ("index", None), ("switch_index", 2.5)]
)
def test_homing_gives_its_mark_the_position(method, mark, start):
    """The switch is closed from 3 up, and the index pulses are at 0.5 and every 2 from there."""
    watch = Watch(machine(), [start, 0])
    controller, turns = watch.controller, [(start - 0.5) // 2]

    def sense():
        x = COUNT * watch.counts[0]
        controller.sense_switch(x >= 3)
        turns.append((x - 0.5) // 2)
        if turns[-1] != turns[-2]:
            controller.sense_index(round((0.5 + 2 * max(turns[-2:])) / COUNT))

    controller.home("x", method, 16.0, 100_000)
    watch.until(each=sense)
    controller.move([100_000, 0])
    watch.until()
    slow_step = 16 / 8 * T
    assert watch.here[0] == pytest.approx(mark or start + 0.5, abs=slow_step * (method == "switch"))
    assert watch.peak(1) < SPEED and watch.peak(2) < 1.003 * ACCELERATION


def test_homing_with_no_switch_is_a_fault_after_the_length_of_the_travel():
    watch = Watch(machine())
    watch.controller.home("y", "switch", -90.0)
    watch.until(Status.FAULT_HOMING)
    assert watch.controller.fault_axis == "y" and watch.here[1] == pytest.approx(-42, abs=0.01)


def test_homing_here_moves_nothing():
    watch = Watch(machine(), [3, 4])
    watch.controller.home("y", position=-7)
    watch.run(20)
    assert list(watch.controller.target) == [30_000, -7] and watch.peak(1) == 0


def trapezoid(distance, speed, acceleration):
    """In counts, as a planner with no limit on jerk makes it."""
    ramp, whole = speed / acceleration, distance / speed + speed / acceleration
    times = np.minimum(T * np.arange(1, whole / T + 30), whole)
    corners = zip([0, ramp, whole - ramp], [1, -1, -1], strict=True)
    return sum(s * np.maximum(times - at, 0) ** 2 for at, s in corners) * acceleration / 2 / COUNT


@pytest.mark.parametrize("whole_counts", [False, True])
def test_setpoints_at_the_limits_are_followed_right_up_to_the_travel(whole_counts):
    watch, setpoints = Watch(machine()), trapezoid(TRAVEL, SPEED, ACCELERATION)
    setpoints = np.rint(setpoints) if whole_counts else setpoints
    seen = []
    for setpoint in setpoints:
        watch.controller.follow([setpoint, 0])
        assert watch.step() == Status.FOLLOWING
        seen.append(watch.controller.terms()["x"]["reference"] / COUNT)
    assert seen[2:] == pytest.approx(setpoints[:-2], abs=1e-6)


@pytest.mark.parametrize("cause", ["missing", "limit", "travel"])
def test_setpoints_that_stop_jump_or_run_away_give_a_controlled_stop(cause):
    watch = Watch(machine())
    for k, setpoint in enumerate(trapezoid(3 * TRAVEL, 80, 800)):
        if k < 150 or cause != "missing":
            watch.controller.follow([setpoint + 500 * (k >= 150 and cause == "limit"), 0])
        watch.step()
    assert watch.status[-1] == Status.HOLDING and watch.controller.stop_cause == cause
    assert watch.peak(2) < 1.003 * ACCELERATION
    assert watch.here[0] == pytest.approx(TRAVEL if cause == "travel" else 8 + 3.2, abs=0.1)
    assert watch.here[0] <= TRAVEL


def test_stop_holds_even_under_slow_setpoints():
    watch = Watch(machine())
    for k in range(300):
        watch.controller.follow([k // 20, 0])
        if k == 100:
            watch.controller.stop()
        watch.step()
    assert set(watch.status[120:]) == {Status.HOLDING}


def test_the_internal_model_takes_each_axis_s_frequency_from_the_setpoints():
    watch, frequencies = Watch(machine()), np.array([9.0, 14.0])
    for time in T * np.arange(4000):
        swell = np.sin(np.pi / 2 * min(time, 1)) ** 2
        watch.controller.follow((swell * 3 * np.sin(frequencies * time)) / COUNT)
        watch.step()
    found = [terms["turn"] / T for terms in watch.controller.terms().values()]
    assert found == pytest.approx(frequencies, rel=0.02)


def test_a_starved_stream_pauses_on_the_contour_and_finishes(tmp_path):
    design = machine(JERK)
    part, whole, streamed = part_of(design, tmp_path, CUTS), Watch(design), Watch(design)
    whole.controller.load(part)
    whole.controller.start()
    whole.until(Status.FINISHED)
    controller, sent = streamed.controller, [0]

    def trickle():
        if len(streamed.status) % 1500 < 4:
            sent[0] += controller.write_stream(part[sent[0] : sent[0] + 128])

    controller.open_stream(1024)
    controller.start()
    streamed.until(Status.FINISHED, trickle)
    assert Status.PAUSED in streamed.status and streamed.peak(3) < 1.01 * JERK
    assert streamed.here == pytest.approx(whole.here, abs=1e-9)
    apart = np.linalg.norm(streamed.path[::20, None] - whole.path, axis=2).min(axis=1)
    assert apart.max() < SPEED * T


@pytest.mark.parametrize("how", ["stop", "fault"])
def test_a_part_resumes_where_it_was_and_lifts_the_tool_first(how, tmp_path):
    design = machine(names="xyz")
    watch = Watch(design, [0, 0, 5])
    controller = watch.controller
    controller.load(part_of(design, tmp_path, ["G0 X0 Y0 Z5", "G1 F600 Z-3", "X15 F2400", "G0 Z5"]))
    controller.start()
    while watch.here[0] < 6:
        watch.step()
    if how == "fault":
        for _ in range(200):
            watch.step(misread=[0, 70_000, 0])
        controller.reset(watch.counts)
    controller.stop()
    watch.until()
    left_at = watch.here[0] if how == "stop" else 6
    controller.move([20_000, 10_000, -30_000])
    watch.until()
    first = len(watch.path)
    controller.resume_part()
    watch.until(Status.RUNNING)
    way = watch.path[first:]
    steps = np.diff(way, axis=0)
    assert way[1:][np.abs(steps[:, :2]).max(axis=1) > 1e-9, 2].min() > 4.999
    assert -steps[:, 2].min() / T == pytest.approx(10, rel=0.01)  # the slowest programmed feed
    assert left_at - 0.2 < watch.here[0] <= left_at + 1e-6 and not any(watch.tool[first + 3 :])
    watch.until(Status.FINISHED)
    assert watch.here == pytest.approx([15, 0, 5], abs=COUNT)


def test_calls_that_cannot_be_done_say_why(tmp_path):
    design = machine()
    controller, part = Watch(design).controller, part_of(design, tmp_path, CUTS)
    for call, arguments, cause in [
        (controller.move, [[200_001, 0]], "beyond the travel"),
        (controller.move, [[2**32, 0]], "beyond the travel"),
        (controller.jog, ["z", 1.0], "not a driven axis"),
        (controller.jog, ["x", np.nan], "speed is not usable"),
        (controller.home, ["x", "switch"], "speed is not usable"),
        (controller.load, [part[:300] + b"?" + part[301:]], "damaged"),
        (controller.load, [b""], "damaged"),
        (controller.load, [part_of(machine(names="xyz"), tmp_path, CUTS)], "another machine"),
        (controller.load, ["part.bin"], "is not a part"),
        (controller.open_stream, [100], "too small"),
    ]:
        with pytest.raises(InputError, match=cause):
            call(*arguments)
    controller.start()
    assert controller.step([0, 0])[0] == Status.HOLDING
    controller.load(part)
    controller.start()
    with pytest.raises(InputError, match="busy"):
        controller.jog("x", 1.0)
    with pytest.raises(InputError, match="max_speed"):
        Controller(circle()).move([0, 0])
    with pytest.raises(InputError, match="takes no setpoints"):
        Controller(circle()).follow([0, 0])
