"""A job means the same however it was saved or built, and the examples and schema agree."""

import pickle
import re
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from support.designs import example_data
from support.job_data import job_data

from tvimcc._errors import InputError
from tvimcc._examples import example_names, example_path, starter_text
from tvimcc._job.load import load_job, make_job
from tvimcc._job.model import (
    Axis,
    Contour,
    Job,
    Plant,
    contour_file,
    master_index,
    source_of,
    tool_matrix,
)
from tvimcc._job.schema import job_schema

MANUAL = Path(__file__).parents[2] / "docs" / "job-file.md"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends_give_the_same_job(tmp_path, encoding, newline):
    clean = example_path("stage-circle")
    text = "# 10 µm – Müller\n" + clean.read_text(encoding="utf-8")
    (tmp_path / "job.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    assert load_job(tmp_path / "job.toml").model_dump() == load_job(clean).model_dump()


def test_axes_keep_their_order_and_the_tool_weighs_them():
    job = load_job(example_path("stage-galvo"))
    assert list(job.axes) == ["x", "y", "gx", "gy"]
    assert tool_matrix(job).tolist() == [[1, 0, -1, 0], [0, 1, 0, -1]]
    assert job.contour.range == (0, 2 * np.pi) and job.contour.rate == 0.2 * np.pi
    plain = make_job(job_data({"contour.master": "y"}))
    assert master_index(plain) == 1 and tool_matrix(plain).tolist() == [[1, 0], [0, 1]]


def test_words_are_read_in_any_case_and_the_file_lies_beside_the_job():
    contour = {"master": "x", "file": "cam\\a.dxf", "units": "Inch", "offset": "Centre"}
    job = make_job(job_data({"law": "Paper", "contour": contour}), Path("jobs/job.toml"))
    assert (job.law, job.contour.units, job.contour.offset) == ("paper", "in", "center")
    assert contour_file(job) == Path("jobs/cam/a.dxf")
    assert source_of(pickle.loads(pickle.dumps(job))) == Path(
        "jobs/job.toml"
    )  # for worker processes
    assert "jobs" not in job.model_dump_json()


def test_numpy_values_are_read_and_the_callers_data_is_left_alone():
    contour = {"master": "x", "points": np.array([[0, 0], [1, 2]]), "feed": np.float32(2)}
    data = job_data({"contour": contour, "axes.x.counter_bits": np.int64(16)})
    job = make_job(data)
    assert job.contour.points == ((0, 0), (1, 2)) and job.axes["x"].counter_bits == 16
    assert isinstance(data["contour"]["points"], np.ndarray)


@pytest.mark.parametrize("name", example_names())
def test_example_fits_the_schema_and_survives_saving(name):
    jsonschema.validate(example_data(name), job_schema())
    job = load_job(example_path(name))
    assert Job.model_validate_json(job.model_dump_json()).model_dump() == job.model_dump()


@pytest.mark.parametrize("name", example_names())
def test_a_starter_is_its_example_but_waits_for_start_and_stops_safely(name):
    safe = {"wait_for_start": True, "on_fault": "stop"}
    expected = load_job(example_path(name)).model_dump() | safe
    for axis in expected["axes"].values():
        axis["stall_time"] = None if axis["external"] else 0.25
    assert make_job(tomllib.loads(starter_text(name))).model_dump() == expected


def test_the_starters_commented_keys_are_valid():
    text = starter_text()
    before, _, after = text.partition("# For G-code")
    job = make_job(tomllib.loads(re.sub(r"(?m)^# (\w+ = )", r"\1", before)))
    assert job.axes["x"].friction and job.axes["x"].counter_bits == 16
    tables = re.sub(r"(?m)^# ?", "", after.partition("\n")[2])
    assert make_job(tomllib.loads(before.partition("[contour]")[0] + tables)).contour.file


def test_an_unknown_example_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean stage-circle"):
        example_path("stage_circle")


@pytest.mark.parametrize(
    "changes",
    [
        {"sampletime": 1},
        {"sample_time": "1"},
        {"name": "a b"},
        {"axes.a-b": {}},
        {"axes.x.resolution": 0},
        {"axes.x.plant.domain": "w"},
        {"contour.range": [0, True]},
        {"name": None},
    ],
)
def test_the_schema_refuses_what_the_reader_refuses(changes):
    with pytest.raises(InputError):
        make_job(job_data(changes))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(job_data(changes), job_schema())


def test_the_manual_names_every_key_and_its_job_loads():
    manual = MANUAL.read_text(encoding="utf-8")
    keys = {key for model in (Job, Axis, Plant, Contour) for key in model.model_fields}
    assert keys <= set(re.findall(r"`\[?(\w+)", manual))
    assert make_job(tomllib.loads(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1])).axes
