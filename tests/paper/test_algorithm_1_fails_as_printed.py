"""The paper's signal converter as printed, beside the phase tracker that ships."""

import numpy as np
import pytest
from support.paper_law import SAMPLE_TIME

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
