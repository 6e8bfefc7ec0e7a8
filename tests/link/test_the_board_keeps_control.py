"""The real host and the real bridge in lock step, with a board whose inputs the test holds."""

import struct

import numpy as np
import pytest
from support import link_rig as rig
from support.link_rig import at_half

import tvimcc
from tvimcc._link.protocol import END, Kind, Request, frame

DISABLED, HOLDING, PAUSED, MOVING = 100, 1, 3, 5
HERE, SWITCH, INDEX, SWITCH_INDEX = 1, 2, 3, 4


@pytest.fixture
def desk(monkeypatch):
    return rig.Desk(monkeypatch)


def assert_at_rest(desk):
    last = desk.trace[-100:]
    assert np.ptp(last.x) < 1e-3 and np.ptp(last.y) < 1e-3 and not last.tool_on.any()


def assert_smooth(desk):
    trace = desk.trace[100::10]
    for axis in (trace.x, trace.y):
        assert np.abs(np.diff(axis, 2)).max() / 0.01**2 < 1.1 * rig.ACCELERATION


def test_nothing_moves_without_the_boards_enable(desk):
    desk.inputs.enable = 0
    desk.sleep(0.01)
    machine, first = desk.connect(), len(desk.trace)
    motions = [
        lambda: machine.move({"x": 1}),
        lambda: machine.jog("x", 1),
        machine.home,
        lambda: machine.run(rig.circle()),
    ]
    for motion in motions:
        with pytest.raises(tvimcc.InfeasibleError, match="board's enable"):
            motion()
    assert machine.status()["state"] == "disabled"
    assert not desk.trace[first:].u_x.any() and (desk.trace[first:].brakes == 3).all()


def test_disabling_ends_a_part_and_nothing_starts_it_again(desk):
    machine = desk.connect()
    with pytest.raises(tvimcc.InfeasibleError, match="disabled while it moved"):
        machine.run(rig.circle(), progress=at_half(lambda: setattr(desk.inputs, "enable", 0)))
    machine.wait(3)  # the horizontal axis coasts
    first = len(desk.trace)
    desk.inputs.enable = desk.inputs.start = 1
    machine.wait(1)
    assert set(desk.trace.code[first:]) == {DISABLED, HOLDING}
    assert machine.run(rig.circle()).summary()["finished"]


def test_a_part_that_was_only_loaded_never_starts(desk):
    session = desk.connect()._session
    session.open_part(bytes(rig.circle()))
    session.sleep(0.5)
    assert session.written == len(bytes(rig.circle()))
    for _ in range(2):  # while the host is there, and after it has gone
        desk.inputs.start = 1
        desk.sleep(0.1)
        desk.inputs.start = 0
        desk.sleep(2.5)
    assert (desk.trace.code[100:] == HOLDING).all()


@pytest.mark.parametrize("phase", ["move", "jog", "home", "lead-in", "cut", "paused"])
def test_a_cut_cable_leaves_the_axes_at_rest(desk, monkeypatch, phase):
    desk.inputs.method = SWITCH
    machine, sleep = desk.connect(), desk.sleep
    code = {"move": 5, "jog": 5, "home": 7, "lead-in": 2, "cut": 0, "paused": 3}[phase]
    cut_at = []

    def cutting(seconds):
        sleep(seconds)
        if desk.outputs.code == code and not desk.cut:
            desk.cut = True
            cut_at.append(len(desk.trace))

    monkeypatch.setattr(desk, "sleep", cutting)
    machine.set_feed(0.2)
    with pytest.raises(tvimcc.InfeasibleError, match="no longer answers"):
        if phase == "move":
            machine.move({"x": 49, "y": -49})
        elif phase == "jog":
            machine.jog("y", 100)
        elif phase == "home":
            machine.home()
        else:
            machine.run(rig.flower(), progress=at_half(machine.pause))
    after = desk.trace[cut_at[0] :]
    assert np.ptp(after.x[800:]) < 2e-3 and np.ptp(after.y[800:]) < 2e-3
    assert not after.tool_on[800:].any() and (after.code[2100:] == HOLDING).all()
    assert not after.homed.any()
    assert_smooth(desk)


def test_a_late_host_only_pauses_the_part(desk):
    result = desk.connect().run(rig.circle(), progress=at_half(lambda: desk.sleep(1.2)))
    assert result.summary()["finished"] and (desk.trace.code == PAUSED).sum() > 400


def test_a_host_that_was_away_is_told_so(desk):
    machine = desk.connect()
    with pytest.raises(tvimcc.InfeasibleError, match="did not hear from this computer"):
        machine.run(rig.circle(), progress=at_half(lambda: desk.sleep(2.5)))
    assert_at_rest(desk)
    machine.move({"x": 0, "y": 0})
    assert desk.outputs.x == pytest.approx(0, abs=2e-3)


def test_ctrl_c_stops_the_axes_before_it_is_passed_on(desk):
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        desk.connect().run(rig.circle(), progress=at_half(interrupt))
    assert desk.outputs.code == HOLDING and not desk.outputs.tool_on
    assert 700 < desk.trace.tool_on.sum() < 1200
    assert_smooth(desk)


def test_a_new_host_ends_the_motion_of_a_dead_one(desk):
    desk.connect()._session.begin(Kind.JOG, struct.pack("<Bf", 0, 10))
    desk.sleep(0.6)
    desk.connect().wait(1)
    assert desk.outputs.code == HOLDING and desk.outputs.x == pytest.approx(5, abs=0.3)


