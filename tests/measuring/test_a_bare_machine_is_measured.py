"""`tvimcc measure` through the real firmware and link, on machines that the job does not know."""

import copy
import struct

import numpy as np
import pytest
from support.stepped_machine import SteppedMachine, bare_machine

import tvimcc
from tvimcc._commission.bench import Action, Bench
from tvimcc._commission.new_job import job_with_logs
from tvimcc._commission.pulses import find_motion
from tvimcc._commission.survey import Survey
from tvimcc._identify.axis import identify_axis
from tvimcc._link.protocol import Kind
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


@pytest.fixture
def job(tmp_path):
    (tmp_path / "table.toml").write_text(JOB)
    return tvimcc.load_job(tmp_path / "table.toml")


def truth(x=None, y=None):
    axes = {"x": AXIS | (x or {}), "y": AXIS | {"load": 1.25 * LOAD} | (y or {})}
    return tvimcc.Machine(axes=copy.deepcopy(axes))


def bench_of(job, name="x"):
    return Bench(Session(job, SteppedMachine.port), name)


def units_of(job):
    return {axis: keys.resolution for axis, keys in job.axes.items()}


def survey(job, name="x"):
    return Survey(bench_of(job, name), units_of(job), lambda _: None).run()


def test_the_new_job_describes_the_machine(job, tmp_path, monkeypatch):
    machine = SteppedMachine(monkeypatch, job, truth(), {"x": -1})
    machine.sleep(3)
    steps = []
    result = tvimcc.measure(
        job, machine.port, tmp_path / "new", progress=lambda *s: steps.append(s)
    )
    assert machine.time < 120 and machine.code == tvimcc.Status.HOLDING
    assert (np.abs([machine.lowest, machine.highest]) < 0.96 * TRAVEL).all()
    assert (machine.highest > 0.8 * TRAVEL).all() and (machine.fastest < SPEED * PERIOD).all()
    assert steps == [(step, 16) for step in range(16)]
    assert [axis["sign"] for axis in result.axes.values()] == [-1, 1]
    assert all((result.folder / file).stat().st_size for file in result.files)

    text = result.job.read_text()
    assert result.job.name == "table.toml"
    assert all(words in text for words in ("# The table by", "# a linear scale", "# a guess"))
    new = tvimcc.load_job(result.job)
    assert new.axes["y"].load == pytest.approx(1.25 * LOAD, rel=0.02)
    found = identify_axis(new, "x")
    assert found.terms.gain == pytest.approx(-GAIN, rel=0.03)
    assert found.terms.modes[0].frequency == pytest.approx(HERTZ, rel=0.04)
    assert found.friction.level == pytest.approx(0.2, rel=0.15)
    assert not [notice for notice in found.notices if "sweep-" in notice]
    with pytest.raises(tvimcc.InputError, match="overwritten"):
        tvimcc.measure(job, machine.port, tmp_path / "new")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("factor", [0.7, 0.97, 1.1, 1.3])
@pytest.mark.parametrize("friction", [AXIS["friction"], SLIPPERY])
def test_a_loaded_axis_is_held_with_no_host(job, monkeypatch, sign, factor, friction):
    plant = AXIS["plant"] | {"num": [sign * GAIN]}
    y = {"plant": plant, "load": factor * LOAD, "friction": friction}
    machine = SteppedMachine(monkeypatch, job, truth(y=y))
    machine.sleep(10)
    assert machine.code == tvimcc.Status.HOLDING
    assert abs(machine.places[1]) < 0.5


@pytest.mark.parametrize(
    ("x", "wiring", "diagnosis"),
    [
        ({}, {"dead": 1}, "encoder of axis x is dead"),
        ({}, {"swapped": 1}, "command of axis x moves the encoder of axis y"),
        ({"plant": {"domain": "s", "num": [GAIN], "den": [1, 300, 1e6]}}, {}, "x is blocked"),
        ({"gain": 0.005}, {}, "axis x is too weak"),
        ({"gain": 0.04}, {}, "axis x is too weak"),
    ],
)
def test_what_is_wrong_is_named(job, monkeypatch, x, wiring, diagnosis):
    machine = SteppedMachine(monkeypatch, job, truth(x=x, y={"load": LOAD}))
    for key, value in wiring.items():
        setattr(machine.wiring, key, value)
    machine.sleep(0.1)
    with pytest.raises(tvimcc.InfeasibleError, match=diagnosis):
        survey(job)
    assert np.abs([machine.lowest, machine.highest]).max() < 2


