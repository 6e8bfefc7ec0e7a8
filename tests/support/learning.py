"""Jobs that learn, and a plant that is stepped here and that their designs never saw."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from support.designs import design_of
from support.one_axis import MOTOR, T, axis_job, continuous
from support.random_machines import random_machine

from tvimcc._core.controller import Controller, Status
from tvimcc._design.synthesis import design_job
from tvimcc._errors import InfeasibleError
from tvimcc._simulate.machine import make_machine
from tvimcc._simulate.run import simulate

LAP, COUNT = 500, 1e-5
WAVE = {"range": [0, "2*pi"], "rate": 2 * np.pi / (LAP * T), "path": {"x": "5*tanh(2*sin(s))"}}
STROKES = {"points": [[0, 0], [5, 0], [-4, 0], [0, 0]], "feed": 60}


def contour_job(learn=True, **top):
    data = axis_job(MOTOR, top)
    data["contour"] |= WAVE | {"learn": learn}
    return data


def machine_job(**top):
    data = axis_job(MOTOR, top, max_speed=200, max_acceleration=5000, travel=[-20, 20])
    del data["contour"]
    return data


class Stage:
    """Weaker than its model, with a force that depends on the place."""

    def __init__(self, data):
        self.controller = Controller(design_of(data), "float")
        self.controller.init([0])
        self.position = self.speed = 0.0

    def step(self, push=0.0):
        self.status, (command,) = self.controller.step([round(self.position / COUNT)])
        force = 3500 * (command + push + 0.2 * np.sin(1.3 * self.position)) - 20 * self.speed
        self.position += T * self.speed + T**2 / 2 * force
        self.speed += T * force
        return self.controller._state["axes"][0]["servo"]["terms"]["error"] * COUNT

    def run(self, samples, push=0.0):
        """The RMS following error."""
        return np.sqrt(np.mean([self.step(push) ** 2 for _ in range(samples)]))

    def errors_of_a_run(self, before_each=lambda: None):
        """On an open path, from its start to its end."""
        self.controller.start()
        errors, self.status = [], Status.HOLDING
        while self.status != Status.FINISHED:
            before_each()
            error = self.step()
            assert self.status >= 0
            errors += [error] * (self.status == Status.RUNNING)
        self.run(100)
        return np.array(errors)

    def run_once(self, before_each=lambda: None):
        return np.sqrt(np.mean(self.errors_of_a_run(before_each) ** 2))


def _resonant(factor=1.0):
    """MOTOR with a mode near 180 Hz."""
    angle = 2 * np.pi * 180 * factor
    rigid, mode = [1, 12, 0], [1, 0.06 * angle, angle**2]
    return continuous(4000 * np.polyadd(mode, 0.4 * np.array(rigid)), np.polymul(rigid, mode))


def endurance(gain, modes, cycles):
    """Each cycle's RMS error and the table's last peak, in float, with all that adapts at work."""
    friction, data = {"level": 0.25, "presliding": 0.01}, contour_job()
    keys = {"friction": friction, "ripple": [4.8, 2.4], "disturbance_frequencies": [17]}
    data["axes"]["x"] |= keys | {"plant": _resonant(), "resolution": 1e-4}
    truth = {
        "plant": _resonant(modes),
        "gain": gain,
        "friction": friction | {"level": 0.3, "static": 0.36, "stribeck_speed": 2.0},
        "ripple": [{"pitch": 4.8, "amplitude": 0.1}, {"pitch": 1.7, "amplitude": 0.03}],
        "hum": [{"frequency": 17, "amplitude": 0.02}],
        "load": 0.4,
        "noise_counts": 0.5,
    }
    machine = make_machine({"axes": {"x": truth}})
    run = simulate(design_of(data), machine, real="float", cycles=cycles)
    assert not run.core.fault
    return np.array([one["rms"] for one in run.cycles]), np.abs(run.learned.commands["x"]).max()


@dataclass(frozen=True)
class Progress:
    fault: bool
    left: float  # the error of the last cycles, over that of the first at full feed
    growth: float  # the same, over that of the cycles half way


def learn_random_machine(seed, cycles=40):
    """With the gain 15 % off what the logs showed. None if the design is refused."""
    drawn = random_machine(seed)
    truth = drawn.machine.axes["x"]
    hums = [hum.frequency for hum in truth.hum or ()] or None
    with tempfile.TemporaryDirectory() as folder:
        job = drawn.measured_job(Path(folder))
        job = job.replace(contour={"learn": True}, axes={"x": {"disturbance_frequencies": hums}})
        try:
            design = design_job(job)
        except InfeasibleError:
            return None
    changed = truth.model_copy(update={"gain": 1.15 if seed // 4 % 2 else 0.85})
    machine = drawn.machine.model_copy(update={"axes": {"x": changed}})
    run = simulate(design, machine, real="float", cycles=cycles)
    if run.core.fault:
        return Progress(True, np.nan, np.nan)
    errors = np.array([cycle["rms"] for cycle in run.cycles])
    last = errors[-5:].mean()
    return Progress(False, last / errors[0], last / errors[cycles // 2 - 5 : cycles // 2].mean())
