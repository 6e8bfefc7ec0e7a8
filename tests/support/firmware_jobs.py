"""Designs for the firmware's tests, each made once, and the C generated from them."""

import tomllib
from functools import cache

from support.tools import require

from tvimcc._design.design import design_job
from tvimcc._examples import example_path
from tvimcc._generate.project import generate
from tvimcc._job.load import make_job
from tvimcc._verify.targets import TARGETS

_EXAMPLE_KINDS = {
    "paper": "stage-paper-law",
    "external": "crank",
    "belt": "conveyor",
    "four-axis": "stage-galvo",
    "delay": "delay",
}
# Between them, these jobs compile every part of the core.
KINDS = (*_EXAMPLE_KINDS, "planned", "unguarded")


def example(name):
    """A bundled example, as data to change."""
    return tomllib.loads(example_path(name).read_text(encoding="utf-8"))


@cache
def example_design(name):
    return design_job(make_job(example(name), example_path(name)))


@cache
def design_of_kind(kind):
    if kind in _EXAMPLE_KINDS:
        return example_design(_EXAMPLE_KINDS[kind])
    data = example("stage-circle")
    if kind == "planned":  # an open path with corners, on narrow counters, within a travel
        points = [[0, 0], [2, 0], [2, 1], [0.5, 2]]
        data["contour"] = {"master": "x", "points": points, "feed": 5.0}
        for axis in data["axes"].values():
            axis |= {"counter_bits": 16, "travel": [-10, 10]}
    else:  # ideal sensors, no limit of any kind, and a master under PID
        data["axes"] = {name: {"plant": axis["plant"]} for name, axis in data["axes"].items()}
        data["axes"]["x"]["pid"] = {"kp": 34.96, "ki": 173.3, "kd": 0.4}
    return design_job(make_job(data))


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
