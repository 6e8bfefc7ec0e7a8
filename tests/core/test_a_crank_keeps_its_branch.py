"""A master that turns round on its path: each of its positions belongs to two places."""

import numpy as np
import pytest
from support.core_rig import BOTH_REALS, T, crank, job, off_circle, smoothstep, times

from tvimcc._simulate.machine import Machine
from tvimcc._simulate.run import simulate

SETTLED = 1200  # samples


def driven(design, master, start, real="double", noise=3):
    axes = {"x": {"motion": master, "noise_counts": noise}, "y": {"gain": 0.9}}
    run = simulate(
        design, Machine(axes=axes, start=start), duration=len(master) * T, real=real
    ).core
    assert run.fault is None
    return run


def turned(phase, radius=30.0, design=None, **keys):
    """Microns off the circle, the slave's distance from its due place, and the run."""
    run = driven(design or crank(), radius * np.cos(phase), phase[0], **keys)
    slip = np.abs(run.position[:, 1] - 30 * np.sin(phase))
    return 1e3 * off_circle(run.position, 30)[SETTLED:], slip[SETTLED:], run


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("real", BOTH_REALS)
@pytest.mark.parametrize("start", [0.8, 2.5, -0.8, -2.0])
@pytest.mark.parametrize("speed", [0.7, -0.7, 2.0])
def test_the_slave_tells_the_branch_and_it_is_kept_either_way(start, speed, real):
    t = times(10.0)
    error, slip, _ = turned(start + speed * (t + 0.3 * np.sin(t)), real=real)
    assert rms(error) < 0.3 and slip.max() < 0.2


@pytest.mark.parametrize("real", BOTH_REALS)
@pytest.mark.parametrize("speed", [0.3, 0.6, 1.5, -1.0])
@pytest.mark.parametrize("short", [-10, 5, 10, 20])
def test_a_missed_turning_point_costs_little_more_than_the_miss(short, speed, real):
    t = times(SETTLED * T + 2 * np.pi / abs(speed))
    error, slip, run = turned(0.8 + speed * (t - 0.3 * np.sin(t)), 30 - short / 1e3, real=real)
    assert error.max() < 1.5 * abs(short) and rms(error) < 0.18 * abs(short)
    assert slip.max() < 1 and np.abs(run.command).max() < 1


@pytest.mark.parametrize(
    ("tolerance", "short", "passes"),
    [
        (None, 0.1, True),
        (None, 0.28, True),
        (None, 0.32, False),
        (1.0, 0.9, True),
        (1.0, 1.1, False),
    ],
)
def test_turn_tolerance_decides_between_passing_and_reversing(tolerance, short, passes):
    """By default it is 0.5 % of the stroke of 60."""
    design = crank(turn_tolerance=tolerance) if tolerance else crank()
    phase = 2.0 + 0.8 * times(2.8)
    run = driven(design, (30 - short) * np.cos(phase), phase[0])
    x, y = run.position[-1]
    assert y == pytest.approx(np.sqrt(900 - x**2) * (-1 if passes else 1), abs=1e-3)
    assert np.abs(run.command).max() < 1


@pytest.mark.parametrize("real", BOTH_REALS)
def test_a_master_may_reverse_on_the_way(real):
    error, slip, _ = turned(1.5 + 1.2 * np.sin(2 * times(8.0)), real=real)
    assert error.max() < 4 and slip.max() < 0.01


@pytest.mark.parametrize("real", BOTH_REALS)
@pytest.mark.parametrize("start", [0, np.pi])
def test_from_rest_on_a_turning_point_the_path_runs_forwards(start, real):
    speed = 0.6 * smoothstep((times(5.0) - 2) / 0.5)
    error, slip, run = turned(start + T * np.cumsum(speed), real=real, noise=1)
    assert error[:700].max() < 1 and error.max() < 100 and slip[-1] < 1e-3
    assert np.abs(run.command).max() < 1


@pytest.mark.parametrize("before", [0.08, 0.02, 0.0, -0.03])
def test_a_master_may_dwell_near_a_turning_point_and_go_on(before):
    t = times(8.0)
    phase = 2.4 + (np.pi - 2.4 - before) * smoothstep(t / 2) + smoothstep((t - 5) / 2)
    error, slip, _ = turned(phase)
    assert error.max() < 100 and slip[-1] < 1e-3


def test_an_open_path_from_one_turning_point_to_the_next_is_run_to_and_fro():
    design = job("30*cos(s)", "30*sin(s)", range=[0, "pi"])
    phase = np.pi / 2 * (1 - np.cos(0.5 + 0.8 * times(12.0)))
    error, slip, _ = turned(phase, design=design)
    assert error.max() < 100 and slip[-1] < 1e-3


def test_a_master_of_any_shape_is_tracked():
    """It advances, and turns back twice in each lap, at different curvatures."""
    design = job("2*s + 6*sin(s) + sin(2*s)", "8*cos(s)", range=[0, "2*pi"], periodic=True)
    s = 0.4 + 1.1 * times(13.0)
    run = driven(design, 2 * s + 6 * np.sin(s) + np.sin(2 * s), s[0], noise=1)
    assert np.abs(run.position[:, 1] - 8 * np.cos(s))[SETTLED:].max() < 0.05
