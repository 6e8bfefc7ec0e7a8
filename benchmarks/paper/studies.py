"""The paper's contours, each as a job and a simulated machine."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from benchmarks.paper import printed
from tvimcc._job.load import make_job
from tvimcc._job.model import Job
from tvimcc._simulate.machine import Machine, make_machine

LAP = {"range": [0, "2*pi"], "periodic": True}
TOOL = {"x": {"x": 1, "gx": -1}, "y": {"y": 1, "gy": -1}}
WOBBLE = "{0} + 0.1*sin(5*{0})"

# The paper gives the encoders' steps. The limit, gain errors, lag and friction are our choices.
RESOLUTIONS = {"x": 1e-5, "y": 1e-5, "gx": 1e-4, "gy": 1e-4}
U_MAX = 10.0
FRICTION = {"level": 0.05, "presliding": 0.01}
STAGE = {
    "x": {"gain": 1.1, "lag": 1e-4, "friction": FRICTION},
    "y": {"gain": 0.9, "lag": 1e-4, "friction": FRICTION},
    "gx": {"gain": 1.05, "lag": 1e-4},
    "gy": {"gain": 0.95, "lag": 1e-4},
}


@dataclass(frozen=True)
class Study:
    name: str
    path: dict[str, str]
    contour: dict[str, Any]
    window: tuple[float, float]  # the seconds that are scored
    # The paper's (RMS, maximum) for each baseline, if it ran them, and last for its law
    paper: Sequence[tuple[float | None, float | None]] = ((None, None),)
    on_stage: bool = False  # else the plants are exactly their models, and the sensors ideal
    masters: tuple[str, ...] = ("pid", "law")  # how x runs: "pid", "law" or "measured"

    def job(self, master: str) -> Job:
        axes: dict[str, dict[str, Any]] = {}
        for name in self.path:
            num, den = printed.MODELS[name]
            axes[name] = {"plant": {"domain": "z", "num": num, "den": den}}
            if self.on_stage:
                axes[name] |= {"resolution": RESOLUTIONS[name], "u_max": U_MAX}
        contour = {"master": "x", "path": self.path, **self.contour}
        if master == "measured":
            axes["x"] = {"external": True}
        else:
            contour = {"rate": 1.0, "ramp_time": 0.5} | contour
        if master == "pid":
            axes["x"]["pid"] = printed.PID["x"]
        keys = {"format": 1, "name": "study", "sample_time": printed.SAMPLE_TIME, "law": "paper"}
        # The printed gains have a peak sensitivity of 2.46.
        keys |= {"max_sensitivity": 2.5, "axes": axes, "contour": contour}
        return make_job(keys | ({"tool": TOOL} if "gx" in axes else {}))

    def machine(self, master: str) -> Machine:
        if master == "measured":
            return make_machine({"axes": {"x": {"motion": WOBBLE.format("t")}}})
        return make_machine({"axes": {name: STAGE[name] for name in self.path if self.on_stage}})


SIMULATIONS = [
    Study(
        "wobble, known",
        {"x": WOBBLE.format("s"), "y": f"sin({WOBBLE.format('s')})"},
        {"range": [0, 8], "tolerance": 1e-14},
        (3, 8),
        [(1e-16, None)],
        masters=("law",),
    ),
    Study(
        "wobble, measured",
        {"x": "s", "y": "sin(s)"},
        {"range": [0, 20], "tolerance": 1e-13},
        (3, 15),
        masters=("measured",),
    ),
    Study(
        "sinusoid",
        {"x": "s", "y": "sin(s)"},
        {"range": [0, 20], "tolerance": 1e-13},
        (3, 16),
        printed.SIMULATED["sinusoid"],
    ),
    Study(
        "circle",
        {"x": "cos(s)", "y": "sin(s)"},
        LAP | {"tolerance": 1e-13},
        (3, 16),
        printed.SIMULATED["circle"],
    ),
    Study(
        "heart",
        {"x": "cos(s)", "y": "sin(s) + cbrt(cos(s))**2"},
        LAP | {"tolerance": 1e-8},
        (3, 16),
        printed.SIMULATED["heart"],
    ),
    Study(
        "four axes",
        {"x": "cos(s)", "y": "sin(s)", "gx": "0.1*cos(10*s)", "gy": "0.1*sin(10*s)"},
        LAP | {"tolerance": 1e-13},
        (3, 10),
    ),
]

EXPERIMENTS = [
    Study(
        "sinusoid",
        {"x": "0.1*pi*s", "y": "30*sin(0.5*pi*s)"},
        {"range": [0, 12]},
        (2, 10),
        printed.MEASURED["sinusoid"],
        on_stage=True,
    ),
    Study(
        "circle",
        {"x": "30*cos(s)", "y": "30*sin(s)"},
        LAP | {"rate": "0.5*pi"},
        (2, 10),
        printed.MEASURED["circle"],
        on_stage=True,
    ),
    Study(
        "heart",
        # The paper smooths the cusps and does not say how.
        {"x": "30*cos(s)", "y": "30*(sin(s) + cbrt(cos(s)**2 + 1e-4)) - 15"},
        LAP | {"rate": "0.1*pi"},
        (2, 22),
        printed.MEASURED["heart"],
        on_stage=True,
    ),
    Study(
        "four axes",
        {"x": "30*cos(s)", "y": "30*sin(s)", "gx": "3*cos(10*s)", "gy": "3*sin(10*s)"},
        LAP | {"rate": "0.2*pi"},
        (2, 12),
        [(1.60, None)],
        on_stage=True,
    ),
]
