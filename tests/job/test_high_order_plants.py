"""Plants to order 40, against the closed form of a sum of modes behind a hold."""

import numpy as np
import pytest
from scipy import linalg, signal

from tvimcc._errors import InfeasibleError, InputError
from tvimcc._job.keys import Plant
from tvimcc._job.plant import continuous_plant, sample_plant

T = 2e-4
ANGLES = np.geomspace(1e-4, 3.1, 400)
Z = np.exp(1j * ANGLES)
LAG, VISCOUS, GAIN = 2.5 * T, 3.0, 4000.0


class Machine:
    """A mass with viscous friction and modes, behind a lag."""

    def __init__(self, seed, count, lowest=0.03, highest=4.0, lag=LAG):
        rng = np.random.default_rng(seed)
        self.rates = np.sort(np.exp(rng.uniform(np.log(lowest), np.log(highest), count))) / T
        self.dampings = 10 ** rng.uniform(-2.5, -1, count)
        self.shares = rng.choice([-1, 1], count) * 10 ** rng.uniform(-2, 0, count)
        self.lag = lag

    def fractions(self):
        upper = self.rates * (-self.dampings + 1j * np.sqrt(1 - self.dampings**2))
        poles = np.r_[0, -VISCOUS, upper, upper.conj()]
        others = np.r_[-VISCOUS, 0, upper.conj(), upper]
        residues = GAIN * np.r_[1, 1, self.shares, self.shares] / (poles - others)
        at_lag = (residues / (-1 / self.lag - poles)).sum() / self.lag
        return np.r_[poles, -1 / self.lag], np.r_[residues / (1 + self.lag * poles), at_lag]

    def held(self, delay=0.0):
        poles, residues = self.fractions()
        whole, late = divmod(delay, 1)
        early, full = (np.r_[t, np.expm1(poles[1:] * t) / poles[1:]] for t in (T - late * T, T))
        pushes = early + (full - early) / Z[:, None]
        return (residues * pushes / (Z[:, None] - 1 - np.expm1(poles * T))).sum(axis=1) / Z**whole

    def states(self):
        blocks = [[[0, 1], [0, -VISCOUS]]]
        blocks += [
            [[0, 1], [-(rate**2), -2 * damping * rate]]
            for rate, damping in zip(self.rates, self.dampings, strict=True)
        ]
        a = linalg.block_diag(*blocks, -1 / self.lag)
        a[1:-1:2, -1] = GAIN * np.r_[1, self.shares]
        return a, np.eye(len(a))[-1] / self.lag, np.r_[[1, 0] * len(blocks), 0.0]

    def coefficients(self):
        num, den = np.array([GAIN]), np.array([1, VISCOUS, 0])
        for rate, damping, share in zip(self.rates, self.dampings, self.shares, strict=True):
            mode = [1, 2 * damping * rate, rate**2]
            num, den = np.polyadd(np.polymul(num, mode), GAIN * share * den), np.polymul(den, mode)
        return num, np.polymul(den, [self.lag, 1])


def from_states(a, b, c, domain="s", delay=0.0):
    return Plant(domain=domain, A=a.tolist(), B=b.tolist(), C=c.tolist(), delay=delay * T)


def from_coefficients(num, den, domain="s", delay=0.0):
    return Plant(domain=domain, num=num.tolist(), den=den.tolist(), delay=delay * T)


def resolvent(a, b, c, points):
    return np.linalg.solve(points[:, None, None] * np.eye(len(a)) - a, b[:, None])[..., 0] @ c


def discrete_states(machine):
    a, b, c = machine.states()
    a, (scale, _) = linalg.matrix_balance(a, permute=False, separate=True)
    a, b, *_ = signal.cont2discrete((a, (b / scale)[:, None], c[None], 0), T)
    return a, b[:, 0], c * scale


