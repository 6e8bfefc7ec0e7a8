"""A bad job gets one error that names the file, the key or line, the cause and the fix."""

import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.job_data import job_data

from tvimcc._errors import Error, InputError
from tvimcc._job.load import load_job, make_job
from tvimcc._job.model import Axis, Contour, Job, Plant
from tvimcc._path.formula import formula_spline

FROM_FILE = {f"contour.{key}": None for key in ("path", "range", "rate", "ramp_time")} | {
    "contour.file": "part.dxf"
}
EXTERNAL = {"axes.x": {"external": True}, "contour.rate": None, "contour.ramp_time": None}


def refusal(changes):
    with pytest.raises(InputError) as caught:
        make_job(job_data(changes))
    return caught.value


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("format", None, "is missing"),
        ("format", True, "whole number"),
        ("name", "2stage", "starting with a letter"),
        ("name", "a-b", "underscores"),
        ("name", "stage\n", "underscores"),
        ("name", "class", "keyword"),
        ("name", "Math", "file that C programs rely on"),
        ("name", "main", "main_control"),
        ("sample_time", "0.001", "without quotes"),
        ("sample_time", True, "cannot be true"),
        ("sample_time", float("nan"), "finite"),
        ("sample_time", 0, "at least"),
        ("sample_time", 1 << 20000, "so large"),
        ("law", "default", "leave it out"),
        ("max_sensitivity", 1, "above 1"),
        ("wait_for_start", 1, "true or false"),
        ("Sample_Time", 1, "did you mean sample_time"),
        ("axes", {}, "is empty"),
        ("axes", [{}], "a table"),
        ("axes", {f"a{index}": {} for index in range(9)}, "at most 8"),
        ("axes.X", {}, "only in case"),
        ("axes.x.resolutoin", 1, "did you mean resolution"),
        ("axes.x.delay", 1, "move it to axes.NAME.plant"),
        ("axes.x.law", "paper", "move it to the top"),
        ("axes.x.colour", "red", "remove it, or use one of plant, external"),
        ("axes.x.plant.domain", "w", "'s' or 'z'"),
        ("axes.x.plant.dem", [1], "did you mean den"),
        ("axes.x.plant.num", [], "is empty"),
        ("axes.x.plant.delay", -1, "at least 0"),
        ("axes.x.resolution", -1e-5, "above 0"),
        ("axes.x.resolution", 1e-300, "check its unit"),
        ("axes.x.u_max", float("inf"), "finite"),
        ("axes.x.u_max", 1e99, "omit the key"),
        ("axes.x.counter_bits", 64, "at most 32"),
        ("axes.x.counter_bits", 7, "at least 8"),
        ("axes.x.travel", [5, -5], "lowest position first"),
        ("axes.x.travel", [1, 2, 3], "at most 2"),
        ("axes.x.bandwidth", 500, "Nyquist"),
        ("axes.x.pid", {"kp": 0}, "every gain is 0"),
        ("axes.y.external", True, "only the master"),
        ("tool.u.z", 1, "no axis 'z'"),
        ("tool.u", {"x": 0}, "depends on no axis"),
        ("contour.master", "X", "did you mean x"),
        ("contour.path.z", "s", "no axis 'z'"),
        ("contour.path.tolerance", 1e-6, "belongs to [contour]"),
        ("contour.path.y", None, "is missing"),
        ("contour.path.y", "s^2", "**"),
        ("contour.path.y", True, "text in quotes"),
        ("contour.range", None, "first and last s"),
        ("contour.range", [1, 1], "too short"),
        ("contour.rate", None, "ds/dt"),
        ("contour.rate", 0, "nothing would move"),
        ("contour.rate", -1, "range = [6.28319, 0]"),
        ("contour.rate", "2*s", "unknown name 's'"),
        ("contour.rate", "9**9**9**9", "too large"),
        ("contour.ramp_time", None, "is missing"),
        ("contour.feed", 20, "this one is a formula"),
        ("contour.offset", "middle", '"center"'),
        ("contour.units", "furlong", "'mm'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_key_is_named(key, value, words):
    error = refusal({key: value})
    assert error.where == key and words in str(error)


@pytest.mark.parametrize(
    ("changes", "where", "words"),
    [
        ({"format": 2, "novelty": 1}, "format", "upgrade tvimcc"),
        ({"sample_time": None, "sampletime": 1}, "sampletime", "did you mean sample_time"),
        ({"axes.x */ y": {}}, "axes.'x */ y'", "cannot be a name in C"),
        ({"axes.x.plant.den": [1, float("nan")]}, "axes.x.plant.den[1]", "finite"),
        ({"axes.x.friction": {"level": 1}}, "axes.x.friction.presliding", "is missing"),
        ({"axes.x.travel": [0, 3], "axes.x.resolution": 1e-9}, "axes.x.travel", "2^31"),
        ({"axes.x.external": True}, "axes.x.plant", "only measured"),
        ({"contour.range": [0]}, "contour.range[1]", "two entries"),
        ({"contour.range": [0, "2pi"]}, "contour.range[1]", "2*pi"),
        ({"contour.path": None}, "contour", "has no path"),
        ({"contour.file": "a.nc"}, "contour", "both path and file"),
        ({**EXTERNAL, "contour.rate": 1}, "contour.rate", "sets the feed rate"),
        ({**EXTERNAL, **FROM_FILE, "contour.feed": 1}, "contour.feed", "sets the feed rate"),
        ({**FROM_FILE, "contour.rate": 1}, "contour.rate", "timed by feed"),
        (
            {**FROM_FILE, "contour.file": None, "contour.points": [[0, 0], [1]]},
            "contour.points[1]",
            "one row a point",
        ),
    ],
)
def test_keys_that_conflict_are_named(changes, where, words):
    error = refusal(changes)
    assert error.where == where and words in str(error)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("\x00\x01\x02\x03\x00\x00", "not a text file"),
        ("G1 X10 Y20\n", "line 1: .*write TOML"),
        ("format = 1\nformat = 1\n", "line 2: .*once"),
        ("format = 1\nname = stage\n", "line 2: .*in quotes"),
        ("rate = 2*pi", "line 1: .*in quotes"),
        ("name = “stage”", "straight quotes"),
        ("sample_time = 0,001\n", "with a point"),
        ("sample_time = .001\n", "each side"),
        ("periodic = True\n", "lower case"),
        ("den = [1 12 0]\n", "commas"),
        ('file = "C:\\parts\\a.dxf"\n', "forward slashes"),
        ("format = 1\nrange = [0,\n", "line 2"),
        ("format = " + "9" * 5000, "too many digits"),
        ("a = " + "[" * 100_000, "nested"),
        ("a = " + "{b = " * 100_000, "nested"),
        ("a = " + "[" * 40 + "]" * 40, "nested"),
        ("a" + ".a" * 300_000 + " = 1", "nested"),
        ("a = { b" + '."-+"' * 100_000 + " = 1 }", "nested"),
        ("#" * 2**21, "limit of 1 MiB"),
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_a_broken_file_is_named_with_its_line(tmp_path, text, words):
    path = tmp_path / "job.toml"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=words) as caught:
        load_job(path)
    assert caught.value.file == path and len(str(caught.value)) < len(str(path)) + 250


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path in (tmp_path / "none.toml", tmp_path):
        with pytest.raises(InputError, match="cannot be read") as caught:
            load_job(path)
        assert caught.value.file == path


KEYS = [
    f"{table}{key}"
    for table, model in {
        "": Job,
        "axes.x.": Axis,
        "axes.x.plant.": Plant,
        "contour.": Contour,
    }.items()
    for key in model.model_fields
]
VALUES = st.recursive(
    st.floats()
    | st.integers()
    | st.sampled_from([True, 0, 1, "s", "z", "x", "", "pi", datetime.date(2020, 1, 1)]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from("xyA"), inner),
    max_leaves=4,
)


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, database=None, deadline=None, max_examples=400)
@given(st.sampled_from(KEYS), VALUES)
def test_any_value_in_any_key_is_accepted_or_refused_in_one_line(key, value):
    try:
        job = make_job(job_data({"contour.path": {"x": "s", "y": "s**2"}, key: value}))
        assert len(formula_spline(job).knots) >= 2
    except Error as error:
        assert error.where and error.fix and "\n" not in str(error)
