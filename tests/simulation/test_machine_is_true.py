"""The simulated machine, checked by replaying a run's commands through SciPy's own solvers."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.signal import lfilter
from support.simulation import BELT, ENCODERS, WAVE, T, designed

from tvimcc._core.controller import Controller
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.realistic import realistic_machine
from tvimcc._simulate.run import simulate

STAGE = {"domain": "z", "num": [6.8214e-4, 6.7253e-4], "den": [1.0, -1.9581, 0.9583]}
NO_CONTINUOUS = {"domain": "z", "num": [0.02, 0.01], "den": [1.0, -0.65, -0.285], "delay": 2 * T}


def core_run(design, duration=0.3, **axes):
    run = simulate(design, Machine(axes=axes), duration=duration).core
    assert run.fault is None
    return run


def motor_response(commands, gain=1.0, lag=0.0, delay=0.0, force=lambda t: 0, friction=(0, 1)):
    """Positions of 4000 / (s² + 12 s) from rest, with Dahl's differential equation."""
    level, presliding = friction

    def change(t, state, command):
        _, speed, amplifier, rubbing = state
        drive = (amplifier if lag else command) + force(t) - rubbing
        return [
            speed,
            4000 * gain * drive - 12 * speed,
            (command - amplifier) / lag if lag else 0,
            (level * speed - rubbing * abs(speed)) / presliding,
        ]

    samples = T * np.arange(len(commands))
    edges = np.union1d(samples, np.round(samples + delay, 12)).round(12)
    edges, state, positions = np.unique(edges[edges < samples[-1] + 1e-9]), np.zeros(4), [0.0]
    for start, end in zip(edges[:-1], edges[1:], strict=True):  # noqa: RUF007
        held = int(np.floor(((start + end) / 2 - delay) / T))
        command = commands[held] if held >= 0 else 0.0
        state = solve_ivp(change, (start, end), state, args=(command,), rtol=1e-9, atol=1e-13).y[
            :, -1
        ]
        positions.append(state[0])
    return np.interp(samples, edges, positions)


@pytest.mark.parametrize("plant", [STAGE, NO_CONTINUOUS])
def test_without_mismatch_the_machine_is_the_sampled_model(plant):
    run = core_run(designed({"axes.y.plant": plant}))
    delayed = np.r_[np.zeros(1 + round(plant.get("delay", 0) / T)), plant["num"]]
    expected = lfilter(delayed, plant["den"], run.command[:, 1])
    assert np.ptp(expected) > 0.01
    assert run.position[:, 1] == pytest.approx(expected, abs=1e-12)


def test_gain_lag_and_a_fractional_delay_are_exact():
    truth = {"gain": 1.1, "lag": 0.2 * T, "delay": 0.3 * T}
    run = core_run(designed(), 0.15, y=truth)
    assert run.position[:, 1] == pytest.approx(
        motor_response(run.command[:, 1], **truth), abs=1e-10
    )


def test_the_machines_delay_adds_to_the_plants():
    run = core_run(designed({"axes.y.plant.delay": 3.75 * T}), 0.15, y={"delay": 0.5 * T})
    expected = motor_response(run.command[:, 1], delay=4.25 * T)
    assert run.position[:, 1] == pytest.approx(expected, abs=1e-10)


def test_friction_and_an_outside_force_follow_their_differential_equations():
    friction = {"level": 0.02, "presliding": 1e-3}
    run = core_run(designed(), 0.25, y={"friction": friction, "force": "0.01*sin(30*t)"})
    expected, without_friction = (
        motor_response(run.command[:, 1], force=lambda t: 0.01 * np.sin(30 * t), friction=each)
        for each in ((0.02, 1e-3), (0, 1))
    )
    effect = np.abs(without_friction - expected).max()
    assert np.abs(run.position[:, 1] - expected).max() < 1e-3 * effect


def test_friction_opposes_motion_on_an_axis_that_is_wired_backwards():
    truth = {"friction": {"level": 0.02, "presliding": 1e-3}}
    forwards = core_run(designed(), y=truth)
    backwards = core_run(designed({"axes.y.plant.num": [-4000.0]}), y=truth)
    assert backwards.command[:, 1] == pytest.approx(-forwards.command[:, 1], abs=1e-4)


def test_a_plant_with_no_continuous_form_takes_the_mean_of_a_lag_over_each_sample():
    run = core_run(designed({"axes.y.plant": NO_CONTINUOUS}), y={"lag": 0.3 * T, "delay": 0.2 * T})
    delayed = lfilter([0.8, 0.2], 1, run.command[:, 1])
    pole = np.exp(-1 / 0.3 / 2000)
    fine = lfilter([(1 - pole) / 2] * 2, [1, -pole], np.repeat(delayed, 2000))
    mean = fine.reshape(-1, 2000).mean(axis=1)
    expected = lfilter([0, 0, 0, *NO_CONTINUOUS["num"]], NO_CONTINUOUS["den"], mean)
    assert run.position[:, 1] == pytest.approx(expected, abs=1e-9)


