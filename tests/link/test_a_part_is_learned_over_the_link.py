"""A machine whose ripple the job does not know, in lock step."""

import io
import json
import struct
from contextlib import redirect_stderr, redirect_stdout

import numpy as np
import pytest
from support import link_rig as rig
from support.link_rig import learning_design as design
from support.stepped_machine import SteppedMachine

import tvimcc
from tvimcc._cli import main
from tvimcc._link.protocol import Kind

COGGING = {"ripple": [{"pitch": 4.0, "amplitude": 0.3}]}


def part():
    return tvimcc.plan(design(), rig.folder() / "circle.nc", learn=True)


@pytest.fixture
def machine(monkeypatch):
    truth = tvimcc.Machine(axes={"x": COGGING, "y": COGGING | {"load": 0.2}})
    machine = SteppedMachine(monkeypatch, design(), truth)
    machine.sleep(0.1)
    return machine


def test_the_command_learns_saves_freezes_and_clears(machine, tmp_path):
    design().save(job := tmp_path / "table.json")
    saved, plot = tmp_path / "learned.json", tmp_path / "runs.svg"

    def errors(*options):
        words = ["run", job, rig.folder() / "circle.nc", "--port", machine.port, *options]
        with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
            assert main([*map(str, words), "--yes", "--json"]) == 0, err.getvalue()
        return [run["rms"] for run in json.loads(out.getvalue())["errors_by_run"]]

    first, *_, last = errors("--repeat", 5, "--save-learned", saved, "--plot", plot)
    assert last < 0.2 * first and "Run by run" in plot.read_text()
    assert errors("--repeat", 2, "--freeze")[0] < 1.5 * last
    controller = tvimcc.Controller(design())
    controller.init([0, 0])
    controller.load(part())
    controller.write_learned(saved)
    assert controller.read_learned().commands["x"].any()
    unlearned = errors("--repeat", 2, "--clear-learned", "--freeze")
    assert unlearned == pytest.approx([first, first], rel=0.2)
    assert errors("--repeat", 2, "--learn")[1] < 0.5 * first


def test_the_table_is_read_out_and_cleared(machine):
    connection = tvimcc.connect(design(), machine.port)
    with pytest.raises(tvimcc.InputError, match="nothing has been learned"):
        connection.read_learned()
    connection.run(part())
    table = connection.read_learned()
    assert 0.2 < np.abs(table.commands["x"]).max() < 0.5  # the ripple
    connection.clear_learned()
    assert not connection.read_learned().commands["x"].any()


def test_a_host_cannot_write_the_table_nor_clear_it_in_motion(machine):
    connection = tvimcc.connect(design(), machine.port)

    def clear():
        with pytest.raises(tvimcc.InfeasibleError, match="in motion"):
            connection._session.command(Kind.LEARN, bytes([2]))

    connection.run(part(), progress=rig.at_half(clear))
    before = connection.read_learned().commands["x"]
    with pytest.raises(tvimcc.Error):
        connection._session.command(Kind.LEARN, struct.pack("<BHff", 3, 0, 1, 1))
    assert np.array_equal(connection.read_learned().commands["x"], before)


def test_firmware_with_no_table_says_so(monkeypatch):
    with pytest.raises(tvimcc.InputError, match="add learning_nodes"):
        rig.Desk(monkeypatch).connect().read_learned()
