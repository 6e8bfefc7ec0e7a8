"""Scores, faults, the window, and the CSV and plots that show them."""

import csv
import json

import numpy as np
import pytest
from support.simulation import BELT, ENCODERS, LIMITS, SQUARE, T, designed

from tvimcc._errors import InputError
from tvimcc._pictures import save_figure
from tvimcc._simulate import plot, recording
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.realistic import realistic_machine
from tvimcc._simulate.run import simulate

MOTOR = {"plant": {"domain": "s", "num": [4000.0], "den": [1.0, 12.0, 0.0]}}
KICK = Machine(axes={"y": {"force": np.r_[np.zeros(1500), np.full(50, 5.0), 0]}})


def realistic(design, **options):
    return simulate(design, realistic_machine(design.job), **options)


def test_scores_are_those_of_the_arrays_within_the_window():
    simulation = realistic(designed(ENCODERS), window=(1.0, 2.0))
    run, scores = simulation.core, simulation.summary()["controllers"]["tvimcc"]
    error = np.abs(np.hypot(*run.position.T) - 1)
    assert run.contour_error == pytest.approx(error, abs=1e-15)
    error, command = error[1000:2001], run.command[1000:2001, 1]
    expected = {"rms": np.sqrt(np.mean(error**2)), "max": error.max()}
    assert scores["contour_error"] == pytest.approx(expected, rel=1e-9)
    assert scores["axes"]["y"]["command"]["max"] == np.abs(command).max()
    assert scores["axes"]["y"]["chatter"] == pytest.approx(np.std(np.diff(command, 2)), rel=0.01)
    assert scores["tracking_error"]["rms"] >= scores["contour_error"]["rms"]
    assert f"{run.rms_error:.3g}" in str(simulation)


def test_the_tool_point_is_scored_and_not_the_axes():
    changes = {"axes.g": MOTOR, "tool": {"x": {"x": 1, "g": -1}, "y": {"y": 1}}}
    path = {"contour.path": {"x": "3*cos(s)", "y": "sin(s)", "g": "2*cos(s)"}}
    run = realistic(designed(changes, path), duration=2.0).core
    x, y, g = run.position.T
    assert run.contour_error == pytest.approx(np.abs(np.hypot(x - g, y) - 1), abs=2e-15)


def test_a_belt_is_scored_in_any_lap():
    machine = Machine(axes={"x": {"motion": "500 + 4*t"}, "y": {"gain": 0.8}})
    run = simulate(designed(BELT), machine, duration=3.0, window=(1, 3)).core
    x, y = run.position[run.scored].T
    expected = np.abs(y - np.sin(x)) / np.hypot(1, np.cos(x))
    assert run.contour_error[run.scored] == pytest.approx(expected, abs=1e-9)


def test_a_file_is_scored_against_its_corners_with_the_roundings_share_apart():
    simulation = realistic(designed(SQUARE))
    run, scores = simulation.core, simulation.summary()["controllers"]["tvimcc"]
    sides = [[0, 0], [2, 0]], [[2, 0], [2, 2]], [[0, 2], [2, 2]]
    gaps = [np.linalg.norm(run.position - run.position.clip(*side), axis=1) for side in sides]
    assert run.contour_error[run.scored] == pytest.approx(np.min(gaps, 0)[run.scored], abs=1e-12)
    assert np.isnan(run.contour_error[~run.tool_on]).all()
    assert np.array_equal(run.scored, run.tool_on)
    assert 0.01 < scores["rounding_share"]["max"] <= 0.2
    assert scores["servo_share"]["max"] <= scores["tracking_error"]["max"] + 1e-8
    assert run.max_error <= scores["rounding_share"]["max"] + scores["servo_share"]["max"]


@pytest.mark.parametrize("changes", [{}, {"wait_for_start": True}, SQUARE])
@pytest.mark.parametrize("offset", [0.0, 40.0])
def test_by_default_a_run_reaches_the_end_and_its_lead_in_is_not_scored(changes, offset):
    simulation = simulate(designed(changes, LIMITS), Machine(axes={"x": {"offset": offset}}))
    run = simulation.core
    assert run.status[-1] == 4
    assert np.count_nonzero(run.status == 4) * T < 0.3
    assert not run.scored[run.status == 2].any()
    assert run.scored.sum() > 400


def test_by_default_a_periodic_path_runs_two_scored_laps():
    run = simulate(designed({"contour.periodic": True})).core
    angle = np.unwrap(np.angle(run.position[run.scored] @ [1, 1j]))
    assert 2 <= np.ptp(angle) / (2 * np.pi) < 2.1


