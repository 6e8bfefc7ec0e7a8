"""Design under the paper's law meets the job's bounds as the compiled law measures, or refuses."""

import numpy as np
import pytest
from support.paper_law import SAMPLE_TIME, X1, X2, close_loop, designed, random_model

from tvimcc._design.paper.exosystem import covering_box, path_alphas
from tvimcc._design.paper.loop import PaperLoop
from tvimcc._errors import InfeasibleError, InputError

SAMPLES = 4096
FREQUENCIES = np.fft.rfftfreq(SAMPLES, SAMPLE_TIME)[1:]


def orbit(turn):
    angle = turn * np.arange(SAMPLES + 501)
    return np.cos(angle), np.sin(angle)


def measured_sensitivity(model, plant, loop, turn):
    """From the compiled law's answer to one wrong reading, while it runs a circle."""
    spike = np.eye(1, SAMPLES + 500, 500)[0]
    runs = [close_loop(model, plant, loop, *orbit(turn), noise=size * spike) for size in (0, 1)]
    return np.fft.rfft((runs[1].error - runs[0].error + spike)[500:])[1:]


@pytest.mark.parametrize(
    ("model", "bound", "turn"),
    [(X1, 1.3, 0.002), (X2, 2.0, 0.3), (X2, 2.5, 0.02), (random_model(7, 3), 2.0, 0.1)],
)
def test_the_sensitivity_bound_is_met_and_used(model, bound, turn):
    plant, loop = designed(model, path_alphas(*orbit(turn)), bound)
    measured = np.abs(measured_sensitivity(model, plant, loop, turn)).max()
    assert 0.85 * bound < measured <= loop.margins.peak_sensitivity <= bound
    assert loop.margins.peak_sensitivity > 0.95 * bound


@pytest.mark.parametrize("bandwidth", [5.0, 40.0])
def test_the_crossover_is_just_within_the_bandwidth(bandwidth):
    plant, loop = designed(X2, bandwidth=bandwidth)
    gain = np.abs(1 / measured_sensitivity(X2, plant, loop, 0.001) - 1)
    assert 0.85 * bandwidth < FREQUENCIES[gain > 1].max() <= loop.margins.crossover <= bandwidth


@pytest.mark.parametrize("resolution", [1e-5, 1e-3])
def test_encoder_steps_chatter_less_than_a_hundredth_of_the_limit(resolution):
    plant, loop = designed(X1, max_sensitivity=3.0, resolution=resolution, u_max=10.0)
    own, partner = 30 * np.array(orbit(0.002))
    run = close_loop(X1, plant, loop, own, partner, unit=resolution, quantise=True)
    assert 0.005 < np.diff(run.command[2500:], 2).std() / 10 < 0.01


@pytest.mark.parametrize("model", [X2, random_model(5, 4)])
def test_the_exported_controller_is_the_compiled_one(model):
    plant, loop = designed(model, path_alphas(*orbit(0.05)), bandwidth=60.0)
    a, b, c, d = loop.controller(plant)
    z = np.exp(2j * np.pi * SAMPLE_TIME * FREQUENCIES[::50])
    controller = (c @ np.linalg.solve(z[:, None, None] * np.eye(len(a)) - a, b) + d)[:, 0, 0]
    measured = measured_sensitivity(model, plant, loop, 0.05)[::50]
    np.testing.assert_allclose(1 / (1 + plant.response(z) * controller), measured, atol=1e-8)


def test_the_stated_feedforward_is_the_compiled_one():
    plant, loop = designed(X2, resolution=1e-5)
    spike = np.eye(1, SAMPLES + 1, 1)[0]
    idle = loop.stabiliser.model_copy(update={"gains": np.zeros((4, 3))})
    run = close_loop(X2, plant, loop.model_copy(update={"stabiliser": idle}), spike, 0 * spike)
    angles = 2 * np.pi * SAMPLE_TIME * FREQUENCIES
    measured = np.fft.rfft(run.command)[1:] * np.exp(1j * angles)
    np.testing.assert_allclose(measured, loop.feedforward(plant, angles), atol=0.5)


def test_a_very_slow_loop_is_certified_also_in_float():
    plant, loop = designed(X2, bandwidth=0.2)
    assert 0.18 < loop.margins.crossover <= 0.2
    assert loop.recheck(plant, "double")
    assert loop.recheck(plant, "float")


def test_a_saved_loop_is_rechecked_on_its_stored_gains():
    plant, loop = designed(X2)
    saved = PaperLoop.model_validate_json(loop.model_dump_json())
    assert saved.recheck(plant, "float")
    for change in ({"gains": 3 * loop.stabiliser.gains}, {"observer_pole": 1.1}):
        edited = saved.model_copy(update={"stabiliser": saved.stabiliser.model_copy(update=change)})
        assert not edited.recheck(plant, "double")


def test_the_box_covers_the_path_as_far_as_the_loop_can_follow():
    alphas = path_alphas(*orbit(0.3))
    np.testing.assert_allclose(
        alphas, np.tile([2 - 2 * np.cos(0.3), 0], (len(alphas), 1)), atol=1e-11
    )
    assert covering_box(alphas, 0.7)[0, 1] > alphas[:, 0].max()
    assert covering_box(alphas, 0.1)[0, 1] == pytest.approx(0.1**2)


def test_a_bound_out_of_reach_is_refused_with_one_that_can_be_met():
    alphas = path_alphas(*orbit(0.3))
    with pytest.raises(InfeasibleError, match="axis y") as caught:
        designed(X2, alphas, 1.02)
    assert caught.value.where == "max_sensitivity"
    offered = float(caught.value.fix.split()[1])
    assert designed(X2, alphas, offered)[1].margins.peak_sensitivity <= offered


@pytest.mark.parametrize(
    ("model", "keys", "cause"),
    [
        (([0.1], [1, -0.9]), {}, "order 1"),
        (([0.1], [1, -1.5, 0.56]), {}, "relative degree 2"),
        (([0.1, 0.2], [1, -1.5, 0.56]), {}, "zero at |z| = 2"),
        (([0.1, 0.05], [1, -1.9, 0.88]), {}, "pole at |z| = 1.1"),
        (([100.0], [1, 20, 0]), {"domain": "s"}, "pole at |z| = 1,"),
        (([100.0, 1e3], [1, 0, 400]), {"domain": "s"}, "pole at |z| = 1,"),
        (X2, {"plant": {"delay": 0.002}}, "has a delay"),
        (([1e3, 1e4], [1, 30, 200]), {"domain": "s", "plant": {"delay": 1e-4}}, "has a delay"),
    ],
)
def test_other_plants_are_left_to_the_default_law(model, keys, cause):
    with pytest.raises(InputError) as caught:
        designed(model, **keys)
    assert caught.value.where == "axes.y.plant"
    assert cause in caught.value.cause
    assert "leave `law` out" in caught.value.fix
