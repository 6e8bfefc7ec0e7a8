"""Over a real pseudo-terminal. The machine's clock waits for a slow host, so nothing is timed."""

import io
import json
import os
import select
import shlex
import signal
import stat
import subprocess
import sys
from contextlib import contextmanager, redirect_stdout, suppress

import numpy as np
import pytest
from support import link_rig as rig
from support.command_line import refusal, tvimcc_command

import tvimcc
from tvimcc._cli import main
from tvimcc._link import line
from tvimcc._link.description import check_description, describe
from tvimcc._link.hidden import hidden_machine
from tvimcc._link.protocol import Kind, Request

HOLDING, PAUSED = 1, 3


def as_json(*arguments):
    """What a command will do goes to standard error, and leaves the JSON alone."""
    with redirect_stdout(io.StringIO()) as printed:
        assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(printed.getvalue())


def test_move_jog_home_and_status(tmp_path):
    with rig.virtual(tmp_path) as machine:
        assert stat.S_IMODE(os.stat(machine.port).st_mode) == 0o600
        where = (rig.job_file(), "--port", machine.port)
        moved = as_json("move", *where, "x=10", "y=-5", "--override", "50%", "--yes")
        assert moved["position"] == pytest.approx({"x": 10, "y": -5}, abs=5e-3)
        moved = as_json("move", *where, "--by", "x=-2.5", "--yes")
        assert moved["position"] == pytest.approx({"x": 7.5, "y": -5}, abs=5e-3)
        moved = as_json("move", *where, "--jog", "y=10", "--duration", "0.5", "--yes")
        assert 0 <= moved["position"]["y"] < 1.5
        moved = as_json("move", *where, "--jog", "x=100", "--yes")
        assert 49.9 < moved["position"]["x"] < 50 and moved["state"] == "holding"
        assert as_json("move", *where, "--home", "y", "--yes")["homed"] == ["y"]
        shown = tvimcc_command("status", *where, "--reset").out
        assert "holding, enable is on" in shown and "position (mm)" in shown
        status = as_json("status", *where)
    assert not os.path.lexists(machine.port)
    assert list(status["position"].values()) == pytest.approx(machine.position[-1], abs=5e-3)
    assert np.abs(np.diff(machine.position[:1000, 0])).max() < 0.52 * rig.SPEED * rig.PERIOD


def test_run_saves_the_contour_error_that_the_machine_made(tmp_path):
    csv, plot = tmp_path / "errors.csv", tmp_path / "errors.png"
    with rig.virtual(tmp_path) as machine:
        arguments = (rig.job_file(), rig.folder() / "circle.nc", "--port", machine.port, "--yes")
        summary = as_json("run", *arguments, "--csv", csv, "--plot", plot)
    true = np.abs(np.hypot(*machine.position[machine.tool_on].T) - 10)
    assert summary["finished"] and not summary["gaps"] and summary["recorded_every"] == 1
    assert summary["contour_error"]["max"] == pytest.approx(true.max(), abs=rig.COUNT)
    assert summary["contour_error"]["rms"] == pytest.approx(
        np.mean(true**2) ** 0.5, abs=rig.COUNT / 2
    )
    table = np.genfromtxt(csv, delimiter=",", names=True)
    cut = table[table["tool_on"] == 1]
    assert len(cut) == len(true) and plot.stat().st_size > 10_000
    radius = np.hypot(cut["position_x"], cut["position_y"])
    assert cut["contour_error"] == pytest.approx(np.abs(radius - 10), abs=1e-7)


