"""A point list's columns may be in inches, or in unlike units."""

import numpy as np
import pytest

from tvimcc import describe_contour
from tvimcc._pictures import is_flat


@pytest.mark.parametrize(
    ("header", "units", "notices"),
    [
        ("x [in],y [in]", None, 1),
        ("X (inch),Y (inch)", None, 1),
        ("x [in],y [in]", "in", 0),
        ("x [mm],y [mm]", None, 0),
        ("x in mm,y in mm", None, 0),
    ],
)
def test_a_unit_that_is_not_applied_gives_a_notice(header, units, notices, tmp_path):
    (tmp_path / "a.csv").write_text(f"{header}\n0,0\n1,0\n1,1\n")
    found = describe_contour(tmp_path / "a.csv", units=units)["notices"]
    assert ['units = "in"' in notice for notice in found] == [True] * notices


def test_a_bound_within_rounding_of_zero_is_zero(tmp_path):
    angle = np.arange(0, 361, 5)
    rows = np.c_[angle, 3 - 3 * np.cos(np.radians(angle))]
    np.savetxt(tmp_path / "cam.csv", rows, "%.4f", ";")
    assert describe_contour(tmp_path / "cam.csv")["min"] == [0, 0, 0]


def test_only_a_flat_path_gets_free_scales():
    assert is_flat(360, 6) and is_flat(6, 360)
    assert not (is_flat(5, 1) or is_flat(5, 0) or is_flat(0, 0))