def test_a_velocity_drive_is_measured(job, monkeypatch):
    drive = {"plant": {"domain": "s", "num": [25 * 300], "den": [1, 300, 0]}}
    machine = SteppedMachine(monkeypatch, job, truth(x=drive | {"friction": None, "modes": None}))
    machine.sleep(0.1)
    assert 1 / survey(job).body.viscous / PERIOD == pytest.approx(25, rel=0.05)


@pytest.mark.parametrize("seed", [2, 3])
def test_springs_are_measured(monkeypatch, seed):
    job, drawn = bare_machine(seed)
    machine, plant = SteppedMachine(monkeypatch, job, drawn.machine), drawn.machine.axes["x"].plant
    machine.sleep(1)
    body = survey(job).body
    assert body.sign * body.stiffness == pytest.approx(plant.den[2] / plant.num[0], rel=0.1)
    assert (
        job.axes["x"].travel[0] < machine.lowest[0] < machine.highest[0] < job.axes["x"].travel[1]
    )


@pytest.mark.parametrize("seed", range(2))
def test_no_requests_take_an_axis_out_of_its_travel(job, monkeypatch, seed):
    machine, random = SteppedMachine(monkeypatch, job, truth()), np.random.default_rng(seed)
    machine.sleep(0.5)
    session, taken = Session(job, machine.port), 0
    for _ in range(400):
        axis, action = random.integers(2), random.choice([0, 0, 1, 1, 2, 3])
        values = np.array([1e-3, 1e-5, 0.05, 0.3, 0.3, 1e-3, 1e-5, 0.1, 0.01])
        values *= 10 ** random.uniform(-2, 0.7, 9)
        if action == Action.SHAKE:
            values[:2] = random.uniform(-2.5, 2.5), 2000
        request = Kind.EXPERIMENT, struct.pack("<BB9f", axis, action, *values)
        if action == 3:
            counts = random.integers(-TRAVEL * 10**4, TRAVEL * 10**4, 2)
            request = Kind.MOVE, struct.pack("<B2i", 0, *counts)
        try:
            session.command(*request)
            taken += 1
        except tvimcc.Error:
            session.command(Kind.RESET)
        machine.sleep(random.uniform(0, 0.3))
    machine.sleep(5)
    assert taken > 100
    assert np.abs([machine.lowest, machine.highest]).max() < TRAVEL + 2  # max_error


def after_a_fault(job, machine, mass=0.0, spring=0.0, dead_from=np.inf):
    """Of a move to the end of the travel, under a sound loop with that feedforward: the fault, and
    the true place at every 10 ms from the last one before it."""
    machine.sleep(0.5)
    bench, seen, angle = bench_of(job), [], 0.03
    find_motion(bench, units_of(job))
    gains = np.array([0.3 * angle**2, 0, angle, 0, mass, 0, spring, 0, 0])
    gains *= bench.unit / (GAIN * PERIOD**2)
    gains[3] = 4 * angle
    bench.set_gains(gains)

    def watch():
        seen.append((machine.code, machine.places[0]))
        machine.wiring.dead |= bool(machine.places[0] > dead_from)

    machine.each_slice = watch
    with pytest.raises(tvimcc.InfeasibleError):
        bench.move(TRAVEL - 0.1, SPEED * PERIOD)
    for _ in range(200):
        machine.sleep(0.01)
    codes, places = np.array(seen).T
    first = np.argmax(codes < 0)
    return codes[first], places[first - 2 :]


@pytest.mark.parametrize("sign", [1, -1])
def test_wrong_gains_do_not_throw_an_axis_out_of_its_travel(job, monkeypatch, sign):
    machine = SteppedMachine(monkeypatch, job, truth(x={"friction": SLIPPERY}), {"x": sign})
    fault, places = after_a_fault(job, machine)
    coasting = (places[1] - places[0]) / 0.01 / AXIS["plant"]["den"][1]
    assert fault == tvimcc.Status.FAULT_TRAVEL and coasting > 5
    assert machine.highest[0] < TRAVEL + 0.5