def form_of(machine, form, delay):
    if form == "coefficients":
        return from_coefficients(*machine.coefficients(), delay=delay)
    if form == "companion":
        num, den = machine.coefficients()
        c = np.pad(num / den[0], (len(den) - 1 - len(num), 0))
        return from_states(linalg.companion(den), np.eye(len(c))[0], c, delay=delay)
    if form == "discrete":
        return from_states(*discrete_states(machine), "z", delay)
    return from_states(*machine.states(), delay=delay)


@pytest.mark.parametrize("form", ["states", "coefficients", "companion", "discrete"])
@pytest.mark.parametrize("seed", range(8))
def test_every_form_is_sampled_accurately(form, seed):
    machine = Machine(seed, [18, 3, 18, 9][seed % 4], highest=3 if form == "discrete" else 4)
    delay = [0, 1.37, 0.999, 0.01][seed // 2]
    given = form_of(machine, form, delay)
    plant, expected = sample_plant(given, T), machine.held(delay)
    np.testing.assert_allclose(plant.response(Z), expected, rtol=1e-5)
    assert np.count_nonzero(plant.poles == 1) == 1
    from_matrices = resolvent(*plant.state_space(), Z[::8] - 1) / Z[::8] ** plant.delay
    np.testing.assert_allclose(from_matrices, expected[::8], rtol=1e-5)
    series = plant.inverse_series(10)
    assert np.polyval(series[::-1], 1j * ANGLES[50] / T) == pytest.approx(1 / expected[50], 1e-5)
    a, b, c, seconds = continuous_plant(given, T)
    poles, residues = machine.fractions()
    s = 1j * ANGLES[::8] / T
    true = (residues / (s[:, None] - poles)).sum(axis=1)
    np.testing.assert_allclose(resolvent(a, b, c, s), true, rtol=1e-5)
    assert seconds == pytest.approx(delay * T) and np.abs(a * T).max() < 1e3


def test_coefficients_in_z_are_read_or_refused():
    def in_z(machine):
        held = sample_plant(form_of(machine, "states", 0), T)
        return from_coefficients(held.num[0] * np.poly(held.zeros), np.poly(held.poles), "z")

    spread = Machine(1, 15, lowest=0.5, highest=3)
    spread.rates = np.linspace(0.5, 3, 15) / T
    plant = sample_plant(in_z(spread), T)
    np.testing.assert_allclose(plant.response(Z[100:]), spread.held()[100:], rtol=1e-4)
    with pytest.raises(InputError, match="lost in the rounding"):
        sample_plant(in_z(Machine(1, 15, highest=0.5)), T)


def test_a_long_chain_of_equal_lags():
    rate, s = 500.0, 1j * ANGLES[:230] / T
    a = rate * (np.eye(40, k=1) - np.eye(40))
    plant = sample_plant(from_states(a, rate * np.eye(40)[-1], np.eye(40)[0]), T)
    expected = -np.expm1(-s * T) / (s * T) / (1 + s / rate) ** 40
    np.testing.assert_allclose(plant.response(Z[:230]), expected, rtol=1e-7)


def test_mixed_states_keep_two_integrators_and_hidden_modes_are_found():
    blocks = [[[0, 1], [0, 0]], *([[0, w], [-w, -0.02 * w]] for w in np.linspace(0.2, 2, 9))]
    a, b, c = linalg.block_diag(*blocks) / T, np.tile([0, 1.0], 10), np.tile([1.0, 0], 10)
    mix = np.linalg.qr(np.random.default_rng(0).normal(size=a.shape))[0]
    b[-1] = 0
    poles = sample_plant(from_states(mix @ a @ mix.T, mix @ b, c @ mix.T), T).poles
    assert (len(poles), np.count_nonzero(poles == 1)) == (18, 2)
    a[-1, -1] *= -1
    with pytest.raises(InfeasibleError, match="cannot be stabilised"):
        sample_plant(from_states(a, b, c), T)
    with pytest.raises(InputError, match="never reaches"):
        sample_plant(from_states(a, 0 * b, c), T)
