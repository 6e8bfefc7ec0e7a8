import io

import ezdxf
import ezdxf.path
import numpy as np
import pytest
from ezdxf.disassemble import recursive_decompose
from pytest import approx
from scipy.spatial import KDTree
from support.contours import box_of, length_of, notices_of, points_at, read, refusal

from tvimcc._contour.describe import describe


@pytest.fixture
def drawing():
    return ezdxf.new(units=4)


def saved(drawing, fmt="asc"):
    stream = io.StringIO() if fmt == "asc" else io.BytesIO()
    drawing.write(stream, fmt)
    return stream.getvalue()


def random_entities(layout, rng):
    def points(count, columns=2):
        return rng.uniform(-20, 20, (count, columns)).tolist()

    def plane():
        return {"extrusion": [(0, 0, 1), (0, 0, -1), (1, 2, 3)][rng.integers(3)]}

    bulged = [(*point, rng.choice([0, 0.4, -1.7])) for point in points(4)]
    layout.add_line(*points(2, 3))
    layout.add_circle(*points(1), 4, dxfattribs=plane())
    layout.add_arc(*points(1), 7, *rng.uniform(-360, 360, 2), dxfattribs=plane())
    layout.add_ellipse(*points(2), 0.4, *rng.uniform(0, 6, 2), dxfattribs={"extrusion": (0, 0, -1)})
    layout.add_lwpolyline(bulged, "xyb", close=True, dxfattribs=plane() | {"elevation": 3})
    layout.add_polyline2d(bulged[::-1], "xyb", dxfattribs=plane())
    layout.add_polyline3d(points(4, 3), close=True)
    layout.add_open_spline(points(6), degree=int(rng.integers(2, 6)))
    layout.add_rational_spline(points(5), rng.uniform(0.5, 2, 5))


def flattened(entity):
    if entity.dxftype() == "SPLINE":
        return np.array([point.xyz for point in entity.flattening(0.001, 32)])
    return np.array([point.xyz for point in ezdxf.path.make_path(entity).flattening(0.001, 32)])


@pytest.mark.parametrize("seed", range(4))
def test_entities_in_nested_mirrored_and_arrayed_blocks_lie_where_ezdxf_puts_them(
    tmp_path, drawing, seed
):
    rng = np.random.default_rng(seed)
    random_entities(drawing.blocks.new("inner", base_point=(2, 3)), rng)
    drawing.blocks.new("outer").add_blockref("inner", (5, 1), {"rotation": 30, "xscale": -1})
    space = drawing.modelspace()
    random_entities(space, rng)
    space.add_spline(rng.uniform(-20, 20, (5, 3)))  # in a stretched block, ezdxf would refit it
    space.add_blockref("inner", (50, 0), {"xscale": 2, "yscale": 0.5, "rotation": 70})
    array = space.add_blockref("outer", (0, 90), {"rotation": 15, "extrusion": (0, 0, -1)})
    array.set_scale(1.5).grid((2, 2), (60, 80))
    curves = [flattened(entity) for entity in recursive_decompose(space)]

    geometry = read(tmp_path, "a.dxf", saved(drawing))
    expected = sum(np.hypot(*np.diff(curve[:, :2], axis=0).T).sum() for curve in curves)
    assert length_of(geometry) == approx(expected, rel=3e-4)
    ours = points_at(geometry, np.linspace(0, 1, 400))[geometry.cutting > 0].reshape(-1, 3)
    assert KDTree(ours).query(np.concatenate(curves))[0].max() < 0.3


def test_a_rational_spline_circle_is_round(tmp_path, drawing):
    circle = drawing.modelspace().add_circle((0, 0), 10)
    circle.to_spline()
    geometry = read(tmp_path, "a.dxf", saved(drawing))
    radii = np.linalg.norm(points_at(geometry, np.linspace(0, 1, 9)), axis=-1)
    assert np.abs(radii - 10).max() < 1e-5


