"""Reading contours from text, and looking at what was read."""

import numpy as np
import pytest

from tvimcc._contour.describe import describe
from tvimcc._contour.read import read_contour
from tvimcc._errors import InputError


def read(folder, name, content, **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    geometry = read_contour(path, **options)
    assert_joined(geometry)
    return geometry


def refusal(folder, name, content, **options):
    with pytest.raises(InputError) as caught:
        read(folder, name, content, **options)
    assert name in str(caught.value)
    return str(caught.value)


def points_at(geometry, t, derivative=0):
    """(segments, 3) for one t, or (segments, len(t), 3)."""
    segment = np.arange(len(geometry.sweep)).reshape(-1, *[1] * np.ndim(t))
    return geometry.at(segment, np.asarray(t, dtype=float), derivative)


def assert_joined(geometry):
    starts, ends = points_at(geometry, 0), points_at(geometry, 1)
    assert np.abs(starts[1:] - ends[:-1]).max(initial=0) <= 1e-9 * max(
        1, np.abs(geometry.terms).max()
    )
    assert geometry.terms[:, 1:].any(axis=(1, 2)).all()
    assert len(geometry.dwell) - 1 == len(geometry.feed) == len(geometry.cutting) == len(starts)


def length_of(geometry):
    return describe(geometry)["length"]


def box_of(geometry):
    """Lowest x and y, then highest."""
    described = describe(geometry)
    return described["min"][:2] + described["max"][:2]


def notices_of(geometry):
    return "\n".join(geometry.notices)
