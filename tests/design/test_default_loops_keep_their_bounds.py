import control
import numpy as np
import pytest
from support.designs import design_of
from support.job_data import job_data
from support.measured_loop import measured_sensitivity
from support.one_axis import MOTOR, PLANTS, T, axis_job, continuous
from support.random_jobs import KINDS, try_job

from tvimcc._design.analysis.margins import loop_margins
from tvimcc._design.axes.structure import sensitivity_of
from tvimcc._job.plant import plants_of
from tvimcc._simulate.machine import make_machine
from tvimcc._simulate.run import simulate

RESONANT = continuous([1.6e8], np.convolve([1, 12, 0], [1, 2, 4e4]))


@pytest.mark.parametrize("kind", PLANTS)
def test_the_compiled_loop_is_the_designed_one_and_within_its_bound(kind):
    design = design_of(axis_job(PLANTS[kind]))
    angles, measured = measured_sensitivity(design)
    expected = sensitivity_of(plants_of(design.job)["x"], design.loops["x"], angles)
    assert measured[:, 0] == pytest.approx(expected, abs=0.01)
    assert np.abs(measured).max() <= design.loops["x"].margins.peak_sensitivity + 0.005 <= 2


@pytest.mark.parametrize("bound", [1.2, 1.5, 3.0])
def test_the_bound_holds_between_the_knots_at_any_feed(bound):
    design = design_of(axis_job(top={"max_sensitivity": bound}, rate=60.0))
    for feed in (0.0, 0.37, design.max_feed):
        assert np.abs(measured_sensitivity(design, feed)[1]).max() <= bound


@pytest.mark.parametrize(("plant", "bandwidth"), [(MOTOR, 15.0), (RESONANT, 8.0), (RESONANT, 45.0)])
def test_the_loop_gain_stays_under_1_above_the_bandwidth(plant, bandwidth):
    design = design_of(axis_job(plant, bandwidth=bandwidth))
    angles = np.linspace(2 * np.pi * bandwidth * T, np.pi, 20_000)
    sensitivity = sensitivity_of(plants_of(design.job)["x"], design.loops["x"], angles)
    assert np.abs(1 / sensitivity - 1).max() < 1
    assert 0.6 * bandwidth < design.loops["x"].margins.crossover <= bandwidth


def test_a_loop_under_a_low_bandwidth_is_nearly_as_stiff_as_the_best_pid():
    design = design_of(axis_job(continuous([510], [1, 27, 100]), rate=0.5, bandwidth=8.0))
    machine = make_machine({"axes": {"x": {"force": "0.3*sin(9*t)"}}})
    runs = simulate(design, machine, duration=6, baselines=["pid-feedforward"]).runs
    ours, theirs = (run.tracking_error[3000:].std() for run in runs.values())
    assert ours < 1.25 * theirs


def test_a_coarse_encoder_slows_the_loop_until_the_command_is_quiet():
    crossovers = []
    for resolution in (1e-5, 1e-3, 1e-2):
        design = design_of(axis_job(resolution=resolution))
        command = simulate(design, make_machine({"axes": {"x": {"gain": 1.1}}})).core.command
        assert np.diff(command[:, 0], 2).std() < 0.01 * 10.0
        crossovers.append(design.loops["x"].margins.crossover)
    assert crossovers == sorted(crossovers, reverse=True)


def test_equal_axes_get_equal_loops_on_an_easy_path():
    axis = axis_job(resolution=1e-4)["axes"]["x"]
    path = {"x": "0.1*sin(s)", "y": "0.1*(1 - cos(s))"}
    design = design_of(job_data({"axes": {"x": axis, "y": axis}, "contour.path": path}))
    hard = design_of(axis_job(resolution=1e-4)).loops["x"].stabiliser
    for loop in design.loops.values():
        assert loop.stabiliser.feedback.tolist() == hard.feedback.tolist()


@pytest.mark.parametrize("kind", ["first order", "eight lags", "fractional delay", "undamped mode"])
def test_the_controller_is_stable_by_itself(kind):
    design = design_of(axis_job(PLANTS[kind]))
    poles = np.linalg.eigvals(design.loops["x"].controller(plants_of(design.job)["x"])[0])
    assert np.sort(np.abs(poles))[-4] < 1  # all but the integrator and the internal model
    assert np.abs(poles).max() < 1 + 1e-4


def test_margins_agree_with_python_control():
    loop = control.tf([0.2, 0.1], [1, -1.5, 0.5, 0], T)
    angles = np.geomspace(1e-4, np.pi, 20_000)
    ours = loop_margins(loop(np.exp(1j * angles)), angles, T)
    gain, phase, distance, _, crossover, _ = control.stability_margins(loop, method="frd")
    assert ours.gain_margin_up == pytest.approx(gain, rel=1e-3)
    assert ours.phase_margin == pytest.approx(phase, rel=1e-3)
    assert ours.peak_sensitivity == pytest.approx(1 / distance, rel=1e-3)
    assert ours.crossover == pytest.approx(crossover / (2 * np.pi), rel=1e-3)
    assert ours.gain_margin_down is None


@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_random_jobs_run_within_their_bound_and_beat_the_pid(seed):
    trial = try_job(seed)
    assert not trial.refusal and not trial.faults
    assert trial.sensitivity_share <= 1
    assert trial.error_ratio < 1
