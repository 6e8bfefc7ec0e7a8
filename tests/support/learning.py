"""Jobs that learn, and a plant that is stepped here and that their designs never saw."""

import numpy as np
from support.designs import design_of
from support.one_axis import MOTOR, T, axis_job

from tvimcc._core.controller import Controller, Status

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
