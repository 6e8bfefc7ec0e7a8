"""Friction, load, ripple and hum, from the logs of simulated machines whose truth is known."""

import functools

import numpy as np
import pytest
from support.random_machines import random_machine

from tvimcc._identify.axis import identify_axis
from tvimcc._identify.complete import complete_job
from tvimcc._identify.friction import friction_shapes
from tvimcc._job.plant import sample_plant
from tvimcc._simulate.drive import build_drive
from tvimcc._simulate.logs import record_logs

STAGE, SCREW, SCANNER, PIEZO = 0, 13, 6, 7


@functools.cache
def logged(seed, periods=4, **changes):
    """The job with its logs, and the truth."""
    drawn = random_machine(seed)
    truth = drawn.machine.axes["x"].model_copy(update=changes)
    logs = record_logs(drawn.job.axes["x"], truth, drawn.job.sample_time, seed, periods=periods)
    return drawn.job.replace(axes={"x": {"measured": list(logs.values())}}), truth


def ripple_force(ripple, job):
    position = np.linspace(*job.axes["x"].travel, 4000)
    return sum(r.amplitude * np.sin(2 * np.pi * position / r.pitch + r.phase) for r in ripple)


@pytest.mark.parametrize("seed", [STAGE, SCREW, SCANNER, PIEZO])
def test_the_model_and_the_forces_are_the_machine_s(seed):
    job, truth = logged(seed)
    found, axis = identify_axis(job, "x"), job.axes["x"]
    drive = build_drive(axis, truth, job.sample_time)
    assert len(found.responses) == len(found.fits) == 3 and not found.notices
    for response in found.responses:
        errors = np.abs(drive.frozen(response.place).response(response.angles) - response.values)
        assert np.mean(errors < response.radius) > 0.85

    # Feedforward inverts the model at low frequencies.
    slow = np.array([0.03, 0.1]) * 2 * np.pi * job.sample_time * truth.modes[0].frequency
    model = sample_plant(found.plant, job.sample_time).response(np.exp(1j * slow))
    assert model == pytest.approx(drive.frozen(np.mean(axis.travel)).response(slow), rel=0.005)
    frequencies = [mode.frequency for mode in found.terms.modes]
    assert frequencies == pytest.approx([mode.frequency for mode in truth.modes], rel=0.005)

    if truth.friction:
        assert found.friction.level == pytest.approx(truth.friction.level, rel=0.03)
        assert found.friction.presliding == pytest.approx(truth.friction.presliding, rel=0.15)
    else:
        assert found.friction is None
    assert len(found.ripple) == len(truth.ripple or ())
    if truth.ripple:
        wanted = ripple_force(truth.ripple, job)
        assert np.abs(ripple_force(found.ripple, job) - wanted).max() < 0.02 * wanted.max()
    (hum,), (true_hum,) = found.hum, truth.hum
    assert hum.frequency == pytest.approx(true_hum.frequency, rel=0.003)
    assert hum.amplitude == pytest.approx(true_hum.amplitude, rel=0.15)


def test_hum_and_friction_are_not_taken_for_ripple_and_gravity_is_found():
    job, _ = logged(STAGE, ripple=(), load=-1.1)
    found = identify_axis(job, "x")
    assert found.ripple == () and found.load == pytest.approx(-1.1, abs=0.002)


def test_a_job_is_completed_but_its_own_keys_are_kept():
    job, truth = logged(STAGE)
    filled = complete_job(job)[0].axes["x"]
    assert filled.plant and filled.friction
    assert filled.ripple == pytest.approx([ripple.pitch for ripple in truth.ripple], rel=1e-3)

    pitch = truth.ripple[1].pitch
    keys = {"friction": {"level": 0.0, "presliding": 0.5}, "load": 0.25, "ripple": [pitch]}
    completed, axes = complete_job(job.replace(axes={"x": keys}))
    kept, found = completed.axes["x"], axes["x"]
    assert (kept.friction.level, kept.load, kept.ripple) == (0, 0.25, (pitch,))
    (ripple,) = found.ripple
    assert ripple.pitch == pitch
    assert ripple.amplitude == pytest.approx(truth.ripple[1].amplitude, rel=0.1)
    assert found.terms.gain == pytest.approx(truth.plant.num[0], rel=0.02)
    assert any("friction level of 0 is kept" in notice for notice in found.notices)
    assert any(f"pitch of {truth.ripple[0].pitch:.4g};" in notice for notice in found.notices)


def test_a_sweep_alone_gives_the_forces_around_a_given_plant():
    job, truth = logged(STAGE)
    sweep = job.axes["x"].measured[:1]
    found = identify_axis(job.replace(axes={"x": {"measured": sweep, "plant": truth.plant}}), "x")
    assert found.plant == truth.plant and found.terms is None
    assert found.friction.level == pytest.approx(truth.friction.level, rel=0.03)
    wanted = ripple_force(truth.ripple, job)
    assert np.abs(ripple_force(found.ripple, job) - wanted).max() < 0.1 * wanted.max()


def test_friction_builds_up_as_dahl_s_closed_form_does():
    steps = np.r_[np.full(4000, 0.01), np.full(100, -0.002)]
    back = 0.002 * np.arange(1, 101)
    assert friction_shapes(steps, 0.05)[0, -100:] == pytest.approx(2 * np.exp(-back / 0.05) - 1)


def test_a_spring_is_not_split_into_a_faint_body_a_mode_and_friction():
    job, truth = logged(51, periods=6)
    found = identify_axis(job, "x")
    assert found.friction is None and len(found.terms.modes) == len(truth.modes)
    assert 2 * np.pi * found.terms.spring == pytest.approx(truth.plant.den[2] ** 0.5, rel=0.002)
