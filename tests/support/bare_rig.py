"""Machines with no model in their jobs, and what they really are."""

import copy
import tomllib
from functools import cache

import numpy as np
from support.stepped_machine import SteppedMachine

import tvimcc
from tvimcc._commission.bench import Bench
from tvimcc._commission.survey import Survey
from tvimcc._link.session import Session

PERIOD, TRAVEL, SPEED, GAIN, LOAD, HERTZ = 0.0005, 40, 100, 2000, 2.0, 90
_LIMITS = f"""resolution = 1e-4  # a linear scale
travel = [-{TRAVEL}, {TRAVEL}]
u_max = 8
max_speed = {SPEED}
max_acceleration = 1000
max_error = 2
"""
JOB = f"""# The table by the window
format = 1
name = "table"
sample_time = {PERIOD}

[axes.x]
{_LIMITS}
[axes.y]
load = {LOAD}  # a guess
{_LIMITS}"""
AXIS = {
    "plant": {"domain": "s", "num": [GAIN], "den": [1, 4, 0]},
    "modes": [{"frequency": HERTZ, "damping": 0.02, "fraction": -0.6, "slope": 0.2}],
    "friction": {"level": 0.2, "presliding": 0.01, "static": 0.25, "stribeck_speed": 2},
    "lag": 0.0003,
    "delay": 0.0003,
    "noise_counts": 0.3,
}
SLIPPERY = {"level": 0.001, "presliding": 0.01}


# A piezo of 100 µm, whose amplifier cannot go below 0 V.
PIEZO = {"resolution": 0.002, "travel": [0, 100], "u_max": [0, 10], "load": 0, "max_error": 4}
PIEZO |= {"max_speed": 4000, "max_acceleration": 4e5}
_SPRING = 2 * np.pi * 400


@cache
def table():
    return tvimcc.Job(tomllib.loads(JOB))


def piezo():
    """Its job, and its truth."""
    job = tvimcc.Job(name="piezo", sample_time=1e-4, length_unit="um", axes={"x": PIEZO})
    plant = {"domain": "s", "num": [10.5 * _SPRING**2], "den": [1, 0.08 * _SPRING, _SPRING**2]}
    axis = {"plant": plant, "offset": -50, "lag": 1e-4, "delay": 5e-5, "noise_counts": 0.5}
    return job, tvimcc.Machine(axes={"x": axis})


def truth(x=None, y=None):
    axes = {"x": AXIS | (x or {}), "y": AXIS | {"load": 1.25 * LOAD} | (y or {})}
    return tvimcc.Machine(axes=copy.deepcopy(axes))


def bench_of(job, name="x"):
    return Bench(Session(job, SteppedMachine.port), name)


def units_of(job):
    return {axis: keys.resolution for axis, keys in job.axes.items()}


def survey(job, name="x"):
    return Survey(bench_of(job, name), units_of(job), lambda _: None).run()
