"""Every kind of test gives the plant's response, within an uncertainty that is honest and small."""

import numpy as np
import pytest
from support.linear_logs import (
    PER_HERTZ,
    SAMPLE_TIME,
    SAMPLES,
    LinearPlant,
    chirp,
    closed_loop,
    covered,
    identified,
    moves,
    multisine,
    noise,
    open_loop,
    pulse,
    response_of,
)

STAGE = LinearPlant()
LIGHT = LinearPlant(modes=((150, 0.004, -1), (600, 0.01, 0.3)), delay=3)
PIEZO = LinearPlant(gain=-4e4, viscous=200, spring=300, modes=((900, 0.02, 0.3),))
DRIVE = LinearPlant(gain=2e4, viscous=900, modes=(), delay=12)


def shaken(plant, added, **signals):
    return closed_loop(plant, added, **signals) | {"excitation": added}


def followed(plant, reference):
    return closed_loop(plant, reference=reference) | {"excitation": reference}


TESTS = {
    "noise on a drifting axis": lambda: (STAGE, open_loop(STAGE, noise() + 0.02)),
    "multisine on a light mode": lambda: (LIGHT, open_loop(LIGHT, multisine())),
    "chirp": lambda: (STAGE, open_loop(STAGE, chirp())),
    "one step on a reversed spring": lambda: (PIEZO, open_loop(PIEZO, 3 * pulse(100, SAMPLES))),
    "noise on a slow velocity drive": lambda: (DRIVE, open_loop(DRIVE, noise())),
    "an ideal sensor": lambda: (STAGE, {"command": noise(), "position": STAGE.moved(noise())}),
    "closed loop, chirp": lambda: (STAGE, shaken(STAGE, chirp())),
    "closed loop, steps": lambda: (STAGE, shaken(STAGE, pulse())),
    "steps of the reference": lambda: (STAGE, followed(STAGE, 0.1 * pulse())),
}


@pytest.mark.parametrize("test", TESTS)
def test_a_log_gives_the_plant_and_invents_nothing(test):
    plant, log = TESTS[test]()
    found = identified(log, u_max=None)
    (response,) = found.responses
    assert covered(found, plant) > 0.9
    assert np.median(response.radius / np.abs(response.values)) < 0.03
    assert response.angles[0] < 2 * PER_HERTZ and response.angles[-1] > 1400 * PER_HERTZ
    terms = found.terms
    assert terms.order == 2 + 2 * len(plant.modes)
    assert terms.gain == pytest.approx(plant.gain, rel=0.005)
    assert terms.spring == pytest.approx(plant.spring, rel=0.002)
    assert terms.viscous == pytest.approx(plant.viscous, rel=0.03)
    assert terms.delay / SAMPLE_TIME == pytest.approx(plant.delay, abs=0.03)
    for mode, (hertz, damping, fraction) in zip(terms.modes, plant.modes, strict=True):
        assert mode.frequency == pytest.approx(hertz, rel=0.002)
        assert (mode.damping, mode.fraction) == pytest.approx((damping, fraction), rel=0.05)
    assert (found.friction, found.load, found.ripple, found.hum) == (None, 0, (), ())


def test_smoothing_keeps_the_height_of_a_light_mode():
    (response,) = identified(open_loop(LIGHT, noise()), u_max=None).responses
    near = np.abs(response.angles / PER_HERTZ - 150) < 10
    peak = np.abs(LIGHT.response(np.array([150 * PER_HERTZ])))[0]
    assert np.abs(response.values[near]).max() == pytest.approx(peak, rel=0.02)


def test_a_force_as_strong_as_the_excitation_does_not_bias_a_closed_loop():
    log = shaken(STAGE, noise(), force=noise(seed=5))
    angles = np.array([30, 60, 400]) * PER_HERTZ
    spectra = [np.fft.rfft(log[name]) for name in ("position", "command")]
    near = np.abs(np.fft.rfftfreq(SAMPLES, SAMPLE_TIME) - 30) < 3
    plain = np.vdot(spectra[1][near], spectra[0][near]) / np.vdot(*[spectra[1][near]] * 2)
    assert abs(plain / STAGE.response(angles)[0] - 1) > 0.4
    found = identified(log)
    assert covered(found, STAGE) > 0.85
    assert response_of(found.plant, angles) == pytest.approx(STAGE.response(angles), rel=0.1)