@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
@pytest.mark.parametrize("fmt", ["asc", "bin"])
def test_every_version_reads_in_text_and_binary(tmp_path, version, fmt):
    drawing = ezdxf.new(version, units=0)
    drawing.modelspace().add_circle((0, 0), 1)
    geometry = read(tmp_path, "A.DXF", saved(drawing, fmt))
    assert length_of(geometry) == approx(2 * np.pi)
    assert "mm are assumed" in notices_of(geometry)


BARE = "0\nSECTION\n2\nENTITIES\n0\nLINE\n8\nA\n10\n0\n20\n0\n11\n3\n21\n4\n0\nENDSEC\n0\nEOF\n"


def test_units_come_from_the_header_or_the_user_and_are_otherwise_mm(tmp_path):
    drawing = ezdxf.new(units=1)
    drawing.modelspace().add_line((0, 0), (3, 4))
    assert length_of(read(tmp_path, "a.dxf", saved(drawing))) == approx(127)
    assert length_of(read(tmp_path, "a.dxf", saved(drawing), units="cm")) == approx(50)
    assert length_of(read(tmp_path, "a.dxf", BARE)) == approx(5)


def test_annotation_is_left_out_with_a_notice(tmp_path, drawing):
    space = drawing.modelspace()
    space.add_line((0, 0), (1, 0))
    space.add_line((0, 0), (0, 9), {"invisible": 1})
    space.add_text("part")
    space.add_linear_dim((0, 5), (0, 0), (1, 0)).render()
    space.add_hatch().paths.add_polyline_path([(0, 0), (5, 0), (5, 5)])
    space.add_blockref("missing", (0, 0))
    drawing.paperspace().add_circle((0, 0), 50)
    geometry = read(tmp_path, "a.dxf", saved(drawing))
    assert length_of(geometry) == approx(1)
    for words in ("1 DIMENSION", "1 HATCH", "1 TEXT", "1 invisible LINE", "1 INSERT"):
        assert words in notices_of(geometry)


def test_layers_are_chosen_in_any_case_and_blocks_inherit_theirs(tmp_path, drawing):
    drawing.layers.add("Frame").freeze()
    block = drawing.blocks.new("part")
    block.add_line((0, 0), (1, 0))
    block.add_line((0, 1), (10, 1), {"layer": "Frame"})
    drawing.modelspace().add_blockref("part", (0, 0), {"layer": "Cut"})
    text = saved(drawing)
    assert length_of(read(tmp_path, "a.dxf", text, layers=["CUT"])) == approx(1)
    assert length_of(read(tmp_path, "a.dxf", text, layers=["frame"])) == approx(10)
    assert "hidden layers are cut too: 'Frame'" in notices_of(read(tmp_path, "a.dxf", text))
    assert "choose from 'Cut', 'Frame'" in refusal(tmp_path, "a.dxf", text, layers=["Cot"])


@pytest.mark.parametrize("name", ["Резка", r"\U+0420\U+0435\U+0437\U+043A\U+0430"])
def test_old_layer_names_are_decoded(tmp_path, name):
    header = "0\nSECTION\n2\nHEADER\n9\n$DWGCODEPAGE\n3\nANSI_1251\n0\nENDSEC\n"
    data = (header + BARE.replace("\nA\n", f"\n{name}\n")).encode("cp1251")
    assert length_of(read(tmp_path, "a.dxf", data, layers=["резка"])) == approx(5)


def test_a_small_flaw_is_repaired_but_a_number_is_never_guessed(tmp_path):
    geometry = read(tmp_path, "a.dxf", BARE.removesuffix("0\nEOF\n"))
    assert box_of(geometry) == approx([0, 0, 3, 4])
    assert "repaired" in notices_of(geometry)
    assert "line 6, LINE: the DXF file is damaged ('3,5' is no" in refusal(
        tmp_path, "a.dxf", BARE.replace("\n3\n", "\n3,5\n")
    )
    assert "line 6, LINE: a coordinate" in refusal(
        tmp_path, "a.dxf", BARE.replace("\n3\n", "\nnan\n")
    )


def test_a_truncated_drawing_is_refused(tmp_path, drawing):
    assert "line 14: the DXF file breaks off" in refusal(tmp_path, "a.dxf", BARE.partition("21")[0])
    assert "breaks off" in refusal(tmp_path, "a.dxf", saved(drawing, "bin")[:-99])


