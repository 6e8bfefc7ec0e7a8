"""The core's closed form is the paper's internal model: the Sylvester equation's solution."""

import numpy as np
import pytest
from scipy import signal
from support.paper_law import X1, X2, close_loop, designed, random_model

from tvimcc._design.paper.exosystem import path_alphas
from tvimcc._design.paper.inverse import kept_zero
from tvimcc._design.paper.sylvester import padded_exosystem, solve_sylvester


def wandering_orbit(count):
    """A turn about the origin whose radius and pace keep changing, and α with them."""
    k = np.arange(count)
    w = (1 + 0.1 * np.sin(0.03 * k)) * np.exp(1j * (0.08 * k + 0.3 * np.sin(0.05 * k)))
    return w.real, w.imag


def ascending(model):
    return np.array(model[1][::-1]), np.array(model[0][::-1])


def second_unit(q, p, u_r):
    """u_im from the paper's second unit in controller canonical form, started at zero."""
    xi, output = np.zeros(q.shape[1]), np.empty(len(q))
    for k in range(len(q)):
        xi[-1] = -u_r[k] - q[k, :-1] @ xi[:-1]
        output[k] = p[k] @ xi
        xi[:-1] = xi[1:]
    return output


@pytest.mark.parametrize("order", range(2, 9))
def test_the_core_gives_the_general_solvers_output(order):
    model, (own, partner) = random_model(order, 0), wandering_orbit(1500)
    plant, loop = designed(model, path_alphas(own, partner))
    force = 0.1 * np.sin(0.21 * np.arange(1499)) / model[0][0]
    run = close_loop(model, plant, loop, own, partner, gain=1.1, force=force)
    u_r = signal.lfilter(np.r_[0, model[0]], model[1], run.command)

    padding = np.polydiv(model[0] / model[0][0], [1, -kept_zero(plant)])[0][::-1]
    alpha = padded_exosystem(path_alphas(own, partner), padding)
    u_im = second_unit(*solve_sylvester(*ascending(model), alpha), u_r)

    settled = slice(1000, 1450)
    assert np.abs(run.u_st[settled]).max() > 1e-3 * np.abs(u_im[settled]).max()
    assert np.abs(run.u_im[settled] - u_im[settled]).max() < 1e-9 * np.abs(u_im[settled]).max()


@pytest.mark.parametrize("order", range(2, 9))
def test_both_units_generate_the_reference_with_the_papers_plain_padding(order):
    model, (own, partner) = random_model(order, 1), wandering_orbit(1500)
    delays = np.eye(order - 1)[-1]
    alpha = padded_exosystem(path_alphas(own, partner), delays)
    u_im = second_unit(*solve_sylvester(*ascending(model), alpha), own)
    u_r = signal.lfilter(np.r_[0, model[0]], model[1], u_im)
    assert np.abs(u_r - own[: len(u_r)])[1000:1450].max() < 1e-8


def test_the_coefficients_are_the_closed_forms_only_while_alpha_is_constant():
    a, b = ascending(X2)
    varying = padded_exosystem(path_alphas(*wandering_orbit(200)), np.ones(1))
    constant = np.tile(varying[0], (20, 1))
    q, p = solve_sylvester(a, b, constant)
    np.testing.assert_allclose(q, np.tile(b / b[-1], (20, 1)), rtol=1e-12)
    np.testing.assert_allclose(p, (constant - a)[:, :-1] / b[-1], rtol=1e-10)
    q, _ = solve_sylvester(a, b, varying)
    assert np.abs(q - b / b[-1]).max() > 1e-3


def test_there_is_no_solution_above_relative_degree_one():
    alpha = np.tile([1.0, -2, 1], (5, 1))
    with pytest.raises(np.linalg.LinAlgError):
        solve_sylvester(np.array(X2[1][::-1]), np.array([1e-3, 0]), alpha)


@pytest.mark.parametrize(("model", "distance"), [(X1, 0.027), (X2, 0.042)])
def test_the_equation_is_singular_close_to_the_papers_own_alpha(model, distance):
    a, b = ascending(model)
    zero = -b[0] / b[1]
    step = np.array([1, -1, 0]) * np.polyval((a - [1, -2, 1])[::-1], zero) / (1 - zero)
    assert np.abs(step).max() == pytest.approx(distance, abs=5e-4)

    def upset(share):
        """How far q leaves the closed form when α changes by 1e-9."""
        alpha = np.array([1, -2, 1]) + share * step + 1e-9 * np.outer(np.arange(9), [1, 0, 0])
        return np.abs(solve_sylvester(a, b, alpha)[0] - b / b[-1]).max()

    assert upset(0) < 1e-6
    assert upset(1) > 0.1
