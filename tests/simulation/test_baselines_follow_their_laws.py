"""Each baseline in C does what its textbook law says, on the core's own timing."""

import numpy as np
import pytest
from scipy.signal import lfilter
from support.simulation import BELT, ENCODERS, LIMITS, SQUARE, WAVE, T, designed

from tvimcc._simulate.baselines import BASELINES, Baseline
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.run import simulate

SOFT = {"kp": 2.0, "ki": 10.0, "kd": 0.03}
GAINS = {"x": SOFT, "y": SOFT | {"kp": 3.0, "pole": 0.3}}
WITHOUT_NOTCHES = BASELINES[:-1]  # these plants have no resonance
FRICTION = {"level": 0.01, "presliding": 0.002}
THREE_AXES = {
    "axes.z": {"plant": {"domain": "s", "num": [4000.0], "den": [1.0, 12.0, 0.0]}},
    "contour.path.z": "0.1*s",
}


def run_of(design, baseline, axes=None, **options):
    simulation = simulate(design, Machine(axes=axes or {}), baselines=[baseline], **options)
    return simulation.runs[getattr(baseline, "kind", baseline)]


def pid(error, kp, ki, kd, pole=0.0, integral_share=1.0):
    integral = np.cumsum(error * integral_share) * T
    return lfilter(
        [1 - pole], [1, -pole], kp * error + ki * integral + kd * np.diff(error, prepend=0) / T
    )


def reference(run):
    return run.reading - run.following_error


def test_pid_is_the_textbook_law():
    run = run_of(designed(), Baseline(kind="pid", gains=GAINS), duration=2.0)
    for index, gains in enumerate(GAINS.values()):
        assert run.command[:, index] == pytest.approx(pid(-run.following_error[:, index], **gains))


def test_cross_coupling_adds_the_normal_error_to_each_axis_error():
    run = run_of(designed(), Baseline(kind="cross-coupled", gains=GAINS, coupling=0.7), duration=2)
    normal, error = reference(run), -run.following_error
    coupled = error + 0.7 * normal * (normal * error).sum(axis=1, keepdims=True)
    for index, gains in enumerate(GAINS.values()):
        assert run.command[:, index] == pytest.approx(pid(coupled[:, index], **gains), abs=1e-8)


def test_task_frame_errors_ring_down_as_the_wanted_spring_in_the_turning_frame():
    fast = designed({"contour.rate": 30.0, "contour.periodic": True})
    kick = {"x": {"force": np.r_[np.zeros(1000), 1.0, 0.0]}}
    baseline = Baseline(kind="task-frame", stiffness=900.0, damping=20.0)
    run = run_of(fast, baseline, kick, duration=1.4)
    error = (run.tracking_error @ [1, 1j] / (reference(run) @ [1, 1j]))[1001:]
    time = T * np.arange(len(error))
    spring = np.exp(-10 * time) * np.sin(np.sqrt(800) * time)
    fitted = spring * (spring @ error) / (spring @ spring)
    assert np.abs(error - fitted).max() < 0.1 * np.abs(error).max()


def test_position_pid_follows_the_measured_master_and_integrates_over_its_travel():
    run = run_of(designed(WAVE), Baseline(kind="position-pid", gains=GAINS), duration=3.0)
    error = np.sin(np.maximum(run.reading[:, 0], 0)) - run.reading[:, 1]
    assert -run.following_error[:, 1] == pytest.approx(error, abs=1e-8)
    travel = np.minimum(np.abs(np.diff(run.reading[:, 0], prepend=0)) / T, 1)
    expected = pid(-run.following_error[:, 1], **GAINS["y"], integral_share=travel)
    assert run.command[:, 1] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("delay", [0, 2.4 * T])
def test_feedforward_leaves_almost_no_error_on_the_exact_model(delay):
    design = designed({"axes.y.plant.delay": delay})
    plain, fed = (
        run_of(design, Baseline(kind=kind, gains=GAINS)) for kind in ("pid", "pid-feedforward")
    )
    assert fed.max_error < 1e-4 * plain.max_error


def test_declared_friction_is_fed_forward():
    truth, baseline = {"y": {"friction": FRICTION}}, Baseline(kind="pid-feedforward", gains=GAINS)
    unaware = run_of(designed(), baseline, truth)
    aware = run_of(designed({"axes.y.friction": FRICTION}), baseline, truth)
    assert aware.max_error < 0.01 * unaware.max_error


@pytest.mark.parametrize("motion", ["50 + 4*t + sin(6*t)", "-3*t"])
def test_under_an_external_master_feedforward_runs_on_a_cam(motion):
    plain, fed = (
        run_of(designed(BELT), kind, {"x": {"motion": motion}}, duration=4.0)
        for kind in ("pid", "pid-feedforward")
    )
    assert reference(fed)[1500:, 1] == pytest.approx(np.sin(fed.reading[1500:, 0]), abs=1e-8)
    assert fed.max_error < 0.1 * plain.max_error


