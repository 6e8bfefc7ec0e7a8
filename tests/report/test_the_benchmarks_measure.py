"""The benchmarks at tiny sizes: their peers do the same work as we do. No time is asserted."""

import importlib
import inspect
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from support.designs import example_design
from support.simulation import designed
from support.tools import require, unavailable

from benchmarks import __main__ as command
from benchmarks import commands, contour, planning, scaling, simulation
from benchmarks.linuxcnc import pid
from benchmarks.tables import Limit
from benchmarks.timing import peak_megabytes


def rows(capsys):
    lines = capsys.readouterr().out.splitlines()
    return [line[2:-2].split(" | ") for line in lines if line.startswith("| ")][1:]


def test_the_contour_table_compares_with_the_best_baseline(capsys):
    (faults,) = contour.main(["stage-circle"])
    ((_, ours, *baselines, ratio, _),) = rows(capsys)

    best = min(float(cell) for cell in baselines if cell != "–")
    assert float(ratio) == pytest.approx(best / float(ours), rel=0.01) and faults.holds


def test_linuxcncs_pid_moves_the_machine_as_our_baseline_does(capsys):
    require("halcompile")
    _, twin, theirs, trimmed = pid.runs(example_design("stage-circle"), duration=0.6)

    gap = np.linalg.norm(theirs.position - twin.position)
    assert gap < 0.2 * np.linalg.norm(twin.tracking_error)
    assert trimmed.rms_error < theirs.rms_error / 2
    pid.main(["stage-circle"], duration=0.1)
    assert len(rows(capsys)) == 1


def test_python_control_runs_the_same_loop(capsys):
    *_, gap = simulation.main(samples=50_000, repeats=1)

    assert gap.holds and len(rows(capsys)) == 6


def test_memory_grows_no_faster_than_the_samples(capsys, monkeypatch):
    # Tracing a design's memory is slow, so each job is designed once, untraced.
    monkeypatch.setattr(
        scaling, "design_job", lambda job: designed(job.model_dump(mode="json")).model_copy()
    )
    scaling.main(samples=10_000, laps=1, repeats=1)
    table = rows(capsys)

    small, large, ratio = map(float, table[0][-3:])
    assert len(table) == 10 and table[0][1] == "simulate" and ratio <= 10
    assert 48 < 1e6 * (large - small) / 90_000 < 150  # bytes a sample, of six signals at least
    assert peak_megabytes(lambda: np.ones(1_000_000)) == pytest.approx(8, rel=0.01)


def test_only_two_axis_jobs_are_held_to_the_design_time(capsys):
    commands.main(["conveyor", "stage-galvo"], repeats=1)

    assert [row[0] for row in rows(capsys)] == ["conveyor"]


def test_a_long_program_is_planned_near_its_feed():
    assert 1 < planning.measure("1 mm arcs", 200, 1)["time_over_ideal"] < 2


@pytest.mark.parametrize(
    ("section", "status", "said"),
    [
        (lambda: [Limit("time", 1.0, 2), Limit("speed", 3.0, 2, at_least=True)], 0, "holds"),
        (lambda: [Limit("time", 3.0, 2)], 1, "MISSED"),
        (lambda: [Limit("speed", float("nan"), 2, at_least=True)], 1, "MISSED"),
        (lambda: unavailable("no halrun"), 1, "Not measured: no halrun"),
    ],
)
def test_a_missed_limit_or_tool_fails_the_command(monkeypatch, capsys, section, status, said):
    monkeypatch.delenv("CI", raising=False)
    monkeypatch.setitem(sys.modules, "benchmarks.contour", SimpleNamespace(main=section))

    assert command.main(["contour"]) == status
    assert said in capsys.readouterr().out


@pytest.mark.parametrize("module", command.SECTIONS.values())
def test_every_section_can_be_called_as_the_command_calls_it(module):
    main = importlib.import_module(f"benchmarks.{module}").main

    assert inspect.signature(main).bind().args == ()
