"""A machine or an option that makes no sense gets one error with its key."""

import numpy as np
import pytest
from support.simulation import BELT, designed

from tvimcc._errors import InputError
from tvimcc._simulate.baselines import Baseline
from tvimcc._simulate.machine import Machine, MachineAxis, load_machine
from tvimcc._simulate.run import simulate

FILE = """# Measured at 20 °C
seed = 3
start = "pi/2"

[axes.y]
gain = 0.9
force = "0.1*sin(9*t)"
friction = { level = 0.05, presliding = 0.01 }
"""


@pytest.mark.parametrize(
    ("axis", "message"),
    [
        ({"gian": 1.1}, "axes.x.gian: unknown key; did you mean gain"),
        ({"gain": "1.1"}, "axes.x.gain: cannot be '1.1'"),
        ({"gain": np.nan}, "axes.x.gain: cannot be nan"),
        ({"offset": 1e20}, "axes.x.offset: .* is out of range"),
        ({"lag": -1}, "axes.x.lag: -1 is out of range"),
        ({"friction": {"level": 1}}, "axes.x.friction.presliding: is missing"),
        ({"force": "sin(s)"}, "axes.x.force: unknown name 's'"),
        ({"force": [[1, 2]]}, "axes.x.force: .* is not understood"),
        ({"motion": [1, np.inf]}, "axes.x.motion: .* is not understood"),
    ],
)
def test_a_bad_key_is_named(axis, message):
    with pytest.raises(InputError, match=message):
        Machine(axes={"x": axis})


def test_an_axis_built_alone_is_checked_too():
    with pytest.raises(InputError, match="gain: 0 is out of range"):
        MachineAxis(gain=0)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"axes": {"Y": {}}}, "no axis 'Y'; did you mean y"),
        ({"axes": {"y": {"motion": "t"}}}, "axes.y.motion: only an external master"),
        ({"axes": {"x": {"force": [1, 2]}}}, "axes.x.force: an external master has no drive"),
        ({"axes": {"y": {"noise_counts": 1}}}, "axes.y.noise_counts: an ideal sensor"),
        ({"axes": {"y": {"delay": 1}}}, "axes.y.delay: is more than 50 samples"),
        ({"axes": {"x": {"motion": "sqrt(0.5 - t)"}}}, "axes.x.motion: .* at t = 0.501"),
    ],
)
def test_a_machine_that_does_not_fit_the_job_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        simulate(designed(BELT), Machine(**keys), duration=1.0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"duration": 0}, "duration: 0 s is no length"),
        ({"duration": np.nan}, "duration: nan s is no length"),
        ({"duration": 1e12}, "duration: .* GiB"),
        ({"window": (2, 1)}, "window: 2 to 1 s is no span"),
        ({"window": (2, 3), "duration": 1}, "window: it opens at 2 s"),
        ({"baselines": ["pdi"]}, "no baseline 'pdi'"),
        ({"baselines": [Baseline(kind="pid", gains={"z": {"kp": 1}})]}, "no axis 'z'"),
        ({"baselines": [Baseline(kind="pid", coupling=1)]}, "coupling: pid does not take it"),
        ({"baselines": [Baseline(kind="task-frame", damping=1)]}, "go together"),
        ({"machine": Machine(start=7)}, "start: 7 is not on the path"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        simulate(designed(), **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_machine_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "machine.toml"
    path.write_bytes(FILE.replace("\n", "\r\n").encode(encoding))
    y = {"gain": 0.9, "force": "0.1*sin(9*t)", "friction": {"level": 0.05, "presliding": 0.01}}
    assert load_machine(path).summary() == {"axes": {"y": y}, "start": np.pi / 2, "seed": 3}


@pytest.mark.parametrize(
    ("text", "message"), [("gain = 1.1", "gain: unknown key; move it to axes"), ("", "is empty")]
)
def test_an_error_in_a_machine_file_names_the_file(tmp_path, text, message):
    path = tmp_path / "machine.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=f"machine.toml: {message}"):
        load_machine(path)
