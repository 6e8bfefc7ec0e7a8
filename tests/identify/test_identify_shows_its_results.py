"""The command, the Python function and the plot."""

import os

import numpy as np
import pytest
from support.command_line import job_file, refusal, tvimcc_command
from support.linear_logs import SAMPLE_TIME, SAMPLES, LinearPlant, closed_loop, noise

import tvimcc
from tvimcc._identify.axis import identify_axis
from tvimcc._identify.records import Identified

LOG = "_$x^$.npz"  # a name that Matplotlib would hide, or fail to read as a formula
JOB = f"""
format = 1
name = "rig"
sample_time = {SAMPLE_TIME}
length_unit = "mm"
axes.x = {{ measured = ["{LOG}"], resolution = 1e-5, u_max = 8 }}
axes.y = {{ measured = ["{LOG}"], resolution = 1e-5, u_max = 8 }}
"""


def write_job(folder, gain=3000):
    hum = 0.02 * np.sin(2 * np.pi * 50 * SAMPLE_TIME * np.arange(SAMPLES))
    log = closed_loop(LinearPlant(gain=gain), noise(), force=hum - 0.3)
    np.savez(folder / LOG, excitation=noise(), **log)
    (folder / "job.toml").write_text(JOB)
    return folder / "job.toml"


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    return write_job(tmp_path_factory.mktemp("identify"))


def test_the_command_prints_physical_terms_and_points_out_hum(job):
    outcome = tvimcc_command("identify", job)
    assert "Axis x is a free mass, and its model has order 4." in outcome.out
    assert float(outcome.row("gain, mm/s^2 per command")[0]) == pytest.approx(3000, rel=0.005)
    assert outcome.row("220")[:2] == ["0.020", "0.5"] and outcome.row("load") == ["0.3"]
    assert "disturbance_frequencies = [50]" in outcome.out


def test_the_json_is_the_summary_and_its_plant_serves_in_a_job(job):
    summary = tvimcc.identify(job).summary()
    assert tvimcc_command("identify", job, "--json").json["axes"] == summary["axes"]
    axis = summary["axes"]["x"]
    assert axis["friction"]["level"] == 0 and axis["load"] == pytest.approx(0.3, rel=0.005)
    assert tvimcc.Job(name="typed", sample_time=SAMPLE_TIME, axes={"x": {"plant": axis["plant"]}})


def test_the_plot_names_each_log_as_it_is_named(job, tmp_path):
    figure = tvimcc.identify(job).plot()
    labels = {axes.get_ylabel() for part in figure.subfigs for axes in part.axes}
    assert {"gain, mm per command", "coherence", "friction, command", "ripple, command"} < labels
    assert len(figure.subfigs[0].axes[0].get_legend().get_texts()) == 2
    written = tvimcc_command("identify", job, "--plot", tmp_path / "fit.svg", "--json").json
    assert written["written"] == [str(tmp_path / "fit.svg")]
    assert "<svg" in (tmp_path / "fit.svg").read_text()


def test_bad_requests_get_one_message(job, tmp_path):
    assert "no axis has any measurement" in refusal("identify", job_file(tmp_path))
    assert ".png" in refusal("identify", job, "--plot", tmp_path / "fit.txt")


def test_a_result_goes_to_json_and_back_in_little_space(job):
    text = identify_axis(tvimcc.load_job(job), "x").model_dump_json()
    assert Identified.model_validate_json(text).model_dump_json() == text and len(text) < 100_000


def test_equal_axes_are_worked_out_once_until_their_log_changes(tmp_path):
    job = tvimcc.load_job(write_job(tmp_path))
    assert identify_axis(job, "x") is identify_axis(job, "y")
    write_job(tmp_path, gain=2000)
    os.utime(tmp_path / LOG, (1, 1))
    assert identify_axis(job, "x").terms.gain == pytest.approx(2000, rel=0.005)
