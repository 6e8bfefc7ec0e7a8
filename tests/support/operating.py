"""A machine whose axes are exactly on their references, to watch what the core asks of them."""

import numpy as np
from support.designs import design_of
from support.machines import machine_keys

import tvimcc
from tvimcc._core.controller import Controller, Status
from tvimcc._core.tables import build_tables

T, COUNT = 1e-3, 1e-4
SPEED, ACCELERATION, JERK, TRAVEL = 100, 1000, 5e4, 20


def machine(jerk=None, names="xy", **top):
    keys = machine_keys(on_fault="stop", **top)
    axis = keys["axes"]["x"] | {"travel": [-TRAVEL, TRAVEL], "max_error": 0.5}
    keys["axes"] = dict.fromkeys(names, axis | ({"max_jerk": jerk} if jerk else {}))
    return design_of(keys)


def part_of(design, folder, lines):
    file = folder / "part.nc"
    file.write_text("\n".join(["G21 G90", *lines, "M2"]))
    return bytes(tvimcc.plan(design.job, file))


class Watch:
    """`path` has the reference's lead after each step, in the counters' own frame."""

    def __init__(self, design, start=None, real="double"):
        self.controller, self._axes = Controller(design, real), len(design.job.axes)
        self._preview = build_tables(design).fields["preview"]
        counts = np.rint(np.divide(start or [0] * self._axes, COUNT))
        self.controller.init(counts)
        axes = self.controller._state["axes"][: self._axes]
        self._lead, self._home = axes["reference"]["lead"], axes["encoder"]["home"]
        self._resets = []
        self._leads, self.status, self.tool = [counts] * (self._preview + 3), [], []

    @property
    def counts(self):
        return np.rint(self._leads[-self._preview]).astype(np.int32)

    @property
    def path(self):
        return COUNT * np.array(self._leads[self._preview + 2 :])

    @property
    def here(self):
        return COUNT * self._leads[-1]

    def step(self, misread=0):
        status, _ = self.controller.step(self.counts + misread)
        whole = (self._lead["whole"] + self._home).astype(np.int32)
        self._leads.append(whole + self._lead["fraction"].astype(float))
        self.status.append(status)
        self.tool.append(self.controller.tool_on)
        return status

    def restart(self):
        """A reset takes the reference from the counts, which rounds it."""
        self._resets.append(len(self._leads))

    def run(self, samples):
        for _ in range(samples):
            self.step()

    def until(self, status=Status.HOLDING, each=lambda: None):
        for _ in range(20_000):
            each()
            if self.step() == status:
                return
        raise AssertionError(f"it is {self.status[-1].name}, and never {status.name}")

    def peak(self, order):
        """Of any axis's speed, acceleration or jerk."""
        runs = np.split(np.array(self._leads), self._resets)
        greatest = max(np.abs(np.diff(run, order, axis=0)).max(initial=0) for run in runs)
        return COUNT * greatest / T**order
