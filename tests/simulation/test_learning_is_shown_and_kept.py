"""Cycles in `simulate` and the report, and the saved table."""

import json
from pathlib import Path

import numpy as np
import pytest
import tomlkit
from support.command_line import tvimcc_command
from support.designs import design_of, example_data
from support.learning import LAP, STROKES, Stage, contour_job, machine_job

import tvimcc

ROUGH = {"axes": {"x": {"gain": 0.87, "ripple": [{"pitch": 4.8, "amplitude": 0.2}]}}}
SAVED = Path(__file__).parents[1] / "formats" / "learned-1.json"


def simulated(data, machine=ROUGH, **options):
    return tvimcc.simulate(tvimcc.Design(design_of(data)), machine, **options)


@pytest.fixture(scope="module")
def laps():
    return simulated(contour_job(), cycles=8)


def test_each_cycle_has_the_error_of_its_own_samples(laps):
    assert len(laps.cycles) == 8 and laps.cycles[-1]["rms"] < 0.1 * laps.cycles[0]["rms"]
    last_two = np.sqrt(np.mean([cycle["rms"] ** 2 for cycle in laps.cycles[-2:]]))
    assert laps.core.summary()["tracking_error"]["rms"] == pytest.approx(last_two, rel=0.02)
    assert laps.window[1] - laps.window[0] == pytest.approx(2 * LAP * 0.001, abs=0.003)


def test_the_design_predicts_what_is_left_of_a_repeating_step():
    steps = {"axes": {"x": {"force": "0.05*tanh(10000*sin(4*pi*t + 1))"}}}
    plain = simulated(contour_job(learn=False), steps, duration=4).core.tracking_error
    tenth = simulated(contour_job(), steps).cycles[10]["rms"] / plain[-2 * LAP :].std()
    predicted = tvimcc.Design(design_of(contour_job())).summary()["learning"]["left"]["x"]
    assert tenth == pytest.approx(predicted, rel=0.25)


def test_a_saved_table_is_compiled_in_and_serves_from_the_first_lap(laps, tmp_path):
    laps.learned.save(tmp_path / "table.json")
    fresh, taught = Stage(contour_job()), Stage(contour_job(learned=str(tmp_path / "table.json")))
    for stage in fresh, taught:
        stage.controller.freeze_learning()
        stage.run(5 * LAP)
    assert taught.run(LAP) < 0.3 * fresh.run(LAP)


def test_a_parts_table_is_compiled_into_a_machine(tmp_path):
    machine = machine_job(learning_nodes=512)
    stage = Stage(machine)
    stage.controller.load(part := tvimcc.plan(machine, STROKES, learn=True))
    first, *_, last = (stage.run_once() for _ in range(6))
    stage.controller.read_learned().save(tmp_path / "table.json")
    taught = Stage(machine | {"learned": str(tmp_path / "table.json")})
    taught.controller.load(part)
    assert taught.run_once() < 1.5 * last < first / 2


def test_the_first_format_still_serves():
    """The file stands for those that users keep: never save it again."""
    fresh, taught = Stage(contour_job()), Stage(contour_job())
    taught.controller.write_learned(SAVED)
    for stage in fresh, taught:
        stage.controller.freeze_learning()
        stage.run(5 * LAP)
    assert taught.run(LAP) < 0.2 * fresh.run(LAP)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"key": 7}, "another contour or part"),
        ({"format": 2}, "upgrade tvimcc"),
        ({"kind": "tvimcc design"}, "is not a learned table"),
        ({"commands": {"y": [0.0] * 20}}, "learned on the axes 'y'"),
        ({"commands": {"x": [0.0, "1"]}}, "damaged"),
        ({"commands": {"x": [1e300] * 20}}, "damaged"),
        ({"commands": {}}, "damaged"),
    ],
)
def test_a_wrong_table_is_refused(change, cause, tmp_path):
    path = tmp_path / "table.json"
    path.write_text(json.dumps(json.loads(SAVED.read_text()) | change))
    with pytest.raises(tvimcc.InputError, match=cause):
        Stage(contour_job()).controller.write_learned(path)


@pytest.mark.parametrize("commands", [{}, {"x": np.full(20, np.nan)}])
def test_a_wrong_table_is_refused_from_python_too(commands):
    controller = Stage(contour_job()).controller
    with pytest.raises(tvimcc.InputError, match="damaged"):
        controller.write_learned(tvimcc.Learned(controller.read_learned().key, commands))


def test_quick_laps_are_counted_from_the_end_of_the_ramp():
    data = contour_job()
    data["contour"] |= {"rate": 2 * np.pi / 0.2, "ramp_time": 3.0, "path": {"x": "tanh(2*sin(s))"}}
    run = simulated(data, cycles=8)
    assert run.window[0] > 3 + 5 * 0.2 and run.cycles[-1]["rms"] < 0.3 * run.cycles[0]["rms"]


def test_a_table_opens_in_any_encoding(tmp_path):
    (tmp_path / "table.json").write_text(SAVED.read_text().replace(", ", ",\r\n"), "utf-16")
    tables = []
    for path in SAVED, tmp_path / "table.json":
        controller = Stage(contour_job()).controller
        controller.write_learned(path)
        tables.append(controller.read_learned().commands["x"])
    assert np.array_equal(*tables) and tables[0].any()


def test_runs_of_a_part_are_its_cycles():
    machine = machine_job(learning_nodes=512)
    runs = simulated(machine, part=STROKES | {"learn": True}, cycles=5)
    assert len(runs.cycles) == 5 and runs.cycles[-1]["rms"] < 0.4 * runs.cycles[0]["rms"]
    assert runs.core.summary()["servo_share"]["rms"] < 0.5 * runs.cycles[0]["rms"]


def test_it_learns_under_an_external_master():
    data = example_data("conveyor")
    data["axes"]["x"]["max_speed"] = 100
    data["contour"]["learn"] = True
    cogging = {"axes": {"y": {"ripple": [{"pitch": 2.0, "amplitude": 0.2}]}}}
    cycles = simulated(data, cogging).cycles
    assert cycles[-1]["rms"] < 0.25 * cycles[0]["rms"]


def test_the_command_and_the_report_show_the_cycles(tmp_path):
    job, page = tmp_path / "job.toml", tmp_path / "report.html"
    job.write_text(tomlkit.dumps(contour_job()))
    run = tvimcc_command("simulate", job, "--cycles", 5, "--gain-error", "-15%", "--json")
    errors = [cycle["rms"] for cycle in run.json["cycles"]]
    assert len(errors) == 5
    tvimcc.report(job, page, machine=ROUGH, target="host")
    assert "Its table has\n133 nodes" in page.read_text("utf-8")
    assert "cycle by cycle" in page.read_text("utf-8")


def test_cycles_are_refused_where_nothing_is_learned():
    with pytest.raises(tvimcc.InputError, match="add learn = true"):
        simulated(contour_job(learn=False), cycles=3)
