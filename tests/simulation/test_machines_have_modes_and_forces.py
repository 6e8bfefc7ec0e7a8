"""Modes, ripple, stiction, load and hum, against SciPy's solver of the differential equations."""

import subprocess
from pathlib import Path

import control
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support.simulation import T, designed

from tvimcc._errors import InputError
from tvimcc._job.model import Axis
from tvimcc._resources import CORE_SOURCES
from tvimcc._simulate._loop import Loop, packed_axis
from tvimcc._simulate.drive import build_drive
from tvimcc._simulate.machine import Machine, MachineAxis
from tvimcc._simulate.recording import blank_recording
from tvimcc._simulate.run import simulate
from tvimcc._simulate.structures import Law, RiggedAxis, Servo

TURN = 2 * np.pi
MOTOR = {"domain": "s", "num": [4000.0], "den": [1.0, 12.0, 0.0]}
MODE = {"frequency": 120.0, "damping": 0.02, "fraction": -0.6}
COMMANDS = 0.3 * np.sin(0.05 * np.arange(150)) + 0.2 * np.random.default_rng(0).normal(size=150)


def drive_of(**truth):
    return build_drive(Axis(plant=MOTOR), MachineAxis(**truth), T)


def positions(commands=COMMANDS, start=0.0, **truth):
    """In open loop."""
    recording = blank_recording(len(commands), 1, with_counts=False)
    loop = Loop([RiggedAxis(drive_of(**truth), start, 0.0, 0.0)], recording)
    loop.attach_baseline(Law([Servo(start, limits=(-9, 9), added=commands)], None))
    loop.run(0, len(commands))
    return recording.position[:, 0]


def solved(modes=(), lag=0.0, delay=0.0, friction=None, ripple=(), hum=(), load=0.0):
    def change(t, state, command):
        x, speed, amplifier, rubbing, *bends = state
        force = (amplifier if lag else command) - load - rubbing
        force += sum(r["amplitude"] * np.sin(TURN * x / r["pitch"] + r["phase"]) for r in ripple)
        force += sum(h["amplitude"] * np.sin(TURN * h["frequency"] * t) for h in hum)
        rates = [speed, 4000 * force - 12 * speed, (command - amplifier) / (lag or np.inf), 0]
        if friction:
            slow = np.exp(-((speed / friction["stribeck_speed"]) ** 2))
            level = friction["level"] + (friction["static"] - friction["level"]) * slow
            rates[3] = (level * speed - rubbing * abs(speed)) / friction["presliding"]
        for mode, bend, rate in zip(modes, bends[::2], bends[1::2], strict=True):
            w = TURN * (mode["frequency"] + mode.get("slope", 0) * x)
            pull = 4000 * mode["fraction"] * force
            rates += [rate, pull - 2 * mode["damping"] * w * rate - w * w * bend]
        return rates

    held = load - sum(r["amplitude"] * np.sin(r["phase"]) for r in ripple)
    state, found = np.r_[0, 0, held, 0, np.zeros(2 * len(modes))], []
    for k, (before, now) in enumerate(zip(np.r_[held, COMMANDS], COMMANDS, strict=False)):
        found.append(state[0] + state[4::2].sum())
        for span, command in ((0, delay), before), ((delay, T), now):
            if span[1] > span[0]:
                times = k * T + np.array(span)
                state = solve_ivp(change, times, state, args=(command,), rtol=1e-8, atol=1e-12).y
                state = state[:, -1]
    return np.array(found)


@pytest.mark.parametrize("timing", [{}, {"lag": 0.4 * T, "delay": 0.3 * T}])
def test_extra_modes_are_exact_also_above_half_the_sample_rate(timing):
    truth = {"modes": [MODE, {"frequency": 730.0, "damping": 0.01, "fraction": 2.0}], **timing}
    assert positions(**truth) == pytest.approx(solved(**truth), abs=1e-8)


@pytest.mark.parametrize(
    ("plain", "more", "fraction"),
    [
        ({"modes": [MODE]}, {"modes": [MODE | {"slope": 8.0}]}, 0.03),
        ({}, {"ripple": [{"pitch": 1.0, "amplitude": 0.05, "phase": 1.0}]}, 0.01),
        ({}, {"hum": [{"frequency": 20.0, "amplitude": 0.05}]}, 0.002),
        ({}, {"load": 0.1}, 1e-6),
    ],
)
def test_each_effect_follows_its_differential_equation(plain, more, fraction):
    common = {"lag": 0.4 * T}
    expected = solved(**common, **more)
    effect = np.abs(expected - positions(**common, **plain)).max()
    assert np.abs(positions(**common, **more) - expected).max() < fraction * effect


def test_static_friction_falls_to_the_sliding_level_with_speed():
    dahl = {"level": 0.05, "presliding": 0.01}
    stribeck = dahl | {"static": 0.1, "stribeck_speed": 10.0}
    expected = solved(modes=[MODE], friction=stribeck)
    effect = np.abs(expected - positions(modes=[MODE], friction=dahl)).max()
    assert np.abs(positions(modes=[MODE], friction=stribeck) - expected).max() < 0.02 * effect


