import numpy as np
import pytest
from support.core_rig import BOTH_REALS, COUNT, DRIVEN, MOTOR, Rig, T, circle, line, statuses
from support.simulation import designed

from tvimcc._core.controller import Controller
from tvimcc._job.plant import plants_of
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.run import simulate


def delayed(seconds):
    return {"plant": MOTOR | {"delay": seconds}}


@pytest.mark.parametrize("real", BOTH_REALS)
@pytest.mark.parametrize("delay", [0.0, 0.0034])
def test_at_rest_the_commands_are_those_of_the_designs_matrices(delay, real):
    design = line(axes={"y": delayed(delay)}, top={"wait_for_start": True})
    a, b, c, d = design.loops["y"].controller(plants_of(design.job)["y"])
    controller, state = Controller(design, real), np.zeros(len(a))
    controller.init([0, 0])
    for count in np.random.default_rng(0).integers(-1, 2, 60):
        error = count * COUNT
        expected = -(c @ state + d[:, 0] * error)[0]
        state = a @ state + b[:, 0] * error
        assert controller.step([0, count])[1] == pytest.approx([0, expected], abs=1e-6)


def test_the_terms_add_up_to_the_command_and_the_model_turns_with_the_path():
    friction = {"friction": {"level": 0.01, "presliding": 0.01}}  # too light to adapt
    run = Rig(circle({"y": friction}), [10, 0], gain=0.9).run(0.45, terms=True)
    parts = ("feedforward", "friction", "stabiliser", "disturbance", "internal_model")
    sums = [[sum(axis[part] for part in parts) for axis in row.values()] for row in run.terms]
    assert sums == pytest.approx(run.command, abs=1e-12)
    last = run.terms[-1]["y"]
    assert last["turn"] == pytest.approx(3.0 * T) and last["friction"] == pytest.approx(0.01)
    assert last["reference"] + last["error"] == pytest.approx(run.position[-1, 1], abs=COUNT / 2)


@pytest.mark.parametrize("real", BOTH_REALS)
@pytest.mark.parametrize("count", [1, 3, 8])
def test_any_number_of_axes_each_follow_their_own_path(count, real):
    names = "xyzabcuv"[:count]
    path = {name: f"2*cos(s + {index})" for index, name in enumerate(names)}
    design = designed({"axes": dict.fromkeys(names, DRIVEN), "contour.path": path})
    run = Rig(design, 2 * np.cos(np.arange(count)), real, gain=1.1).run(1.0)
    s = T * (999 - 2) - 0.25
    assert run.position[-1] == pytest.approx(2 * np.cos(s + np.arange(count)), abs=3 * COUNT)


@pytest.mark.parametrize("real", BOTH_REALS)
@pytest.mark.parametrize("delay", [0.0004, 0.0034, 0.02])
def test_a_declared_delay_is_not_taken_for_following_error(delay, real):
    run = simulate(circle({"y": delayed(delay)}), Machine(), duration=3, real=real).core
    assert run.fault is None and run.max_error < 5 * COUNT
    assert np.abs(run.following_error).max() < 40 * COUNT  # a sample's travel is 3000 counts


@pytest.mark.parametrize("real", BOTH_REALS)
@pytest.mark.parametrize("pid", [None, {"kp": 5.0, "ki": 100.0, "kd": 0.05}])
def test_blocked_for_one_second_or_ten_the_recovery_is_alike(pid, real):
    design = line(4.0, {"y": {"max_error": None, "pid": pid}})
    recoveries = []
    for seconds in (1, 10):
        rig = Rig(design, [0, 0], real)
        rig.run(seconds, blocked=[1])
        recoveries.append(rig.run(1.0))
    short, long = (run.position[:, 1] for run in recoveries)
    assert statuses(recoveries[1]) == "finished"
    assert np.abs(short - long).max() < 0.02 and long.max() < 4
    assert long[-1] == pytest.approx(2, abs=3 * COUNT)


@pytest.mark.parametrize("real", BOTH_REALS)
def test_blocked_on_the_move_every_term_stays_bounded_and_the_gain_is_not_mislearnt(real):
    keys = {
        "contour.path": {"x": "cos(s)", "y": "sin(s) + 0.3*sin(3*s)"},
        "contour.rate": 4 * np.pi,
    }
    axes = {"x": DRIVEN, "y": DRIVEN | {"max_error": 50.0}}
    design = designed({"axes": axes, "contour.periodic": True}, keys)
    assert design.loops["y"].trim
    peaks, errors = [], []
    for seconds in (0, 1, 10):
        rig = Rig(design, [1, 0], real)
        rig.run(0.5)
        if seconds:
            rig.run(seconds - 0.5, blocked=[1])
            blocked = rig.run(0.5, blocked=[1], terms=True)
            peaks.append(max(abs(value) for row in blocked.terms for value in row["y"].values()))
        run = rig.run(1.0, terms=True)
        errors.append(max(abs(row["y"]["error"]) for row in run.terms[500:]))
    assert peaks[1] < 1.1 * peaks[0]
    assert max(errors) < 2 * errors[0] + 3 * COUNT


@pytest.mark.parametrize("real", BOTH_REALS)
def test_the_papers_law_takes_the_same_orders_and_does_not_wind_up(real):
    keys = {"plant": {"domain": "s", "num": [4000.0], "den": [1, 12, 1e-3]}, "max_error": None}
    design = line(4.0, {"x": keys, "y": keys}, {"law": "paper"})
    ends = []
    for seconds in (1, 10):
        rig = Rig(design, [-1, 0.5], real)
        rig.run(0.6)
        rig.controller.pause()
        assert statuses(rig.run(0.3)).endswith("paused")
        rig.controller.resume()
        rig.run(seconds, blocked=[1])
        ends.append(rig.run(1.5).position)
    assert np.abs(ends[0] - ends[1]).max() < 0.05
    assert ends[1][-1] == pytest.approx([4, 2], abs=1e-3)