def test_the_band_ends_where_the_excitation_does():
    found = identified(open_loop(STAGE, multisine(top=400)))
    assert 380 < found.responses[0].angles[-1] / PER_HERTZ < 410
    assert covered(found, STAGE) > 0.95


def test_two_bands_make_one_model():
    high = np.fft.irfft(np.fft.rfft(noise()) * (np.fft.rfftfreq(SAMPLES, SAMPLE_TIME) > 300))
    logs = [shaken(STAGE, multisine(top=400)), shaken(STAGE, high)]
    found = identified(*logs)
    angles = np.array([5, 220, 900]) * PER_HERTZ
    for plant in (found.plant, *found.fits):
        assert response_of(plant, angles) == pytest.approx(STAGE.response(angles), rel=0.03)


def test_an_excitation_that_was_not_logged_is_inferred():
    found = identified(closed_loop(STAGE, noise()))
    assert found.terms.modes[0].frequency == pytest.approx(220, rel=0.005)
    assert covered(found, STAGE) > 0.95
    assert "has no excitation" in found.notices[0]


def test_plain_moves_give_the_body_and_a_band_below_the_mode():
    log = closed_loop(STAGE, reference=moves(), force=noise(0.01)) | {"excitation": moves()}
    found = identified(log)
    assert found.terms.gain == pytest.approx(STAGE.gain, rel=0.01)
    assert 15 < found.responses[0].angles[-1] / PER_HERTZ < 110
    assert covered(found, STAGE) == 1
    assert "only plain moves" in found.notices[0]


def test_plain_moves_give_no_response_beside_a_shaken_run():
    found = identified(closed_loop(STAGE, reference=moves()), shaken(STAGE, noise()))
    assert [response.label for response in found.responses] == ["measured[1]"]


def given_response(plant, hertz, scatter=0.02):
    random = np.random.default_rng(3)
    errors = scatter * (random.standard_normal((len(hertz), 2)) @ [1, 1j])
    return {"frequency": hertz, "response": plant.response(hertz * PER_HERTZ) * (1 + errors)}


def test_one_bad_bin_is_ignored_and_told():
    given = given_response(STAGE, np.geomspace(5, 1900, 300))
    given["response"][120] *= 4j
    found = identified(given)
    (response,) = found.responses
    assert np.abs(response.values / STAGE.response(response.angles) - 1).max() < 0.1
    assert found.terms.order == 4 and f"{given['frequency'][120]:.4g} Hz" in found.notices[-1]


def test_a_mode_is_followed_from_one_response_to_the_next():
    plants = [
        LinearPlant(modes=((hertz, 0.01, -0.8), (700, 0.02, 0.3))) for hertz in (170, 200, 235)
    ]
    hertz = np.geomspace(5, 1900, 400)
    found = identified(*(given_response(plant, hertz) for plant in plants))
    first, second = found.terms.modes
    assert (first.lowest, first.frequency, first.highest) == pytest.approx(
        (170, 200, 235), rel=0.003
    )
    assert second.highest / second.lowest < 1.005
    for fit, plant in zip(found.fits, plants, strict=True):
        angles = hertz[hertz < 1000] * PER_HERTZ
        assert np.abs(response_of(fit, angles) / plant.response(angles) - 1).max() < 0.05


def test_the_order_rises_with_the_modes_and_stops_at_40():
    def order(count):
        modes = [(hertz, 0.006, 0.3) for hertz in np.geomspace(40, 1700, count)]
        given = given_response(LinearPlant(modes=modes), np.geomspace(5, 1950, 690), 0.005)
        return identified(given).terms.order

    assert order(10) == 22
    assert 38 <= order(24) <= 40