@pytest.mark.parametrize("sign", [1, -1])
def test_an_axis_that_loses_its_reference_at_speed_is_braked(job, monkeypatch, sign):
    machine = SteppedMachine(monkeypatch, job, truth(), {"x": sign})
    fault, places = after_a_fault(job, machine, mass=1, spring=3e-4)
    assert fault == tvimcc.Status.FAULT_FOLLOWING and (places[1] - places[0]) / 0.01 > SPEED
    assert np.ptp(places[2:]) < 2 and np.ptp(places[-50:]) < 0.05


def test_an_axis_whose_encoder_has_died_is_not_driven_in_the_fault(job, monkeypatch):
    machine = SteppedMachine(monkeypatch, job, truth(x={"friction": SLIPPERY, "modes": None}))
    _, places = after_a_fault(job, machine, mass=1, dead_from=1)
    speeds = np.diff(places[3:20]) / 0.01
    assert speeds[1:] / speeds[:-1] == pytest.approx(np.exp(-4 * 0.01), abs=1e-3)  # it coasts


def test_shaking_ends_when_the_host_falls_silent(job, monkeypatch):
    machine = SteppedMachine(monkeypatch, job, truth())
    machine.sleep(0.5)
    bench = bench_of(job, "y")
    find_motion(bench, units_of(job))  # only an axis that is held may be shaken
    bench._ask(Action.SHAKE, [0.1, 50 / PERIOD])
    machine.sleep(0.3)
    assert machine.code == tvimcc.Status.MOVING
    machine.sleep(2.5)
    assert machine.code == tvimcc.Status.HOLDING


@pytest.mark.parametrize(("gain", "is_as_promised"), [(1.0, True), (1.8, False)])
def test_a_designed_loop_shows_its_real_sensitivity(tmp_path, monkeypatch, gain, is_as_promised):
    keys = {"resolution": 1e-4, "travel": [-TRAVEL, TRAVEL], "u_max": 8, "max_error": 2}
    keys |= {"max_speed": SPEED, "max_acceleration": 1000, "plant": AXIS["plant"]}
    keys["pid"] = {"kp": 60, "ki": 500, "kd": 0.35}
    design = tvimcc.design({"name": "table", "sample_time": PERIOD, "axes": {"x": keys}})
    machine = SteppedMachine(monkeypatch, design, tvimcc.Machine(axes={"x": {"gain": gain}}))
    machine.sleep(0.1)
    result = tvimcc.measure(design, machine.port, tmp_path)
    hertz = np.geomspace(5, 999, 400)
    z, half = np.exp(2j * np.pi * hertz * PERIOD), GAIN * PERIOD**2 / 2
    controller = 60 + 500 * PERIOD * z / (z - 1) + 0.35 / PERIOD * (1 - 1 / z)
    true = np.abs(1 / (1 + gain * controller * half * (z + 1) / (z - 1) ** 2)).max()
    assert result.axes["x"]["peak_sensitivity"] == pytest.approx(true, rel=0.04)
    assert result.job is None and bool(result.notices) != is_as_promised


def test_only_firmware_can_be_made_with_no_model(job, tmp_path):
    with pytest.raises(tvimcc.InputError, match=r"axes\.x\.plant: is missing"):
        tvimcc.design(job)
    with pytest.raises(tvimcc.InputError, match=r"axes\.x\.travel"):
        tvimcc.generate(job.replace(axes={"x": {"travel": None}}), tmp_path / "firmware")


def test_the_new_job_finds_the_old_files(tmp_path):
    text = JOB.replace("[axes.y]", '[axes.y]\nmeasured = ["y.csv", { file = "old/y.csv" }]')
    text += '\n[contour]\nfile = "part.nc"\nmaster = "x"\n'
    (tmp_path / "table.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    job = tvimcc.load_job(tmp_path / "table.toml")
    new = job_with_logs(job, tmp_path / "new", {"x": ["x.csv"]}, {})
    assert all(f'"{file}"' in new for file in ("../part.nc", "../y.csv", "../old/y.csv", "x.csv"))
