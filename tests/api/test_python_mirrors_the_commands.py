"""The API, as a controls engineer uses it."""

import sys
import tomllib
from pathlib import Path

import control
import numpy as np
import pytest
from scipy import signal
from support.job_data import job_data
from support.saved_designs import designed, files_in, saved

import tvimcc
from tvimcc._examples import example_path
from tvimcc._job.plant import sample_plant


def test_a_job_a_mapping_a_path_and_a_design_give_the_same_c(tmp_path):
    path = example_path("trepan")
    keys = tomllib.loads(path.read_text("utf-8"))
    del keys["format"]
    sources = [designed("trepan"), tvimcc.Job(**keys), keys, str(path), saved("trepan", tmp_path)]
    assert tvimcc.Job(keys).axes == tvimcc.load_job(sources[-1]).axes
    for index, source in enumerate(sources):
        project = tvimcc.generate(source, tmp_path / str(index))
        assert files_in(project.folder) == files_in(tmp_path / "0") != {}


def test_library_models_and_an_array_make_a_job_that_runs():
    angle = np.linspace(0, np.pi, 40)
    job = tvimcc.Job(
        name="arc",
        sample_time=0.001,
        axes={
            "x": {"plant": control.tf(4000, [1, 12, 0]), "u_max": 5},
            "y": {"plant": signal.lti([3000], [1, 10, 0]), "u_max": 5},
        },
        contour={"master": "x", "points": 5 * np.c_[np.cos(angle), np.sin(angle)], "feed": 20},
    )
    run = tvimcc.simulate(job, {"axes": {"x": {"gain": 1.1}}}).core
    assert run.status[-1] == tvimcc.Status.FINISHED
    assert np.abs(np.hypot(*run.position.T) - 5).max() < 0.02
    assert run.position[-1] == pytest.approx([-5, 0], abs=1e-3)
    assert len(repr(job)) < 80 and str(job) == repr(job)


@pytest.mark.parametrize(
    ("call", "where"),
    [
        (lambda: tvimcc.Job(**job_data({"sampletime": 1})), "sampletime"),
        (lambda: tvimcc.Job(**job_data({"contour.master": "w"})), "contour.master"),
        (lambda: tvimcc.example("trepan").replace(axes={"x": {"umax": 1}}), "axes.x.umax"),
        (lambda: tvimcc.example("trepan").replace(axes={"x": {"umax": None}}), "axes.x.umax"),
        (lambda: tvimcc.Machine(axes={"x": {"gian": 1}}), "axes.x.gian"),
        (lambda: tvimcc.design(None), "job"),
        (lambda: tvimcc.load_job(0), "path"),
        (lambda: tvimcc.simulate(designed("trepan"), 1.1), "machine"),
        (lambda: tvimcc.simulate(designed("trepan"), baselines=True), "baselines"),
        (lambda: tvimcc.generate(designed("trepan"), ""), "folder"),
        (lambda: tvimcc.Controller(designed("trepan"), real="single"), "real"),
    ],
)
def test_a_wrong_key_or_argument_is_named(call, where):
    with pytest.raises(tvimcc.InputError) as caught:
        call()
    assert caught.value.where == where


def test_replace_merges_tables_and_leaves_the_job_alone():
    job = tvimcc.example("stage-gcode")
    plant = {"domain": "s", "A": [[0, 1], [0, -9]], "B": [0, 900], "C": [1, 0]}
    changed = job.replace(axes={"x": {"u_max": None, "plant": plant}}, contour={"feed": 5})
    assert (changed.axes["x"].u_max, changed.axes["x"].plant.num) == (None, None)
    assert changed.axes["x"].resolution == job.axes["x"].resolution
    assert changed.contour.feed == 5 and changed.axes["y"] == job.axes["y"]
    assert job.replace() == job == tvimcc.example("stage-gcode")


@pytest.mark.parametrize("example", ["trepan", "delay", "flexible", "stage-paper-law"])
def test_python_control_finds_the_loop_stable_and_within_its_margins(example):
    design = designed(example)
    z = np.exp(1j * np.geomspace(1e-3, np.pi, 300))
    for name, loop in design.loops.items():
        sampled = sample_plant(design.job.axes[name].plant, design.job.sample_time)
        assert loop.plant()(z) == pytest.approx(sampled.response(z), rel=1e-6)
        assert loop.controller().dt == design.job.sample_time
        assert np.abs(control.feedback(loop.open_loop()).poles()).max() < 1
        peak = np.abs(1 / (1 + loop.open_loop()(z))).max()
        assert 0.8 < peak / design.summary()["loops"][name]["peak_sensitivity"] < 1.01


def test_models_say_how_to_get_python_control(monkeypatch):
    monkeypatch.setitem(sys.modules, "control", None)
    with pytest.raises(tvimcc.Error, match="pip install control"):
        designed("trepan").loops["x"].open_loop()


def test_results_print_in_a_few_lines():
    design = designed("stage-scanner-split")
    simulation = tvimcc.simulate(design, duration=0.1)
    for shown in (design, design.job, simulation, simulation.core, tvimcc.Controller(design)):
        assert str(shown) == repr(shown) and len(str(shown)) < 700


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs" / "python-api.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in manual.split("```python\n")[1:]:
        exec(block.partition("```")[0], names)
    names["test_the_table_stays_on_the_circle"]()
