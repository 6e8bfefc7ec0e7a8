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
from support.firmware_jobs import example_design

from tvimcc._core.controller import Controller, Status
from tvimcc._errors import InputError

IDEAL = {"x": {"resolution": None}, "y": {"resolution": None}}


@pytest.mark.parametrize("real", BOTH_REALS)
@pytest.mark.parametrize("name", ["stage-circle", "stage-paper-law"])
@pytest.mark.parametrize("counts", [[3_000_000, 0], [-1_234_567, 2_000_001]])
def test_the_first_output_holds_the_axes_against_their_springs(name, counts, real):
    design = example_design(name)
    springs = [sum(axis.plant.den) / sum(axis.plant.num) for axis in design.job.axes.values()]
    controller = Controller(design, real)
    controller.init(counts)
    assert controller.step(counts)[1] == pytest.approx(
        np.multiply(springs, counts) * COUNT, rel=1e-6, abs=1e-7
    )


@pytest.mark.parametrize("real", BOTH_REALS)
def test_the_axes_hold_until_start_if_told_to_wait(real):
    rig = Rig(circle(top={"wait_for_start": True}), [3, -4], real)
    held = rig.run(0.4, force=0.2)
    assert statuses(held) == "holding" and not held.tool_on.any()
    assert held.position[-1] == pytest.approx([3, -4], abs=2 * COUNT)
    rig.controller.start()
    assert statuses(rig.run(0.6, force=0.2)) == "leading_in running"


@pytest.mark.parametrize("lead_in_time", [None, 0.3])
def test_it_is_straight_and_ramps_up_and_down_in_lead_in_time(lead_in_time):
    design = line(lead_in_time=lead_in_time) if lead_in_time else line()
    run = Rig(design, [2, -3]).run(0.6, terms=True)
    samples = first(run.status == Status.RUNNING)
    assert samples * T == pytest.approx(lead_in_time or 0.5, abs=1.1 * T)
    x, y = run.reference[: samples + 2].T
    assert y == pytest.approx(-1.5 * x, abs=1e-9) and x[[0, -1]] == pytest.approx([2, 0], abs=1e-9)
    rise = 1 - np.abs(2 * (np.arange(samples + 1) - 2) / (samples - 2) - 1)
    assert -np.diff(x) * samples / 4 == pytest.approx(smoothstep(rise), abs=0.025)


@pytest.mark.parametrize("real", BOTH_REALS)
@pytest.mark.parametrize("start", [[-150, 0], [10, 90], [40, -40]])
def test_it_is_longer_where_the_actuator_needs_it(start, real):
    run = Rig(circle(), start, real).run(2.5)
    arrived = first(run.status == Status.RUNNING)
    gap = np.abs(np.subtract(start, [10, 0])).max()
    assert arrived * T == pytest.approx(max(0.5, 1.875 * gap / (0.5 * 4000 / 12)), rel=0.02)
    assert np.abs(run.command).max() < 0.8
    assert np.abs(np.diff(run.command, axis=0)).max() < 0.03
    assert off_circle(run.position[arrived:]).max() < 10 * COUNT


@pytest.mark.parametrize(("counts", "status"), [(10, Status.RUNNING), (11, Status.LEADING_IN)])
def test_axes_within_ten_counts_set_off_at_once(counts, status):
    run = Rig(circle(), [10, -counts * COUNT]).run(0.9)
    assert run.status[0] == status and not run.command[0].any()
    assert off_circle(run.position[-100:]).max() < 2 * COUNT


@pytest.mark.parametrize(("off", "status"), [(1e-12, Status.RUNNING), (1e-4, Status.LEADING_IN)])
def test_ideal_sensors_within_rounding_set_off_at_once(off, status):
    assert Rig(circle(IDEAL), [10 + off, 0]).run(T).status[0] == status


@pytest.mark.parametrize("real", BOTH_REALS)
def test_after_a_fault_and_a_move_by_hand_it_starts_smoothly(real):
    rig = Rig(circle(), [10, 0], real)
    rig.run(0.3)
    assert rig.run(0.2, blocked=[0, 1]).status[-1] == Status.FAULT_FOLLOWING
    rig.position[:] = -7.5, 21.0
    rig.reset()
    held = rig.run(0.1)
    rig.controller.start()
    run = rig.run(1.0)
    assert statuses(held) == "holding" and not held.command.any()
    assert statuses(run) == "leading_in running"
    assert np.abs(np.diff(run.command, axis=0)).max() < 0.03
    assert off_circle(run.position[-400:]).max() < 10 * COUNT


@pytest.mark.parametrize("axes", [None, IDEAL])
@pytest.mark.parametrize("laps", [0, -3, 4000])
def test_an_endless_path_is_joined_at_the_nearest_lap(axes, laps):
    """Each lap takes x back by 4 and y on by a little, which must not choose the lap."""
    keys = {"range": [0, 4], "periodic": True, "rate": 10.0, "ramp_time": 0.2}
    design = job("-s", "s/1000 + sin(pi*s/2)", axes, **keys)
    run = Rig(design, [-4 * laps + 1.5, 0.004 * laps - 0.5]).run(1.2)
    x, y = run.position[first(run.status == Status.RUNNING) :].T
    assert x[0] == pytest.approx(-4 * laps, abs=5 * COUNT)
    assert y == pytest.approx(-x / 1000 - np.sin(np.pi * x / 2), abs=20 * COUNT)


def test_the_binding_says_what_is_wrong_with_a_call():
    controller = Controller(circle())
    with pytest.raises(InputError, match="call init"):
        controller.step([0, 0])
    with pytest.raises(InputError, match="one for each of x, y"):
        controller.init([0, 0, 0])
    for counts in ([0.5, 0], [np.nan, 0], ["1", "2"]):
        with pytest.raises(InputError, match="whole numbers"):
            controller.init(counts)
    with pytest.raises(InputError, match="numbers"):
        controller.init_position(["near", "far"])
    with pytest.raises(InputError, match="precision"):
        Controller(circle(), "half")
