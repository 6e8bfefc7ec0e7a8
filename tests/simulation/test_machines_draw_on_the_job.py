"""The realistic machine and a sweep's machines, beside the truth that the logs came from."""

import numpy as np
import pytest
from support.random_machines import designed_from_logs, random_machine
from support.simulation import ENCODERS, LIMITS, T, designed

from tvimcc._job.model import Job
from tvimcc._simulate.drive import build_drive
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.realistic import realistic_machine
from tvimcc._simulate.scatter import random_machine as swept_machine

RIGID = {"domain": "s", "num": [4000.0], "den": [1.0, 12.0, 0.0]}
RINGING = {"domain": "s", "num": [4e8], "den": np.polymul([1, 12, 0], [1, 10, 1e5]).tolist()}


@pytest.fixture(scope="module")
def screw():
    design, _ = designed_from_logs(1)
    return random_machine(1), design.job, design.identified


def job_of(**axis):
    return Job(name="typed", sample_time=T, axes={"x": axis})


def swept(job, measured=None, gain_error=None):
    draws = (swept_machine(job, measured or {}, Machine(), gain_error, 0, n) for n in range(60))
    return [machine.axes["x"] for machine in draws]


def lowest_mode(axis, truth, sample_time, place=0.0):
    """In Hz, from the eigenvalues of the machine as it is stepped."""
    change = build_drive(axis, truth, sample_time).frozen(place).change
    poles = np.log(np.linalg.eigvals(change[:, : len(change)]) + (1 + 1e-99j))
    return poles.imag[poles.imag > 5 * np.abs(poles.real) + 1e-3].min() / (2 * np.pi * sample_time)


def test_the_realistic_machine_has_the_modes_and_forces_that_the_logs_came_from(screw):
    drawn, job, measured = screw
    axis, true = job.axes["x"], drawn.machine.axes["x"]
    found = realistic_machine(job, measured).axes["x"]
    ends = [
        [lowest_mode(axis, one, job.sample_time, at) for at in axis.travel] for one in (true, found)
    ]
    assert abs(ends[0][1] / ends[0][0] - 1) > 0.1
    assert ends[1] == pytest.approx(ends[0], rel=0.02)
    assert found.friction.level == pytest.approx(1.1 * true.friction.level, rel=0.1)
    strongest, place = max(found.ripple, key=lambda wave: wave.amplitude), np.mean(axis.travel)
    waves = [
        wave.amplitude * np.exp(1j * (2 * np.pi * place / wave.pitch + wave.phase))
        for wave in (strongest, max(true.ripple, key=lambda wave: wave.amplitude))
    ]
    assert waves[0] == pytest.approx(waves[1], rel=0.2)


def test_a_measured_sweep_scatters_round_the_moving_mode_and_can_be_repeated(screw):
    drawn, job, measured = screw
    axis, end = job.axes["x"], job.axes["x"].travel[1]
    true = lowest_mode(axis, drawn.machine.axes["x"], job.sample_time, end)
    machines = swept(job, measured)
    ratios = [lowest_mode(axis, one, job.sample_time, end) / true for one in machines]
    assert 0.95 < min(ratios) < 0.99 and 1.01 < max(ratios) < 1.05
    machine = Machine(axes={"x": machines[0]})
    assert machines[0].ripple and Machine(**machine.summary()) == machine


@pytest.mark.parametrize(("variation", "drift"), [(None, 0.03), ({"modes": 0.2}, 0.2)])
def test_a_sweep_moves_a_typed_resonance(variation, drift):
    job = job_of(plant=RINGING, variation=variation)
    hertz = [lowest_mode(job.axes["x"], one, T) for one in swept(job)]
    moved = np.array(hertz) / (1e5**0.5 / (2 * np.pi)) - 1
    assert (moved.min(), moved.max()) == pytest.approx((-drift, drift), rel=0.15)


def test_a_sweep_keeps_to_the_variation_of_gain_unless_it_is_told_otherwise():
    job = job_of(plant=RIGID, variation={"gain": [0.5, 1.05]})
    gains = [one.gain for one in swept(job)]
    assert 0.5 <= min(gains) < 0.55 and 1.0 < max(gains) <= 1.05
    assert min(one.gain for one in swept(job, gain_error=0.1)) >= 0.9
    assert realistic_machine(job).axes["x"].gain == 1.05


def test_a_sweep_adds_the_mode_that_a_typed_model_says_it_leaves_out():
    modes = [mode for one in swept(job_of(plant=RIGID, resonance=150.0)) for mode in one.modes]
    assert len(modes) == 60 and 150 <= min(mode.frequency for mode in modes) < 160
    assert {np.sign(mode.fraction) for mode in modes} == {-1, 1}


def test_an_axis_on_bearings_has_friction_unless_the_job_says_it_has_none():
    x = realistic_machine(designed(ENCODERS, LIMITS).job).axes["x"]
    assert x.friction.level == pytest.approx(1.1 * 0.005 * 0.5)
    none = job_of(plant=RIGID, u_max=1.0, friction={"level": 0, "presliding": 1})
    flexure = job_of(plant=RIGID | {"den": [1.0, 12.0, 1e5]}, u_max=1.0)
    assert realistic_machine(none).axes["x"].friction.level == 0
    assert realistic_machine(flexure).axes["x"].friction is None


def test_the_ripple_and_hum_that_a_job_names_are_there():
    job = job_of(plant=RIGID, u_max=2.0, ripple=[24.0], disturbance_frequencies=[50.0])
    x = realistic_machine(job).axes["x"]
    assert (x.ripple[0].pitch, x.hum[0].frequency) == (24, 50)
    assert x.ripple[0].amplitude > 0 and x.hum[0].amplitude > 0
