"""A table stays within its tolerance of the formula, in few pieces, or the path is refused."""

import re

import numpy as np
import pytest
from scipy.spatial import KDTree
from support.job_data import formula_job

from tvimcc._errors import InfeasibleError, InputError
from tvimcc._path.formula import formula_rate, formula_spline

NUMPY = {name: getattr(np, name) for name in dir(np) if not name.startswith("_")}
HEART = "sin(s) + cbrt(cos(s))**2"


def dense(spline):
    return (
        spline.knots[:-1, None] + np.diff(spline.knots)[:, None] * np.linspace(0, 1, 97)
    ).ravel()


def truth(formulas, s):
    return np.stack([eval(text, NUMPY, {"s": s}) + 0 * s for text in formulas], axis=-1)


def worst_error(spline, formulas, s=None):
    s = dense(spline) if s is None else s
    return np.linalg.norm(spline.polynomial()(s) - truth(formulas, s), axis=1).max()


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9, 1e-13])
def test_circle_takes_nearly_the_least_pieces(tolerance):
    spline = formula_spline(formula_job("cos(s)", "sin(s)", tolerance=tolerance))
    assert worst_error(spline, ("cos(s)", "sin(s)")) <= tolerance
    # The error of a quintic Hermite piece is h^6 / 46080 times the sixth derivative.
    assert len(spline.knots) - 1 <= 1 + 1.05 * 2 * np.pi / (46080 * tolerance) ** (1 / 6)


@pytest.mark.parametrize(
    ("y", "span", "tolerance", "most"),
    [
        ("0.5*sin(2*pi*(10*s + 2.5*s**2))", [0, 6.5], 1e-5, 1100),
        (HEART, [0, 6.3], 1e-8, 210),
        ("abs(s - 1/3)", [0, 1], 1e-9, 8),
        ("abs(sin(s))", [0, 10], 1e-7, 40),
        ("sqrt(abs(s))", [-1, 2], 1e-5, 60),
        ("sqrt(1 - (s/0.3)**2)", [-0.3, 0.3], 1e-6, 90),
        ("maximum(0, sin(s))**3", [0, 10], 1e-8, 70),
        ("abs(s)**2.5", [0, 1], 1e-9, 40),
        ("s**5 - s", [-1, 1], 1e-12, 1),
        ("2", [0, 1], 1e-12, 1),
        ("sin(s)", [10000, 10007], 1e-8, 30),
        ("sin(2048*pi*s)**4", [0, 1], 1e-2, 9000),
    ],
)
def test_hard_shapes_are_within_tolerance(y, span, tolerance, most):
    job = formula_job("s", y.replace("maximum", "max"), range=span, tolerance=tolerance)
    spline = formula_spline(job)
    assert worst_error(spline, ("s", y), dense(spline)[1:-1]) <= tolerance
    assert len(spline.knots) - 1 <= most
    assert list(spline.knots[[0, -1]]) == span and np.all(np.diff(spline.knots) > 0)


@pytest.mark.parametrize(
    "y",
    [
        "exp(-((s - 7.123)/1e-6)**2)",
        "tanh((s - 7.123)*1e6 + 1) - tanh((s - 7.123)*1e6 - 1)",
        "1/(1 + 1e12*(s - 7.123)**2)**4",
        "exp(-1e8*(1 - cos(s - 7.123)))",
    ],
)
def test_narrow_features_are_not_missed(y):
    spline = formula_spline(formula_job("s", y, range=[2, 12], tolerance=1e-5))
    assert worst_error(spline, ("s", y), 7.123 + np.linspace(-2e-5, 2e-5, 2001)) <= 1e-5
    assert worst_error(spline, ("s", y)) <= 1e-5


@pytest.mark.parametrize("y", ["cbrt(s - 0.3)", "cbrt(s)", "sqrt(s + 1)"])
def test_at_a_vertical_tangent_the_error_lies_along_the_curve(y):
    spline = formula_spline(formula_job("s", y, range=[-1, 1], tolerance=1e-9))
    x, height = spline.polynomial()(dense(spline)).T
    inverse = {"cbrt(s - 0.3)": height**3 + 0.3, "cbrt(s)": height**3, "sqrt(s + 1)": height**2 - 1}
    gaps = np.abs([x - inverse[y], height - truth([y], np.clip(x, -1, 1))[:, 0]])
    assert np.min(gaps, axis=0).max() <= 1.5e-9


def test_the_table_reaches_the_tip_of_a_cusp():
    spline = formula_spline(formula_job("cos(s)", HEART, periodic=True, tolerance=1e-8))
    distances, _ = KDTree(spline.polynomial()(dense(spline))).query([[0, 1], [0, -1]])
    assert distances.max() <= 1e-8


@pytest.mark.parametrize("seed", range(12))
def test_random_waves_hold_for_each_axis_and_the_tool(seed):
    rng = np.random.default_rng(seed)
    formulas = [
        " + ".join(
            f"{rng.uniform(-9, 9)}*sin({rng.uniform(0, 12)}*s + {rng.uniform(0, 6)})"
            for _ in range(3)
        )
        for _ in range(2)
    ]
    tolerance, weights = 10 ** rng.uniform(-10, -3), rng.uniform(-3, 3, 2)
    tool = {"tool": {"u": dict(zip("xy", weights, strict=True))}}
    spline = formula_spline(formula_job(*formulas, tool, tolerance=tolerance))
    errors = spline.polynomial()(dense(spline)) - truth(formulas, dense(spline))
    assert max(np.abs(errors).max(), np.abs(errors @ weights).max()) <= tolerance


