"""A plant has one response, whatever the form in which it is given."""

import numpy as np
import pytest
from scipy import linalg, signal
from support.job_data import job_data

from tvimcc._errors import InfeasibleError, InputError
from tvimcc._job.load import make_job
from tvimcc._job.plant import continuous_plant, sample_plant

T = 1e-3
ANGLES = np.geomspace(1e-4, 3.0, 25)
Z = np.exp(1j * ANGLES)


def mode(hertz, damping):
    return list(2 * np.pi * hertz * (-damping + np.array([1j, -1j]) * np.sqrt(1 - damping**2)))


# Zeros and poles.
MODELS = {
    "motor": ([], [0, -12]),
    "mass": ([], [0, 0]),
    "unstable": ([], [8, -40]),
    "stiff": ([-0.3], [0, -0.02, -50, -2e6]),
    "flexible": (
        [900, *mode(25, 0.02), *mode(110, 0.01)],
        [0, -5, *mode(32, 0.01), *mode(120, 0.02), *mode(380, 0.005)],
    ),
    "slow": ([], [0, -1, *mode(1, 0.1), *mode(2, 0.05), *mode(5, 0.3)]),
    "repeated": ([], [-60] * 8),
}


def plant_of(given):
    return make_job(job_data({"axes.x.plant": given})).axes["x"].plant


def sampled(given):
    return sample_plant(plant_of(given), T)


def polynomials(name):
    zeros, poles = MODELS[name]
    return 7 * np.atleast_1d(np.poly(zeros)).real, np.poly(poles).real


def held_response(name, delay=0.0):
    return aliased_response(*MODELS[name], delay)


def aliased_response(zeros, poles, delay):
    """The sum over aliases that defines the response behind a zero-order hold."""
    s = 1j * (ANGLES[:, None] + 2 * np.pi * np.arange(-4000, 4001)) / T
    factors = np.prod([s - zero for zero in zeros], 0) / np.prod([s - pole for pole in poles], 0)
    return -np.expm1(-1j * ANGLES) / T * (7 * factors * np.exp(-s * delay) / s).sum(axis=1)


def balanced(name):
    num, den = polynomials(name)
    a, (scale, _) = linalg.matrix_balance(linalg.companion(den), permute=False, separate=True)
    return a, np.eye(len(a))[0] / scale, np.pad(num, (len(a) - len(num), 0)) * scale


def resolvent_response(a, b, c, points):
    return np.array([c @ np.linalg.solve(point * np.eye(len(a)) - a, b) for point in points])


@pytest.mark.parametrize("delay", [0.0, 3 * T, 0.3 * T, 2.75 * T])
@pytest.mark.parametrize("name", MODELS)
def test_transfer_function_is_sampled_exactly(name, delay):
    num, den = polynomials(name)
    plant = sampled({"domain": "s", "num": num, "den": den, "delay": delay})
    np.testing.assert_allclose(plant.response(Z), held_response(name, delay), rtol=1e-6)
    assert plant.delay == int(delay / T + 1e-9)
    assert np.count_nonzero(plant.den == 0) == MODELS[name][1].count(0)
    assert plant.den[0] == 1 and len(plant.num) < len(plant.den)


