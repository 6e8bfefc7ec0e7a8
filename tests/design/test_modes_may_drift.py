import re

import control
import numpy as np
import pytest
from support.designs import design_of
from support.one_axis import T, axis_job, continuous

from tvimcc._design.findings.summary import summarise
from tvimcc._job.plant import plants_of

HERTZ = 45.0


def resonant(hertz):
    w = 2 * np.pi * hertz
    return [4000 * w**2], np.convolve([1, 12, 0], [1, 0.06 * w, w**2])


def notices(design):
    return [notice for notice in summarise(design)["notices"] if "protections" not in notice]


def is_stable(design, hertz):
    controller = control.ss(*design.loops["x"].controller(plants_of(design.job)["x"]), T)
    plant = control.ss(control.tf(*resonant(hertz))).sample(T)
    return np.abs(control.feedback(plant * controller).poles()).max() < 1


def test_a_mode_above_the_bandwidth_may_be_a_fifth_off():
    design = design_of(axis_job(continuous(*resonant(HERTZ)), bandwidth=17.0))
    assert all(is_stable(design, share * HERTZ) for share in np.linspace(0.8, 1.2, 21))
    assert not notices(design)


def test_a_loop_that_relies_on_a_mode_says_how_far_it_may_drift():
    design = design_of(axis_job(continuous(*resonant(4 * HERTZ))))
    (notice,) = notices(design)
    percent, way = re.search(r"180 Hz mode is really (\d+)% (higher|lower)", notice).groups()
    sign = 1 if way == "higher" else -1
    assert is_stable(design, 4 * HERTZ * (1 + sign * (int(percent) - 2) / 100))
    assert not is_stable(design, 4 * HERTZ * (1 + sign * (int(percent) + 2) / 100))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"resolution": 1e4, "max_error": None}, "moves under 3 counts"),
        ({"max_error": 1e-5}, "max_error under 3 counts"),
        ({"travel": [-1.0, 1.0]}, "all but reaches its travel"),
        ({"u_max": 0.12}, "of u_max left"),
    ],
)
def test_limits_that_will_bite_get_a_notice(keys, words):
    (notice,) = notices(design_of(axis_job(**keys)))
    assert notice.startswith("axis x") and words in notice