def test_the_actuator_clips_the_command():
    run = core_run(designed(), 0.15, y={"u_max": 5e-4})
    assert np.abs(run.command[:, 1]).max() > 1e-3
    expected = motor_response(np.clip(run.command[:, 1], -5e-4, 5e-4))
    assert run.position[:, 1] == pytest.approx(expected, abs=1e-10)


def test_an_axis_starts_at_rest_under_the_command_that_it_needs():
    design = designed({"axes.y.plant": STAGE | {"delay": 5 * T}})
    run = core_run(design, y={"offset": 2.0, "gain": 0.8, "lag": T})
    assert run.position[:6, 1] == pytest.approx(2.0, abs=1e-14)
    assert run.position[7, 1] < 2.0 - 1e-6  # the model's holding command is too weak


def test_a_force_may_be_an_array_whose_last_value_holds():
    by_array = core_run(designed(), y={"force": np.r_[np.zeros(100), 0.01]})
    by_formula = core_run(designed(), y={"force": "0.005*(1 + tanh(1e6*(t - 0.1)))"})
    assert np.array_equal(by_array.position, by_formula.position)
    assert not np.array_equal(by_array.position, core_run(designed()).position)


def test_readings_are_whole_counts_with_the_noise_that_was_asked_for():
    run = core_run(designed(ENCODERS), 4.0, y={"noise_counts": 3})
    assert np.array_equal(run.counts, np.rint(run.reading / 1e-5))
    assert np.array_equal(run.counts[:, 0], np.rint(run.position[:, 0] / 1e-5))
    assert np.std(run.counts[:, 1] - run.position[:, 1] / 1e-5) == pytest.approx(3, rel=0.05)


def test_the_seed_alone_decides_the_noise():
    def counts(seed):
        machine = Machine(axes={"y": {"noise_counts": 1}}, seed=seed)
        return simulate(designed(ENCODERS), machine, duration=0.1).core.counts

    assert np.array_equal(counts(1), counts(1))
    assert not np.array_equal(counts(1), counts(2))


def test_a_machine_may_have_encoder_steps_that_the_job_does_not_know():
    run = core_run(designed(), y={"resolution": 1e-6})
    assert run.counts is None
    assert np.array_equal(run.reading[:, 1], 1e-6 * np.rint(run.position[:, 1] / 1e-6))


def test_a_narrow_counter_wraps_and_changes_nothing_even_from_a_start_beyond_its_reach():
    wide = core_run(designed(ENCODERS), 3.0)
    narrow = core_run(designed(ENCODERS, {"axes.x.counter_bits": 16}), 3.0)
    assert np.array_equal(narrow.counts[:, 0], wide.counts[:, 0].astype(np.int16))
    assert np.array_equal(narrow.command, wide.command)


@pytest.mark.parametrize("real", ["double", "float"])
def test_replaying_the_counts_on_a_fresh_core_gives_the_same_commands(real):
    design = designed(ENCODERS)
    run = simulate(design, realistic_machine(design.job), duration=0.3, real=real).core
    controller = Controller(design, real)
    controller.init(run.counts[0], run.home)
    assert np.array_equal([np.copy(controller.step(row)[1]) for row in run.counts], run.command)


def test_an_external_master_moves_as_given_with_its_slave_starting_on_the_path():
    run = core_run(designed(BELT), 2.0, x={"motion": "100 + 3*t"})
    assert run.position[:, 0] == pytest.approx(100 + 3 * run.time)
    assert run.position[0, 1] == pytest.approx(np.sin(100), abs=1e-7)


def test_start_picks_the_branch_on_which_the_slave_stands():
    crank = designed(BELT, {"contour.path": {"x": "cos(s)", "y": "sin(s)"}})
    machine = Machine(axes={"x": {"motion": "cos(t - 1)"}}, start=-1)
    run = simulate(crank, machine, duration=3.0).core
    assert run.position[[0, -1], 1] == pytest.approx(np.sin(run.time[[0, -1]] - 1), abs=1e-4)


@pytest.mark.parametrize("motion", [None, "2*t + 0.1*sin(3*t)"])
def test_a_run_under_an_external_master_covers_the_path_by_default(motion):
    machine = Machine(axes={"x": {"motion": motion}})
    belt = simulate(designed(BELT), machine).core
    once = simulate(designed(BELT, WAVE, {"contour.periodic": False}), machine).core
    assert 2 <= belt.position[-1, 0] / (2 * np.pi) < 2.5
    assert once.position[-1, 0] == pytest.approx(2 * np.pi, abs=0.01)
    assert belt.max_error < 1e-3


def test_the_realistic_machine_alternates_gains_and_has_the_declared_friction():
    job = designed({"axes.y.friction": {"level": 0.01, "presliding": 0.002}}).job
    x, y = realistic_machine(job).axes.values()
    assert (x.gain, y.gain, x.friction) == (1.1, 0.9, None)
    assert y.friction.level == pytest.approx(0.011)
