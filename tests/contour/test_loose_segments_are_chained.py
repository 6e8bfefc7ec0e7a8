from collections import Counter

import numpy as np
import pytest
from pytest import approx
from support.contours import assert_joined, points_at

from tvimcc._contour.chain import chain
from tvimcc._contour.describe import describe
from tvimcc._contour.segments import arc, beziers, concatenate, lines


def chained(*parts):
    geometry = chain(concatenate(parts), Counter(), [])
    assert_joined(geometry)
    return geometry


def polyline(*points):
    points = np.pad(np.array(points, dtype=float), ((0, 0), (0, 1)))
    return lines(points[:-1], points[1:])


def circle(x, y):
    return arc((x, y, 0), (1, 0, 0), (0, 1, 0), 0, 2 * np.pi)


@pytest.mark.parametrize("seed", range(10))
def test_shuffled_and_reversed_pieces_become_their_contours_again(seed):
    rng = np.random.default_rng(seed)
    shapes = concatenate(
        [
            polyline((0, 5), (-40, 5), (-40, -5), (0, -5)),
            arc((0, 0, 0), (5, 0, 0), (0, 5, 0), -np.pi / 2, np.pi),
            polyline(*((x, 30 + x % 2) for x in range(50))),
            beziers(np.array([[[49, 31, 0], [60, 50, 0], [70, 0, 0], [80, 30, 0]]], dtype=float)),
        ]
    )
    expected = describe(chained(shapes))
    soup = shapes[rng.permutation(len(shapes))].flipped(rng.random(len(shapes)) < 0.5)
    soup.terms[:, 0, :2] += rng.uniform(-3e-4, 3e-4, (len(soup), 2))
    result = describe(chained(soup))
    assert result["contours"] == expected["contours"] == 2
    assert result["length"] == approx(expected["length"], rel=2e-5)
    assert result["size"] == approx(expected["size"], abs=1e-3)


def test_contours_are_ordered_for_short_rapids_and_keep_their_direction():
    places = [0, *np.random.default_rng(0).permutation(np.arange(1, 300))]
    geometry = chained(*(circle(3 * place, 0) for place in places))
    assert describe(geometry)["rapid_length"] == approx(3 * 299)
    tangents = points_at(geometry, 0, derivative=1)[geometry.cutting > 0]
    assert (tangents[:, 1] > 0).all()


@pytest.mark.parametrize("count", [1, 2, 64, 301])
def test_each_travel_move_goes_to_the_nearest_end_that_is_left(count):
    ends = np.random.default_rng(count).normal(0, 50, (count, 2, 3))
    geometry = chained(lines(ends[:, 0], ends[:, 1]))
    here, left = ends[0, 0], ends
    for start in points_at(geometry, 0)[geometry.cutting > 0]:
        line, side = divmod(np.linalg.norm(left - here, axis=2).argmin(), 2)
        assert start == approx(left[line, side])
        here, left = left[line, 1 - side], np.delete(left, line, axis=0)
    assert not len(left)


def test_far_clusters_are_all_visited():
    rng = np.random.default_rng(1)
    centers = np.repeat(rng.uniform(0, 1e4, (20, 2)), 30, axis=0) + rng.uniform(0, 50, (600, 2))
    result = describe(chained(*(circle(*center) for center in centers)))
    assert result["length"] == approx(600 * 2 * np.pi)
    assert result["rapid_length"] < 7e4


def test_hatching_is_run_to_and_fro():
    geometry = chained(*(polyline((0, y), (50, y)) for y in range(10)))
    assert describe(geometry)["rapid_length"] == approx(9)


def test_every_spoke_of_a_star_is_cut_once():
    geometry = chained(*(polyline((0, 0), (np.cos(a), np.sin(a))) for a in range(101)))
    assert describe(geometry)["length"] == approx(101)
    assert describe(geometry)["contours"] <= 51


def test_a_real_gap_is_crossed_without_cutting_and_a_speck_is_dropped():
    geometry = chained(
        polyline((0, 0), (50, 0), (50, 1e-6), (99, 0)), polyline((99.01, 0), (100, 0))
    )
    assert geometry.cutting.tolist() == [1, 1, 0, 1]


def test_a_segment_drawn_twice_is_cut_twice_with_a_notice():
    geometry = chained(polyline((0, 0), (5, 0), (5, 5)), polyline((5, 0), (0, 0)))
    assert describe(geometry)["length"] == approx(15)
    assert geometry.notices == ("segments drawn on top of others are cut again: 1",)
