import numpy as np
import pytest
from support.core_rig import BOTH_REALS, COUNT, Rig, belt, cam, circle, first, line, statuses, times

from tvimcc._core.controller import Controller, Status

IDEAL = {"x": {"resolution": None}, "y": {"resolution": None}}
NOT_NUMBERS = [np.nan, np.inf, -np.inf]
pytestmark = pytest.mark.parametrize("real", BOTH_REALS)


def assert_latched(rig, run, fault, axis):
    tripped = first(run.status < 0)
    later = rig.run(0.02)
    assert set(run.status[tripped:]) == set(later.status) == {fault}
    assert not run.command[tripped:].any() and not later.command.any()
    assert not run.tool_on[tripped:].any()
    assert rig.controller.fault_axis == axis
    rig.controller.start()
    rig.controller.resume()
    assert rig.run(0.001).status[0] == fault


def assert_recovers(rig, seconds=0.6):
    rig.reset()
    assert rig.controller.fault_axis is None
    assert statuses(rig.run(0.01)) == "holding"
    rig.controller.start()
    assert statuses(rig.run(seconds)).removesuffix(" finished").endswith("running")


@pytest.mark.parametrize(("index", "axis"), [(0, "x"), (1, "y")])
def test_a_following_error_trips_at_max_error(index, axis, real):
    rig = Rig(line(), [0, 0], real)
    run = rig.run(0.3, blocked=[index], terms=True)
    due = Rig(line(), [0, 0], real).run(0.3, terms=True).reference[:, index]
    assert first(run.status < 0) == first(due > 1.0)
    assert_latched(rig, run, Status.FAULT_FOLLOWING, axis)
    assert_recovers(rig)


@pytest.mark.parametrize("force", [-1.5, 1.5])
def test_leaving_the_travel_trips_at_either_end(force, real):
    design = line(4.0, {"y": {"travel": [-0.5, 2.5], "max_error": None}})
    rig = Rig(design, [0, 0], real)
    run = rig.run(0.2, force=np.array([0, force]))
    assert first(run.status < 0) == first(np.abs(run.position[:, 1] - 1) > 1.5 + COUNT / 2)
    assert_latched(rig, run, Status.FAULT_TRAVEL, "y")
    rig.reset()  # it may hold out there, but go no further out
    outside = rig.position[1]
    run = rig.run(0.1, force=np.array([0, force]))
    assert statuses(run) == "holding fault_travel"
    assert abs(run.position[first(run.status < 0) - 1, 1] - outside) < 0.002
    assert_recovers(rig, 2.0)
    assert -0.5 < rig.position[1] < 2.5


def test_an_axis_too_far_to_count_does_not_start(real):
    rig = Rig(circle(), [10, -20_000], real)
    assert_latched(rig, rig.run(0.001), Status.FAULT_TRAVEL, "y")


def test_a_lasting_jump_of_the_counter_trips(real):
    rig = Rig(circle(), [10, 0], real)
    rig.run(0.3)
    run = rig.run(0.01, misread=lambda k, counts: np.add(counts, [0, 65_536]))
    assert first(run.status < 0) == 1
    assert_latched(rig, run, Status.FAULT_ENCODER, "y")
    assert_recovers(rig)


@pytest.mark.parametrize("bad", NOT_NUMBERS)
@pytest.mark.parametrize(("index", "axis"), [(0, "x"), (1, "y")])
def test_a_position_that_is_no_number_trips_at_once(bad, index, axis, real):
    rig = Rig(circle(IDEAL), [10, 0], real)
    rig.run(0.05)
    run = rig.run(0.001, misread=lambda k, good: np.where(np.arange(2) == index, bad, good))
    assert_latched(rig, run, Status.FAULT_INPUT, axis)
    assert_recovers(rig)


@pytest.mark.parametrize("bad", NOT_NUMBERS)
@pytest.mark.parametrize("call", ["init_position", "reset_position", "set_feed"])
def test_so_does_any_other_input(bad, call, real):
    rig = Rig(circle(IDEAL), [10, 0], real)
    getattr(rig.controller, call)(bad if call == "set_feed" else [10, bad])
    assert_latched(rig, rig.run(0.001), Status.FAULT_INPUT, None if call == "set_feed" else "y")
    assert_recovers(rig)


def test_a_huge_position_is_beyond_any_travel(real):
    controller = Controller(circle(IDEAL), real)
    controller.init_position([10, 0])
    assert controller.step_position([1e30, 0])[0] == Status.FAULT_TRAVEL


def test_a_master_that_was_no_number_is_found_again(real):
    controller = Controller(belt(), real)
    controller.init_position([np.nan, np.nan])
    assert controller.step_position([47.0, 0])[0] == Status.FAULT_INPUT
    rig = Rig(belt(), [47, 0], real)
    rig.controller = controller
    rig.reset()
    controller.start()
    run = rig.run(master=47 + 10 * times(0.7))
    assert run.position[-1, 1] == pytest.approx(cam(run.position[-1, 0]), abs=5 * COUNT)
