"""Help, pipes, narrow consoles and other encodings."""

import os
import pty
import shlex
import subprocess
import sys
from contextlib import suppress

import pytest
import typer.main
from support.command_line import tvimcc_command
from support.saved_designs import saved

import tvimcc
from tvimcc._cli.app import app
from tvimcc._cli.console import table, write_json
from tvimcc._examples import example_path
from tvimcc._simulate.baselines import BASELINES

COMMANDS = typer.main.get_command(app).commands
PROGRAM = [sys.executable, "-m", "tvimcc"]


def test_help_loads_nothing_heavy():
    script = (
        "import sys, tvimcc._cli as cli\n"
        f"for name in {list(COMMANDS)}: cli.main([name, '--help'])\n"
        "cli.main(['--help'])\n"
        "print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    loaded = {name.partition(".")[0] for name in done.stderr.split()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "rich", "matplotlib", "cvxpy", "jinja2"}


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_has_an_example_that_parses_and_fits_80_columns(name):
    text = tvimcc_command(name, "--help").out
    examples = [line for line in text.splitlines() if line.startswith(f"    tvimcc {name}")]
    assert examples and max(map(len, text.splitlines())) <= 80
    for example in examples:
        COMMANDS[name].make_context(name, shlex.split(example)[2:])


def test_help_names_every_baseline():
    words = "".join(tvimcc_command("simulate", "--help").out.split())
    assert ",".join(BASELINES) in words


def test_version():
    assert tvimcc_command("--version").out == f"tvimcc {tvimcc.__version__}\n"


def test_a_wide_table_is_split_and_no_cell_is_cut(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    heading = ["axis", *(f"[red]a_long_name_{index}" for index in range(8))]
    cells = ["gain", *(f"{index}.2345e-06" for index in range(8))]
    text = table(heading, [cells])
    assert max(map(len, text.splitlines())) <= 80
    assert set(heading + cells) <= set(text.split()) and text.count("gain") > 1


def test_json_holds_no_nan(capsys):
    write_json({"a": [float("nan"), float("-inf")]})
    assert "".join(capsys.readouterr().out.split()) == '{"a":[null,null]}'


def test_an_ascii_console_gets_the_tables_and_a_pipe_may_bring_the_design(tmp_path):
    done = subprocess.run(
        [*PROGRAM, "design", "/dev/stdin"],
        input=saved("stage-paper-law", tmp_path).read_bytes(),
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        check=True,
    )
    assert "alpha in [" in done.stdout.decode("ascii") and b"\\" not in done.stdout
    assert not done.stderr


def test_a_closed_pipe_ends_it_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*PROGRAM, "--version"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_gets_one_line():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*PROGRAM, "--version"], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2 and done.stderr.count(b"\n") == 1 and b"no space" in done.stderr


def test_a_terminal_shows_a_bar_and_the_json_stays_clean():
    screen, terminal = pty.openpty()
    drawing = example_path("starter").with_name("bracket.nc")
    with subprocess.Popen(
        [*PROGRAM, "contour", drawing, "--json"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # how a terminal says that its last writer has gone
            while chunk := os.read(screen, 4096):
                shown += chunk
        out = process.stdout.read()
    os.close(screen)
    assert b"Reading" in shown and out.startswith(b'{\n  "length"') and b"\x1b" not in out