def test_feedforward_from_a_noisy_master_is_filtered():
    design, axes = designed(BELT), {"x": {"resolution": 1e-4, "noise_counts": 1}}
    raw = run_of(design, Baseline(kind="pid-feedforward", smoothing=0), axes)
    trimmed = run_of(design, "pid-feedforward", axes)
    assert trimmed.rms_error < raw.rms_error
    assert np.abs(trimmed.command).max() < 0.5 * np.abs(raw.command).max()
    assert run_of(design, trimmed.baseline, axes).rms_error == trimmed.rms_error


def test_the_filter_on_feedforward_adds_no_lag():
    plain, filtered = (
        run_of(designed(), baseline)
        for baseline in ("pid", Baseline(kind="pid-feedforward", smoothing=0.75))
    )
    assert filtered.max_error < 0.01 * plain.max_error


@pytest.mark.parametrize(
    ("changes", "axes"),
    [({}, {}), ({}, {"x": {"offset": -0.5}}), ({"wait_for_start": True}, {}), (SQUARE, {})],
)
def test_baselines_have_the_cores_reference(changes, axes):
    simulation = simulate(designed(changes), Machine(axes=axes), baselines=["pid"])
    core, baseline = simulation.runs.values()
    running = core.status != 2
    gap = np.abs(reference(baseline) - reference(core))[running]
    # The core's last ramp is up to four samples longer, so that it lands exactly on the end.
    assert gap[: 4 * len(gap) // 5].max() < 1e-4 and gap.max() < 4e-4
    assert reference(baseline)[0] == pytest.approx(baseline.reading[0])
    assert np.abs(np.diff(reference(baseline), axis=0)).max() < 0.011
    assert np.count_nonzero(baseline.tool_on != core.tool_on) <= 2


@pytest.mark.parametrize("kind", WITHOUT_NOTCHES)
def test_every_baseline_starts_holding(kind):
    spring = {"domain": "s", "num": [4000.0], "den": [1.0, 40.0, 900.0]}
    design = designed({"axes.y.plant": spring, "contour.path": {"x": "s", "y": "5 + sin(s)"}})
    assert run_of(design, kind, duration=0.1).command[0, 1] == pytest.approx(5 * 900 / 4000)


def test_recovery_from_saturation_is_alike_after_a_short_and_a_long_overload():
    def recovery(samples):
        force = np.r_[np.zeros(100), np.full(samples, 0.51), 0]
        design = designed(LIMITS, {"contour.periodic": True})
        run = run_of(design, "pid", {"y": {"force": force}}, duration=T * (samples + 2000))
        assert run.summary()["axes"]["y"]["time_saturated"] > 0.9 * T * samples
        return np.abs(run.tracking_error[-300:, 1]).max()

    assert max(recovery(500), recovery(3000)) < 1e-4


def test_an_axis_with_gains_in_the_job_keeps_them():
    design = designed(WAVE, {"axes.x.pid": SOFT})
    for run in simulate(design, duration=0.1, baselines=BASELINES).runs.values():
        if run.baseline and run.baseline.kind != "task-frame":
            assert run.baseline.gains["x"].model_dump() == SOFT | {"pole": 0}
            assert run.baseline.gains["y"].kp > 10


def test_all_five_tune_themselves_and_ride_out_a_gain_error():
    machine = Machine(axes={"x": {"gain": 1.3}, "y": {"gain": 0.75}})
    simulation = simulate(designed(WAVE, ENCODERS), machine, baselines=BASELINES)
    assert list(simulation.runs) == ["tvimcc", *WITHOUT_NOTCHES]
    assert all(run.max_error < 1e-3 for run in simulation.runs.values())


@pytest.mark.parametrize(
    ("changes", "reasons"),
    [
        ({}, {"position-pid": "turns round"}),
        (BELT, {"cross-coupled": "external", "task-frame": "external"}),
        (THREE_AXES, {"task-frame": "plane", "position-pid": "turns round"}),
        (
            THREE_AXES | {"tool": {"x": {"x": 1, "z": -1}, "y": {"y": 1}}},
            {"cross-coupled": "same way", "task-frame": "same way", "position-pid": "turns round"},
        ),
    ],
)
def test_a_baseline_that_does_not_apply_says_why(changes, reasons):
    simulation = simulate(designed(changes), duration=0.1, baselines=BASELINES)
    reasons = reasons | {"pid-notch": "no resonance"}
    assert simulation.skipped.keys() == reasons.keys() == set(BASELINES) - simulation.runs.keys()
    assert all(reasons[kind] in why for kind, why in simulation.skipped.items())


def test_an_unstable_baseline_is_reported_as_a_runaway():
    run = run_of(designed(), Baseline(kind="pid", gains=GAINS | {"y": {"kp": -50.0}}))
    assert (run.fault.kind, run.fault.axis) == ("runaway", "y")
    assert np.isfinite(run.contour_error).all()
