"""Each loop is judged by python-control, on plants that are built here and that no design saw."""

import control
import numpy as np
import pytest
from support.designs import design_of
from support.measured_loop import measured_sensitivity
from support.one_axis import axis_job, continuous

import tvimcc
from tvimcc._core.controller import Controller
from tvimcc._design.axes.structure import sensitivity_of
from tvimcc._design.findings.summary import summarise
from tvimcc._design.robust.proof import weighted_vertices
from tvimcc._design.robust.shape import Shape, tustin
from tvimcc._job.plant import plants_of

T = 2.5e-4
ANGLES = np.geomspace(1e-2, np.pi, 1200)
SCREW = [(180, 0.02, 0.4), (520, 0.02, -0.3)]  # Hz, damping and share of the gain
MANY = [(250 * 1.11**k, 0.02, 0.04 * (-1) ** k) for k in range(19)]


def modal(modes=(), gain=1.0, drift=1.0):
    plant = control.ss(control.tf([4000 * gain], [1, 12, 0]))
    for hertz, damping, share in modes:
        w = 2 * np.pi * hertz * drift
        plant += control.ss(
            [[0, w], [-w, -2 * damping * w]], [[0], [1 / w]], [[4000 * gain * share, 0]], 0
        )
    return plant


def job(modes=(), top=(), **keys):
    plant = modal(modes)
    typed = {"domain": "s", "A": plant.A.tolist(), "B": plant.B.tolist(), "C": plant.C.tolist()}
    return axis_job(typed, {"sample_time": T, **dict(top)}, **keys)


def peak(design, plant):
    """Infinite if the loop is unstable."""
    controller = control.ss(*design.loops["x"].controller(plants_of(design.job)["x"]), T)
    sampled = plant.sample(T)
    if np.abs(control.feedback(sampled * controller).poles()).max() >= 1:
        return np.inf
    z = np.exp(1j * ANGLES)
    return np.abs(1 / (1 + controller(z) * sampled(z))).max()


@pytest.fixture(scope="module")
def varying():
    return design_of(job(SCREW, variation={"gain": [0.6, 1.1], "modes": 0.1}, rate=60.0))


def test_the_bound_holds_all_over_the_variation(varying):
    random = np.random.default_rng(0)
    corners = [(gain, drift) for gain in (0.6, 1.1) for drift in (0.9, 1.1)]
    inside = zip(random.uniform(0.6, 1.1, 6), random.uniform(0.9, 1.1, 6), strict=True)
    peaks = [peak(varying, modal(SCREW, *each)) for each in (*corners, *inside)]
    assert 1.7 < max(peaks) <= 2.02
    assert "unstable if" not in str(summarise(varying)["notices"])


def test_the_core_runs_the_filters_that_the_controller_shows(varying):
    assert varying.loops["x"].filters.size
    angles, measured = measured_sensitivity(varying)
    expected = sensitivity_of(plants_of(varying.job)["x"], varying.loops["x"], angles)
    assert measured[:, 0] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("real", ["double", "float"])
def test_a_blocked_axis_keeps_every_state_bounded_and_the_proof_holds_as_stored(varying, real):
    assert varying.loops["x"].recheck(plants_of(varying.job)["x"], real, 1e-5)
    controller = Controller(varying, real)
    controller.init([100_000])
    controller.set_feed(0)
    sizes = []
    for _ in range(4000):
        controller.step([60_000])
        sizes.append(abs(controller.terms()["x"]["disturbance"]))
    assert sizes[-1] == pytest.approx(sizes[2000], rel=0.01)


