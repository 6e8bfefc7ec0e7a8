"""The core, stepped from Python against motors in closed form, with any mischief in between."""

from types import SimpleNamespace

import numpy as np
from support.simulation import T, designed

from tvimcc._core.controller import Controller, Status

COUNT = 1e-5
GAIN, DRAG = 4000.0, 12.0  # of every motor: x'' = GAIN u - DRAG x'
MOTOR = {"domain": "s", "num": [GAIN], "den": [1.0, DRAG, 0.0]}
DRIVEN = {"plant": MOTOR, "resolution": COUNT, "u_max": 1.0, "max_error": 1.0}
EXTERNAL = {"external": True, "resolution": COUNT}
BOTH_REALS = ("double", "float")


def job(x, y, axes=None, top=None, **contour):
    """The design for a path in s. `axes` changes keys of x and y, or removes them with None."""
    external = "rate" not in contour and "feed" not in contour
    tables = {"x": EXTERNAL if external else DRIVEN, "y": DRIVEN}
    for name, keys in (axes or {}).items():
        merged = tables[name] | keys
        tables[name] = {key: value for key, value in merged.items() if value is not None}
    path = {"path": {"x": x, "y": y}} if x else {}
    return designed({"axes": tables, "contour": {"master": "x", **path, **contour}, **(top or {})})


def circle(axes=None, top=None, **contour):
    """Radius 10, at 30 a second, for ever."""
    keys = {"range": [0, "2*pi"], "periodic": True, "rate": 3.0, "ramp_time": 0.2}
    return job("10*cos(s)", "10*sin(s)", axes, top, **keys | contour)


def line(length=20.0, axes=None, top=None, **contour):
    """From the origin along y = x / 2, at 20 a second in x."""
    keys = {"range": [0, length], "rate": 20.0, "ramp_time": 0.2}
    return job("s", "s/2", axes, top, **keys | contour)


def belt(axes=None, top=None, **contour):
    keys = {"range": [0, 40], "periodic": True}
    return job("s", "3*sin(pi*s/20)", axes, top, **keys | contour)


def cam(x):
    """Where the belt's slave belongs."""
    return 3 * np.sin(np.pi * np.asarray(x) / 20)


def crank(axes=None, top=None, **contour):
    keys = {"range": [0, "2*pi"], "periodic": True}
    return job("30*cos(s)", "30*sin(s)", axes, top, **keys | contour)


def program(folder, lines, axes=None, **contour):
    file = folder / "part.nc"
    file.write_text("\n".join(["G21 G90", *lines, "M2"]))
    return job(None, None, axes, file=str(file), **{"feed": 20.0} | contour)


def smoothstep(x):
    x = np.clip(x, 0, 1)
    return x**3 * (10 - 15 * x + 6 * x**2)


def times(seconds):
    return T * np.arange(round(seconds / T))


class Rig:
    """Axes at rest at `start`, and a controller that has been given them."""

    def __init__(self, design, start, real="double", gain=1.0, home=None):
        axes = design.job.axes.values()
        self.controller, self.gain = Controller(design, real), np.asarray(gain)
        self.position, self.speed = np.array(start, float), np.zeros(len(axes))
        self.home = np.zeros(len(axes), np.int64) if home is None else np.array(home)
        self._counted = all(axis.resolution for axis in axes)
        self._resolutions = np.array([axis.resolution or 1.0 for axis in axes])
        self._sizes = np.array([2**axis.counter_bits for axis in axes])
        self._names = list(design.job.axes)
        if self._counted:
            self.controller.init(self.reading(), home)
        else:
            self.controller.init_position(self.reading())

    def reading(self):
        """Counters are unsigned, and wrap at their width."""
        if not self._counted:
            return self.position.copy()
        counts = np.rint(self.position / self._resolutions).astype(np.int64)
        return (counts + self.home) % self._sizes

    def reset(self):
        self.speed[:] = 0
        controller = self.controller
        (controller.reset if self._counted else controller.reset_position)(self.reading())

    def run(self, seconds=None, *, master=None, force=0.0, blocked=(), misread=None, terms=False):
        """`master` is the first axis's position at each sample; `misread` alters the readings."""
        samples = round(seconds / T) if master is None else len(master)
        controller, free = self.controller, np.ones(len(self.speed))
        free[list(blocked)] = 0
        step = controller.step if self._counted else controller.step_position
        kept = np.exp(-DRAG * T)
        reach, rows = (1 - kept) / DRAG, []
        for k in range(samples):
            if master is not None:
                self.position[0] = master[k]
            reading = self.reading()
            status, command = step(misread(k, reading) if misread else reading)
            seen = controller.terms() if terms else None
            rows.append((status, command, self.position, controller.tool_on, seen))
            final = (command * self.gain + force) * (GAIN / DRAG)
            self.position = self.position + free * (final * T + (self.speed - final) * reach)
            self.speed = free * (final + (self.speed - final) * kept)
        names = ("status", "command", "position", "tool_on", "terms")
        run = SimpleNamespace(
            **dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))
        )
        if terms:
            run.reference = np.array([[t["reference"] for t in row.values()] for row in run.terms])
        return run


def first(mask):
    assert np.any(mask), "it never happens"
    return int(np.argmax(mask))


def statuses(run):
    """Their names in order, without repeats."""
    changes = np.r_[True, np.diff(run.status) != 0]
    return " ".join(Status(status).name.lower() for status in run.status[changes])


def off_circle(position, radius=10.0):
    return np.abs(np.hypot(*np.asarray(position).T) - radius)
