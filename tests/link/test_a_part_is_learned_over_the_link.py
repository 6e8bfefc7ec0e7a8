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


def test_the_command_learns_saves_restores_freezes_and_clears(machine, tmp_path):
    design().save(job := tmp_path / "table.json")
    saved, plot = tmp_path / "learned.json", tmp_path / "runs.svg"

    def errors(*options):
        words = ["run", job, rig.folder() / "circle.nc", "--port", machine.port, *options]
        with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
            assert main([*map(str, words), "--yes", "--json"]) == 0, err.getvalue()
        return [run["rms"] for run in json.loads(out.getvalue())["errors_by_run"]]

    first, *_, last = errors("--repeat", 5, "--save-learned", saved, "--plot", plot)
    assert last < 0.2 * first and "Run by run" in plot.read_text()
    machine.put_back()  # the firmware starts again
    assert errors("--repeat", 2, "--learned", saved, "--freeze")[0] < 1.5 * last
    unlearned = errors("--repeat", 2, "--learned", "none", "--freeze")
    assert unlearned == pytest.approx([first, first], rel=0.2)
    assert errors("--repeat", 2, "--learn")[1] < 0.5 * first


def test_a_table_comes_back_as_it_was_written_and_only_for_its_part(machine):
    connection = tvimcc.connect(design(), machine.port)
    with pytest.raises(tvimcc.InputError, match="nothing has been learned"):
        connection.read_learned()
    connection.run(part())
    table = connection.read_learned()
    assert 0.2 < np.abs(table.commands["x"]).max() < 0.5  # the ripple
    connection.clear_learned()
    assert not connection.read_learned().commands["x"].any()
    connection.freeze_learning()
    connection.run(part(), learned=table)
    assert connection.read_learned().commands["y"] == pytest.approx(table.commands["y"], abs=1e-8)

    places = machine.places.copy()
    for keys, cause in ({"learn": True, "feed": 20}, "another"), ({}, "not to be learned"):
        with pytest.raises(tvimcc.InputError, match=cause):
            connection.run(tvimcc.plan(design(), rig.folder() / "circle.nc", **keys), learned=table)
    assert machine.places == pytest.approx(places, abs=0.01)


def test_a_wild_table_is_taken_only_at_rest_and_keeps_the_axes_near_the_part(machine):
    connection = tvimcc.connect(design(), machine.port)
    session, chance = connection._session, np.random.default_rng(0)

    def teach():
        with pytest.raises(tvimcc.InfeasibleError, match="in motion"):
            session.command(Kind.LEARN, struct.pack("<BHff", 3, 0, 1, 1))

    connection.run(part(), progress=rig.at_half(teach))
    table = connection.read_learned()
    wild = {name: chance.choice([-1e9, 1e9], 256) for name in table.commands}
    connection.run(part(), learned=tvimcc.Learned(table.key, wild))
    assert np.abs(connection.read_learned().commands["x"]).max() <= 1  # half of u_max
    assert np.abs([machine.lowest, machine.highest]).max() < 10 + 1


def test_firmware_with_no_table_says_so(monkeypatch):
    with pytest.raises(tvimcc.InputError, match="add learning_nodes"):
        rig.Desk(monkeypatch).connect().read_learned()