def test_it_asks_first_and_refuses_bad_input(tmp_path, monkeypatch):
    other, renamed = tmp_path / "other.toml", tmp_path / "renamed.toml"
    other.write_text(rig.JOB.replace("max_error = 1", "max_error = 2"))
    renamed.write_text(rig.JOB.replace('"table"', '"gantry"'))
    rig.circle().save(tmp_path / "circle.part")
    with rig.virtual(tmp_path) as machine:
        port = ("--port", machine.port)
        move = ("move", rig.job_file(), *port)
        for typed, status, words in (("", 2, "add --yes"), ("n\n", 1, "nothing was moved")):
            monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
            said = tvimcc_command(*move, "x=1", status=status).err
            assert "This moves to x = 1, at 100%" in said and words in said
        cases = {
            "is not inside the travel": (*move, "x=50"),
            "x = nan is not inside": (*move, "x=nan"),
            "has no axis": (*move, "z=1"),
            "is not AXIS=VALUE": (*move, "x", "10"),
            "given twice": (*move, "x=1", "x=2"),
            "up to max_speed": (*move, "--jog", "x=101"),
            "--override": (*move, "x=1", "--override", "50"),
            "--baud": (*move, "x=1", "--baud", "0"),
            "not as it was when the firmware": ("status", other, *port),
            "from the job table, not gantry": ("status", renamed, *port),
            "no such file": ("status", other, "--port", tmp_path / "none"),
            "as a serial port": ("status", other, "--port", renamed),
            "does not hold the contour": (
                *("run", rig.job_file(), tmp_path / "circle.part", *port),
                *("--csv", tmp_path / "errors.csv"),
            ),
        }
        for words, arguments in cases.items():
            assert words in refusal(*arguments)
        with tvimcc.connect(rig.job_file(), machine.port):
            assert "it is in use" in refusal("status", rig.job_file(), *port)
        monkeypatch.setattr(sys, "stdin", io.StringIO("Y\n"))
        as_json(*move, "y=1")
    assert np.abs(machine.position[:, 0]).max() < 0.01 < machine.position[-1, 1]


def test_a_port_where_nothing_answers(monkeypatch):
    monkeypatch.setattr(line, "PATIENCE", 0.2)
    ours, theirs = os.openpty()
    with pytest.raises(tvimcc.InfeasibleError, match="no machine answers at 115,200 baud"):
        tvimcc.connect(rig.job_file(), os.ttyname(theirs))
    os.close(ours)
    os.close(theirs)


def references_of(part, tmp_path, **line_options):
    with rig.virtual(tmp_path, **line_options) as machine:
        connection = tvimcc.connect(rig.job_file(), machine.port)
        connection.start_recording(["x.reference", "y.reference", "status"])
        summary = connection.run(part).summary()
        recording = connection.end_recording()
        connection.close()
    assert summary["finished"] and not recording.gaps
    running = recording["status"] == 0
    return np.c_[recording["x.reference"], recording["y.reference"]][running], summary


def test_a_line_that_damages_one_byte_in_a_hundred_gives_the_same_references(tmp_path, monkeypatch):
    monkeypatch.setattr(line, "_QUIET", 0.002)  # only to be quicker
    part = rig.flower()
    assert len(bytes(part)) > 8192
    clean, _ = references_of(part, tmp_path)
    noisy, summary = references_of(part, tmp_path, damage=0.01)
    assert not summary["notices"] and len(clean) > 12_000
    # The recorder rounds to counts, by way of the reading, so a tie may go either way.
    assert noisy.shape == clean.shape and np.abs(noisy - clean).max() < 1.01e-4
    assert np.mean(noisy != clean) < 1e-3


def test_a_slow_line_pauses_on_the_contour(tmp_path):
    path = {"x": "(20 + 0.05*sin(60*s))*cos(s)", "y": "(20 + 0.05*sin(60*s))*sin(s)"}
    contour = {"path": path, "range": [0, "2*pi"], "periodic": True, "rate": 1.5, "ramp_time": 0.4}
    part = tvimcc.plan(rig.job_file(), contour, laps=2)
    assert part.summary()["baud"] > 2 * 9600
    with rig.virtual(tmp_path, baud=9600) as machine:
        with tvimcc.connect(rig.job_file(), machine.port, baud=9600) as connection:
            summary = connection.run(part).summary()
        assert summary["finished"] and "to wait for the part's bytes" in summary["notices"][0]
    x, y = machine.position[machine.tool_on].T
    assert np.abs(np.hypot(x, y) - 20 - 0.05 * np.sin(60 * np.arctan2(y, x))).max() < 0.01
    assert (machine.code == PAUSED).sum() > 1000


