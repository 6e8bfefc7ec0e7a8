import re

import numpy as np
import pytest
from support.designs import design_of, example_data

import tvimcc


def conveyor(max_speed):
    data = example_data("conveyor")
    data["axes"]["x"]["max_speed"] = max_speed
    return data


def test_the_peak_command_is_that_of_a_run_at_that_speed():
    design = tvimcc.Design(design_of(conveyor(350)))
    ramp = {"axes": {"x": {"motion": "350*(t - 0.3*(1 - exp(-t/0.3)))"}}}
    run = tvimcc.simulate(design, ramp, duration=4).core
    summary = design.summary()
    peak = np.abs(run.command[-1000:, 1]).max()
    assert summary["loops"]["y"]["peak_command"] == pytest.approx(peak, rel=0.05)
    assert not any("speed is not known" in notice for notice in summary["notices"])


def test_too_high_a_speed_is_refused_with_one_that_fits():
    with pytest.raises(tvimcc.InfeasibleError, match="highest speed that fits") as refusal:
        design_of(conveyor(5000))
    fitting = float(re.search(r"fits is ([\d.e+]+)", str(refusal.value))[1])
    summary = tvimcc.Design(design_of(conveyor(fitting))).summary()
    assert 9.5 < summary["loops"]["y"]["peak_command"] <= 10


def test_the_internal_model_turns_at_the_cams_frequency():
    weak = {"axes": {"y": {"gain": 0.9}, "x": {"motion": "300*(t - 0.3*(1 - exp(-t/0.3)))"}}}
    told, untold = (
        tvimcc.simulate(tvimcc.Design(design_of(data)), weak, duration=4, window=(3, 4)).core
        for data in (conveyor(300), example_data("conveyor"))
    )
    assert told.rms_error < 1.05 * untold.rms_error
