"""An unstable loop is named as that, with the frequency that the run itself shows."""

import numpy as np
import pytest
from support.simulation import ENCODERS, LIMITS, T, designed

from tvimcc._simulate.machine import Machine
from tvimcc._simulate.run import simulate

WEAK_DRIVE = {"axes.x.u_max": 0.5, "axes.y.u_max": 0.5}


def with_mode(**keys):
    mode = {"frequency": 110.0, "damping": 0.005, "fraction": -1.0} | keys
    return Machine(axes={"y": {"modes": [mode]}})


def test_a_loop_that_rings_at_its_limits_is_not_reported_as_running():
    result = simulate(designed(WEAK_DRIVE), with_mode(), duration=2.0, baselines=["pid"])
    for run in result.runs.values():
        assert (run.fault.kind, run.fault.axis, run.fault.tripped) == ("unstable", "y", None)
        assert (run.status >= 0).all()
    assert "unstable loop on axis y" in str(result)


def test_the_frequency_is_that_of_the_motion_that_grows_and_the_tripped_check_is_kept():
    run = simulate(designed(ENCODERS), with_mode(frequency=150.0)).core
    assert (run.fault.kind, run.fault.tripped) == ("unstable", "encoder")
    error = run.following_error[:, 1]
    error = error[: np.argmax(np.abs(error) > 0.1)][-20:]  # before any reading is ignored
    (first, second), *_ = np.linalg.lstsq(np.c_[error[1:-1], error[:-2]], error[2:])
    angle = abs(np.angle(np.roots([1, -first, -second])[0]))
    assert run.fault.frequency == pytest.approx(angle / (2 * np.pi * T), rel=0.05)


def test_a_mode_that_moves_counts_only_where_the_axis_goes():
    design, moving = designed(WEAK_DRIVE), with_mode(frequency=450.0, damping=0.05, slope=-340.0)
    assert simulate(design, moving, duration=0.05).core.fault is None
    assert simulate(design, moving, duration=3.0).core.fault.kind == "unstable"


@pytest.mark.parametrize("baseline", ["pid", "cross-coupled", "task-frame"])
def test_the_verdict_changes_where_the_run_begins_to_diverge(baseline):
    verdicts = set()
    for gain in np.geomspace(1, 8, 7).tolist():
        machine = Machine(axes={"x": {"gain": gain}, "y": {"gain": gain}})
        for run in simulate(designed(), machine, duration=20.0, baselines=[baseline]).runs.values():
            diverged = np.abs(run.following_error).max() > 0.1
            assert diverged == bool(run.fault and run.fault.is_instability)
            verdicts.add(diverged)
    assert verdicts == {True, False}


def test_a_knock_on_a_stable_loop_stays_a_following_fault():
    knock = Machine(axes={"y": {"force": [0.0, 5.0]}})
    assert simulate(designed(LIMITS), knock).core.fault.model_dump().keys() == {
        "time",
        "kind",
        "axis",
    }
