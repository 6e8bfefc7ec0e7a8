"""Each place where tvimcc departs from the paper: what goes wrong as it is printed."""

import numpy as np
import pytest
from scipy.interpolate import BarycentricInterpolator
from support.paper_law import SAMPLE_TIME, X2, close_loop, designed, printed

from tvimcc._design.analysis.lmi import prove
from tvimcc._design.paper.exosystem import path_alphas
from tvimcc._design.paper.inverse import kept_zero

TIME = SAMPLE_TIME * np.arange(15_001)


@pytest.fixture(scope="module")
def stage():
    plant, loop = designed(X2)
    return plant, loop, printed.with_printed_gains(loop, plant, "y")


def test_the_printed_angle_turns_the_wrong_way_where_the_master_is_negative():
    master, slave = np.cos(TIME), np.sin(TIME)
    eta = np.arccos(slave / np.hypot(master, slave))
    w = slave + 1j * master
    wrong = np.abs(w[:-1] * np.exp(1j * np.diff(eta)) - w[1:])
    assert wrong[master[1:] * master[:-1] > 0].max() == pytest.approx(2e-3, rel=0.01)
    assert wrong[(master[1:] > 0) & (master[:-1] > 0)].max() < 1e-11


def test_alpha_lies_in_no_polytope():
    master, scanner = np.cos(TIME), 0.1 * np.sin(10 * TIME)
    assert np.abs(path_alphas(np.sin(TIME), TIME)[:, 1]).max() > 0.5
    assert np.abs(path_alphas(scanner, master)[:, 1]).max() > 0.5
    assert len(path_alphas(2 * master, master)) == 0


def test_the_previous_alpha_does_not_generate_the_reference():
    own = np.sin(TIME[:4000] + 0.2)
    stiffness, damping = path_alphas(own, TIME[:4000] + 0.2).T
    bend, position, behind = np.diff(own, 2), own[1:-1], np.diff(own)[:-1]
    assert np.abs(bend + stiffness * position + damping * behind).max() < 1e-15
    late = bend[1:] + stiffness[:-1] * position[1:] + damping[:-1] * behind[1:]
    assert np.abs(late).max() > 1e-8


def test_lagrange_weights_go_negative():
    lagrange = BarycentricInterpolator(np.arange(5), np.eye(5))(np.linspace(0, 4, 401))
    assert lagrange.min() == pytest.approx(-0.56, abs=0.05)


def test_a_homogeneous_lmi_passes_an_unstable_loop_within_a_solvers_tolerance():
    unstable, tiny = np.diag([1.58, 0.5]), 1e-6 * np.eye(2)
    block = np.block([[tiny, (unstable @ tiny).T], [unstable @ tiny, tiny]])
    assert np.linalg.eigvalsh(block - 1e-6 * np.eye(4)).min() > -1e-4  # SCS's default tolerance
    assert prove([unstable], [tiny], np.eye(2), "SCS") is None


def test_the_printed_gains_are_nearly_deadbeat_and_not_robust(stage):
    plant, ours, theirs = stage
    centre = theirs.stabiliser.vertices(kept_zero(plant)).mean(axis=0)
    assert np.abs(np.linalg.eigvals(centre)).max() == pytest.approx(0.30, abs=0.01)
    z = np.exp(1j * np.linspace(0.01, np.pi, 500))
    loop = theirs.stabiliser.open_loop(np.zeros((1, 2)), kept_zero(plant), z)
    assert np.abs(1 / (1 + loop)).max() == pytest.approx(2.46, abs=0.01)
    assert ours.margins.peak_sensitivity <= 2


def test_the_internal_model_rings_at_the_plants_zero(stage):
    step = np.r_[0, np.full(200, 1e-3)]
    command = close_loop(X2, *stage[:2], step, 0 * step).command - 1e-3 * sum(X2[1]) / sum(X2[0])
    np.testing.assert_allclose(command[6:] / command[5:-1], -0.986, atol=1e-3)


def test_an_off_centre_circle_is_no_mode_of_the_exosystem():
    angle = 0.1 * np.arange(3001)
    own, partner = np.sin(angle), np.cos(angle)
    plant, loop = designed(X2, path_alphas(own, partner))
    centred, shifted = (
        np.abs(close_loop(X2, plant, loop, own, partner + shift, gain=1.1).error[2000:]).max()
        for shift in (0, 3)
    )
    assert centred < 1e-12
    assert shifted > 1e-3
