import json

import numpy as np
import pytest
from matplotlib.image import imread
from pytest import approx
from support.contours import points_at, read

from tvimcc._contour.describe import describe
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.measure import extent, lengths, sample, transformed
from tvimcc._contour.plot import plot_geometry
from tvimcc._errors import InputError


@pytest.fixture(params=range(5))
def curves(request):
    """Lines, cubics, ellipses and mixtures of them."""
    rng = np.random.default_rng(request.param)
    terms = rng.normal(0, 5, (8, 6, 3))
    terms[:2, 2:] = terms[2:4, 4:] = terms[4:6, 1:4] = 0
    return Geometry(
        terms=terms,
        sweep=rng.uniform(-15, 15, 8),
        cutting=np.ones(8),
        feed=np.zeros(8),
        dwell=np.zeros(9),
    )


@pytest.fixture
def two_cuts(tmp_path):
    return read(tmp_path, "a.nc", "G21 G0 X0 Y0\nG1 X3 Y4 Z-2\nG0 X20\nG3 I1\nM2")


def test_lengths_and_extent_match_a_fine_polyline(curves):
    points = points_at(curves, np.linspace(0, 1, 20_000))
    for columns in (2, 3):
        chords = np.linalg.norm(np.diff(points[..., :columns], axis=1), axis=-1)
        assert lengths(curves, columns) == approx(chords.sum(axis=1), rel=1e-5)
    box = np.stack([points.min(axis=(0, 1)), points.max(axis=(0, 1))])
    assert extent(curves) == approx(box, abs=1e-5)


def test_samples_stay_within_their_tolerance(curves):
    segment, t = sample(curves, 0.01)
    ends = np.where(np.diff(segment) == 0, t[1:], 1.0)
    start, middle, end = (curves.at(segment[:-1], at) for at in (t[:-1], (t[:-1] + ends) / 2, ends))
    assert 0.002 < np.linalg.norm(middle - (start + end) / 2, axis=1).max() <= 0.01


def test_an_affine_map_moves_every_point(curves):
    matrix = np.array([[1, 2, 0], [0, -1, 0], [3, 0, 0.5]])
    moved = points_at(transformed(curves, matrix, (1, 2, 3)), 0.3)
    assert moved == approx(points_at(curves, 0.3) @ matrix.T + [1, 2, 3])


def test_the_description_counts_cuts_in_xy(two_cuts):
    described = json.loads(json.dumps(describe(two_cuts)))
    assert described["length"] == approx(5 + 2 * np.pi)
    assert described["size"] == approx([22, 5])
    assert (described["contours"], described["segments"], described["rapid_length"]) == (2, 2, 17)


def test_the_plot_shows_cuts_and_rapids_apart(tmp_path, two_cuts):
    plot_geometry(two_cuts, tmp_path / "a.png")
    red, _, blue = imread(tmp_path / "a.png")[100:, :, :3].transpose(2, 0, 1)
    assert (blue - red > 0.3).sum() > 300
    assert (red - blue > 0.3).sum() > 300
    with pytest.raises(InputError, match="png"):
        plot_geometry(two_cuts, tmp_path / "a.doc")
