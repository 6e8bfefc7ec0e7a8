"""`tvimcc measure` through the real firmware and link, on machines that the job does not know."""

import io
import re
import sys
from contextlib import redirect_stderr, redirect_stdout

import numpy as np
import pytest
from support.bare_rig import (
    AXIS,
    GAIN,
    HERTZ,
    JOB,
    LOAD,
    PERIOD,
    SLIPPERY,
    SPEED,
    TRAVEL,
    piezo,
    survey,
    truth,
)
from support.command_line import Outcome
from support.stepped_machine import SteppedMachine, bare_machine

import tvimcc
from tvimcc._cli import main
from tvimcc._commission.new_job import job_with_logs
from tvimcc._identify.axis import identify_axis


@pytest.fixture
def job(tmp_path):
    (tmp_path / "table.toml").write_text(JOB)
    return tvimcc.load_job(tmp_path / "table.toml")


def measure_command(monkeypatch, job_file, folder, typed):
    monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main(["measure", str(job_file), "--port", SteppedMachine.port, "-o", str(folder)])
    return Outcome(status, out.getvalue(), err.getvalue())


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
    assert [axis["sign"] for axis in result.summary()["axes"].values()] == [-1, 1]
    assert all((tmp_path / "new" / file).stat().st_size for file in result.summary()["files"])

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


def test_a_piezo_that_rests_at_an_end_is_raised_and_measured(monkeypatch, tmp_path):
    job, drawn = piezo()
    machine = SteppedMachine(monkeypatch, job, drawn)
    machine.sleep(1)
    assert machine.code == tvimcc.Status.HOLDING and machine.highest[0] < 0.01
    body = survey(job).body
    assert body.stiffness == pytest.approx(1 / 10.5, rel=0.02) and abs(body.load) < 0.05
    assert machine.lowest[0] > -0.01 and 75 < machine.highest[0] < 100
    assert machine.fastest[0] < job.axes["x"].max_speed * job.sample_time
    with pytest.raises(tvimcc.InfeasibleError, match="such as a piezo, give that end of u_max"):
        tvimcc.generate(job.replace(axes={"x": {"load": None}}), tmp_path)


@pytest.mark.parametrize("wall", [3, 20, 32])  # while it is shaken, swept, and shaken at an end
def test_an_obstacle_in_mid_stroke_is_named(job, monkeypatch, wall):
    machine = SteppedMachine(monkeypatch, job, truth())
    machine.wiring.wall = wall
    machine.sleep(0.5)
    with pytest.raises(tvimcc.InfeasibleError, match="axis x is blocked at") as raised:
        survey(job)
    assert float(re.search(r"at ([\d.]+)", str(raised.value))[1]) == pytest.approx(wall, abs=0.6)
    machine.sleep(3)
    assert (
        machine.highest[0] < wall + 0.5 and abs(machine.commands[0]) < 1
    )  # it does not lean on it


@pytest.mark.parametrize("seed", [5, 11, 16, 17])
def test_awkward_machines_are_measured(monkeypatch, seed):
    """Pulses barely move 5, ring 11 near max_speed, and shake 16 and 17 along."""
    job, drawn = bare_machine(seed)
    machine, axis = SteppedMachine(monkeypatch, job, drawn.machine), job.axes["x"]
    machine.sleep(0.1)
    assert survey(job).body.sign == np.sign(drawn.machine.axes["x"].plant.num[0])
    assert machine.fastest[0] < axis.max_speed * job.sample_time


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("level", [0.5, 0.6, 0.8])
def test_a_load_that_friction_barely_holds_is_measured(job, monkeypatch, level, sign):
    """It is 0.5 more than the job says, so pulses break the axis away only downwards."""
    friction = {"level": level, "presliding": 0.005, "static": 1.4 * level, "stribeck_speed": 3}
    y = {"friction": friction, "plant": AXIS["plant"] | {"num": [sign * GAIN]}}
    machine = SteppedMachine(monkeypatch, job, truth(y=y))
    machine.sleep(1)
    body = survey(job, "y").body
    assert body.sign == sign and body.load == pytest.approx(1.25 * LOAD, rel=0.05)


def test_the_command_says_what_it_will_do_and_asks(job, tmp_path, monkeypatch):
    machine = SteppedMachine(monkeypatch, job, truth(y={"load": LOAD}))
    machine.sleep(0.1)
    for typed, status, words in (("", 2, "add --yes"), ("no\n", 1, "nothing was moved")):
        said = measure_command(monkeypatch, tmp_path / "table.toml", tmp_path / "new", typed)
        assert said.status == status and words in said.err
        assert "moves x from -35.2 to 35.2, at up to 70 a second, and y from" in said.err
    assert machine.fastest[0] == 0 and machine.commands.tolist() == [0, LOAD]
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(("gain", "is_as_promised"), [(1.0, True), (1.8, False)])
def test_a_designed_loop_shows_its_real_sensitivity(tmp_path, monkeypatch, gain, is_as_promised):
    keys = {"resolution": 1e-4, "travel": [-TRAVEL, TRAVEL], "u_max": 8, "max_error": 2}
    keys |= {"max_speed": SPEED, "max_acceleration": 1000, "plant": AXIS["plant"]}
    keys["pid"] = {"kp": 60, "ki": 500, "kd": 0.35}
    design = tvimcc.design({"name": "table", "sample_time": PERIOD, "axes": {"x": keys}})
    machine = SteppedMachine(monkeypatch, design, tvimcc.Machine(axes={"x": {"gain": gain}}))
    machine.sleep(0.1)
    design.save(tmp_path / "table.json")
    said = measure_command(monkeypatch, tmp_path / "table.json", tmp_path / "loop", "y\n")
    hertz = np.geomspace(5, 999, 400)
    z, half = np.exp(2j * np.pi * hertz * PERIOD), GAIN * PERIOD**2 / 2
    controller = 60 + 500 * PERIOD * z / (z - 1) + 0.35 / PERIOD * (1 - 1 / z)
    true = np.abs(1 / (1 + gain * controller * half * (z + 1) / (z - 1) ** 2)).max()
    assert said.status == 0 and "[3/3] Axis x: shaking" in said.err
    (measured,), (promised,) = (
        said.row(f"Peak sensitivity, {s}") for s in ("measured", "promised")
    )
    assert float(measured) == pytest.approx(true, rel=0.04)
    assert (float(promised) == pytest.approx(true, rel=0.01)) == is_as_promised
    assert ("not as the job describes it" in said.out) != is_as_promised
    files = {path.name for path in (tmp_path / "loop").iterdir()}
    assert files == {"x-sensitivity.png", "x-loop-1.csv", "x-loop-2.csv", "x-loop-3.csv"}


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
