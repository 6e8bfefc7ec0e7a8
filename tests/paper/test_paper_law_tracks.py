"""The paper's law in C, given references that are known in advance."""

import numpy as np
import pytest
from scipy import signal
from support.paper_law import (
    SAMPLE_TIME,
    X1,
    X2,
    X3,
    close_loop,
    corner_weights,
    designed,
    printed,
    random_model,
)

from tvimcc._design.paper.exosystem import corners, path_alphas
from tvimcc._design.paper.inverse import kept_zero


def times(seconds):
    return SAMPLE_TIME * np.arange(round(seconds / SAMPLE_TIME) + 1)


def gentle_circle(radius, turn, count):
    """(own, partner) on a circle about the origin, from rest to `turn` radians a sample."""
    angle = np.cumsum(turn * np.sin(np.minimum(np.arange(count) / 300, np.pi / 2)) ** 4)
    return radius * np.cos(angle), radius * np.sin(angle)


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.fixture(scope="module")
def stage():
    return X2, *designed(X2)


@pytest.fixture(scope="module")
def sweep():
    """A scanner's circle from 10 to 30 turns a second, and the loop for it."""
    angle = 2 * np.pi * (10 * times(4) + 2.5 * times(4) ** 2)
    own, partner = 0.5 * np.sin(angle), 0.5 * np.cos(angle)
    return X3, *designed(X3, path_alphas(own, partner)), own, partner


@pytest.mark.parametrize("gains", ["ours", "printed"])
def test_the_first_simulation_falls_to_rounding_error(stage, gains):
    model, plant, loop = stage
    if gains == "printed":
        loop = printed.with_printed_gains(loop, plant, "y")
    master = times(10) + 0.1 * np.sin(5 * times(10))
    error = close_loop(model, plant, loop, np.sin(master), master).error[3000:]
    assert rms(error) < 5e-16


def test_the_stabiliser_is_the_papers_observer_and_gain(stage):
    """Its equations as printed, but with A12 on x_b and A21 on the error."""
    model, plant, loop = stage
    loop = printed.with_printed_gains(loop, plant, "y")
    force = np.random.default_rng(0).normal(size=1499)
    own, partner = gentle_circle(1, 0.02, 1500)
    run = close_loop(model, plant, loop, own, partner, force=force)
    (b1, b2), (k1, k2), f = model[0], printed.STABILISER["y"], printed.OBSERVER
    a11, a21 = 2 - run.stiffness - run.damping, run.damping[1:] - 1
    z, expected = 0.0, []
    for k, error in enumerate(run.error[:-1]):
        expected.append(k1 * error + k2 * (z + f * error))
        z = -f * z + (b2 - f * b1) * expected[-1] + (-f * f + a21[k] - f * a11[k]) * error
    np.testing.assert_allclose(run.u_st[:-1], expected, atol=1e-5)
    assert np.ptp(a21) > 0.01


def test_alpha_follows_the_papers_exosystem(sweep):
    *_, own, partner = sweep
    run = close_loop(*sweep)
    # S̄(k) grows w by l(k+1) / l(k) and turns it by the change in η.
    w = own + 1j * partner
    growth, turn = np.abs(w[1:] / w[:-1]), np.angle(w[1:] / w[:-1])
    # The observer canonical form of (S̄(k), [1 0]) follows from two of its steps.
    alpha_0 = growth[1:] * growth[:-1] * np.sin(turn[1:]) / np.sin(turn[:-1])
    alpha_1 = -growth[1:] * np.sin(turn[1:] + turn[:-1]) / np.sin(turn[:-1])
    np.testing.assert_allclose(1 - run.damping[1:], alpha_0, atol=1e-10)
    np.testing.assert_allclose((run.stiffness + run.damping - 2)[1:], alpha_1, atol=1e-10)
    assert run.stiffness[-1] > 8 * run.stiffness[1]


def test_the_gain_moves_with_alpha_by_convex_weights(sweep):
    stabiliser, run = sweep[2].stabiliser, close_loop(*sweep)
    gains = np.column_stack([run.error_gain, run.slope_gain, run.push_gain])
    alphas = np.column_stack([run.stiffness, run.damping])
    weights = corner_weights(stabiliser.box, alphas)
    assert weights.min() >= 0
    np.testing.assert_allclose(
        gains, weights @ stabiliser.gain(corners(stabiliser.box)), atol=1e-14
    )
    # A stiffer model pulls the error back by itself, so the stabiliser pulls less.
    assert run.error_gain[-1] - run.error_gain[1] > 0.3 * (run.stiffness[-1] - run.stiffness[1])


def test_a_varying_model_removes_a_gain_error_that_a_frozen_one_leaves(sweep):
    model, plant, loop, own, partner = sweep
    varying = close_loop(model, plant, loop, own, partner, gain=1.1)
    frozen = close_loop(model, plant, loop, own, 0 * partner, gain=1.1)
    assert not frozen.stiffness.any()
    assert rms(varying.error[2000:]) < 1e-6 * rms(frozen.error[2000:])


@pytest.mark.parametrize("real", ["double", "float"])
@pytest.mark.parametrize("path", ["sinusoid", "line through the origin", "standstill"])
def test_alpha_stays_in_the_box_where_the_exosystem_is_singular(stage, path, real):
    model, plant, loop = stage
    t = times(6) ** 2 / 4
    own, partner = {
        "sinusoid": (np.sin(t), t),
        "line through the origin": (0.7 * np.sin(t), 1.3 * np.sin(t)),
        "standstill": (1 + 0 * t, 0 * t),
    }[path]
    run = close_loop(model, plant, loop, own, partner, real=real, gain=1.1)
    for values, (low, high) in zip((run.stiffness, run.damping), loop.stabiliser.box, strict=True):
        assert low * (1 + 1e-6) <= values.min() <= values.max() <= high * (1 + 1e-6)
    without_model = close_loop(model, plant, loop, own, 0 * own, real=real, gain=1.1)
    assert np.abs(run.error[3000:]).max() <= 1.5 * np.abs(without_model.error[3000:]).max()