def test_the_internal_model_has_a_gain_under_1_on_wild_schedules(varying):
    loop = varying.loops["x"]
    model, proof = loop.internal_model, loop.proof
    assert proof.covers_set and model.gains.any()
    knots, random = weighted_vertices(proof.weight, model, np.ones(4)), np.random.default_rng(2)
    for _ in range(4):
        wanted, at = np.repeat(random.uniform(0, len(knots) - 1, 100), 6), 0.0
        state, rows = np.zeros((4, len(wanted))), []
        for k, turn in enumerate(wanted):  # the whole operator, a column for each sample's input
            at += np.clip(turn - at, -(model.slew or np.inf), model.slew or np.inf)
            index = min(int(at), len(knots) - 2)
            step = knots[index] + (at - index) * (knots[index + 1] - knots[index])
            *state, output = step @ np.vstack([state, np.eye(1, len(wanted), k)])
            rows.append(output)
        assert 0.01 < np.linalg.norm(rows, 2) < 1
    louder = model.model_copy(update={"gains": 1.5 * model.gains})
    assert proof.holds(model) and not proof.holds(louder)


def test_the_proofs_reach_is_true_of_a_plain_model():
    design = design_of(job())
    reach = summarise(design)["loops"]["x"]["certificate"]["reach"]
    assert reach >= 0.15
    assert all(np.isfinite(peak(design, modal(gain=1 + way * reach))) for way in (-1, 1))


def test_resonance_makes_the_loop_safe_for_any_light_mode_above_it():
    guarded, plain = design_of(job(resonance=300)), design_of(job())
    modes = [[(hertz, 0.01, share)] for hertz in (300, 370, 800, 1900, 3700) for share in (-1, 1)]
    assert max(peak(guarded, modal(mode)) for mode in modes) <= 2.02
    assert np.isinf(max(peak(plain, modal(mode)) for mode in modes))
    assert guarded.loops["x"].margins.crossover > 300 / 12


def test_the_unmodelled_mode_that_design_names_is_borne():
    design = design_of(job())
    said = summarise(design)["loops"]["x"]["unmodelled_mode"]
    for hertz in said["frequency"] * np.array([1, 1.2]):
        share = 0.9 * said["peak"] * 2 * 0.02
        assert all(np.isfinite(peak(design, modal([(hertz, 0.02, s * share)]))) for s in (-1, 1))
    for hertz in said["any_above"] * np.array([1, 1.1, 1.6]):
        assert all(np.isfinite(peak(design, modal([(hertz, 0.01, s)]))) for s in (-1, 1))


def test_a_model_of_order_40_is_reduced_for_the_core_and_checked_in_full():
    design = design_of(job(MANY))
    assert len(plants_of(design.job)["x"].poles) == 40
    assert len(design.loops["x"].model.den) == 3
    assert max(peak(design, modal(MANY, drift=drift)) for drift in (0.97, 1.0, 1.03)) <= 2.05


def test_a_pid_is_checked_on_the_variation():
    gains = {"kp": 30.0, "ki": 900.0, "kd": 0.12}
    narrow, wide = (job(pid=gains, variation={"gain": [1, most]}) for most in (5, 30))
    said = design_of(narrow).loops["x"].margins.peak_sensitivity
    assert said == pytest.approx(max(peak(design_of(narrow), modal(gain=g)) for g in (1, 5)), 0.02)
    with pytest.raises(tvimcc.InfeasibleError, match="not sure to be stable"):
        tvimcc.design(wide)


def test_the_slopes_of_a_shape_are_its_derivatives():
    parameters, frequencies = np.random.default_rng(0).normal(size=10), tustin(ANGLES[::60])
    here = Shape(parameters, frequencies)
    moved = [Shape(parameters + 1e-7 * step, frequencies).response for step in np.eye(10)]
    assert np.log(moved / here.response) / 1e-7 == pytest.approx(here.slopes(), abs=1e-4)


def test_a_controller_that_must_be_unstable_gets_a_notice():
    """Youla: no stable one exists for a single pole between an unstable zero and infinity."""
    plant = continuous(4000 * np.poly([10]), np.poly([60, -5, -500]))
    needy = design_of(axis_job(plant, {"max_sensitivity": 5}, u_max=None, rate=1.0))
    assert "unstable by itself" in str(summarise(needy)["notices"])
    assert "unstable by itself" not in str(summarise(design_of(axis_job()))["notices"])
