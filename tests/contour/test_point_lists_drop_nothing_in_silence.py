import numpy as np
import pytest
from pytest import approx
from support.contours import notices_of, points_at, read, refusal

from tvimcc import InputError

SQUARE = ["0,0", "30,0", "30,30", "0,30", "0,0"]
TRIANGLE = ["50,0", "54,0", "54,3", "50,0"]


def listed(folder, *rows):
    return read(folder, "a.csv", "\n".join(rows) + "\n")


def chords(geometry):
    return np.linalg.norm(points_at(geometry, 1) - points_at(geometry, 0), axis=1)


@pytest.mark.parametrize("gap", ["", ",", "# the hole"])
def test_closed_outlines_are_joined_by_travel(tmp_path, gap):
    geometry = listed(tmp_path, "x,y", *SQUARE, gap, *TRIANGLE)
    assert chords(geometry) @ geometry.cutting == approx(120 + 12)
    assert chords(geometry) @ geometry.rapid == approx(50) and not geometry.notices


def test_a_gap_in_an_open_list_is_told_but_double_spacing_is_not(tmp_path):
    geometry = listed(tmp_path, *SQUARE[:3], "", *TRIANGLE[:3])
    assert geometry.cutting.all() and "gap at line 4" in notices_of(geometry)
    assert not listed(tmp_path, "\n\n".join(SQUARE)).notices


def test_cells_beside_the_table_do_not_cost_their_row(tmp_path):
    geometry = listed(tmp_path, "deg,rise,from,to", "0,0,5,50", "10,1,,", "20,2,,", "30,3,,")
    assert points_at(geometry, 0)[0] == approx([0, 0, 0])
    assert "columns 3 ('from'), 4 ('to') are ignored" in notices_of(geometry)
    assert "line 2: the row has more" in refusal(tmp_path, "a.csv", "x,y,z\n0,0,5\n1,1\n2,3\n")


def test_spaces_may_group_digits_that_have_three_decimals(tmp_path):
    geometry = listed(tmp_path, "0,000;0,000", "2 500,125;0,000")
    assert chords(geometry) == approx([2500.125])


@pytest.mark.parametrize(
    "header",
    ["x (µm),y (µm)", "x,y\nmicrons,microns", "deg,lift_um", "Units: um\nx,y", "# A lens, in µm"],
)
def test_any_stated_length_is_told(tmp_path, header):
    assert 'units = "um"' in notices_of(listed(tmp_path, header, *SQUARE))


@pytest.mark.parametrize("header", ["angle,radius", "dx,dy"])
def test_columns_that_may_be_no_coordinates_are_told(tmp_path, header):
    first, second = header.split(",")
    assert f"'{first}' as X, '{second}' as Y" in notices_of(listed(tmp_path, header, *SQUARE))


def test_a_list_from_a_program_keeps_its_first_and_last_point(tmp_path):
    geometry = listed(tmp_path, "outline = [[0, 0],", " [30, 0],", " [30, 40]];")
    assert chords(geometry) == approx([30, 40]) and not geometry.notices
    assert "up to line 1 is ignored" in notices_of(listed(tmp_path, "p = [0 0", "3 0", "3 4", "]"))


def test_other_languages_are_refused(tmp_path):
    assert "line 2: this is HPGL" in refusal(tmp_path, "a.plt", "IN;\nPU4,4;\nPD8,4,8,9;\n")
    wide = "\n".join(f"P,{'Q,' * n}{n},{n}" for n in range(1, 7))
    assert "not points" in refusal(tmp_path, "a.csv", f"0,0\n1,1\nend\n{wide}")


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_whatever_is_added_to_a_list_is_followed_told_or_refused(tmp_path, separator):
    rows = [row.split(",") for row in ["1,2", "31,5", "34,33", "2,37", "-8,20"]]
    additions = [["7"], ["off"], ["7", "9"], ["7", "9", "4", "6"], ["pen", "7", "9"], ["7", "up"]]
    plain = listed(tmp_path, *map(separator.join, rows))
    for at in range(len(rows)):
        for cells in additions:
            longer = [*rows[:at], rows[at] + cells, *rows[at + 1 :]]
            more = [*rows[: at + 1], cells, *rows[at + 1 :]]
            titled = [cells, *rows] if len(cells) > 1 else more
            for changed in (longer, more, titled):
                try:
                    geometry = listed(tmp_path, *map(separator.join, changed))
                except InputError as error:
                    assert error.where.startswith("line")
                    continue
                assert geometry.notices or len(geometry.sweep) > len(plain.sweep), changed
                starts = [*points_at(geometry, 0)[:, :2].tolist(), points_at(geometry, 1)[-1, :2]]
                is_box = separator == " " and len(changed[0]) == 4  # as an airfoil begins
                for row in rows[is_box:]:
                    assert np.isclose(starts, np.array(row, float)).all(axis=1).any(), changed
