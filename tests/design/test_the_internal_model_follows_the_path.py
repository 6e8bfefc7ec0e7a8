import numpy as np
import pytest
from support.designs import design_of
from support.job_data import formula_job, job_data
from support.one_axis import MOTOR, PLANTS, T, axis_job

from tvimcc._design.axes.coupling import design_predictor
from tvimcc._design.default.feedforward import fit_feedforward
from tvimcc._design.demand.turn import path_turns
from tvimcc._job.load import make_job
from tvimcc._job.model import Axis
from tvimcc._job.plant import plants_of
from tvimcc._path.course import Course
from tvimcc._path.formula import formula_spline
from tvimcc._simulate.machine import make_machine
from tvimcc._simulate.run import simulate

OFF = {"x": {"gain": 1.15, "lag": 1e-4}, "y": {"gain": 0.85}}


def contour(x, y, rate, **keys):
    keys = {f"contour.{key}": value for key, value in {"periodic": True, **keys}.items()}
    return design_of(job_data({"contour.path": {"x": x, "y": y}, "contour.rate": rate, **keys}))


def changed(design, change):
    loops = {name: loop.model_copy(update=change(loop)) for name, loop in design.loops.items()}
    return design.model_copy(update={"loops": loops})


def silenced(loop):
    model = loop.internal_model
    return {"internal_model": model.model_copy(update={"gains": 0 * model.gains}), "trim": None}


def error(design, axes=OFF):
    return simulate(design, make_machine({"axes": axes}), duration=4, window=(3, 4)).core.rms_error


@pytest.mark.parametrize(
    ("x", "y"),
    [("cos(s)", "sin(s)"), ("40 + cos(s)", "-7 - sin(s)"), ("cos(s)", "0.3*sin(s + 1)")],
)
def test_gain_error_and_lag_leave_almost_nothing_on_an_arc_anywhere(x, y):
    design = contour(x, y, 100.0)
    assert error(design) < 2e-3 * error(changed(design, silenced))


def test_it_keeps_up_as_the_speed_changes():
    angle = "(40*s + 10*s**2)"
    design = contour(f"5 + cos{angle}", f"sin{angle}", 1.0, periodic=False, range=[0, 5])
    assert error(design) < 0.02 * error(changed(design, silenced))


def test_steady_and_slow_forces_are_rejected():
    design = contour("cos(s)", "sin(s)", 1.0)
    assert error(design, {"x": {"force": "0.5"}}) < 1e-8
    slow = {"x": {"force": "0.5*sin(3*t)"}}
    assert error(design, slow) < 0.1 * error(changed(design, silenced), slow)


def test_the_gain_is_learnt_on_a_contour_that_is_no_arc():
    design = contour("cos(s) + 0.3*cos(4*s)", "sin(s) - 0.3*sin(4*s)", 15.0)
    gains = {"x": {"gain": 1.15}, "y": {"gain": 0.85}}
    assert error(design, gains) < 0.1 * error(changed(design, lambda _: {"trim": None}), gains)


@pytest.mark.parametrize(
    ("x", "y", "expected"),
    [
        ("3 + 2*cos(5*s)", "2*sin(5*s)", lambda s: [5, 5]),
        ("s", "sin(7*s)", lambda s: [0, 7]),
        ("sin(2*s)", "sin(3*s)", lambda s: [2, 3]),
        ("cos(20*s + s**2)", "sin(20*s + s**2)", lambda s: [20 + 2 * s] * 2),
    ],
)
def test_the_turn_is_the_closed_form(x, y, expected):
    spline = formula_spline(formula_job(x, y))
    turns = path_turns(Course(spline), [np.ones(2, bool)])
    middles = (spline.knots[1:] + spline.knots[:-1]) / 2
    assert turns == pytest.approx(np.array([expected(s) for s in middles]), rel=1e-3)


@pytest.mark.parametrize("kind", PLANTS)
def test_the_feedforward_inverts_the_plant_where_the_path_lies(kind):
    plant = plants_of(make_job(axis_job(PLANTS[kind])))["x"]
    angles = np.array([0.001, 0.005])
    through = fit_feedforward(plant, 0.005).response(angles, plant.delay)
    assert through * plant.response(np.exp(1j * angles)) == pytest.approx(1, abs=2e-3)


def test_the_feedforward_of_a_motor_is_its_equation_of_motion():
    plant = plants_of(make_job(axis_job(MOTOR)))["x"]
    time = 0.3 + T * np.arange(-2, 3)
    command = fit_feedforward(plant, 0.01).command(time**3)
    middle = 0.3 + T / 2  # the command is held for a sample
    assert command == pytest.approx((6 * middle + 12 * 3 * middle**2) / 4000, rel=1e-4)


@pytest.mark.parametrize("preview", [1, 2, 9])
def test_a_predictor_foresees_slow_signals_exactly(preview):
    predictor = design_predictor(Axis(external=True, resolution=1e-5), np.zeros((1, 1)), preview)
    angles = np.array([1e-4, 1e-3])
    assert predictor.response(angles, preview) == pytest.approx(
        np.exp(1j * angles * preview), abs=1e-8
    )


@pytest.mark.parametrize(
    ("changes", "follows"),
    [
        ({}, False),
        ({"axes.x.bandwidth": 8.0}, True),
        ({"axes.x.bandwidth": 35.0}, True),
        ({"axes.x.bandwidth": 8.0, "contour.path.x": "s/50"}, True),
        ({"axes.x.pid": {"kp": 2.0, "kd": 0.03}}, True),
        ({"axes.x.bandwidth": 8.0, "contour.path.x": "s/20000"}, False),
    ],
)
def test_slaves_follow_a_master_only_where_that_pays(changes, follows):
    limits = {"resolution": 1e-4, "u_max": 10.0}
    axes = {f"axes.{name}.{key}": value for name in "xy" for key, value in limits.items()}
    design = design_of(job_data({**axes, "contour.path": {"x": "s", "y": "sin(s)"}, **changes}))
    assert design.coupling.follows_master == follows


def test_a_master_s_noise_leaves_the_chatter_within_its_aim():
    """The slave's feedback answers that noise too, and here more loudly than its feedforward."""
    changes = {
        "axes.x": {"external": True, "resolution": 1e-4},
        "axes.y.plant": PLANTS["fractional delay"],
        "axes.y.resolution": 1e-7,
        "axes.y.u_max": 10.0,
        "contour": {"master": "x", "range": [0, 50], "path": {"x": "s", "y": "3*s"}},
    }
    belt = make_machine({"axes": {"x": {"motion": "10*t", "noise_counts": 3}}})
    run = simulate(design_of(job_data(changes)), belt, duration=4, window=(1, 4)).core
    assert run.summary()["axes"]["y"]["chatter"] == pytest.approx(0.05, abs=0.012)


def test_an_easy_path_does_not_soften_a_loop_that_bandwidth_holds_back():
    slow, fast = (
        design_of(axis_job(rate=rate, bandwidth=8.0, resolution=1e-3)).loops["x"]
        for rate in (0.1, 20.0)
    )
    assert np.array_equal(slow.stabiliser.feedback, fast.stabiliser.feedback)
