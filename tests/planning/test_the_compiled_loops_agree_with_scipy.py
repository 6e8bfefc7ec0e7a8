"""The loops of `_kernels`, beside SciPy's own piecewise polynomials."""

import numpy as np
import pytest
from scipy.interpolate import BPoly, CubicSpline

from tvimcc import _kernels
from tvimcc._path.spline import jets_of, quintics, sample_quintics
from tvimcc._vectorised import inserted, interval_of

RANDOM = np.random.default_rng(0)
KNOTS = np.cumsum(RANDOM.uniform(0.1, 2, 40))
JETS = RANDOM.normal(size=(3, len(KNOTS), 2))
PIECES = np.diff(KNOTS), JETS[:, :-1], JETS[:, 1:]
CURVE = BPoly.from_derivatives(KNOTS, JETS.swapaxes(0, 1))


def along(steps):
    """(4, points, pieces, coordinates), just inside each piece."""
    times = KNOTS[:-1] + np.linspace(1e-12, 1 - 1e-12, steps + 1)[:, None] * np.diff(KNOTS)
    return np.stack([CURVE(times, order) for order in range(4)])


def test_intervals_are_found_in_any_order_and_beyond_the_ends():
    edges = np.sort(RANDOM.integers(0, 30, 50)).astype(float)
    values = np.r_[RANDOM.uniform(-5, 35, 500), edges, -np.inf, np.inf, np.nan]
    expected = np.clip(np.searchsorted(edges, values, "right") - 1, 0, len(edges) - 2)
    assert np.array_equal(interval_of(edges, values), expected)


@pytest.mark.parametrize(
    "ours, theirs",
    [(quintics(KNOTS, *PIECES[1:]), CURVE), (CubicSpline(KNOTS, JETS[0, :, 0]),) * 2],
)
def test_a_curve_has_scipys_derivatives(ours, theirs):
    at = RANDOM.uniform(KNOTS[0], KNOTS[-1], (7, 30))
    expected = np.stack([theirs(at, order) for order in range(4)])
    assert jets_of(ours, at, 4) == pytest.approx(expected, abs=1e-6)


def test_pieces_are_sampled_and_sized():
    assert sample_quintics(*PIECES, np.linspace(0, 1, 5)) == pytest.approx(along(4), abs=1e-5)
    sizes = np.linalg.norm(along(4)[1:], axis=3)
    expected = np.maximum(sizes[:, :-1], sizes[:, 1:])
    assert _kernels.piece_sizes(*PIECES, 4) == pytest.approx(expected)


def test_peaks_bound_the_speed_and_come_near_the_rest():
    directions = RANDOM.normal(size=(2, 3))
    motion = along(600)[1:]
    true = np.concatenate(
        [np.linalg.norm(motion, axis=3, keepdims=True), np.abs(motion @ directions)], axis=3
    )
    ratio = _kernels.piece_peaks(*PIECES, directions, 12) / true.max(axis=1).swapaxes(1, 2)
    assert ratio[0].min() > 0.9999
    assert ratio == pytest.approx(1, abs=0.05)


def test_jets_are_inserted_as_numpy_would():
    before, more = np.array([0, 3, 3, 40]), RANDOM.normal(size=(3, 4, 2))
    assert np.array_equal(inserted(JETS, before, more), np.insert(JETS, before, more, axis=1))


def test_arrays_that_do_not_fit_are_refused_and_never_read():
    with pytest.raises(ValueError, match="do not fit"):
        _kernels.hermite_terms(np.diff(KNOTS), JETS, JETS, False)
    with pytest.raises(ValueError, match="do not fit"):
        _kernels.segment_points(np.zeros((2, 6, 3)), np.zeros(2), np.array([2]), np.zeros(1), 0)