@contextmanager
def run_in_a_terminal(port):
    """`tvimcc run` of a long part, and a function that reads its screen until some words."""
    part = rig.folder() / "flower.part"
    rig.flower().save(part)
    keyboard, terminal = os.openpty()
    # The child takes the terminal as its own, as a shell's foreground job has it.
    script = (
        "import fcntl, sys, termios; fcntl.ioctl(0, termios.TIOCSCTTY);"
        "from tvimcc._cli import main; sys.exit(main())"
    )
    arguments = ["run", rig.job_file(), part, "--port", port, "--override", "1%"]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}

    def expect(words, typing=b""):
        os.write(keyboard, typing)
        screen = b""
        while words.encode() not in screen:
            assert select.select([keyboard], [], [], 120)[0], screen
            screen += os.read(keyboard, 4096)
            assert b"error" not in screen or words.encode() in screen, screen

    command = [sys.executable, "-c", script, *arguments]
    with subprocess.Popen(command, start_new_session=True, env=environment, **streams) as host:
        try:
            expect("Go ahead? [y/N]")
            expect("feed 1%", b"y\n")
            yield host, expect
        finally:
            host.kill()
            os.close(keyboard)
            os.close(terminal)


@pytest.mark.parametrize("ending", ["ctrl-c", "kill"])
def test_the_keys_steer_and_the_hosts_end_stops_the_machine(tmp_path, ending):
    with rig.virtual(tmp_path) as machine, run_in_a_terminal(machine.port) as (host, expect):
        expect("paused", b" ")
        expect("feed 11%", b"+")
        expect("running, feed 1%", b"- ")
        if ending == "ctrl-c":
            expect("interrupted", b"\x03")
            assert host.wait(60) == 130
        else:
            host.send_signal(signal.SIGKILL)
            host.wait()
        clock = line.Line(machine.port, 115_200)  # pings let time pass, and keep nothing alive
        for _ in range(300):
            clock.ask(Request(Kind.PING))
        clock.close()
    assert (machine.code[-500:] == HOLDING).all() and not machine.tool_on[-2000:].any()
    assert machine.tool_on.any() and np.ptp(machine.position[-2000:], axis=0).max() < 1e-3


def test_virtual_runs_until_ctrl_c_and_leaves_nothing(tmp_path):
    """With a machine that the design never saw, and with sensors that have no counts."""
    job, port = tmp_path / "job.toml", tmp_path / "my port"
    job.write_text(rig.JOB.replace(f"resolution = {rig.COUNT}\n", ""))
    (tmp_path / "true.toml").write_text("[axes.x]\ngain = 1.1\noffset = 3\n")
    command = [sys.executable, "-m", "tvimcc", "virtual", job, "--port", port, "--fast"]
    command += ["--machine", tmp_path / "true.toml"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            printed = shlex.split(process.stdout.readline().partition("tvimcc")[2])
            assert as_json(*printed)["position"] == pytest.approx({"x": 3, "y": 0}, abs=1e-3)
            with tvimcc.connect(job, port) as machine:
                run = machine.run({"points": [[0, 0], [5, 0]], "feed": 20}, record=True)
        finally:
            process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.wait(60)
            process.kill()
    assert run.recording["x.position"][-1] == pytest.approx(5, abs=0.01)
    assert process.returncode == 0 and not os.path.lexists(port)


def test_the_hidden_machine_follows_from_the_limits_alone():
    job = rig.design().job
    bare = job.replace(axes={"x": {"plant": None}, "y": {"plant": None}})
    assert hidden_machine(bare) == hidden_machine(job)
    for name, truth in hidden_machine(bare).axes.items():
        spare = job.axes[name].u_max - truth.load - truth.friction.static
        assert 3 < truth.plant.num[0] * spare / rig.ACCELERATION < 7
        assert 50 < truth.modes[0].frequency < 0.25 / rig.PERIOD


def test_a_design_and_its_job_have_one_identity_until_a_file_changes(tmp_path):
    (log := tmp_path / "x.csv").write_bytes(b"command,position\n1,2\n")
    (tmp_path / "job.toml").write_text(rig.JOB.replace("load = 0.2", 'measured = ["x.csv"]'))
    job = tvimcc.load_job(tmp_path / "job.toml")
    completed = job.replace(axes={"y": {"load": 0.3, "ripple": [2.0]}})
    text = describe(completed, [1, 1], 1).encode()
    log.write_bytes(b"command,position\r\n1,2\r\n")
    assert check_description(text, job, "port")["name"] == "table"
    log.write_bytes(b"command,position\n1,3\n")
    with pytest.raises(tvimcc.InputError, match="a file that the job names has changed"):
        check_description(text, job, "port")
    with pytest.raises(tvimcc.InputError, match="speaks version 2"):
        check_description(text.replace(b'"protocol":1', b'"protocol":2'), job, "port")
