"""Cases in which a PID with feedforward, at its best tuning, is hard to beat."""

import pytest
from support.designs import design_of, example_data, example_design

import tvimcc

COUNT = 1e-5


def errors(design, machine, **options):
    run = tvimcc.simulate(tvimcc.Design(design), machine, baselines=["pid-feedforward"], **options)
    return [each.rms_error for each in run.runs.values()]


@pytest.mark.parametrize("size", [0.005, 0.05, 0.2])
def test_a_belt_that_vibrates_is_followed_as_by_a_plain_cam(size):
    motion = f"20*(t - 0.3*(1 - exp(-t/0.3))) + {size}*sin(2*pi*10*t)*(1 - exp(-t*t))"
    machine = {"axes": {"x": {"motion": motion, "noise_counts": 1}, "y": {"gain": 0.9}}}
    machine["axes"]["y"]["friction"] = {"level": 0.045, "presliding": 0.012}
    ours, cam = errors(example_design("conveyor"), machine, duration=5, window=(3, 5))
    assert ours < max(cam, COUNT)


def test_a_coarse_master_is_still_filtered():
    data = example_data("conveyor")
    data["axes"]["x"]["resolution"] = 1e-3
    machine = {"axes": {"x": {"noise_counts": 1}}}
    run = tvimcc.simulate(tvimcc.Design(design_of(data)), machine, duration=3).core
    assert run.summary()["axes"]["y"]["chatter"] < 1.2


@pytest.mark.parametrize("bandwidth", [10, 30])
def test_a_low_bandwidth_is_stiffer_than_a_pid_against_undeclared_friction(bandwidth):
    data = example_data("starter")
    for axis in data["axes"].values():
        axis |= {"bandwidth": bandwidth, "max_error": 5.0}
    friction = {"friction": {"level": 0.05, "presliding": 0.01}}
    ours, pid = errors(design_of(data), {"axes": dict.fromkeys(data["axes"], friction)})
    assert ours < pid