def test_a_loaded_axis_on_a_spring_starts_at_rest_with_its_modes_bent():
    truth = {"plant": MOTOR | {"den": [1.0, 12.0, 9e4]}, "modes": [MODE], "lag": T, "load": 0.3}
    compliance = 4000 / 9e4 - 0.6 * 4000 / (TURN * 120) ** 2
    held = positions(np.full(50, 0.3 + 0.1 / compliance), start=0.1, **truth)
    assert held == pytest.approx(0.1, abs=1e-13)


def modal(frequencies):
    """A free body and these modes, of either sign, in state space."""
    s = control.tf("s")
    terms = [4000 / (s * s + 12 * s)]
    terms += [
        (-1) ** k * 900 / (s * s + 0.04 * w * s + w * w) for k, w in enumerate(TURN * frequencies)
    ]
    return control.parallel(*map(control.ss, terms))


def test_a_plant_of_order_40_runs_whole_and_with_one_resonance_moved():
    frequencies = np.geomspace(30, 450, 19)
    moved = frequencies * np.where(np.arange(19) == 3, 1.07, 1)
    mode = {"frequency": moved[3], "replaces": frequencies[3]}
    for modes, true in (None, frequencies), ([mode], moved):
        expected = control.forced_response(control.c2d(modal(true), T), U=COMMANDS).outputs
        found = positions(plant=modal(frequencies), modes=modes)
        assert found == pytest.approx(expected, abs=1e-7)


def test_the_frozen_plant_is_the_machine_at_that_place():
    timing, z = {"lag": 0.4 * T, "delay": 1.3 * T}, np.exp(1j * np.array([0.1, 0.8, 2.0]))
    drive = drive_of(modes=[MODE | {"slope": 2.0, "place": 1.0}], **timing)
    impulse = positions(np.eye(1, 9000)[0], modes=[MODE | {"frequency": 130.0}], **timing)
    expected = np.polyval(np.diff(impulse, prepend=0)[::-1], 1 / z) / (1 - 1 / z)
    assert drive.frozen(6.0).response(np.angle(z)) == pytest.approx(expected, rel=1e-7)


def test_machine_c_runs_alone_on_the_packed_bytes(tmp_path):
    truth = {"modes": [MODE | {"slope": 8.0}], "friction": {"level": 0.05, "presliding": 0.01}}
    folder, program = CORE_SOURCES / "simulation", tmp_path / "alone"
    source = Path(__file__).with_name("machine_alone.c")
    flags = ["-std=c99", "-ffp-contract=off", f"-I{folder}"]
    subprocess.run(["cc", *flags, source, folder / "machine.c", "-lm", "-o", program], check=True)
    given = packed_axis(RiggedAxis(drive_of(**truth), 0.0, 0.0, 0.0)) + COMMANDS.tobytes()
    output = subprocess.run([program], input=given, capture_output=True, check=True).stdout
    assert np.frombuffer(output) == pytest.approx(positions(**truth), abs=1e-13)


def test_the_jobs_load_is_true_unless_the_machine_has_its_own():
    design = designed({"axes.y.load": 0.2})
    for truth, expected in ({}, 0.2), ({"load": -0.1}, -0.1):
        result = simulate(design, Machine(axes={"y": truth}), duration=0.7, baselines=["pid"])
        for run in result.runs.values():
            assert run.command[-100:, 1].mean() == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("truth", "message"),
    [
        ({"modes": [{"frequency": 100}]}, r"x.modes\[0\]: is neither"),
        ({"modes": [MODE | {"replaces": 100}]}, r"x.modes\[0\]: is neither"),
        ({"modes": [{"frequency": 9, "replaces": 9}]}, "replaces: the plant has no resonance at 9"),
        ({"modes": [MODE | {"frequency": 1e9}]}, r"x.modes\[0\].frequency: is too far"),
        ({"modes": [MODE | {"dampnig": 0.1}]}, "did you mean damping"),
        ({"modes": [MODE] * 21}, "modes: has 21 entries"),
        ({"modes": [MODE], "plant": MOTOR | {"den": [1, 0]}}, "x.modes: .* inertia"),
        ({"plant": MOTOR | {"den": [1]}}, "axes.x.plant: is not strictly proper"),
        ({"plant": [1, 2]}, "axes.x.plant: a sequence is not a plant"),
        ({"ripple": [{"pitch": 5}]}, r"ripple\[0\].amplitude: is missing"),
        ({"friction": {"level": 1, "presliding": 1, "static": 2}}, "go together"),
    ],
)
def test_a_bad_key_is_named(truth, message):
    with pytest.raises(InputError, match=message):
        simulate(designed(), Machine(axes={"x": truth}))
