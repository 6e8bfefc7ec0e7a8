import numpy as np
import pytest
from pytest import approx
from support.contours import notices_of, points_at, read, refusal

POINTS = [[0.5, -1.25], [1200.5, 3.0], [1300.0, 900.75], [-2.5, 800.0]]


def points_in(folder, text, **options):
    geometry = read(folder, "points.txt", text, **options)
    points = np.vstack([points_at(geometry, 0), points_at(geometry, 1)[-1]])
    return points if points[:, 2].any() else points[:, :2]


def table(row, above="", below="", comma=False):
    body = "".join(row.format(x=x, y=y, i=i, t=i / 8) + "\n" for i, (x, y) in enumerate(POINTS))
    return above + (body.replace(".", ",") if comma else body) + below


FORMS = {
    "plain": table("{x},{y}"),
    "padded": table("  {x:12.4f}   {y:12.4E}", "NACA 2412\n"),
    "fortran": table("{x:.6E} {y:.6E}").replace("E", "D"),
    "count first": table("{x} {y}", "4\n"),
    "title of numbers": table("{x} {y}", "20 percent thick\n"),
    "box line": table("{x} {y}", "blade\n-2.0 3.0 -2.5 3.5\n"),
    "titles and notes": table(
        "{x}\t{y}\t\t\n\t\t", "Part 7\t\t\n\nX [mm]\tY [mm]\n", "\nby A. N.\n"
    ),
    "semicolons": table("{x};{y}", "sep=;\nx;y\n", comma=True),
    "decimal commas in tabs": table("{x}\t{y}", comma=True),
    "decimal commas in spaces": table("{x} {y}", comma=True),
    "quoted decimal commas": table('"{x}"|"{y}"', comma=True).replace("|", ","),
    "grouped": table('"{x:,.2f}","{y:,.2f}"'),
    "grouped by points": table("{x:_.2f};{y:_.2f}", comma=True).replace("_", "."),
    "grouped by spaces": table("{x:_.2f};{y:_.2f}", comma=True).replace("_", "\xa0"),
    "typeset minus": table("({x}, {y})").replace("-", "−"),
    "comments": table("{x} {y} # a point\n# more", "# y is up\n"),
    "totals": table("P{i},{x},{y}", below="Total,2498.5,1702.5\n"),
    "dated": table("{x} {y}", below="20 nov 2005\n"),
    "labels": table("P{i},{x},{y}"),
    "empty first column": table(",{x},{y}", ",x,y\n"),
    "columns by name": table("{t},{y},9,{x}", "time,Pos Y (mm),speed,posX\n"),
    "commented header": table("{t} {x} {y}", "# t x y\n"),
    "header with units": table("{i} {x} {y}", "No X [mm] Y [mm]\n"),
    "pandas": table("{i},{x},{y}", ",angle,lift\n"),
    "row names": table('"{i}" {x} {y}', '"x" "y"\n'),
    "counted": table("{i},{x},{y},0"),
    "unit row": table("{x},{y}", "x,y\nmm,mm\n"),
    "unit suffix": table("{x}mm {y}mm 0mm"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_points(tmp_path, form):
    assert points_in(tmp_path, FORMS[form]) == approx(np.array(POINTS))


def test_a_third_column_is_z_and_units_scale_to_mm(tmp_path):
    points = points_in(tmp_path, "0 0 1\n1 0.5 2\n", units="in")
    assert points == approx(25.4 * np.array([[0, 0, 1], [1, 0.5, 2]]))


def test_what_is_passed_over_gets_a_notice(tmp_path):
    geometry = read(tmp_path, "a.csv", table("{t},{x},{y}", "t,x,y\n", "end of data\n"))
    assert "columns 2, 3" in notices_of(geometry)
    assert "text from line 6" in notices_of(geometry)


UPPER = "0 0\n.1 .05\n.3 .07\n.5 .06\n.8 .03\n1 0\n"
LOWER = "0 0\n.1 -.03\n.3 -.04\n.5 -.03\n.8 -.01\n1 0\n"


def test_both_airfoil_formats_give_one_outline(tmp_path):
    selig = "FOIL\n" + "\n".join(UPPER.splitlines()[:0:-1]) + "\n" + LOWER
    lednicer = f"FOIL\n6. 6.\n\n{UPPER}\n{LOWER}"
    assert points_in(tmp_path, lednicer) == approx(points_in(tmp_path, selig))
    assert "line 2: the airfoil should have" in refusal(tmp_path, "a.dat", lednicer[:-4])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1,2\n3,abc\n5,6\n7,9\n", "line 3: 'abc' is not a number"),
        ("x,y\n1,abc\n5,6\n7,9\n", "line 2: 'abc' is not a number"),
        ("x,y\nabc,1\n5,6\n7,9\n", "line 2: 'abc' is not a number"),
        ("1,2\n3,4\nnan,6\n", "line 3: 'nan' is not a number"),
        ("1,2\n3,4\n#N/A,#N/A\n5,7\n", "line 3: '#N/A' is not a number"),
        ("1,2\n3,(4)\n5,6\n", "line 2: '(4)' is not a number"),
        ("x,a,y,b\nA,1,2,3\nB,4,5,6\n", "line 2: 'A' is not a number"),
        ("1,2\n3,4\n5,", "line 3: column 2 is empty"),
        ("1,2\n3,4,5\n6,7\n", "line 2: the row has more numbers"),
        ("1,2\n3,4\n6,7,8\n", "line 3: the row has more numbers"),
        ("1,2,3\n3,4\n6,7\n", "line 1: the row has more numbers"),
        ("1,2\n3,1e99\n", "line 2: a coordinate lies beyond"),
        ("1,5;2\n3.5;4\n", "line 2: '3.5' and '1,5' have different decimal marks"),
        ("1,234\t2\n5,678\t4\n", "line 1: the comma in '1,234' may mark decimals or thousands"),
        ("1,5,2,5\n3,5,4,5\n", "4 columns of numbers"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "more numbers than the header has names"),
        (table("{i},{x},{y}"), "the first column may be x or count the rows"),
        ("Dear Sir,\nthe part is late.\n", "no line holds two numbers"),
    ],
)
def test_bad_or_ambiguous_lists_are_refused_with_the_line(tmp_path, text, message):
    assert message in refusal(tmp_path, "a.csv", text)
