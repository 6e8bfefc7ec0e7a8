"""Bad input names the file, the key, the cause and the fix, and leaves earlier output alone."""

import os

import pytest
from support.command_line import job_file, refusal, tvimcc_command
from support.saved_designs import files_in, saved

import tvimcc

X_PATH = "4 + 0.5*cos(s)"
PAPER = {"sample_time": 'law = "paper"\nsample_time'}
BAD_JOBS = {
    "unknown key": ({"u_max": "colour"}, 2, "axes.x.colour: unknown key"),
    "misspelt key": ({"ramp_time": "ramp_tme"}, 2, "did you mean ramp_time?"),
    "wrong type": ({"u_max = 10.0": 'u_max = "10"'}, 2, "axes.x.u_max"),
    "NaN": ({"0.0270": "nan"}, 2, "axes.x.plant.num[0]"),
    "unknown axis": ({'master = "x"': 'master = "w"'}, 2, "contour.master: there is no axis 'w'"),
    "broken TOML": ({"format = 1": "format = = 1"}, 2, "line 2"),
    "newer format": ({"format = 1": "format = 2"}, 2, "upgrade tvimcc"),
    "undefined path": ({X_PATH: "log(s - 3)"}, 2, "contour.path.x"),
    "not periodic": ({'"2*pi"]': '"1.5*pi"]'}, 2, "contour.p"),
    "power tower": ({X_PATH: "9**9**9**9"}, 2, "contour.path.x"),
    "Python in a path": ({X_PATH: "__import__('os').getcwd()"}, 2, "contour.path.x"),
    "plant beyond the law": (PAPER | {"0.0246": "0.05"}, 2, "axes.x.plant"),
    "sample_time in ms": (
        {"sample_time =": "sample_time = 1 #", "u_max": "bandwidth = 90\nu_max"},
        2,
        "sample_time = 1 is in seconds",
    ),
    "rate beyond u_max": ({"60*pi": "600*pi"}, 1, "contour.rate: axis "),
}


@pytest.mark.parametrize("case", BAD_JOBS)
def test_a_bad_job_is_refused_and_earlier_output_stays(case, tmp_path):
    changes, status, words = BAD_JOBS[case]
    job = job_file(tmp_path, changes=changes)
    tvimcc_command("generate", saved("trepan", tmp_path), "-o", tmp_path / "c")
    before = files_in(tmp_path)
    for command, output in (("design", "trepan.json"), ("generate", "c"), ("generate", "new")):
        line = refusal(command, job, "-o", tmp_path / output, "--json", status=status)
        assert line.startswith(f"error: {job}: ") and words in line
    assert files_in(tmp_path) == before and not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    "command",
    ["design", "simulate", "sweep", "verify", "contour", "generate -o c", "report -o r.html"],
)
@pytest.mark.parametrize("content", [None, b"", b"\x89PNG\r\n\x1a\n\0\0\0", b'{"a": 1}', "folder"])
def test_every_command_names_a_missing_or_wrong_file(command, content, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if content == "folder":
        os.mkdir("given")
    elif content is not None:
        (tmp_path / "given").write_bytes(content)
    assert refusal(*command.split(), "given").startswith("error: given: ")
    assert set(os.listdir()) <= {"given"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("simulate --baselines pdi", "there is no baseline 'pdi'"),
        ("simulate --duration nan", "--duration"),
        ("simulate --window 2 1", "--window"),
        ("simulate --machine realistc", "--machine: there is no machine 'realistc'"),
        ("simulate --gain-error w=0.1", "--gain-error: the job has no axis 'w'"),
        ("simulate --gain-error -100%", "--gain-error"),
        ("simulate --gain-error x=10", "--gain-error: 10 would be 1000%; did you mean 10%?"),
        ("simulate --lag slow", "--lag: 'slow' is not a number"),
        ("simulate --lag -1", "--lag: -1.0 is out of range"),
        ("simulate --friction 0.1", "--friction"),
        ("simulate --force sin(s)", "--force"),
        ("simulate --motion t", "--motion: only an external master"),
        ("simulate --csv run.csv --plot run.bmp", "run.bmp"),
        ("simulate --csv run.png --plot run.png", "would be overwritten"),
        ("simulate --plot run.png --csv trepan.json/run.csv", "cannot be written"),
        ("simulate --plot run.png --csv .", "is a folder"),
        ("simulate --csv trepan.json", "would be overwritten"),
        ("sweep --runs 0", "--runs"),
        ("sweep --gain-error 15", "did you mean 15%?"),
        ("sweep --gain-error 100%", "--gain-error"),
        ("generate -o c --bridge arduino", "--bridge: there is no bridge 'arduino'"),
        ("generate -o c --max-flash lots", "--max-flash"),
        ("generate -o trepan.json", "is a file"),
        ("verify --target z80", "--target: there is no target 'z80'"),
        ("design -o ./trepan.json", "would be overwritten"),
        ("design -o other.toml", "not a job file"),
        ("report -o trepan.json", "would be overwritten"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(options, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved("trepan", tmp_path)
    before = files_in(tmp_path)
    assert words in refusal(*options.split(), "trepan.json")
    assert files_in(tmp_path) == before


def test_a_missing_contour_file_is_the_jobs_fault(tmp_path):
    job = job_file(tmp_path, "cam-table")
    assert refusal("design", job).startswith(f"error: {job}: contour.file: there is no file ")


def test_no_output_replaces_the_contour_or_the_machine_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tvimcc_command("init", "cam-table")
    (tmp_path / "machine.toml").write_text("seed = 1")
    os.symlink("cam.csv", "link.csv")
    before = files_in(tmp_path)
    for command, option in (("simulate", "--csv"), ("report", "-o")):
        for output in ("cam.csv", "link.csv", "machine.toml"):
            line = refusal(command, "cam-table.toml", "--machine", "machine.toml", option, output)
            assert "would be overwritten" in line
    assert files_in(tmp_path) == before


@pytest.mark.parametrize("arguments", ["frobnicate", "design", "design a --fast", "generate a"])
def test_wrong_usage_exits_with_2(arguments):
    outcome = tvimcc_command(*arguments.split(), status=2)
    assert not outcome.out and "for help" in outcome.err


def test_a_users_text_is_neither_markup_nor_a_terminal_code(tmp_path):
    line = refusal("design", tmp_path / "[bold]a[/red]\x1b[2J\n.toml")
    assert "[bold]a[/red]\\x1b[2J\\n.toml" in line


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (KeyboardInterrupt, 130, "interrupted"),
        (MemoryError, 1, "out of memory"),
        (KeyError, 1, "a bug"),
    ],
)
def test_an_interruption_or_a_bug_shows_no_traceback(error, status, words, monkeypatch):
    def failing(job):
        raise error

    monkeypatch.setattr(tvimcc, "design", failing)
    outcome = tvimcc_command("design", "job.toml", status=status)
    assert words in outcome.err and outcome.err.count("\n") == 1
