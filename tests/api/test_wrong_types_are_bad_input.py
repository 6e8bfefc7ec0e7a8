"""An argument of the wrong type is named in an InputError, and near relatives are accepted."""

from concurrent.futures import ProcessPoolExecutor

import control
import numpy as np
import pytest
from support.designs import example_design

import tvimcc


@pytest.fixture
def design():
    return tvimcc.Design(example_design("stage-circle"))


@pytest.mark.parametrize(
    ("function", "name", "value"),
    [
        (tvimcc.simulate, "window", 1.0),
        (tvimcc.simulate, "window", (0, 1, 2)),
        (tvimcc.simulate, "duration", "1"),
        (tvimcc.simulate, "progress", True),
        (tvimcc.sweep, "runs", 2.0),
        (tvimcc.sweep, "seed", None),
        (tvimcc.sweep, "gain_error", "15%"),
        (tvimcc.sweep, "executor", 2),
        (tvimcc.verify, "progress", 1),
        (lambda job, **keys: tvimcc.Controller(job).set_feed(**keys), "fraction", "a"),
    ],
)
def test_the_argument_is_named(design, function, name, value):
    with pytest.raises(tvimcc.InputError) as raised:
        function(design, **{name: value})
    assert raised.value.where == name


def test_numpy_numbers_will_do(design):
    result = tvimcc.simulate(design, duration=np.float32(0.5), window=np.array([0.1, 0.2]))
    assert result.window == (0.1, 0.2)


def test_max_flash_may_be_text(design, tmp_path):
    with pytest.raises(tvimcc.InfeasibleError, match="limit of 512"):
        tvimcc.generate(design, tmp_path, max_flash="0.5k")
    with pytest.raises(tvimcc.InputError, match="max_flash"):
        tvimcc.generate(design, tmp_path, max_flash=[64])


@pytest.mark.parametrize("plant", [([1], [1, 2, 0]), control.frd([1, 2], [1, 2])])
def test_another_kind_of_plant_is_told_which_will_do(design, plant):
    with pytest.raises(tvimcc.InputError, match="transfer function or a state-space model"):
        design.job.replace(axes={next(iter(design.job.axes)): {"plant": plant}})


def scored(design):
    result = tvimcc.simulate(design, duration=0.5)
    return result, result.summary()


def test_a_scored_simulation_can_leave_a_worker_process(design):
    with ProcessPoolExecutor(1) as pool:
        result, summary = pool.submit(scored, design).result()
    assert result.summary() == summary
