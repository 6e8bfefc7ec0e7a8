import re

import numpy as np
import pytest
from support.designs import design_of
from support.one_axis import axis_job, continuous

from tvimcc._errors import InfeasibleError
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.run import simulate

UNSTABLE = continuous([4000], [1, 0, -900])


def refusal(data):
    with pytest.raises(InfeasibleError) as caught:
        design_of(data)
    return caught.value


def first_number(text):
    return float(re.search(r"-?\d[\d.]*", text)[0])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_path_too_fast_names_the_highest_rate_that_fits(sign):
    error = refusal(axis_job(rate=sign * 400.0))
    rate = first_number(error.fix)
    assert error.where == "contour.rate" and "axis x" in error.cause
    # The motor needs |s² + 12 s| / 4000 for a unit sinusoid.
    assert abs(rate) * np.hypot(rate, 12) / 4000 == pytest.approx(10, rel=0.03)
    run = simulate(design_of(axis_job(rate=rate))).core
    assert run.fault is None and 9.5 < np.abs(run.command).max() <= 10
    assert refusal(axis_job(rate=1.03 * rate)).where == "contour.rate"


def test_the_feed_override_ends_where_the_actuator_would():
    assert design_of(axis_job()).max_feed == 2
    feed = design_of(axis_job(rate=120.0)).max_feed
    assert (feed * 120) ** 2 / 4000 == pytest.approx(0.8 * 10, rel=0.03)


def test_an_unreachable_sensitivity_names_one_that_can_be_reached():
    plant = continuous([-40, 4000], [1, 0, -900])
    error = refusal(axis_job(plant))
    bound = first_number(error.fix)
    assert error.where == "axes.x" and "max_sensitivity" in error.fix
    # An unstable pole p and zero z force a peak of (z + p) / (z − p) on any controller.
    assert 130 / 70 < bound < 3
    loop = design_of(axis_job(plant, top={"max_sensitivity": bound})).loops["x"]
    assert loop.margins.peak_sensitivity <= bound


def test_too_low_a_bandwidth_names_one_that_works():
    error = refusal(axis_job(UNSTABLE, bandwidth=3.0))
    enough = first_number(error.fix)
    assert error.where == "axes.x.bandwidth"
    assert design_of(axis_job(UNSTABLE, bandwidth=enough)).loops["x"].margins.crossover <= enough


def test_an_axis_that_would_trip_as_it_is_switched_on_is_refused():
    spring = continuous([1e5], [1, 100, 2e4], 0.004)
    error = refusal(axis_job(spring, max_error=0.01))
    assert error.where == "axes.x.max_error"
    design = design_of(axis_job(spring, max_error=first_number(error.fix)))
    runs = [simulate(design, Machine(axes={"x": {"gain": gain}})).core for gain in (0.85, 1.15)]
    assert not any(run.fault for run in runs)
    worst = max(np.abs(run.following_error).max() for run in runs)
    assert worst == pytest.approx(first_number(error.cause.partition("stray")[2]), rel=0.01)


def belt(**axis):
    data = axis_job(**axis)
    data["contour"]["path"] = {"x": "s"}
    return data


def dwelling_master():
    data = axis_job()
    data["axes"]["m"] = {"external": True, "resolution": 1e-5}
    path = {"m": "abs(s) + s", "x": "sin(s)"}
    data["contour"] = {"master": "m", "range": [-2, 2], "path": path}
    return data


@pytest.mark.parametrize(
    ("data", "where", "words"),
    [
        (axis_job(travel=[-0.5, 2.0]), "axes.x.travel", "from -1 to 1"),
        (belt(travel=[-1e3, 1e3]), "axes.x.travel", "without end"),
        (belt(plant=continuous([50], [1, 10])), "axes.x.plant", "spring"),
        (axis_job(continuous([0.5], [1, 10])), "axes.x.u_max", "command of 20"),
        (axis_job(resolution=5e-10), "axes.x.resolution", "32 bits"),
        (axis_job(pid={"kp": 5000.0}), "axes.x.pid", "unstable"),
        (axis_job(rate=1e-8), "contour.rate", "samples"),
        (dwelling_master(), "contour.master", "stands still"),
    ],
)
def test_each_refusal_names_its_key_and_cause(data, where, words):
    error = refusal(data)
    assert error.where == where
    assert words in error.cause
