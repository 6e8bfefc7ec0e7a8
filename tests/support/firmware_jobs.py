"""Designs for the firmware's tests, each made once, and the C generated from them."""

import numpy as np
from support.designs import design_of, example_data, example_design
from support.linear_logs import PER_HERTZ, SAMPLE_TIME, LinearPlant
from support.machines import AXIS, machine_keys
from support.tools import require

from tvimcc._generate.project import generate
from tvimcc._verify.targets import TARGETS

# With the headers of newlib, and the enums of gcc, which compiles the rest.
CLANG_FOR_M4F = (
    *("--target=thumbv7em-none-eabihf", "-mcpu=cortex-m4", "-mfloat-abi=hard", "-fshort-enums"),
    *("-isystem", "/usr/include/newlib"),
)
_EXAMPLE_KINDS = {
    "paper": "stage-paper-law",
    "external": "crank",
    "belt": "conveyor",
    "four-axis": "stage-galvo",
    "delay": "delay",
}
# Between them, these jobs compile every part of the core.
KINDS = (*_EXAMPLE_KINDS, "planned", "unguarded", "machine", "adaptive")


def design_of_kind(kind):
    if kind in _EXAMPLE_KINDS:
        return example_design(_EXAMPLE_KINDS[kind])
    if kind == "machine":  # with every protection, and learning
        keys = {"max_jerk": 1e5, "max_error": 0.5, "stall_time": 0.2}
        top = {"on_fault": "stop", "tool_off_delay": 0.002, "learning_nodes": 64}
        return design_of(machine_keys(axes={"x": keys, "y": keys | {"load": 0.2}}, **top))
    data = example_data("stage-circle")
    if kind == "adaptive":  # filters, and all that adapts or learns
        data["contour"]["learn"] = True
        keys = {"ripple": [8.0, 4.0, 2.0], "disturbance_frequencies": [25], "deadband": 1e-4}
        keys |= {"friction": {"level": 0.3, "presliding": 0.01}, "resonance": 400}
        data["axes"] = dict.fromkeys(data["axes"], data["axes"]["x"] | keys)
        return design_of(data)
    if kind == "planned":  # an open path with corners, on narrow counters, within a travel
        points = [[0, 0], [2, 0], [2, 1], [0.5, 2]]
        data["contour"] = {"master": "x", "points": points, "feed": 5.0}
        for axis in data["axes"].values():
            axis |= {"counter_bits": 16, "travel": [-10, 10]}
    else:  # ideal sensors, no limit of any kind, and a master under PID
        data["axes"] = {name: {"plant": axis["plant"]} for name, axis in data["axes"].items()}
        data["axes"]["x"]["pid"] = {"kp": 34.96, "ki": 173.3, "kd": 0.4}
    return design_of(data)


def circle_with(contour=(), **keys):
    """stage-circle with these keys on both axes; None takes a key away."""
    data = example_data("stage-circle")
    data["contour"] |= contour
    for name, axis in data["axes"].items():
        data["axes"][name] = {key: each for key, each in (axis | keys).items() if each is not None}
    return design_of(data)


def with_ripple_and_learning():
    return circle_with({"learn": True}, ripple=[6.0, 3.0, 2.0])


def measured_machine(folder, **keys):
    """Two unlike axes, from frequency responses with two modes. Nothing adapts unless asked."""
    plants = {
        "x": LinearPlant(3000.0, modes=((220, 0.02, 0.5), (610, 0.02, -0.3))),
        "y": LinearPlant(5000.0, modes=((310, 0.03, 0.4), (840, 0.02, 0.3))),
    }
    axis = {key: each for key, each in AXIS.items() if key != "plant"}
    axis |= {"max_error": 0.5, "friction": {"level": 0.02, "presliding": 0.01}} | keys
    hertz, axes = np.geomspace(2, 1900, 400), {}
    for name, plant in plants.items():
        file, values = folder / f"{name}.csv", plant.response(PER_HERTZ * hertz)
        rows = np.column_stack([hertz, values.real, values.imag])
        np.savetxt(file, rows, delimiter=",", header="Hz,real,imag", comments="")
        axes[name] = axis | {"measured": [str(file)]}
    return design_of({"format": 1, "name": "rig", "sample_time": SAMPLE_TIME, "axes": axes})


def renamed(design, name):
    return design.model_copy(update={"job": design.job.model_copy(update={"name": name})})


def generated(design, folder, real="double"):
    """The path of the controller's one source file."""
    generate(design, folder, real=real)
    return folder / f"{design.job.name}.c"


def require_target(name):
    """The target of `verify`, without whose tools the test cannot run."""
    for tool in TARGETS[name].tools:
        require(tool)
    return TARGETS[name]