def test_a_command_that_is_sent_again_acts_once(desk):
    machine = desk.connect()
    for _ in range(3):
        desk.write(END + frame(Request(Kind.MOVE, struct.pack("<Bii", 3, 10_000, 0)), 7))
        desk.sleep(0.4)
    assert machine.status()["position"]["x"] == pytest.approx(1, abs=1e-3)


def test_a_restart_of_the_firmware_is_noticed(desk):
    machine = desk.connect()
    desk._library.desk_open()
    with pytest.raises(tvimcc.InfeasibleError, match="has restarted"):
        machine.move({"x": 1})


def test_pause_feed_and_stop(desk):
    machine, steps = desk.connect(), []

    def steer(done, total):
        steps.append(done)
        past = sum(step > 0.3 * total for step in steps)
        if past == 1:
            machine.pause()
        elif past == 40:
            machine.set_feed(0.5)
            machine.resume()
        elif done > 0.8 * total:
            machine.stop()

    summary = machine.run(rig.circle(), progress=steer).summary()
    assert not summary["finished"] and not summary["notices"] and steps == sorted(steps)
    trace = desk.trace
    speed = np.hypot(np.gradient(trace.x), np.gradient(trace.y)) / rig.PERIOD
    pause = np.flatnonzero(trace.code == PAUSED)
    assert len(pause) > 300 and speed[pause[50:]].max() < 0.3 and not trace.tool_on[pause].any()
    for rows, feed in (
        (slice(pause[0] - 250, pause[0] - 200), 1),
        (pause[-1] + np.r_[400:900], 0.5),
    ):
        assert speed[rows] == pytest.approx(40 * feed, rel=0.01)
        assert trace.tool_speed[rows] == pytest.approx(feed, rel=0.01)
        assert trace.tool_power[rows] == pytest.approx(500)
    assert not trace.tool_power[trace.tool_on == 0].any()


def test_the_boards_pause_holds_the_hosts_motion(desk):
    desk.inputs.pause = 1
    machine, seen = desk.connect(), []

    def release(done, total):
        seen.append((machine.status()["paused_by_board"], desk.outputs.x))
        desk.inputs.pause = len(seen) < 20

    assert machine.run(rig.circle(), progress=release).summary()["finished"]
    assert all(paused and abs(x) < 1e-3 for paused, x in seen[:20])


def test_a_fault_brakes_holds_the_load_and_is_reset_over_the_link(desk):
    machine = desk.connect()
    with pytest.raises(tvimcc.InfeasibleError, match=r"axis x was further than max_error.*--reset"):
        machine.run(rig.circle(), progress=at_half(lambda: setattr(desk.inputs, "pushed", 3)))
    desk.inputs.pushed = 0
    machine.wait(3)
    after = desk.trace[desk.trace.code < 0]
    closed = np.flatnonzero(after.brakes.astype(int) & 2)[0]
    assert after.driving[: closed + 45].all() and not after.driving[closed + 60 :].any()
    assert after.u_y[closed : closed + 45] == pytest.approx(0.2, abs=0.1) and closed > 10
    assert not after.tool_on.any()
    with pytest.raises(tvimcc.InfeasibleError, match="max_error"):
        machine.move({"y": 0})
    assert machine.status()["state"] == "fault"
    machine.reset()
    machine.move({"x": 1, "y": 2})
    assert [desk.outputs.x, desk.outputs.y] == pytest.approx([1, 2], abs=2e-3)


@pytest.mark.parametrize("switch", ["enable", "blind"])
def test_the_board_can_cut_the_outputs_while_a_fault_brakes(desk, switch):
    desk.connect()._session.begin(Kind.JOG, struct.pack("<Bf", 1, 100))
    desk.sleep(0.2)
    desk.inputs.glitch = 10**6
    desk.sleep(0.01)
    assert desk.outputs.code < 0 and desk.outputs.driving
    setattr(desk.inputs, switch, switch == "blind")
    desk.sleep(0.002)
    setattr(desk.inputs, switch, switch == "enable")
    desk.sleep(0.05)
    last = desk.trace[-50:]
    assert (last.code < 0).all() and (last.brakes == 3).all() and not last.u_y.any()


@pytest.mark.parametrize(
    ("method", "mark"), [(HERE, 1), (SWITCH, -22), (INDEX, 0), (SWITCH_INDEX, -20)]
)
def test_homing_names_the_boards_mark(desk, method, mark):
    machine = desk.connect()
    machine.move({"x": 1, "y": 1})
    with pytest.raises(tvimcc.InfeasibleError, match="no way to home"):
        machine.home()
    desk.inputs.method, desk.inputs.required = method, 1
    for motion in (lambda: machine.move({"x": 2}), lambda: machine.run(rig.circle())):
        with pytest.raises(tvimcc.InfeasibleError, match="homed first"):
            motion()
    machine.home("y")
    desk.inputs.begin = 1  # the board homes x itself
    machine.wait(3)
    assert machine.status()["homed"] == ["x", "y"]
    machine.move({"x": -40, "y": -40})
    machine.wait(0.2)
    within = 0.02 if method == SWITCH else 1e-3
    assert [desk.outputs.x, desk.outputs.y] == pytest.approx([mark + 5] * 2, abs=within)
