"""Random sequences of every call, with faults and starved streams."""

from contextlib import suppress

import numpy as np
import pytest
from support.operating import ACCELERATION, COUNT, JERK, SPEED, TRAVEL, T, Watch, machine, part_of

from tvimcc._core.controller import Status
from tvimcc._errors import InputError

PROGRAM = ["G0 X-15 Y0", "G1 F5400 X-5", "G2 X5 I5", "G1 Y19.9", "G0 X12 Y8", "G3 X12 Y8 I1"]


class Operator:
    def __init__(self, watch, part, random):
        self.watch, self.controller, self.part, self.random = watch, watch.controller, part, random
        self.sent, self.rate = None, 0

    def act(self, homes):
        c, random = self.controller, self.random
        name = random.choice(["x", "y"])
        calls = [
            *[c.start, c.resume_part, c.resume] * 2,
            *[c.stop, c.pause, self.stream, self.load, self.follow, self.follow, self.fault],
            lambda: c.set_feed(random.choice([0, 0.1, 0.5, 1, 1, 2, random.random()])),
            lambda: c.move(np.rint(random.uniform(-1.1, 1.1, 2) * TRAVEL / COUNT)),
            lambda: c.move(c.target + random.integers(-50, 50, 2)),
            lambda: c.jog(name, random.choice([0, 1e9, -1e9, random.uniform(-SPEED, SPEED)])),
        ]
        if homes:
            calls += [
                lambda: c.home(name, random.choice(["switch", "index", "switch_index"]), 30.0),
                lambda: c.sense_switch(random.random() < 0.6),
                lambda: c.sense_index(int(self.watch.counts[0])),
                lambda: c.shift(name, int(random.integers(-999, 999))),
            ]
        with suppress(InputError):
            calls[random.integers(len(calls))]()
        for _ in range(random.choice([0, 1, 3, 20, 80, 250])):
            if self.sent is not None and random.random() < self.rate:
                self.sent += c.write_stream(self.part[self.sent : self.sent + 64])
            self.watch.step()

    def load(self):
        self.controller.load(self.part)
        self.sent = None
        self.controller.start()

    def stream(self):
        self.controller.open_stream(int(self.random.choice([512, 1024])))
        self.sent, self.rate = 0, self.random.choice([0.01, 0.05, 1])
        self.controller.start()

    def follow(self):
        """A planner that may be too quick, head beyond the travel, jump or fall silent."""
        random, start = self.random, self.controller.target
        frequency, size = random.uniform(3, 25), random.uniform(-1, 1, 2) * 15 / COUNT
        jump_at = random.integers(400)
        for k in range(random.integers(300)):
            jump = 3000 * (k >= jump_at)
            self.controller.follow(start + size * np.sin(frequency * T * k / 2) ** 4 + jump)
            self.watch.step()

    def fault(self):
        watch = self.watch
        watch.step(misread=[0, 70_000])
        watch.step(misread=[0, 70_000])
        while "x" not in self.controller.brakes:
            assert watch.step() < 0 and not self.controller.tool_on
        self.controller.reset(watch.counts)
        watch.restart()


@pytest.mark.parametrize("seed", range(24))
def test_no_reference_exceeds_a_limit_or_the_travel(seed, tmp_path_factory):
    jerk, homes, real = JERK * (seed % 2), seed % 6 > 3, "float" if seed % 3 == 0 else "double"
    design = machine(jerk)
    watch = Watch(design, real=real)
    part = part_of(design, tmp_path_factory.getbasetemp(), PROGRAM)
    operator = Operator(watch, part, np.random.default_rng(seed))
    for _ in range(90):
        operator.act(homes)
    watch.controller.stop()
    watch.run(400)

    assert watch.status[-1] == Status.HOLDING or homes
    assert len(set(watch.status)) >= 5
    # Up to a count is for rounding, which the guard must let through.
    assert watch.peak(1) <= 1.003 * SPEED + COUNT / T
    assert watch.peak(2) <= 1.003 * ACCELERATION + COUNT / T**2 / 2
    assert not jerk or watch.peak(3) <= 1.003 * JERK + COUNT / T**3
    assert homes or np.abs(watch.path).max() <= TRAVEL + COUNT
