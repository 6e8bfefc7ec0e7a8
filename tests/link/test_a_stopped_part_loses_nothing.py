"""Resuming and repeating a part, and what is saved when a run ends early. All in lock step."""

import io
import json
import struct
from contextlib import redirect_stderr, redirect_stdout, suppress

import numpy as np
import pytest
from support import link_rig as rig
from support.command_line import refusal
from support.link_rig import at_half

import tvimcc
from tvimcc._cli import main
from tvimcc._link.protocol import Kind

HOLDING, LEADING_IN = 1, 2


@pytest.fixture
def desk(monkeypatch):
    return rig.Desk(monkeypatch)


def interrupt():
    raise KeyboardInterrupt


def run_command(*options, status):
    arguments = ["run", rig.job_file(), rig.folder() / "circle.nc", "--port", "desk", *options]
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        assert main([*map(str, arguments), "--yes", "--json"]) == status, err.getvalue()
    return json.loads(out.getvalue()), err.getvalue()


@pytest.mark.parametrize("ending", ["stop", "fault", "silence", "enable", "blind"])
def test_a_resumed_part_is_cut_once_all_along(desk, ending):
    """The part is larger than the firmware's buffer, and a new host sends the rest of it."""
    machine = desk.connect()
    end = {
        "stop": machine.stop,
        "fault": lambda: setattr(desk.inputs, "pushed", 3),
        "silence": lambda: desk.sleep(2.5),
        "enable": lambda: setattr(desk.inputs, "enable", 0),
        "blind": lambda: setattr(desk.inputs, "blind", 1),
    }[ending]
    with suppress(tvimcc.InfeasibleError):
        machine.run(rig.flower(), progress=at_half(end))
    assert not machine.last_run.summary()["finished"]
    desk.inputs.pushed = 0
    desk.sleep(1.5)
    desk.inputs.enable, desk.inputs.blind, first = 1, 0, len(desk.trace)

    machine = desk.connect()
    machine.reset()
    desk.inputs.start = 1  # the board cannot start it
    machine.move({"x": 0, "y": 0})
    assert machine.status()["resumable"] and not desk.trace.tool_on[first:].any()
    assert machine.run(rig.flower(), resume=True).summary()["finished"]
    assert not machine.status()["resumable"]

    cut = desk.trace[desk.trace.tool_on == 1]
    angle = np.unwrap(np.arctan2(cut.y, cut.x))
    assert angle[-1] - angle[0] == pytest.approx(8 * np.pi, abs=1e-3)
    assert 20 * np.diff(angle).max() < 0.1  # no length is left out
    # The axis at fault had left its reference by up to max_error.
    assert 20 * np.diff(angle).min() > (-1 if ending == "fault" else -0.2)
    resumed = desk.trace[first:][desk.trace.tool_on[first:] == 1]
    radius = 20 + np.sin(9 * np.arctan2(resumed.y, resumed.x))
    assert np.abs(np.hypot(resumed.x, resumed.y) - radius).max() < 0.01


def test_only_the_stopped_part_is_resumed(desk):
    machine = desk.connect()
    assert "no stopped part" in refusal(
        "run", rig.job_file(), rig.folder() / "circle.nc", "--port", "desk", "--resume", status=1
    )
    machine = desk.connect()
    machine.run(rig.circle(), progress=at_half(machine.stop))
    moved = tvimcc.plan(rig.design(), {"file": rig.folder() / "circle.nc", "offset": [1, 0]})
    first = len(desk.trace)
    for other in (moved, rig.flower()):
        with pytest.raises(tvimcc.InputError, match="is another one"):
            machine.run(other, resume=True, record=True)
        assert machine.last_run is None
    assert (desk.trace.code[first:] == HOLDING).all()
    assert machine.run(rig.circle(), resume=True).summary()["finished"]


def test_a_part_that_was_stopped_in_its_lead_in_is_dropped(desk):
    machine = desk.connect()
    machine.run(rig.flower(), progress=lambda *_: machine.stop())
    assert LEADING_IN in desk.trace.code and not machine.status()["resumable"]
    with pytest.raises(tvimcc.InfeasibleError, match="dropped the part"):
        machine._session.begin(Kind.RESUME, struct.pack("<I", 0))


@pytest.mark.parametrize(("ending", "status"), [("fault", 1), ("ctrl-c", 130), ("cable", 1)])
def test_the_files_are_written_however_a_run_ends(desk, tmp_path, ending, status):
    end = {
        "fault": lambda: setattr(desk.inputs, "pushed", 3),
        "ctrl-c": interrupt,
        "cable": lambda: setattr(desk, "cut", True),
    }[ending]
    desk.once(lambda: desk.outputs.tool_on and desk.outputs.x < -9, end)
    csv, plot = tmp_path / "errors.csv", tmp_path / "errors.svg"
    summary, said = run_command("--csv", csv, "--plot", plot, status=status)
    assert {"fault": "max_error", "ctrl-c": "interrupted", "cable": "no longer"}[ending] in said
    table = np.genfromtxt(csv, delimiter=",", names=True)
    assert not summary["finished"] and plot.stat().st_size
    assert table["position_x"].min() < -7.5 and table["position_y"].max() > 9.99
    assert summary["contour_error"]["max"] == pytest.approx(np.nanmax(table["contour_error"]))
    if ending == "ctrl-c":
        summary, said = run_command("--resume", status=0)
        assert summary["finished"] and "where the part was stopped, at 4" in said


def test_repeats_are_scored_run_by_run(desk, tmp_path):
    def push_in_second_run():
        desk.once(lambda: desk.outputs.x < -5, lambda: setattr(desk.inputs, "pushed", 0.2))

    desk.once(lambda: desk.outputs.code == tvimcc.Status.FINISHED, push_in_second_run)
    summary, said = run_command("--repeat", 3, "--csv", tmp_path / "errors.csv", status=0)
    assert summary["finished"] and summary["completed_runs"] == 3 and "3 times" in said
    cut = desk.trace[desk.trace.tool_on == 1]
    true = [np.abs(np.hypot(run.x, run.y) - 10).max() for run in np.split(cut, 3)]
    found = [errors["max"] for errors in summary["errors_by_run"]]
    assert found == pytest.approx(true, abs=rig.COUNT) and found[1] > 2 * found[0]
    table = np.genfromtxt(tmp_path / "errors.csv", delimiter=",", names=True)
    assert (
        np.bincount(table["run"][table["tool_on"] == 1].astype(int))[1:].tolist()
        == [len(cut) // 3] * 3
    )
    assert "--repeat" in refusal(
        "run", rig.job_file(), rig.folder() / "circle.nc", "--port", "desk", "--repeat", 0
    )
