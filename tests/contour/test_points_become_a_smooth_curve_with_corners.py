from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from support.contours import assert_joined, box_of, length_of, points_at

from tvimcc._contour.points import points_geometry
from tvimcc._errors import InputError

T = np.linspace(0, 1, 21)


def fitted(points):
    geometry = points_geometry(points)
    assert_joined(geometry)
    return geometry


def on_circle(angles, radius=10.0):
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def corners(geometry, closed=False):
    leaving, arriving = points_at(geometry, 0, 1), np.roll(points_at(geometry, 1, 1), 1, axis=0)
    leaving, arriving = (v / np.linalg.norm(v, axis=1, keepdims=True) for v in (leaving, arriving))
    kinked = np.linalg.norm(leaving - arriving, axis=1) > 1e-6
    kinked[0] &= closed
    return points_at(geometry, 0)[kinked, :2]


def densely(vertices, count):
    sides = [np.linspace(a, b, count, endpoint=False) for a, b in pairwise(vertices)]
    return np.concatenate([*sides, vertices[-1:]])


@pytest.mark.parametrize(("count", "error"), [(12, 3e-3), (48, 1e-5)])
def test_a_closed_circle_is_round_and_has_no_seam(count, error):
    geometry = fitted(on_circle(np.linspace(0, 2 * np.pi, count + 1)))
    assert np.abs(np.linalg.norm(points_at(geometry, T), axis=-1) - 10).max() < error
    assert len(corners(geometry, closed=True)) == 0
    assert points_at(geometry, 0, 2)[1:] == approx(points_at(geometry, 1, 2)[:-1])


@pytest.mark.parametrize("seed", range(5))
def test_uneven_points_on_a_circle_stay_on_it(seed):
    geometry = fitted(on_circle(np.sort(np.random.default_rng(seed).uniform(0, 5, 100))))
    assert np.abs(np.linalg.norm(points_at(geometry, T), axis=-1) - 10).max() < 2e-3
    assert len(corners(geometry)) == 0


@pytest.mark.parametrize("count", [1, 2, 3, 20])
@pytest.mark.parametrize(
    "vertices",
    [
        [(0, 0), (10, 0), (10, 10), (0, 10), (0, 0)],
        [(0, 0), (90, 0), (100, 10), (100, 40), (60, 70), (0, 70)],
        on_circle(np.linspace(0, 2 * np.pi, 9)),
    ],
    ids=["square", "chamfered", "octagon"],
)
def test_polygons_keep_straight_sides(vertices, count):
    vertices = np.array(vertices, dtype=float)
    geometry = fitted(densely(vertices, count))
    assert length_of(geometry) == approx(np.hypot(*np.diff(vertices, axis=0).T).sum(), rel=1e-12)


def test_a_slot_keeps_its_long_sides_straight_and_tangent():
    end = on_circle(np.linspace(-np.pi / 2, np.pi / 2, 13)) + np.array([50, 0])
    geometry = fitted(np.concatenate([end, -end, end[:1]]))
    assert box_of(geometry) == approx([-60, -10, 60, 10], abs=1e-6)
    assert length_of(geometry) == approx(200 + 20 * np.pi, rel=1e-5)
    assert len(corners(geometry, closed=True)) == 0


def test_a_coarse_nose_is_round():
    angles = np.linspace(-2, 2, 15)
    assert len(corners(fitted(np.column_stack([5 * np.cos(angles), np.sin(angles)])))) == 0


def test_a_shallow_corner_between_curves_is_kept():
    x = np.r_[np.linspace(-2, 0, 30), np.linspace(0.05, 2, 37)]
    geometry = fitted(np.column_stack([x, 0.1 * np.abs(np.sin(x))]))
    assert corners(geometry) == approx(np.zeros((1, 2)))


def test_repeated_and_nearly_repeated_points_change_nothing():
    points = on_circle(np.linspace(0, 3, 30))
    noisy = np.repeat(points, 3, axis=0)
    noisy[2::3] += np.random.default_rng(0).normal(0, 1e-7, points.shape)
    assert fitted(noisy).terms == approx(fitted(points).terms, abs=1e-5)


def test_a_helix_is_followed_in_three_dimensions():
    angles = np.linspace(0, 4 * np.pi, 97)
    points = points_at(fitted(np.column_stack([on_circle(angles), angles])), T).reshape(-1, 3)
    assert points[:, :2] == approx(on_circle(points[:, 2]), abs=2e-3)


@pytest.mark.parametrize("period", [1, 360])
def test_a_cam_table_is_smooth_across_its_seam_whatever_its_units(period):
    x = np.linspace(0, period, 25)
    geometry = fitted(np.column_stack([x, 20 * np.sin(2 * np.pi * x / period + 1)]))
    points = points_at(geometry, T)
    assert points[..., 1] == approx(20 * np.sin(2 * np.pi * points[..., 0] / period + 1), abs=0.01)
    assert len(corners(geometry, closed=True)) == 0


def test_a_cams_dwell_does_not_ring():
    x = np.arange(0, 181, 10)
    rise = np.clip((x - 60) / 60, 0, 1)
    lift = points_at(fitted(np.column_stack([x, 5 - 5 * np.cos(np.pi * rise)])), T)[..., 1]
    assert not lift[:6].any()
    assert lift[12:] == approx(10, abs=1e-12)


@pytest.mark.parametrize("seed", range(30))
def test_rising_x_keeps_rising_and_no_piece_strays_from_its_chord(seed):
    rng = np.random.default_rng(seed)
    x = np.cumsum(10 ** rng.uniform(-2, 1, 40))
    points = np.column_stack([x, np.cumsum(rng.normal(0, 10 ** rng.uniform(-2, 1), 40))])
    geometry = fitted(points)
    assert points_at(geometry, 0)[:, :2] == approx(points[:-1])
    assert (points_at(geometry, T, 1)[..., 0] > 0).all()
    assert length_of(geometry) < 1.03 * np.hypot(*np.diff(points, axis=0).T).sum()


@pytest.mark.parametrize(
    "rows",
    [
        [],
        [[1, 2]],
        [[1, 2], [1, 2]],
        [[1], [2]],
        [[1, 2], [3]],
        [[0, 0], [1, np.nan]],
        np.eye(4),
        "a",
    ],
)
def test_what_is_no_point_list_is_refused(rows):
    with pytest.raises(InputError):
        points_geometry(rows)
