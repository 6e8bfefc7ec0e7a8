"""On simulated machines with forces whose size and phase the job does not know."""

import control
import numpy as np
import pytest
from support.designs import design_of
from support.learning import COUNT, Stage, machine_job
from support.measured_loop import measured_sensitivity
from support.one_axis import MOTOR, T, axis_job, continuous

from tvimcc._core.controller import Controller
from tvimcc._design.axes.structure import sensitivity_of
from tvimcc._design.findings.summary import summarise
from tvimcc._job.plant import plants_of
from tvimcc._simulate.machine import make_machine
from tvimcc._simulate.motion import Motion
from tvimcc._simulate.run import Simulator, simulate

RIPPLE = [
    {"pitch": 8.0, "amplitude": 0.1, "phase": 1.0},
    {"pitch": 4.0, "amplitude": 0.05, "phase": -2.0},
]


def stroke(**keys):
    data = axis_job(MOTOR, rate=2.0, **keys)
    data["contour"]["path"]["x"] = "40*cos(s)"
    return data


def late_error(data, truth, duration=14.0):
    run = simulate(design_of(data), make_machine({"axes": {"x": truth}}), duration=duration).core
    assert not run.fault
    return run.tracking_error[-3142:].std()


@pytest.mark.parametrize("gain", [0.85, 1.15])
def test_ripple_of_unknown_size_and_phase_is_taken_out_through_reversals(gain):
    truth = {"ripple": RIPPLE, "gain": gain}
    assert late_error(stroke(ripple=[8.0, 4.0]), truth) < 0.1 * late_error(stroke(), truth)


@pytest.mark.parametrize("source", ["jog", "setpoints"])
def test_ripple_is_taken_out_of_motion_that_is_given_at_run_time(source):
    def error(**keys):
        data = machine_job()
        data["axes"]["x"] |= keys | {"travel": [-400, 400]}
        stage = Stage(data)
        if source == "jog":
            stage.controller.jog("x", 60.0)
        errors = []
        for time in T * np.arange(4000):
            if source == "setpoints":
                stage.controller.follow([round(60 * (time - 0.2 * np.tanh(time / 0.2)) / COUNT)])
            errors.append(stage.step())
        assert stage.position > 200
        return np.std(errors[-1000:])

    assert error(ripple=[2 * np.pi / 1.3]) < 0.1 * error()


def test_ripple_that_is_not_there_costs_little():
    truth = {"gain": 1.1, "noise_counts": 0.5}
    assert late_error(stroke(ripple=[8.0, 4.0]), truth) < 1.1 * late_error(stroke(), truth)


def test_hum_is_taken_out():
    truth = {"hum": [{"frequency": 50, "amplitude": 0.02}, {"frequency": 10, "amplitude": 0.05}]}
    declared = stroke(disturbance_frequencies=[50, 10])
    assert late_error(declared, truth) < 0.05 * late_error(stroke(), truth)


@pytest.mark.parametrize("delay", [0.0, 0.0034])
def test_the_controller_shows_the_modes_for_hum_and_keeps_its_bound(delay):
    plant = continuous([4000], [1, 12, 100], delay)
    design = design_of(axis_job(plant, disturbance_frequencies=[12.0]))
    sampled, loop = plants_of(design.job)["x"], design.loops["x"]
    angles, measured = measured_sensitivity(design)
    assert measured[:, 0] == pytest.approx(sensitivity_of(sampled, loop, angles), abs=0.02)
    fine = np.r_[np.geomspace(1e-2, np.pi, 2000), 2 * np.pi * 12 * T]
    sizes = np.abs(sensitivity_of(sampled, loop, fine))
    assert sizes.max() <= 2 and sizes[-1] < 0.01
    assert loop.recheck(sampled, "float", 1e-5)
    true = control.ss(control.tf([4600], [1, 12, 100])).sample(T)
    late = control.ss(control.tf([1], [1] + [0] * round(delay / T), T))
    closed = control.feedback(true * late * control.ss(*loop.controller(sampled), T))
    assert np.abs(closed.poles()).max() < 1


def test_the_modes_keep_within_the_bandwidth():
    data = stroke(bandwidth=25, disturbance_frequencies=[6, 50], ripple=[8.0, 4.0])
    design = design_of(data)
    assert "cannot cancel its disturbance at 50 Hz" in str(summarise(design)["notices"])
    angles, measured = measured_sensitivity(design)
    assert np.abs(1 / measured[angles > 2 * np.pi * 25 * T, 0] - 1).max() < 1
    truth = {"ripple": RIPPLE, "hum": [{"frequency": 6, "amplitude": 0.02}]}
    assert late_error(data, truth) < 0.3 * late_error(stroke(bandwidth=25), truth)


def test_a_hum_that_a_pid_cannot_cancel_gets_a_notice():
    data = axis_job(pid={"kp": 2.0, "ki": 20.0, "kd": 0.03}, disturbance_frequencies=[50])
    assert "cannot cancel its disturbance at 50 Hz" in str(summarise(design_of(data))["notices"])


@pytest.mark.parametrize("factor", [0.7, 1.4])
def test_heavy_friction_that_has_changed_is_learned(factor):
    friction = {"level": 1.0, "presliding": 0.01}
    design = design_of(stroke(friction=friction))
    loop = design.loops["x"].model_copy(update={"adaptation": None})
    fixed = design.model_copy(update={"loops": {"x": loop}})
    machine = make_machine({"axes": {"x": {"friction": friction | {"level": factor}}}})
    adapted, plain = (
        simulate(one, machine, duration=20).core.tracking_error[-3142:].std()
        for one in (design, fixed)
    )
    assert adapted < 0.3 * plain


def test_a_push_that_friction_holds_at_rest_teaches_nothing():
    friction = {"level": 1.0, "presliding": 0.01}
    data = stroke(friction=friction)
    data["contour"] = {"points": [[0, 0], [5, 0]], "feed": 20}
    truth = {"friction": friction, "force": "0.4*(1 + tanh(50*(t - 0.7)))"}
    simulator = Simulator(Motion.of(design_of(data), None), "float")
    simulator.run(make_machine({"axes": {"x": truth}}), duration=5)
    assert (
        abs(simulator._controller._state["axes"][0]["servo"]["friction_trim"]["fraction"]) < 0.005
    )


def test_a_job_that_uses_none_of_it_has_none_of_it():
    controller = Controller(design_of(stroke(friction={"level": 0.05, "presliding": 0.01})))
    features = ("RESIDUAL", "RIPPLE", "HUM", "FRICTION_TRIM", "LEARNING")
    assert not any(controller._config[f"TVIMCC_HAS_{name}"] for name in features)