def test_default_tolerance_is_a_tenth_of_a_count():
    job = formula_job("30*cos(s)", "sin(s)", {"axes.x.resolution": 1e-3, "axes.y.resolution": 1e-5})
    assert 5e-7 < worst_error(formula_spline(job), ("30*cos(s)", "sin(s)")) <= 1e-6


def test_default_tolerance_of_ideal_sensors_is_a_share_of_the_size():
    formulas = ("30*cos(s)", "sin(s)")
    assert 3e-8 < worst_error(formula_spline(formula_job(*formulas)), formulas) <= 60e-9


@pytest.mark.parametrize(
    ("x", "y", "span", "pitch"),
    [
        ("30*cos(s)", "30*sin(s)", [0, "2*pi"], 0),
        ("cos(s)", "sin(s)", [0, 6.283185307], 0),
        ("cos(s)", HEART, ["pi/2", "5*pi/2"], 0),
        ("s", "3*sin(pi*s/20)", [0, 40], 40),
        ("s", "s**2*(1 - s)**2", [0, 1], 1),
        ("s", "s**3*(1 - s)**4", [0, 1], 1),
        ("s", "abs(sin(s))**3", [0, "pi"], np.pi),
        ("s", 5, [0, 1], 1),
    ],
)
def test_the_seam_is_exact(x, y, span, pitch):
    job = formula_job(x, y, range=span, periodic=True, tolerance=1e-7)
    spline = formula_spline(job)
    step = spline.jets[:, -1] - spline.jets[:, 0]
    assert spline.periodic and step.tolist() == [[pitch, 0], [0, 0], [0, 0]]


@pytest.mark.parametrize(
    ("span", "rate", "periodic"),
    [([6, 2], 3, False), ([6, 2], -3, False), ([6, 2], -3, True), ([2, 6], -3, True)],
)
def test_a_falling_s_runs_forwards_in_the_table(span, rate, periodic):
    formulas = ("s", "sin(pi*s/2)")
    job = formula_job(*formulas, range=span, rate=rate, periodic=periodic, tolerance=1e-9)
    spline = formula_spline(job)
    gone = np.linspace(0, 4, 101)
    expected = truth(formulas, span[0] - gone)
    assert formula_rate(job) == 3
    np.testing.assert_allclose(spline.polynomial()(spline.knots[0] + gone), expected, atol=1e-9)
    np.testing.assert_allclose(spline.jets[1, :, 0], -1)


@pytest.mark.parametrize(
    ("y", "cause", "place"),
    [
        ("sqrt(s - 1)", "undefined", 0),
        ("cos(s)**(2/3)", "undefined", np.pi / 2),
        ("sqrt((s - 1.2345)**2 - 1e-10)", "undefined", 1.2345),
        ("sin(s - 1.2345)/(s - 1.2345)", "undefined", 1.2345),
        ("log(s)", "unbounded", 0),
        ("1/(s - 1.2345)", "unbounded", 1.2345),
        ("1e-6/cos(s)", "unbounded", np.pi / 2),
        ("tan(s)", "unbounded", np.pi / 2),
        ("1e-3*tan(s)**2", "unbounded", np.pi / 2),
        ("log(abs(cos(s)))", "unbounded", np.pi / 2),
        ("exp(100*s)", "unbounded", 0.35),
        ("atan2(sin(s), cos(s))", "jumps", np.pi),
        ("s + 1e-4*abs(cos(s))/cos(s)", "jumps", np.pi / 2),
        ("atan(tan(s))", "jumps", np.pi / 2),
    ],
)
def test_broken_paths_are_refused_with_their_place(y, cause, place):
    with pytest.raises(InputError, match=cause) as caught:
        formula_spline(formula_job("s", y, range=[0, 4]))
    assert caught.value.where == "contour.path.y"
    assert float(re.search(r"s = (\S+)", caught.value.cause)[1]) == pytest.approx(place, abs=0.01)


@pytest.mark.parametrize(
    ("y", "last", "cause"),
    [
        ("cos(s)", 6.28, "slope"),
        ("sin(s)", 6.2832, "curvature"),
        ("sin(s)", "pi", "slope"),
        ("s**2", 1, "slope"),
        ("abs(sin(s))", "pi", "slope"),
        ("s**2*(1 - s)**3", 1, "curvature"),
    ],
)
def test_paths_that_are_not_periodic_are_refused(y, last, cause):
    with pytest.raises(InputError, match=rf"contour\.path\.y: is not periodic: its {cause}"):
        formula_spline(formula_job("s", y, range=[0, last], periodic=True, tolerance=1e-6))


def test_too_many_pieces_are_refused():
    with pytest.raises(InfeasibleError, match="more than 50000 pieces"):
        formula_spline(formula_job("s", "sin(1e6*s)", tolerance=1e-6))


def test_a_tolerance_lost_in_rounding_is_refused_with_one_that_works():
    formulas = ("s", "30*sin(10*s)")
    with pytest.raises(InfeasibleError, match="rounding") as caught:
        formula_spline(formula_job(*formulas, tolerance=1e-16))
    least = float(caught.value.fix.split()[-1])
    assert least < 1e-12
    spline = formula_spline(formula_job(*formulas, tolerance=least))
    assert worst_error(spline, formulas) <= least + 30 * np.spacing(63.0) / 2  # NumPy's own error
