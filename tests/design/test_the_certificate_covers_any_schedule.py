import numpy as np
import pytest
from support.designs import design_of
from support.one_axis import PLANTS, axis_job

from tvimcc._design.default.closed_loop import certify_loop, vertices
from tvimcc._job.plant import plants_of


def _loop(data):
    design = design_of(data)
    return plants_of(design.job)["x"], design.loops["x"]


@pytest.mark.parametrize("kind", PLANTS)
def test_the_norm_shrinks_at_every_step_of_a_wild_schedule(kind):
    plant, loop = _loop(axis_job(PLANTS[kind]))
    plant = loop.observed(plant)
    knots = vertices(plant, plant, loop.stabiliser, loop.internal_model)
    proof, random = loop.certificate, np.random.default_rng(1)
    state = proof.basis @ random.standard_normal(len(proof.basis))

    def norm(x):
        v = np.linalg.solve(proof.basis, x)
        return np.sqrt(v @ proof.lyapunov[0] @ v)

    for _ in range(500):
        knot, share = random.integers(len(knots) - 1), random.choice([0, random.random(), 1])
        after = ((1 - share) * knots[knot] + share * knots[knot + 1]) @ state
        assert norm(after) <= proof.contraction * norm(state) < norm(state)
        state = after


@pytest.mark.parametrize("kind", PLANTS)
@pytest.mark.parametrize("real", ["double", "float"])
def test_it_holds_for_the_gains_as_stored(kind, real):
    plant, loop = _loop(axis_job(PLANTS[kind]))
    assert loop.recheck(plant, real, unit=1e-5)


def test_the_knots_span_the_path_at_its_highest_feed():
    design = design_of(axis_job(rate=60.0))
    assert design.max_feed > 1
    assert design.loops["x"].internal_model.highest_turn >= 0.999 * design.max_feed * 60.0 * 0.001


@pytest.mark.parametrize(
    ("part", "field", "factor"),
    [
        ("stabiliser", "feedback", -1),
        ("stabiliser", "observer", 3),
        ("internal_model", "rotations", 1.001),
    ],
)
def test_unstable_gains_get_no_certificate_and_fail_the_old_one(part, field, factor):
    plant, loop = _loop(axis_job())
    gains = getattr(loop, part)
    changed = gains.model_copy(update={field: factor * getattr(gains, field)})
    broken = loop.model_copy(update={part: changed})
    assert not broken.recheck(plant, "double")
    assert certify_loop(plant, broken.stabiliser, broken.internal_model) is None


def test_a_pid_loop_is_certified_too():
    plant, loop = _loop(axis_job(pid={"kp": 2.0, "ki": 20.0, "kd": 0.03}))
    assert loop.recheck(plant, "double") and loop.recheck(plant, "float")
    assert not loop.model_copy(update={"gains": 100 * loop.gains}).recheck(plant, "double")