@pytest.mark.parametrize("order", range(2, 9))
def test_any_suitable_plant_is_tracked_exactly_whatever_the_tables_padding(order):
    model = random_model(order, 2)
    plant, loop = designed(model)
    own, partner = gentle_circle(3, 0.05, 800)
    run = close_loop(model, plant, loop, own, partner, order=order)
    assert np.abs(run.error).max() < 1e-11
    assert np.array_equal(run.command, close_loop(model, plant, loop, own, partner).command)


@pytest.mark.parametrize("zeros", [[0.99], [0.9 + 0.3j, 0.9 - 0.3j], [-0.5, -0.9]])
def test_a_force_at_the_circles_frequency_is_rejected_wherever_the_zeros_lie(zeros):
    model = -0.01 * np.poly(zeros).real, np.poly([0.95, 0.8, 0.5][: len(zeros) + 1])
    force = np.cos(0.02 * np.arange(2999))
    run = close_loop(model, *designed(model), *gentle_circle(1, 0.02, 3000), gain=0.9, force=force)
    assert np.abs(run.error[-300:]).max() < 1e-4 * np.abs(run.error).max()


def test_at_rest_the_command_holds_the_axis_from_the_first_sample(stage):
    run = close_loop(*stage, np.full(50, 30.0), np.full(50, -7.0))
    np.testing.assert_allclose(run.command, 30 * sum(X2[1]) / sum(X2[0]), rtol=1e-8)


def test_an_extra_command_that_cancels_a_force_is_not_seen_by_the_models(stage):
    force = np.sign(np.sin(np.arange(799) / 40))
    run = close_loop(*stage, *gentle_circle(1, 0.01, 800), force=force, extra=-force)
    assert np.abs(run.error).max() < 1e-13


def test_saturation_does_not_wind_up(stage):
    """A force beyond the actuator's reach, for 1 s or for 10 s."""
    recoveries = []
    for seconds in (1, 10):
        t = times(seconds + 1)
        run = close_loop(*stage, 0 * t, 0 * t, force=-1.1 * (t[:-1] < seconds), limit=1.0)
        assert np.abs(run.command).max() == 1
        recoveries.append(run.error[-1000:])
        assert np.abs(run.error[-300:]).max() < 1e-4 * np.abs(run.error).max()
    np.testing.assert_allclose(*recoveries, atol=0.02 * np.abs(recoveries[0]).max())


def test_the_models_follow_the_limited_command(stage):
    own, partner = gentle_circle(1, 0.05, 800)
    run = close_loop(*stage, own - 1, partner, limit=1.0)
    assert np.mean(np.abs(run.command) == 1) > 0.3
    first_unit = signal.lfilter(np.r_[0, X2[0]], X2[1], np.r_[run.command, 0])
    assert run.state[0] == pytest.approx(first_unit[-1] - (own[-1] - 1), abs=1e-9)


@pytest.mark.parametrize("radius", [1, 50])
def test_float_is_as_good_as_double_on_a_real_encoder(radius):
    plant, loop = designed(X1, resolution=1e-5, u_max=10.0)
    own, partner = gentle_circle(radius, 1e-3, 4000)
    runs = [
        close_loop(X1, plant, loop, own, partner, gain=1.1, unit=1e-5, quantise=True, real=real)
        for real in ("double", "float")
    ]
    assert rms(runs[1].error[2000:]) < 1.2 * rms(runs[0].error[2000:]) < 1e-5
    assert rms(np.diff(runs[1].command[2000:], 2)) < 0.01 * 10


def test_the_notch_keeps_reference_noise_from_ringing_the_plants_zero():
    plant, loop = designed(X2, resolution=1e-5)
    jitter = 1e-6 * np.random.default_rng(0).normal(size=4000)
    with_notch, without = (
        rms(np.diff(close_loop(X2, plant, each, jitter, 0 * jitter).command, 2))
        for each in (loop, loop.model_copy(update={"notch": False}))
    )
    assert with_notch < without / 4


def test_the_certified_vertices_are_the_loop_that_runs():
    plant, loop = designed(X2, bandwidth=20.0, max_sensitivity=3.0)
    stabiliser = loop.stabiliser
    assert stabiliser.observer_pole > 0.5
    # This force displaces the axis for one sample only; the loop's own motion is what follows.
    blow = signal.lfilter(X2[1], X2[0], np.eye(99)[0])
    own, partner = np.random.default_rng(0).normal(size=(2, 100))
    run = close_loop(X2, plant, loop, own, partner, force=blow)
    weights = corner_weights(stabiliser.box, np.column_stack([run.stiffness, run.damping]))
    assert weights.max(axis=0).min() > 0.4
    loops = np.tensordot(weights, stabiliser.vertices(kept_zero(plant)), 1)
    # One starting state of four numbers must explain every later sample.
    motions = [np.eye(4)]
    for each in loops[5:-1]:
        motions.append(each @ motions[-1])
    errors = np.array(motions)[:, 0]
    start = np.linalg.lstsq(errors, run.error[5:])[0]
    np.testing.assert_allclose(errors @ start, run.error[5:], atol=1e-9)
    assert np.abs(run.error[5:]).max() > 0.01
