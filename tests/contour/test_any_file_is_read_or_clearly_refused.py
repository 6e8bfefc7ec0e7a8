import gzip
import io
import random
import re
from pathlib import Path

import ezdxf
import numpy as np
import pytest
from support.contours import length_of, read, refusal

import tvimcc._examples
from tvimcc._contour import limits
from tvimcc._contour.dxf import document
from tvimcc._contour.svg import size
from tvimcc._contour.svg.paths import path_rows
from tvimcc._errors import InputError

FOLDER = Path(tvimcc._examples.__file__).parent
EXAMPLES = {
    name: (FOLDER / name).read_text()
    for name in ("bracket.nc", "gasket.dxf", "leaf.svg", "cam.csv")
}
SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "outer blank lines": lambda text: f"\n\n{text}\n\n",
    "no last line end": str.rstrip,
    "trailing spaces": lambda text: text.replace("\n", " \n"),
}
SPLICES = [
    *"0-.,;()[]<>#%\"'&/ \n\0eEGXµ",
    "1e308",
    "-1",
    "nan",
    "9" * 30,
    "0\n",
    "1e-300",
    "G2",
    "z",
]


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("name", EXAMPLES)
def test_a_file_gives_the_same_contour_however_it_is_saved(tmp_path, name, way):
    clean = read(tmp_path, name, EXAMPLES[name])
    assert np.array_equal(read(tmp_path, name, SAVED[way](EXAMPLES[name])).terms, clean.terms)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_kind_is_found_without_a_telling_name(tmp_path, name):
    expected = length_of(read(tmp_path, name, EXAMPLES[name]))
    for other in ("part.txt", "part", name.upper()):
        assert length_of(read(tmp_path, other, EXAMPLES[name])) == expected


@pytest.mark.parametrize("name", EXAMPLES)
def test_empty_and_wrong_kinds_of_file_are_refused(tmp_path, name):
    assert "empty" in refusal(tmp_path, name, b"\xef\xbb\xbf \r\n")
    assert "PDF" in refusal(tmp_path, name, b"%PDF-1.7\n1 0 obj")
    assert "DWG" in refusal(tmp_path, name, b"AC1032\0\0\0")
    assert "not a text file" in refusal(tmp_path, name, bytes(range(256)))
    for other in EXAMPLES.keys() - {name}:
        assert "line " in refusal(tmp_path, name, EXAMPLES[other])


def test_options_that_do_not_apply_are_refused(tmp_path):
    assert "only DXF has layers" in refusal(tmp_path, "a.csv", "0,0\n1,1", layers=["cut"])
    assert "um, mm, cm, m, in" in refusal(tmp_path, "a.csv", "0,0\n1,1", units="furlong")


def test_files_beyond_the_limits_are_refused(tmp_path):
    assert "64 MiB" in refusal(tmp_path, "a.nc", b" " * (limits.MAX_BYTES + 1))
    assert "64 MiB" in refusal(tmp_path, "a.svgz", gzip.compress(b" " * (limits.MAX_BYTES + 1), 1))
    assert "lines" in refusal(tmp_path, "a.nc", "G1X1\nX0\n" * limits.MAX_LINES)
    assert "lines" in refusal(tmp_path, "a.csv", "0,1\n1,0\n" * limits.MAX_LINES)
    assert "segments" in refusal(
        tmp_path, "a.svg", f'<svg><path d="M0 0{"h1v1" * 600_000}"/></svg>'
    )


POINTS = [(0, 0), (4, 0), (4, 3), (2, 5), (0, 3), (-1, 1)]
ENTITIES = {
    "closed polyline": lambda space: space.add_polyline2d(POINTS, close=True),
    "open polyline": lambda space: space.add_polyline2d(POINTS),
    "closed light polyline": lambda space: space.add_lwpolyline(POINTS, close=True),
    "open light polyline": lambda space: space.add_lwpolyline(POINTS),
    "spline": lambda space: space.add_open_spline(POINTS),
}


@pytest.mark.parametrize("kind", ENTITIES)
def test_a_drawing_is_counted_exactly_before_it_is_made(tmp_path, kind):
    drawing, text = ezdxf.new(), io.StringIO()
    ENTITIES[kind](drawing.modelspace())
    drawing.write(text)
    loaded = document.load_dxf(text.getvalue().encode())
    made = read(tmp_path, "a.dxf", text.getvalue())
    assert document._count(loaded.model, loaded, {}, 0) == len(made.sweep)


@pytest.mark.parametrize(
    "data", ["m0 0l.5.5-.5.1.2.7", "M1.5.5h1v1e-1z", "m0 0c1 1 2 1 3 0 .1.1.2.1.3.5"]
)
def test_a_path_is_counted_exactly_before_it_is_made(data):
    assert size._segments_in([data]) == len(path_rows(data))


def mutated(text, rng):
    tokens = re.findall(r"[\d.]+|\w+|\W", text)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(tokens))
        tokens[at : at + rng.randint(0, 2)] = rng.choices(
            SPLICES + tokens[::7], k=rng.randint(0, 2)
        )
    text = "".join(tokens)
    return text[: rng.randrange(len(text))] if rng.random() < 0.1 else text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", EXAMPLES)
def test_a_damaged_file_gives_a_sound_contour_or_one_short_error(tmp_path, name):
    rng, outcomes = random.Random(name), set()
    for _ in range(300):
        try:
            assert np.isfinite(length_of(read(tmp_path, name, mutated(EXAMPLES[name], rng))))
            outcomes.add("read")
        except InputError as error:
            assert "\n" not in str(error)
            assert len(error.cause + error.fix) < 250
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
