"""Friction, backlash, gravity and a one-sided amplifier, on plants that are stepped here."""

from math import copysign, exp

import numpy as np
import pytest
from support.designs import design_of
from support.one_axis import MOTOR, T, axis_job, continuous

import tvimcc
from tvimcc._core.controller import Controller


def holding(data, count):
    controller = tvimcc.Controller(data | {"wait_for_start": True})
    controller.init([count])
    return controller


@pytest.mark.parametrize(("count", "bandwidth"), [(1e-4, None), (1e-3, None), (1e-3, 40)])
def test_an_axis_with_static_friction_stops_within_two_counts(count, bandwidth):
    """Random frictions and starts. Half of the axes also carry a load that the job leaves out."""
    job = axis_job(top={"wait_for_start": True}, resolution=count, bandwidth=bandwidth)
    controller, random, h = Controller(design_of(job)), np.random.default_rng(1), T / 8
    for trial in range(12):
        sliding, excess = 10 ** random.uniform(-1.5, -0.4), random.uniform(0.1, 0.5)
        load = random.uniform(-1, 1) * (trial % 2)
        position, speed, seen = random.uniform(-200, 200) * count, 0.0, []
        controller.init([0])
        for _ in range(2000):
            force = float(controller.step([round(position / count)])[1][0]) - load
            for _ in range(8):
                if speed or abs(force) > (1 + excess) * sliding:
                    friction = copysign(sliding * (1 + excess * exp(-(speed**2))), speed or force)
                    after = speed + h * (4000 * (force - friction) - 12 * speed)
                    speed = after * (after * speed >= 0)
                    position += h * speed
            seen.append(position)
        assert np.abs(seen[1200:]).max() <= 2 * count, trial


@pytest.mark.parametrize("noise", [0.0, 0.3])
def test_an_axis_that_creeps_home_against_springy_friction_is_not_thrown_back(noise):
    """Dahl's friction, whose presliding spring needs the force that the integrator winds up."""
    count, level, presliding, h = 1e-4, 2.0, 0.015, T / 8
    plant = continuous([100], [1, 12, 0])
    job = axis_job(plant, {"wait_for_start": True}, 2.0, resolution=count, bandwidth=6)
    controller, random = Controller(design_of(job)), np.random.default_rng(2)
    controller.init([0])
    position, speed, friction, seen = 150 * count, 0.0, 0.0, []
    for misread in noise * random.standard_normal(5000):
        command = float(controller.step([round(position / count + misread)])[1][0])
        for _ in range(8):
            speed += h * (100 * (command - friction) - 12 * speed)
            position += h * speed
            friction += h * (level * speed - friction * abs(speed)) / presliding
        seen.append(abs(position) / count)
    assert max(seen[2500:]) <= 2


@pytest.mark.parametrize(("deadband", "hunts"), [(None, True), (0.01, False)])
def test_a_deadband_stops_a_speed_drive_hunting_through_backlash(deadband, hunts):
    count, gap = 1e-3, 0.05
    data = axis_job(
        continuous([9000], [1, 300, 0]), resolution=count, bandwidth=15, deadband=deadband
    )
    controller = holding(data, 0)
    table, motor, speed, seen = 0.08, 0.08, 0.0, []
    for _ in range(4000):
        command = controller.step([round(table / count)])[1][0]
        speed += -np.expm1(-300 * T) * (30 * command - speed)
        motor += T * speed
        table = np.clip(table, motor - gap / 2, motor + gap / 2)
        seen.append(table)
    assert (np.ptp(seen[2000:]) > count) == hunts


@pytest.mark.parametrize("law", [{}, {"pid": {"kp": 2.0, "ki": 20.0, "kd": 0.03}}])
def test_the_load_is_carried_from_the_first_sample_and_counts_in_the_headroom(law):
    loaded = axis_job(MOTOR, load=-2.5, **law)
    assert holding(loaded, 100_000).step([100_000])[1][0] == pytest.approx(-2.5)
    with_load, without = (
        tvimcc.design(data).summary()["loops"]["x"]["headroom"]
        for data in (loaded, axis_job(**law))
    )
    assert with_load == pytest.approx(without - 0.25, abs=1e-3)


def test_commands_stay_within_a_range_that_is_off_centre():
    data = axis_job(continuous([50], [1, 10]), rate=2.0, u_max=[0, 10], max_error=None)
    with pytest.raises(tvimcc.InfeasibleError, match="stays between 0 and 50"):
        tvimcc.design(data)
    data["contour"]["path"]["x"] = "25 + 20*cos(s)"
    assert tvimcc.design(data).summary()["loops"]["x"]["u_max"] == (0, 10)
    for error, limit in ((1, 0), (-1, 10)):
        controller = holding(data, 2_500_000)
        commands = [controller.step([2_500_000 + 200 * k * error])[1][0] for k in range(300)]
        assert min(commands) >= 0 and max(commands) <= 10 and commands[-1] == limit
