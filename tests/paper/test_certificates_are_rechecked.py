"""A certificate is given only where it holds, and the recheck trusts nothing in it."""

import cvxpy
import numpy as np
import pytest

from benchmarks.paper.certify import certify
from tvimcc._design.analysis.lmi import Certificate, prove, recheck, solve


def turning(radius, angle):
    return radius * np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def slow_and_fast_loops(seed):
    """Slow rotations driving fast modes, in coordinates whose units differ by up to 1e8."""
    rng = np.random.default_rng(seed)
    change = np.diag(10 ** rng.uniform(-4, 4, 5)) @ (np.eye(5) + 0.3 * rng.normal(size=(5, 5)))
    loop = np.triu(rng.uniform(-0.7, 0.7, (5, 5)))
    loops = []
    for angle in (-0.2, 0.0, 0.01, 0.2):
        loop[3:, 3:] = turning(1 - 1e-4, angle)
        loops.append(change @ loop @ np.linalg.inv(change))
    return np.array(loops)


@pytest.mark.parametrize("seed", range(5))
def test_the_norm_shrinks_as_claimed_under_any_blend_of_the_vertices(seed):
    loops = slow_and_fast_loops(seed)
    certificate = certify(loops)
    assert 1 - 1e-4 <= certificate.contraction < 1
    rng = np.random.default_rng(seed)
    for weights in rng.dirichlet(np.full(4, 0.2), 100):
        before = rng.normal(size=5)
        moved = np.tensordot(weights, loops, 1) @ certificate.basis @ before
        after = np.linalg.solve(certificate.basis, moved)
        energy = [v @ certificate.lyapunov[0] @ v for v in (before, after)]
        assert energy[1] <= certificate.contraction**2 * energy[0]


def test_stable_vertices_that_diverge_when_switched_get_no_certificate():
    loops = np.array([[[0.5, 2], [0, 0.5]], [[0.5, 0], [2, 0.5]]])
    assert np.abs(np.linalg.eigvals(loops[0] @ loops[1])).max() > 1
    assert certify(loops) is None


def test_an_unstable_vertex_gets_no_certificate():
    assert certify([turning(0.5, 0.1), turning(1.0001, 0.1)]) is None


def test_a_certificate_survives_json_and_rounding_to_float():
    loops = np.array([turning(1 - 1e-4, angle) for angle in (-0.1, 0.1)])
    saved = Certificate.model_validate_json(certify(loops).model_dump_json())
    assert recheck(loops.astype(np.float32), saved)


@pytest.mark.parametrize(
    "change",
    [
        {"contraction": 0.5},
        {"contraction": 1.5},
        {"vertices": 3},
        {"lyapunov": -np.eye(2)[None]},
        {"lyapunov": np.diag([1.0, 1e4])[None]},
        {"lyapunov": np.eye(3)[None]},
        {"basis": np.zeros((2, 2))},
    ],
)
def test_an_edited_certificate_fails_the_recheck(change):
    loops = [turning(0.9, 0.3), turning(0.9, -0.3)]
    certificate = certify(loops)
    assert recheck(loops, certificate)
    assert not recheck(loops, certificate.model_copy(update=change))


def test_one_matrix_a_vertex_must_hold_across_every_pair():
    loops = np.array([[[0.5, 2], [0, 0.5]], [[0.5, 0], [2, 0.5]]])
    own = np.array([np.diag([1.0, 100]), np.diag([100.0, 1])])
    assert all(prove(loops[[i]], own[[i]], np.eye(2), "none") for i in range(2))
    assert prove(loops, own, np.eye(2), "none") is None


def test_a_solution_that_is_refused_goes_to_the_next_solver():
    x = cvxpy.Variable()
    problem = cvxpy.Problem(cvxpy.Minimize(x), [x >= 1])
    asked = []
    assert solve(problem, asked.append) is None
    assert asked == ["SCS", "CLARABEL"]
    assert solve(problem, lambda solver: solver) == "SCS"