def test_a_fault_ends_the_run_and_is_reported():
    simulation = simulate(designed(LIMITS), KICK, baselines=["pid"])
    run = simulation.core
    assert (run.fault.kind, run.fault.axis, run.fault.time) == ("following", "y", run.time[-1])
    assert 1.5 < run.fault.time < 1.55
    assert not run.command[-1].any()
    assert simulation.runs["pid"].time[-1] > 6
    assert "following fault on axis y" in str(simulation)


def test_a_run_that_ends_before_its_window_has_no_scores_and_still_shows(tmp_path):
    simulation = simulate(designed(LIMITS), KICK, window=(3, 4))
    scores = json.loads(json.dumps(simulation.summary(), allow_nan=False))["controllers"]
    assert scores["tvimcc"]["contour_error"] == {"rms": None, "max": None}
    simulation.plot(tmp_path / "fault.png")
    assert (tmp_path / "fault.png").read_bytes().startswith(b"\x89PNG")


def test_chunks_change_nothing_and_each_reports_progress(monkeypatch):
    whole = realistic(designed(ENCODERS), duration=1.0, baselines=["pid"])
    monkeypatch.setattr(recording, "CHUNK", 300)
    calls = []
    chunked = realistic(
        designed(ENCODERS), duration=1.0, baselines=["pid"], progress=lambda *c: calls.append(c)
    )
    for name, run in whole.runs.items():
        assert np.array_equal(run.position, chunked.runs[name].position)
    assert (calls[0], calls[4], calls[-1]) == ((300, 2000), (1300, 2000), (2000, 2000))


def test_the_csv_holds_every_sample_of_every_controller_in_full(tmp_path):
    simulation = realistic(designed(SQUARE), baselines=["pid"])
    simulation.write_csv(tmp_path / "run.csv")
    with open(tmp_path / "run.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    for name, run in simulation.runs.items():
        own = [row for row in rows if row["controller"] == name]
        assert [float(row["command_y"]) for row in own] == run.command[:, 1].tolist()
        errors = [float(row["contour_error"] or "nan") for row in own]
        assert np.array_equal(errors, run.contour_error, equal_nan=True)


def test_one_samples_peak_survives_in_the_plots_of_a_long_run():
    spike = Machine(axes={"y": {"force": np.r_[np.zeros(77_777), 1.0, 0]}})
    simulation = simulate(designed({"contour.periodic": True}), spike, duration=100.0)
    run = simulation.core
    _, errors, contour, commands = (a.lines for a in plot.overview_figure(simulation, "mm").axes)
    assert np.nanmax(errors[0].get_ydata()) == pytest.approx(1e3 * run.max_error)
    assert commands[1].get_ydata().min() == run.command[:, 1].min()
    assert np.nanmax(np.abs(np.hypot(*contour[0].get_data()) - 1)) > 0.09
    assert max(len(line.get_xdata()) for line in (*errors, *commands, *contour)) < 6000


@pytest.mark.parametrize("axes", [1, 8])
def test_the_overview_is_labelled_as_simulated_for_any_number_of_axes(tmp_path, axes):
    names = "xyabcuvw"[:axes]
    path = {name: f"sin(s + {index})" for index, name in enumerate(names)}
    design = designed({"axes": dict.fromkeys(names, MOTOR), "contour.path": path})
    simulation = realistic(design, duration=1.5, baselines=["pid", "cross-coupled"])
    figure = plot.overview_figure(simulation, "mm")
    assert all(panel.get_title("left").startswith("Simulated") for panel in figure.axes)
    assert len(figure.axes[0].patches) == 2 * len(simulation.runs)
    assert len(figure.axes[3].lines) == axes
    save_figure(figure, tmp_path / "run.SVG", dpi=110)
    assert "<svg" in (tmp_path / "run.SVG").read_text()


def test_a_plot_of_an_unknown_kind_is_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(InputError, match=r"use \.png"):
        simulate(designed(), duration=0.1).plot(tmp_path / "run.doc")
    assert not list(tmp_path.iterdir())


def test_a_tool_with_one_coordinate_is_never_off_its_line():
    """Its curve retraces itself, so each point has several candidates, and some are ruled out."""
    lobes = {"contour.path": {"x": "s", "y": "cos(2*s) + 0.1*cos(4*s)"}, "tool": {"r": {"y": 1}}}
    run = simulate(designed(BELT, lobes)).core
    inside = (run.position[:, 1] > -0.9) & (run.position[:, 1] < 1.1)
    assert run.contour_error[inside].max() < 1e-9


def test_the_scored_errors_stay_in_view_after_a_long_lead_in():
    far = Machine(axes={"y": {"offset": 5.0}})
    simulation = simulate(designed({"contour.lead_in_time": 3.0}), far, duration=4.5)
    low, high = plot.overview_figure(simulation).axes[1].get_ylim()
    assert low < simulation.core.rms_error < high
