"""Contour error is the true distance to the curve, checked against closed forms and brute force."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from tvimcc._job.expression import parse_expression
from tvimcc._simulate.distance import Curve


def curve_of(formulas, first, last, pitch=None):
    parts = [parse_expression(text, "s", "") for text in formulas]

    def jet(_, s):
        return np.stack([part.jet(s) for part in parts], axis=-1)

    knots = np.linspace(first, last, 8)
    return Curve(jet, np.zeros(7, int), knots[:-1], knots[1:], pitch), lambda s: jet(0, s)[0]


def distances(curve, points):
    return np.linalg.norm(curve.offsets(points), axis=1)


def brute_force(point_at, first, last, points):
    grid, step = np.linspace(first, last, 40_001, retstep=True)
    samples, found = point_at(grid), []
    for point in points:
        gaps = np.linalg.norm(samples - point, axis=1)
        padded = np.pad(gaps, 1, constant_values=np.inf)
        dips = np.flatnonzero((gaps <= padded[:-2]) & (gaps <= padded[2:]))
        searches = [
            minimize_scalar(
                lambda x, s=s, p=point: np.linalg.norm(point_at(s + x) - p),
                bounds=(max(-step, first - s), min(step, last - s)),
                options={"xatol": 1e-15},
            )
            for s in grid[dips[np.argsort(gaps[dips])[:12]]]
        ]
        found.append(min(gaps.min(), *(search.fun for search in searches)))
    return np.array(found)


@pytest.mark.parametrize("scale", [1e-13, 1e-8, 1e-3, 0.5])
def test_distance_to_a_circle_is_good_to_rounding_error(scale):
    random = np.random.default_rng(0)
    angle, error = random.uniform(0, 7, 5000), scale * random.uniform(-1, 1, 5000)
    points = (1 + error)[:, None] * np.c_[np.cos(angle), np.sin(angle)]
    circle, _ = curve_of(["cos(s)", "sin(s)"], 0, 2 * np.pi)
    assert np.abs(distances(circle, points) - np.abs(error)).max() < 6e-16


def test_the_centre_of_a_circle_and_a_far_point_have_their_distances():
    circle, _ = curve_of(["cos(s)", "sin(s)"], 0, 2 * np.pi)
    assert distances(circle, np.array([[0, 0], [3e9, 4e9]])) == pytest.approx([1, 5e9 - 1])


def test_points_on_a_long_path_are_not_charged_for_the_parameters_rounding():
    sine, point_at = curve_of(["s - 1000", "sin(s - 1000)"], 1000, 1001)
    x = np.random.default_rng(1).uniform(0, 1, 2000)
    assert np.abs(point_at(1000 + x)[:, 0] - x).max() > 1e-14
    assert distances(sine, np.c_[x, np.sin(x)]).max() < 5e-16


def test_points_on_either_strand_of_a_cusp_are_on_the_curve():
    formulas = ["cos(s) - 0.1*cos(10*s)", "sin(s) - 0.1*sin(10*s)"]
    epicycloid, point_at = curve_of(formulas, 0, 2 * np.pi)
    near = np.geomspace(1e-7, 0.1, 200)
    s = 2 * np.pi / 9 * np.arange(1, 9)[:, None] + np.r_[-near, near]
    assert distances(epicycloid, point_at(s.ravel())).max() < 1e-14


@pytest.mark.parametrize(
    ("formulas", "last", "place"),
    [
        (["cos(s)", "sin(s) + cbrt(cos(s))**2"], 2 * np.pi, [0, 1]),  # a cusp at infinite speed
        (["cos(s)**3", "sin(s)**3"], 2 * np.pi, [0, 1]),  # a cusp at a standstill
        (["sin(s)", "sin(2*s)"], 2 * np.pi, [0, 0]),  # a crossing
        (["s", "abs(s - 1)"], 2.5, [1, 0]),  # a corner
        (["(1 + 1e-5*s)*cos(s)", "(1 + 1e-5*s)*sin(s)"], 60, [0, 1.0003]),  # a tight spiral
        (["s**3", "s**3"], 1, [0, 0]),  # an end, left from rest
        (["cos(s)", "sin(s)", "s/1000"], 30, [0, 1, 0.01]),
    ],
)
def test_distance_matches_brute_force_at_awkward_places(formulas, last, place):
    random = np.random.default_rng(2)
    curve, point_at = curve_of(formulas, 0, last)
    spread = np.geomspace(1e-6, 0.3, 16)[:, None] * random.standard_normal((16, len(place)))
    expected = brute_force(point_at, 0, last, place + spread)
    assert distances(curve, place + spread) == pytest.approx(expected, rel=1e-6, abs=1e-10)


def test_a_belt_repeats_by_its_pitch_even_where_its_loops_overhang_a_lap():
    formulas = ["s + 9*sin(s)", "3*cos(s)"]
    belt, point_at = curve_of(formulas, 0, 2 * np.pi, np.array([2 * np.pi, 0]))
    points = np.random.default_rng(3).uniform([0, -4], [7, 4], (16, 2))
    expected = brute_force(point_at, -20, 27, points)
    assert distances(belt, points - [2000 * np.pi, 0]) == pytest.approx(expected, abs=1e-9)
