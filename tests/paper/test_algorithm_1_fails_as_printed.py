"""The paper's signal converter as printed, beside the phase tracker that ships."""

import functools

import numpy as np
import pytest
from support.paper_law import SAMPLE_TIME, X2

from tvimcc._design.synthesis import design_job
from tvimcc._job.load import make_job
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.run import simulate

TIME = SAMPLE_TIME * np.arange(20_000)
RADIUS, COUNT = 30.0, 1e-5


def algorithm_1(master, radius):
    def branch(s, k):
        return s * np.pi + np.pi / 2 * (1 - (-1) ** s) + (-1) ** s * principal[k]

    with np.errstate(invalid="ignore"):
        principal = np.arccos(master / radius)
    s, angle = 0, [principal[0]]
    for k in range(1, len(master)):
        s += branch(s, k) < angle[-1]
        angle.append(branch(int(s), k))
    return np.array(angle)


def read(position, noise_counts=0):
    noise = noise_counts * np.random.default_rng(0).normal(size=len(position))
    return COUNT * np.rint(position / COUNT + noise)


def test_as_printed_it_switches_branch_a_sample_late():
    error = np.abs(algorithm_1(np.cos(TIME), 1) - TIME)
    assert np.median(error) < 1e-14
    assert error.max() == pytest.approx(9e-4, rel=0.1)


def test_as_printed_one_count_of_noise_loses_whole_turns():
    angle = 0.1 * np.pi * TIME
    master = np.clip(read(RADIUS * np.cos(angle), 1), -RADIUS, RADIUS)
    assert np.abs(algorithm_1(master, RADIUS) - angle).max() > 6 * np.pi - 0.1


def test_as_printed_it_jumps_where_the_master_falls_short():
    steps = np.diff(algorithm_1(0.999 * np.cos(TIME), 1))
    assert steps.max() == pytest.approx(0.09, abs=0.002)


def test_as_printed_it_is_undefined_where_the_master_overshoots():
    assert np.isnan(algorithm_1(1.0001 * np.cos(TIME + 1), 1)).any()


@functools.cache
def crank(resolution):
    encoder = {"resolution": resolution} if resolution else {}
    slave = {"plant": {"domain": "z", "num": X2[0], "den": X2[1]}, **encoder}
    path = {"x": f"{RADIUS}*cos(s)", "y": f"{RADIUS}*sin(s)"}
    contour = {"master": "x", "range": [0, "2*pi"], "periodic": True, "path": path}
    job = {"format": 1, "name": "crank", "sample_time": SAMPLE_TIME, "law": "paper"}
    axes = {"x": {"external": True, **encoder}, "y": slave}
    return design_job(make_job(job | {"axes": axes, "contour": contour}))


def shipped_error(rate, *, resolution=COUNT, reach=1.0, noise_counts=0):
    """The greatest error of the angle that the slave shows, in radians."""
    master = {"motion": f"{reach * RADIUS}*cos(0.8 + {rate}*t)", "noise_counts": noise_counts}
    machine = Machine(axes={"x": master}, start=0.8)
    run = simulate(crank(resolution), machine, duration=20).core
    assert run.fault is None
    shown = run.position[2000:] @ [1, 1j]
    return np.abs(np.angle(shown * np.exp(-1j * (0.8 + rate * run.time[2000:])))).max()


@pytest.mark.parametrize("rate", [1, -1])
def test_the_shipped_converter_passes_turning_points_on_time_either_way(rate):
    assert shipped_error(rate, resolution=None) < 1e-5


def test_the_shipped_converter_keeps_its_angle_under_noise():
    assert shipped_error(0.1 * np.pi, noise_counts=1) < 1e-4


@pytest.mark.parametrize("reach", [0.999, 1.0001])
def test_the_shipped_converter_goes_on_when_the_master_misses_its_turning_point(reach):
    assert shipped_error(1, reach=reach) < 0.07
