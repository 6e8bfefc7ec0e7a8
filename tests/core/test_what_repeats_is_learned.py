"""The learned table, on a plant that is stepped here and that the design never saw."""

import numpy as np
import pytest
from support.designs import design_of
from support.firmware_jobs import design_of_kind, require_target
from support.one_axis import MOTOR, T, axis_job

import tvimcc
from tvimcc._core.controller import Controller
from tvimcc._simulate.machine import make_machine
from tvimcc._simulate.run import simulate
from tvimcc._verify.verify import verify

LAP, COUNT = 500, 1e-5


def job(learn=True, **contour):
    data = axis_job(MOTOR, rate=2 * np.pi / (LAP * T))
    data["contour"] |= {"learn": learn, "path": {"x": "5*tanh(2*sin(s))"}, **contour}
    return data


class Stage:
    """Weaker than its model, with a force that depends on the place."""

    def __init__(self, data):
        self.controller = Controller(design_of(data), "float")
        self.controller.init([0])
        self.position = self.speed = 0.0

    def run(self, samples, push=0.0):
        """The RMS following error."""
        errors = []
        for _ in range(samples):
            command = self.controller.step([round(self.position / COUNT)])[1][0]
            errors.append(self.controller.terms()["x"]["error"])
            force = 3500 * (command + push + 0.2 * np.sin(1.3 * self.position)) - 20 * self.speed
            self.position += T * self.speed + T**2 / 2 * force
            self.speed += T * force
        return np.sqrt(np.mean(np.square(errors)))


@pytest.fixture(scope="module")
def unlearned():
    stage = Stage(job(learn=False))
    stage.run(8 * LAP)
    return stage.run(LAP)


@pytest.fixture
def trained():
    stage = Stage(job())
    stage.run(12 * LAP)
    return stage


def test_a_few_laps_take_most_of_the_error_out(unlearned):
    stage = Stage(job())
    stage.run(4 * LAP)
    assert stage.run(LAP) < 0.3 * unlearned
    stage.run(7 * LAP)
    assert stage.run(LAP) < 0.1 * unlearned


def test_it_survives_a_pause(trained, unlearned):
    trained.controller.pause()
    trained.run(3 * LAP)
    trained.controller.resume()
    trained.run(2 * LAP)
    assert trained.run(LAP) < 0.3 * unlearned


def test_a_knock_does_not_come_back(trained):
    knock = np.hypot(trained.run(20, push=2.0) * np.sqrt(20 / LAP), trained.run(LAP - 20))
    trained.run(LAP // 2)
    assert trained.run(LAP) < 0.02 * knock


def test_each_run_of_a_planned_path_is_better_than_the_first():
    data = job()
    data["contour"] = {"points": [[0, 0], [5, 0], [-4, 0], [0, 0]], "feed": 60, "learn": True}
    stage, errors = Stage(data), []
    for _ in range(6):
        errors.append(stage.run(3 * LAP))
        stage.controller.start()
    assert errors[-1] < 0.4 * errors[0]


def test_where_nothing_repeats_it_costs_under_a_tenth():
    machine = make_machine({"axes": {"x": {"noise_counts": 3, "force": "0.01*sin(100*t)"}}})
    learning, plain = (
        simulate(design_of(job(learn)), machine, duration=30).core.tracking_error[-10_000:].std()
        for learn in (True, False)
    )
    assert learning < 1.1 * plain


def test_many_laps_in_float_do_not_drift():
    machine = make_machine({"axes": {"x": {"gain": 0.85, "noise_counts": 0.5}}})
    error = simulate(design_of(job()), machine, duration=1000, real="float").core.tracking_error
    assert error[-20 * LAP :].std() < 1.1 * error[50 * LAP : 70 * LAP].std()


def test_a_law_that_cannot_learn_is_refused():
    with pytest.raises(tvimcc.InfeasibleError, match="only an axis under the default law"):
        tvimcc.design(
            job() | {"axes": {"x": job()["axes"]["x"] | {"pid": {"kp": 2.0, "kd": 0.03}}}}
        )


@pytest.mark.parametrize("target", ["cortex-m4f", "rv32"])
def test_targets_adapt_and_learn_with_the_same_bits(target):
    require_target(target)
    assert "running" in verify(design_of_kind("adaptive"), target, "float").statuses
