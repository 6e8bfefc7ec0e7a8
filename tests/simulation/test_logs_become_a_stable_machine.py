"""A few of the benchmark's random machines: the design, the baselines and the report on them."""

import numpy as np
import pytest
from scipy.signal import sosfilt
from support.random_machines import designed_from_logs, random_machine, true_loops, try_machine
from support.report_page import reported

from tvimcc._simulate.linear import pid_matrices, pid_response
from tvimcc._simulate.run import simulate
from tvimcc._simulate.sweep import sweep

SCREW = 1  # the seed that several tests share


@pytest.mark.parametrize("seed", [0, SCREW, 3])
def test_a_design_from_noisy_logs_keeps_its_bound_all_along_the_true_stroke(seed):
    outcome = try_machine(seed)
    assert (outcome.refusal, outcome.stable, outcome.fault) == (None, True, None)
    assert 0.7 < outcome.sensitivity < 1.15


def test_the_pids_keep_the_same_bound_on_the_true_machine_and_notches_make_one_stiffer():
    drawn, (design, _) = random_machine(SCREW), designed_from_logs(SCREW)
    period, kinds = design.job.sample_time, ["pid-feedforward", "pid-notch"]
    runs, errors = simulate(design, drawn.machine, baselines=kinds, duration=0.1).runs, []
    angles = np.geomspace(1e-4, np.pi, 4000)
    plant = drawn.true_plants()[4].response(angles)
    for kind in kinds:
        gains = runs[kind].baseline.gains["x"]
        controller = pid_matrices(gains.per_sample(period), gains.sections(period))
        stable, peak = true_loops(drawn, controller)
        assert stable and 1.6 < peak < 2.1
        loop = plant * pid_response(gains.per_sample(period), gains.sections(period), angles)
        after_a_force_step = plant / (1 + loop) / np.expm1(1j * angles)
        errors.append(np.trapezoid(np.abs(after_a_force_step) ** 2, angles))
    assert errors[1] < 0.7 * errors[0]


def test_the_notched_pid_is_its_filters_in_series_with_the_same_feedforward():
    drawn, (design, _) = random_machine(SCREW), designed_from_logs(SCREW)
    period, kinds = design.job.sample_time, ["pid-feedforward", "pid-notch"]
    runs, fed = simulate(design, drawn.machine, baselines=kinds, duration=0.3).runs, []
    for kind in kinds:
        gains, error = runs[kind].baseline.gains["x"], -runs[kind].following_error[:, 0]
        terms = gains.kp * error + gains.ki * period * np.cumsum(error)
        terms += gains.kd / period * np.diff(error, prepend=0)
        sections = [[1 - gains.pole, 0, 0, 1, -gains.pole, 0], *gains.sections(period)]
        fed.append(runs[kind].command[:, 0] - sosfilt(sections, terms))
    assert fed[0] == pytest.approx(fed[1], abs=1e-6)
    assert np.abs(fed[0]).max() > 0.9 * design.job.axes["x"].friction.level


def test_a_sweep_of_the_measured_machine_has_no_fault_and_can_be_repeated():
    design, _ = designed_from_logs(SCREW)
    result = sweep(design, 4, duration=1.0)
    assert not result.faults
    assert simulate(design, result.machines[2], duration=1.0).core.rms_error == result.rms_error[2]


def test_the_report_shows_the_fit_and_the_margin_that_the_true_machine_has(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    drawn, (design, _) = random_machine(SCREW), designed_from_logs(SCREW)
    page, _ = reported(tmp_path, design)

    true = drawn.machine.axes["x"]
    assert page.number("measured", "x") == pytest.approx(true.plant.num[0], rel=0.03)
    assert page.number("measured", "x", 4) == pytest.approx(true.friction.level, rel=0.1)
    assert page.number("loops", "x", 2) <= page.number("loops", "x", 3) <= 2
    assert "Worst margin on the measurements" in page.text["headline"]
    captions = " ".join(attributes.get("alt", "") for _, attributes in page.tags)
    assert all(words in captions for words in ("the fit", "Bode plot", "measurements, Nyquist"))
    assert "/tmp" not in "".join(page.text.values())