def test_a_block_that_holds_itself_is_refused(tmp_path, drawing):
    drawing.blocks.new("a").add_blockref("b", (0, 0))
    drawing.blocks.new("b").add_blockref("a", (0, 0))
    drawing.modelspace().add_blockref("a", (0, 0))
    assert "in block 'b': block 'a' holds itself" in refusal(tmp_path, "a.dxf", saved(drawing))


@pytest.mark.parametrize(("depth", "copies", "cause"), [(40, 2, "segments"), (500, 1, "nested")])
def test_blocks_beyond_the_limits_are_refused(tmp_path, drawing, depth, copies, cause):
    drawing.blocks.new("0").add_line((0, 0), (1, 0))
    for level in range(depth):
        block = drawing.blocks.new(str(level + 1))
        for copy in range(copies):
            block.add_blockref(str(level), (copy, 0))
    drawing.modelspace().add_blockref(str(depth), (0, 0))
    assert cause in refusal(tmp_path, "a.dxf", saved(drawing))


def test_a_huge_array_is_refused_and_a_large_one_is_read(tmp_path, drawing):
    drawing.blocks.new("hole").add_circle((0, 0), 1)
    array = drawing.modelspace().add_blockref("hole", (0, 0)).grid((50, 50), (3, 3))
    assert describe(read(tmp_path, "a.dxf", saved(drawing)))["contours"] == 2500
    array.grid((30_000, 30_000), (3, 3))
    assert "1,000,000 segments" in refusal(tmp_path, "a.dxf", saved(drawing))


@pytest.mark.parametrize("version", [None, "AC1009", "AC1015"])
@pytest.mark.parametrize("markers", [True, False])
def test_a_version_and_subclass_markers_change_nothing(tmp_path, drawing, version, markers):
    random_entities(drawing.modelspace(), np.random.default_rng(0))
    lines = saved(drawing).splitlines()
    tags = [(int(code), value) for code, value in zip(lines[::2], lines[1::2], strict=True)]
    at = tags.index((9, "$ACADVER"))
    tags[at : at + 2] = [(9, "$ACADVER"), (1, version)] if version else []
    text = "".join(f"{code}\n{value}\n" for code, value in tags if markers or code != 100)
    geometry = read(tmp_path, "a.dxf", text)
    assert np.array_equal(geometry.terms, read(tmp_path, "a.dxf", saved(drawing)).terms)
    assert not geometry.notices


def test_a_helix_is_its_spline(tmp_path, drawing):
    drawing.modelspace().add_helix(radius=5, pitch=1, turns=2)
    geometry = read(tmp_path, "a.dxf", saved(drawing))
    assert length_of(geometry) == approx(20 * np.pi, rel=1e-3)
    assert not geometry.notices


@pytest.mark.parametrize(
    ("attributes", "notice"),
    [
        ({"const_width": 2}, "along its middle"),
        ({"thickness": 2}, "thickness"),
        ({"linetype": "CENTER"}, "centre lines"),
        ({"layer": "axes"}, "centre lines"),
    ],
)
def test_what_is_drawn_otherwise_than_it_is_cut_gets_a_notice(
    tmp_path, drawing, attributes, notice
):
    drawing.layers.add("axes", linetype="DASHED")
    drawing.modelspace().add_lwpolyline([(0, 0), (3, 4)], dxfattribs=attributes)
    geometry = read(tmp_path, "a.dxf", saved(drawing))
    assert length_of(geometry) == approx(5)
    assert notice in notices_of(geometry)


def test_segments_past_the_limit_are_counted_before_any_is_read(tmp_path):
    points = "10\nx\n20\nx\n" * 500_002  # reading one would give another error
    block = f"0\nSECTION\n2\nBLOCKS\n0\nBLOCK\n2\nA\n0\nLWPOLYLINE\n{points}0\nENDBLK\n0\nENDSEC\n"
    text = block + BARE.replace("0\nLINE", "0\nINSERT\n2\nA\n" * 2 + "0\nLINE")
    assert "1,000,000 segments" in refusal(tmp_path, "a.dxf", text)