@pytest.mark.parametrize("seed", range(30))
def test_random_plants_are_sampled_exactly(seed):
    rng = np.random.default_rng(seed)

    def roots(count):
        pairs = rng.integers(count // 2 + 1)
        modes = [mode(10 ** rng.uniform(0, 3), 10 ** rng.uniform(-3, -0.1)) for _ in range(pairs)]
        return [*np.ravel(modes), *-(10 ** rng.uniform(-1, 5, count - 2 * pairs))]

    poles = [rng.choice([0, 5, -5]), *roots(rng.integers(2, 8))]
    zeros = [rng.choice([1, -1]) * 900, *roots(rng.integers(len(poles) - 2))]
    delay = rng.uniform(0, 5) * T
    num, den = 7 * np.poly(zeros).real, np.poly(poles).real
    plant = sampled({"domain": "s", "num": num, "den": den, "delay": delay})
    np.testing.assert_allclose(plant.response(Z), aliased_response(zeros, poles, delay), rtol=1e-4)


@pytest.mark.parametrize("name", MODELS)
def test_state_space_and_its_dual_equal_the_transfer_function(name):
    a, b, c = balanced(name)
    for matrices in ({"A": a, "B": b, "C": c}, {"A": a.T, "B": c[:, None], "C": [b], "D": 0}):
        plant = sampled({"domain": "s", **matrices})
        np.testing.assert_allclose(plant.response(Z), held_response(name), rtol=1e-6)


@pytest.mark.parametrize("name", ["motor", "mass", "flexible", "slow"])
def test_mixing_the_states_keeps_integrators_exact(name):
    num, den = polynomials(name)
    pace = abs(np.array(MODELS[name][1])).mean() + 1  # keeps the states of one size
    scale = pace ** -np.arange(len(den))
    a, b = pace * linalg.companion(den * scale), np.eye(len(den) - 1)[0] * pace
    c = np.pad(num, (len(a) - len(num), 0)) * scale[1:]
    mix = np.linalg.qr(np.random.default_rng(1).normal(size=a.shape))[0]
    plant = sampled({"domain": "s", "A": mix @ a @ mix.T, "B": mix @ b, "C": c @ mix.T})
    np.testing.assert_allclose(plant.response(Z), held_response(name), rtol=1e-6)
    assert np.count_nonzero(plant.den == 0) == MODELS[name][1].count(0)


@pytest.mark.parametrize("name", ["motor", "mass", "unstable", "flexible", "repeated"])
@pytest.mark.parametrize("delay", [0.0, 1.4 * T])
def test_discrete_state_space_equals_the_transfer_function(name, delay):
    a, b, c = balanced(name)
    a, b, *_ = signal.cont2discrete((a, b[:, None], c[None], np.zeros((1, 1))), T)
    plant = sampled({"domain": "z", "A": a, "B": b, "C": c, "delay": delay})
    np.testing.assert_allclose(plant.response(Z), held_response(name, delay), rtol=1e-5)


@pytest.mark.parametrize("name", ["motor", "mass", "unstable", "flexible"])
def test_discrete_transfer_function_gives_back_the_continuous_model(name):
    num, den = polynomials(name)
    held = sampled({"domain": "s", "num": num, "den": den})
    in_z = {"num": held.num[0] * np.poly(held.zeros).real, "den": np.poly(held.poles).real}
    given = plant_of({"domain": "z", **in_z, "delay": 0.5 * T})
    a, b, c, delay = continuous_plant(given, T)
    s = 1j * ANGLES / T
    expected = np.polyval(num, s) / np.polyval(den, s)
    np.testing.assert_allclose(resolvent_response(a, b, c, s), expected, rtol=1e-6)
    assert delay == pytest.approx(0.5 * T)
    assert np.count_nonzero(sample_plant(given, T).den == 0) == MODELS[name][1].count(0)


@pytest.mark.parametrize("name", ["stiff", "flexible"])
def test_scipy_models(name):
    zeros, poles = MODELS[name]
    a, b, c = balanced(name)
    models = [signal.lti(*polynomials(name)), signal.lti(zeros, poles, 7)]
    for model in [*models, signal.lti(a, b[:, None], c[None], 0)]:
        np.testing.assert_allclose(sampled(model).response(Z), held_response(name), rtol=1e-6)


def test_python_control_models_also_with_a_delay():
    control = pytest.importorskip("control")
    motor = control.tf(*polynomials("motor"))
    for model in (motor, control.ss(motor), control.c2d(motor, T), motor.sample(T).to_ss()):
        plant = sampled({"model": model, "delay": 0.25 * T})
        np.testing.assert_allclose(plant.response(Z), held_response("motor", 0.25 * T), rtol=1e-6)
    with pytest.raises(InputError, match=r"axes\.x\.plant: .* every 0\.002 s"):
        sampled(control.c2d(motor, 2 * T))
    with pytest.raises(InputError, match="2 inputs and 2 outputs"):
        sampled(control.append(control.ss(motor), control.ss(motor)))
    with pytest.raises(InputError, match=r"axes\.x\.plant"):
        sampled(control.frd(motor, [1.0, 2.0]))


def test_typed_integrator_is_exact_and_a_slow_pole_is_kept():
    assert sampled({"domain": "z", "num": [1e-3], "den": [1, -1.9581, 0.9581]}).den[-1] == 0
    assert sampled({"domain": "z", "num": [1e-3], "den": [1, -1.9734, 0.9735]}).den[-1] == 1e-4


def test_leading_zeros_and_scale_change_nothing():
    padded = sampled({"domain": "S", "num": [0, 0, 14], "den": [0, 2, 24, 0]})
    np.testing.assert_allclose(padded.response(Z), held_response("motor"), rtol=1e-6)


def test_poles_at_the_origin_become_delay():
    num, den = [0.02, 0.01], [1, -1.7, 0.72, 0, 0, 0]
    states = {"A": linalg.companion(den), "B": [1, 0, 0, 0, 0], "C": [0, 0, 0, *num]}
    for form in ({"num": num, "den": den}, states):
        plant = sampled({"domain": "z", **form, "delay": T})
        assert (plant.delay, len(plant.den)) == (4, 3)
        np.testing.assert_allclose(plant.response(Z), np.polyval(num, Z) / np.polyval(den, Z) / Z)


def test_stable_common_factors_are_cancelled():
    num, den = polynomials("motor")
    factor = np.poly([-3, -3, *mode(40, 0.1), -700, -900, -2000]).real
    hidden = {"A": [[0, 1, 0], [0, -12, 0], [0, 0, -5]], "B": [0, 7, 1], "C": [1, 0, 0]}
    for form in ({"num": np.polymul(num, factor), "den": np.polymul(den, factor)}, hidden):
        plant = sampled({"domain": "s", **form})
        assert len(plant.den) == 3 and plant.den[-1] == 0
        np.testing.assert_allclose(plant.response(Z), held_response("motor"), rtol=1e-6)


def test_inverse_series_gives_the_command_for_a_motion():
    plant = sampled({"domain": "s", "num": [7], "den": [1, 12, 0], "delay": 2.5 * T})
    series = plant.inverse_series(8)
    assert series[:3] == pytest.approx([0, 12 / 7, (1 + 12 * 3 * T) / 7], rel=1e-9)
    assert np.polyval(series[::-1], 20j) == pytest.approx(1 / plant.response(np.exp(20j * T)))


def test_a_pole_on_the_negative_axis_has_no_continuous_model():
    assert (
        continuous_plant(plant_of({"domain": "z", "num": [1], "den": [1, -0.5, -0.5]}), T) is None
    )


@pytest.mark.parametrize(
    ("plant", "words"),
    [
        ({"num": [1, -2], "den": [1, 1, -6]}, "cannot be stabilised: its mode at s = 2 "),
        ({"A": [[3, 0], [0, -1]], "B": [0, 1], "C": [1, 1]}, "mode at s = 3 "),
        ({"A": [[0, 1], [0, -1]], "B": [0, 1], "C": [0, 1]}, "mode at s = 0 "),
        ({"num": [1, 0, 4], "den": [1, 1, 4, 4]}, "± 2j"),
        ({"num": [1, -4, 4], "den": [1, -5, 6, 4, -8]}, "cannot be stabilised"),
        ({"domain": "z", "A": [[1.1, 0], [0, 0.5]], "B": [1, 1], "C": [0, 1]}, "z = 1.1 "),
        ({"num": [1, 0], "den": [1, 3, 2]}, "no gain at rest"),
        ({"num": [1], "den": [1, -1e6]}, "hundredfold"),
    ],
)
def test_plants_that_no_controller_can_hold(plant, words):
    with pytest.raises(InfeasibleError, match=words) as caught:
        sampled({"domain": "s", **plant})
    assert caught.value.where == "axes.x.plant"


@pytest.mark.parametrize(
    ("plant", "key", "words"),
    [
        ({}, "", "no model"),
        ({"num": [1]}, "", "give num and den"),
        ({"num": [1], "den": [1, 0], "A": 1}, "", "or A, B and C"),
        ({"num": [1, 1], "den": [1, 0]}, "", "strictly proper"),
        ({"num": [0], "den": [1, 0]}, "", "never reaches"),
        ({"num": [1], "den": [0, 0]}, ".den", "all zeros"),
        ({"num": [1], "den": np.poly([-100.0] * 41)}, "", "order 41"),
        ({"num": [1], "den": [1.0] * 5000}, "", "order 4999"),
        ({"num": [1e300], "den": [1e-300, 1]}, "", "too large or too small"),
        ({"A": [[-1e300, 1], [1, -1e300]], "B": [1, 1], "C": [1, 1]}, "", "too large"),
        ({"A": [[0, 1]], "B": [1], "C": [1]}, ".A", "not square"),
        ({"A": -np.eye(2), "B": np.eye(2), "C": [1, 0]}, ".B", "vector of 2"),
        ({"A": -1, "B": 1, "C": 1, "D": 0.5}, ".D", "not 0"),
        ({"num": [1], "den": [1, 0], "delay": 3}, ".delay", "3000 samples"),
        ({"domain": "z", "num": [1], "den": [1, 0.5], "delay": T / 2}, ".delay", "whole number"),
    ],
)
def test_malformed_plants(plant, key, words):
    with pytest.raises(InputError, match=words) as caught:
        sampled({"domain": "s", **plant})
    assert caught.value.where == f"axes.x.plant{key}"
