"""Each fault of a measurement is told, with its cause and what to record instead."""

import numpy as np
import pytest
from scipy import signal
from support.linear_logs import (
    PER_HERTZ,
    SAMPLE_TIME,
    SAMPLES,
    LinearPlant,
    closed_loop,
    covered,
    identified,
    multisine,
    noise,
    open_loop,
    read,
)

from tvimcc import InfeasibleError, InputError
from tvimcc._job.plant import sample_plant

STAGE = LinearPlant()
TYPED = {"domain": "s", "num": [3000], "den": [1, 4, 0]}


def scaled(factor):
    return open_loop(STAGE, multisine()) | {"position_scale": factor}


def test_a_loop_that_only_fights_a_force_shows_the_controller_until_it_is_shaken():
    force = noise(0.03, seed=4)
    with pytest.raises(InfeasibleError, match=r"shows only the controller.*excitation") as caught:
        identified(closed_loop(STAGE, force=force))
    assert caught.value.where == "axes.x.measured"
    advised = noise(0.05 * 8)
    assert (
        covered(
            identified(closed_loop(STAGE, advised, force=force) | {"excitation": advised}), STAGE
        )
        > 0.9
    )


@pytest.mark.parametrize(
    "log",
    [
        lambda: closed_loop(STAGE, noise(1e-5), force=noise(0.02, 3)) | {"excitation": noise()},
        lambda: {"command": noise(), "position": read(noise(1e-4, 4))},
        lambda: {"command": noise(), "position": np.full(SAMPLES, 3.0)},
    ],
    ids=["under a force", "under noise", "stuck"],
)
def test_a_weak_test_is_refused(log):
    with pytest.raises(InfeasibleError, match="too weak"):
        identified(log())


def test_a_useless_log_beside_a_good_one_is_only_told():
    still = {"command": np.ones(SAMPLES), "position": read(np.zeros(SAMPLES))}
    short = open_loop(STAGE, noise()[:100])
    found = identified(still, short, open_loop(STAGE, multisine()))
    assert len(found.responses) == 1
    assert "never changes" in found.notices[0] and "only 100 samples" in found.notices[1]


@pytest.mark.parametrize(
    ("measured", "keys", "cause"),
    [
        (lambda: [scaled(1000)], {"travel": [-50, 50]}, "the travel is only 100"),
        (lambda: [open_loop(STAGE, noise(0.002)) | {"position_scale": 1e3}], {}, "may be 0.001"),
        (lambda: [scaled(1), scaled(25.4)], {"resolution": None}, "is 25.4 times that in"),
        (lambda: [scaled(1) | {"command_scale": 1e-3}], {"plant": TYPED}, "times the plant's"),
        (lambda: [scaled(1) | {"command_scale": 1e-6}], {"travel": [-50, 50]}, "within a sample"),
    ],
    ids=["travel", "resolution", "two logs", "plant", "u_max"],
)
def test_a_unit_that_cannot_be_right_is_refused(measured, keys, cause):
    with pytest.raises(InputError, match="unit cannot be right") as caught:
        identified(*measured(), **keys)
    assert cause in str(caught.value) and "_scale" in caught.value.fix


def test_signs_that_disagree_are_refused():
    with pytest.raises(InputError, match="opposite way"):
        identified(scaled(1), scaled(-1))
    with pytest.raises(InputError, match="opposite way"):
        identified(scaled(-1), plant=TYPED)


def test_a_given_plant_that_is_off_is_kept_with_a_notice():
    found = identified(scaled(1), plant=TYPED | {"num": [2000]})
    assert found.plant.num == (2000,) and "is 1.50 times" in found.notices[-1]


def test_a_position_that_was_filtered_afterwards_gives_a_shorter_band():
    plant = LinearPlant(modes=())
    log = open_loop(plant, noise())
    log["position"] = signal.sosfiltfilt(signal.butter(4, 0.4, output="sos"), log["position"])
    found = identified(log)
    assert 400 < found.responses[0].angles[-1] / PER_HERTZ < 750
    assert any("was filtered" in notice for notice in found.notices)
    assert found.terms.gain == pytest.approx(plant.gain, rel=0.01)


def test_a_response_that_no_machine_has_fits_poorly():
    hertz = np.geomspace(5, 1000, 60)
    early = STAGE.response(hertz * PER_HERTZ) * np.exp(40j * hertz * PER_HERTZ)
    found = identified({"frequency": hertz, "response": early})
    assert any("poorly" in notice for notice in found.notices)


@pytest.mark.parametrize("seed", range(24))
def test_any_short_odd_measurement_gives_a_stable_model_or_an_error(seed):
    random = np.random.default_rng(seed)
    count = int(random.choice([200, 333, 1500]))
    time = np.arange(count)
    signals = [
        random.standard_normal(count),
        np.sin(0.2 * time),
        time / count,
        (time > count - 3) * 1.0,
        (time % 40 < 20) * 1.0,
        random.standard_normal(count).cumsum(),
    ]
    command, other, third = (signals[index] for index in random.integers(6, size=3))
    position = [read(STAGE.moved(command)), other, read(STAGE.moved(other))][seed % 3]
    entry = {"command": command, "position": position} | ({"excitation": third} if seed % 2 else {})
    if seed % 8 == 7:
        entry = {
            "frequency": 20.0 * (1 + time[:12]),
            "response": 2 + command[:12] + 1j * other[:12],
        }
    keys = {"plant": TYPED} if seed % 5 == 4 else {}
    try:
        found = identified(entry, resolution=None, u_max=None, **keys)
    except (InputError, InfeasibleError) as error:
        assert error.cause and error.fix and error.where.startswith("axes.x.")
    else:
        assert np.abs(sample_plant(found.plant, SAMPLE_TIME).poles).max() < 1 + 1e-9
