"""Whole jobs under the paper's law, in closed loop on the core."""

from dataclasses import replace

import numpy as np
import pytest
from support.paper_law import SAMPLE_TIME, X1

from benchmarks.paper import printed, reproduce, studies
from tvimcc._core.controller import Controller
from tvimcc._design.synthesis import design_job
from tvimcc._simulate.run import simulate

STUDIES = {study.name: study for study in studies.SIMULATIONS}


def run_of(study, master, design=None):
    design = design or design_job(study.job(master))
    return simulate(
        design, study.machine(master), duration=study.window[1], window=study.window
    ).core


def rms(values):
    return np.sqrt(np.mean(values**2))


def pid_sensitivity(model, gains, rate):
    z = np.exp(1j * rate * SAMPLE_TIME)
    s = (1 - 1 / z) / SAMPLE_TIME
    pid = gains["kp"] + gains["ki"] / s + gains["kd"] * s
    return 1 / (1 + pid * np.polyval(model[0], z) / np.polyval(model[1], z))


def test_the_first_simulation_falls_to_rounding_error_with_either_gains():
    study = STUDIES["wobble, known"]
    ours = design_job(study.job("law"))
    for design in (ours, reproduce.with_printed_gains(ours)):
        run = run_of(study, "law", design)
        assert rms(run.tracking_error[run.scored, 1]) < 3e-16
        x, y = run.position[run.scored].T
        assert np.abs(y - np.sin(x)).max() < 2 * study.contour["tolerance"]


def test_a_master_that_is_only_measured_is_foreseen():
    run = run_of(STUDIES["wobble, measured"], "measured")
    x, y = run.position[run.scored].T
    assert np.abs(y - np.sin(x)).max() < 2e-11


@pytest.mark.parametrize("name", ["circle", "four axes"])
def test_slaves_keep_the_shape_behind_a_lagging_pid_master(name):
    run = run_of(STUDIES[name], "pid")
    sensitivity = pid_sensitivity(X1, printed.PID["x"], 1)
    assert np.abs(run.tracking_error[run.scored, 0]).max() == pytest.approx(abs(sensitivity), 0.01)
    x, y, *scanner = run.position[run.scored].T
    off_circle, off_turns = np.abs(np.hypot(x, y) - 1), np.abs(x) < 0.7
    assert off_circle[off_turns].max() < 1e-3 * abs(sensitivity)
    # No slave can make up for a master that misses its turning point.
    miss = abs(abs(1 - sensitivity) - 1)
    assert 0.99 * miss < off_circle.max() < 1.5 * miss
    if scanner:
        due = 0.1 * np.exp(10j * np.arctan2(y, x))
        assert np.abs(scanner[0] + 1j * scanner[1] - due)[off_turns].max() < 1e-6


def test_each_term_can_be_read_and_they_add_up_to_the_command():
    study = replace(STUDIES["circle"], window=(1, 1.2))
    design = design_job(study.job("law"))
    run, controller = run_of(study, "law", design), Controller(design)
    controller.init_position(run.reading[0])
    for reading in run.reading:
        _, command = controller.step_position(reading)
    terms = controller.terms()["y"]
    assert terms["internal_model"] + terms["stabiliser"] == pytest.approx(command[1], rel=1e-12)
    assert terms["stiffness"] == pytest.approx(2 - 2 * np.cos(SAMPLE_TIME), rel=1e-4)


def test_the_script_tabulates_and_draws_a_study(tmp_path):
    study = replace(STUDIES["circle"], window=(3, 3 + np.pi), masters=("pid",))
    found = {result.controller: result for result in reproduce.results(study)}
    pid = found["PID"]
    # Axes that answer a circle with gains T_x and T_y trace an ellipse.
    x, y = (1 - pid_sensitivity(printed.MODELS[name], printed.PID[name], 1) for name in "xy")
    worst = abs(abs(x + y) / 2 - 1) + abs(x - y) / 2
    assert pid.run.max_error == pytest.approx(worst, rel=0.01)
    assert pid.estimate().max() == pytest.approx(worst, rel=0.01)
    assert found["CCC"].run.max_error == pytest.approx(worst / 2, rel=0.02)
    assert reproduce.table_row(study, pid)[:3] == ["circle", "PID", "1.1e-03 / 1.6e-03"]
    reproduce.draw(study, list(found.values()), tmp_path / "circle.png")
    assert (tmp_path / "circle.png").read_bytes().startswith(b"\x89PNG")
