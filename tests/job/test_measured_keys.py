import json
from pathlib import Path

import control
import numpy as np
import pytest

import tvimcc
from tvimcc._job.model import Job

PLANT = {"domain": "s", "num": [4000], "den": [1, 12, 0]}
CONTOUR = {"master": "x", "path": {"x": "s"}, "range": [0, 1], "rate": 1, "ramp_time": 0.1}


def job_with(**axis):
    return Job(name="m", sample_time=1e-3, axes={"x": axis}, contour=CONTOUR)


def test_a_file_name_is_short_for_a_table():
    forms = ["a.csv", ["a.csv"], [Path("a.csv")], {"file": "a.csv"}, [{"file": "a.csv"}]]
    assert len({job_with(measured=form).axes["x"] for form in forms}) == 1


def test_arrays_are_copied_compared_and_never_saved():
    command = np.arange(100_000.0)
    job = job_with(measured=[{"command": command, "position": list(command)}])
    same = job_with(measured={"command": command.astype(int), "position": command[:, None]})
    command[5] = 0
    other = job_with(measured=[{"command": command, "position": command}])
    assert job == same != other and hash(job.axes["x"]) == hash(same.axes["x"])
    assert job.replace(name="n").axes["x"].measured[0].command.values[5] == 5
    text = job.model_dump_json()
    assert len(text) < 3000 and Job.model_validate(json.loads(text)) == job


def test_a_response_of_python_control_is_taken_in_hertz():
    response = control.frd([1 + 2j, 3j], [2 * np.pi, 4 * np.pi])
    for entry in (response, {"response": response, "position_scale": 1000}):
        (found,) = job_with(measured=[entry]).axes["x"].measured
        assert found.frequency.values == pytest.approx([1, 2])
        assert list(found.response.values) == [1 + 2j, 3j]


@pytest.mark.parametrize(
    ("axis", "where", "words"),
    [
        ({"measured": []}, "measured", "is empty"),
        ({"measured": [3]}, "measured[0]", "cannot be 3"),
        ({"measured": [np.zeros((9, 2))]}, "measured[0]", "which values"),
        ({"measured": [{"command": "u"}]}, "measured[0].file", "is missing"),
        ({"measured": [{"file": "a", "comand": "u"}]}, "measured[0].comand", "mean command"),
        ({"measured": [{"file": "a", "command": 0}]}, "measured[0].command", "from 1"),
        ({"measured": [{"file": "a", "position_scale": 0}]}, "measured[0].position_scale", "is 0"),
        ({"measured": [{"file": "a", "time": 1, "frequency": 2}]}, "measured[0].time", "a log"),
        ({"measured": [{"file": "a", "time": [1, 2]}]}, "measured[0].time", "is an array"),
        ({"measured": [{"command": [1, 2]}]}, "measured[0].position", "is missing"),
        ({"measured": [{"command": ["a", "b"]}]}, "measured[0].command", "numbers"),
        ({"measured": {"command": [1, 2], "position": [1, 2, 3]}}, "measured[0].position", "has 3"),
        ({"variation": {"gain": [1.2, 0.8]}}, "variation.gain", "lowest"),
        ({"variation": {"modes": 10}}, "variation.modes", "at most 0.5"),
        ({"load": -3, "u_max": 2}, "load", "could not hold"),
        ({"ripple": [2, 2]}, "ripple", "twice"),
        ({"ripple": list(range(1, 10))}, "ripple", "has 9 entries"),
        ({"disturbance_frequencies": [50, 500]}, "disturbance_frequencies", "Nyquist"),
        ({"stall_time": 1e-4}, "stall_time", "in seconds"),
        ({"external": True, "measured": "a.csv"}, "measured", "external axis"),
    ],
)
def test_bad_keys_are_refused_by_name(axis, where, words):
    with pytest.raises(tvimcc.InputError, match=words) as refusal:
        job_with(**axis)
    assert refusal.value.where == f"axes.x.{where}"


def test_a_bare_machine_is_a_job_but_has_no_design():
    job = job_with(u_max=1)
    with pytest.raises(tvimcc.InputError, match=r"in measured.*external = true") as refusal:
        tvimcc.design(job)
    assert refusal.value.where.startswith("axes.x")


def test_too_many_axes_are_counted():
    axes = {f"a{index}": {"plant": PLANT} for index in range(9)}
    with pytest.raises(tvimcc.InputError, match="axes: has 9 entries; give at most 8"):
        Job(name="m", sample_time=1e-3, axes=axes, contour=CONTOUR)


def test_a_new_sample_time_keeps_nothing_of_the_old():
    sampled = {"domain": "z", "num": [1], "den": [1, -1]}
    for axis in ({"plant": sampled}, {"measured": "a.csv"}):
        job = job_with(**axis)
        with pytest.raises(tvimcc.InputError, match=r"sampled every 0\.001 s"):
            job.replace(sample_time=5e-4)
        assert job.replace(sample_time=5e-4, axes={"x": axis}).sample_time == 5e-4
    assert job_with(plant=PLANT).replace(sample_time=5e-4).sample_time == 5e-4
