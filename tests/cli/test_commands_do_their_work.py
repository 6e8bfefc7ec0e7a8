"""Each command, as a user runs it."""

import csv
import re
import tomllib
from pathlib import Path

import jsonschema
import pytest
from support.command_line import refusal, tvimcc_command
from support.saved_designs import designed, files_in, saved
from support.tools import require

import tvimcc
from tvimcc._examples import example_names
from tvimcc._simulate.baselines import BASELINES

PNG = b"\x89PNG"
README = (Path(__file__).parents[2] / "README.md").read_text("utf-8")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture
def trepan():
    return saved("trepan", Path())


def test_the_demo_goes_from_logs_to_c_and_beats_every_baseline(monkeypatch):
    outcome = tvimcc_command("demo")
    ours = float(outcome.row("tvimcc")[0])
    assert all(float(outcome.row(name)[0]) > 2 * ours for name in BASELINES)
    assert Path("tvimcc-demo/stage-logs.png").read_bytes().startswith(PNG)
    assert not any(
        axis.plant for axis in tvimcc.load_job("tvimcc-demo/stage-logs.toml").axes.values()
    )
    design, machine = "tvimcc-demo/stage-logs.json", "tvimcc-demo/true-machine.toml"
    again = tvimcc_command("simulate", design, "--machine", machine, "--json").json
    assert ours == pytest.approx(1e3 * again["controllers"]["tvimcc"]["contour_error"]["rms"], 1e-2)
    tvimcc_command("generate", design, "-o", "c")
    assert files_in(Path("c")) == files_in(Path("tvimcc-demo/stage-logs"))

    monkeypatch.setenv("PATH", "")  # the report then does not wait for an emulator
    (following,) = re.findall("run: tvimcc (identify .*)", outcome.out)
    typed = re.findall(r"(?m)^tvimcc (\w+ tvimcc-demo/.*)", README)
    promised = re.search(r"(\S+) µm RMS, against (\S+) µm", README.replace("*", ""))
    measured = ours, float(outcome.row("pid-notch")[0])
    assert measured == pytest.approx(tuple(map(float, promised.groups())), rel=0.25)
    printed = "".join(tvimcc_command(*line.split()).out for line in (following, *typed))
    assert "passes the tolerance" in printed and Path("firmware/vendor/board.c").exists()


@pytest.mark.parametrize("name", example_names())
def test_init_writes_a_whole_job_that_waits_for_start(name):
    path, *drawings = tvimcc_command("init", name, "-o", "new/job.toml", "--json").json["written"]
    job = tvimcc.load_job(path)
    assert job.wait_for_start and "#" in Path(path).read_text("utf-8")
    assert drawings == [f"new/{job.contour.file}"] * bool(job.contour.file)
    assert all(tvimcc.describe_contour(drawing)["length"] > 0 for drawing in drawings)


def test_init_never_overwrites():
    tvimcc_command("init", "stage-gcode")
    tvimcc_command("init", "stage-gcode", "-o", "second.toml")  # it shares the same drawing
    Path("bracket.nc").write_text("my own")
    before = files_in(Path())
    assert "stage-gcode.toml: already exists" in refusal("init", "stage-gcode")
    assert "bracket.nc: already exists" in refusal("init", "stage-gcode", "-o", "third.toml")
    assert files_in(Path()) == before


@pytest.mark.parametrize("wrong", ["nonsense", "stage-circel", "../starter"])
def test_init_lists_the_examples_on_a_wrong_name(wrong):
    line = refusal("init", wrong)
    assert all(name in line for name in example_names())


def test_an_example_or_a_drawing_given_as_a_job_points_to_init():
    assert "contour.file" in refusal("design", "part.DXF")
    assert "first run: tvimcc init trepan" in refusal("design", "trepan")


def test_design_prints_what_its_json_holds_and_saves():
    tvimcc_command("init")
    shown = tvimcc_command("design", "starter.toml", "-o", "saved.json")
    loops = tvimcc_command("design", "saved.json", "--json").json["loops"].values()
    assert shown.row("peak sensitivity") == [f"{loop['peak_sensitivity']:.2f}" for loop in loops]
    assert shown.row("headroom") == [f"{loop['headroom']:.0%}" for loop in loops]
    assert "It proves:" in shown.out and "It leaves out:" in shown.out


@pytest.mark.parametrize("name", ["stage-scanner-split", "stage-paper-law", "cam-table"])
def test_design_shows_plans_and_notices_in_tables_of_80_columns(name):
    shown, summary = tvimcc_command("design", saved(name, Path())), designed(name).summary()
    assert max(len(line) for line in shown.out.splitlines() if "─" in line) <= 80
    assert all(notice in shown.out for notice in summary["notices"])
    assert ("time saved" in shown.out) == (name == "stage-scanner-split")
    assert ("greatest rounding" in shown.out) == bool(summary["plan"])


def test_simulate_scores_a_window_and_writes_its_files(trepan):
    options = "--duration 1 --window 0.8 1 --baselines PID,position-pid --real FLOAT"
    result = tvimcc_command(
        "simulate", trepan, *options.split(), "--csv", "r.csv", "--plot", "r.png", "--json"
    ).json
    assert (result["window"], result["real"]) == ([0.8, 1], "float")
    assert list(result["controllers"]) == ["tvimcc", "pid"]
    assert list(result["skipped"]) == ["position-pid"]
    with open("r.csv") as file:
        rows = [r for r in csv.DictReader(file) if (r["controller"], r["scored"]) == ("pid", "1")]
    worst = max(float(row["contour_error"]) for row in rows)
    assert worst == result["controllers"]["pid"]["contour_error"]["max"]
    assert Path("r.png").read_bytes().startswith(PNG)


def test_baselines_with_no_name_means_all(trepan):
    result = tvimcc_command("simulate", trepan, "--baselines", "--duration", 0.1, "--json").json
    assert {*result["controllers"], *result["skipped"]} == {"tvimcc", *BASELINES}


def test_simulate_shows_the_roundings_share_for_a_file():
    shown = tvimcc_command("simulate", saved("stage-scanner-split", Path()), "--duration", 0.5)
    assert len(shown.row("rounding of corners")) == len(shown.row("servo")) == 2


def test_options_change_a_machine_file_axis_by_axis():
    Path("machine.toml").write_text("seed = 3\n[axes.y]\ngain = 1.2\nlag = 1e-5")
    options = "--gain-error y=-5% --gain-error 0.5 --friction 0.01,0.02 --force t --noise x=2"
    arguments = ["--machine", "machine.toml", *options.split(), "--motion", "t**3", "--json"]
    result = tvimcc_command("simulate", saved("conveyor", Path()), "--duration", 0.1, *arguments)
    friction = {"level": 0.01, "presliding": 0.02}
    assert result.json["machine"] == {
        "seed": 3,
        "axes": {
            "x": {"noise_counts": 2, "motion": "t**3"},
            "y": {"gain": 0.95, "lag": 1e-5, "friction": friction, "force": "t"},
        },
    }


def test_a_fault_is_reported_and_exits_with_1(trepan):
    outcome = tvimcc_command("simulate", trepan, "--force", "y=50", "--json", status=1)
    assert outcome.json["controllers"]["tvimcc"]["fault"]["axis"] == "y"
    assert outcome.err.startswith("error: trepan.json: axes.y: the run ended in a fault")
    assert "on axis y" in tvimcc_command("simulate", trepan, "--force", "y=50", status=1).out


def test_a_sweep_repeats_with_its_seed_and_exits_with_1_on_faults(trepan):
    quick = ["sweep", trepan, "--runs", 3, "--duration", 1]
    first, again, other = (tvimcc_command(*quick, "--seed", n, "--json").json for n in (1, 1, 2))
    assert first == again != other and not first["faults"]
    assert float(tvimcc_command(*quick, "--seed", 1).row("RMS")[-1]) == pytest.approx(
        first["rms_error"]["max"], 1e-2
    )
    Path("machine.toml").write_text("[axes.x]\nforce = 50")
    outcome = tvimcc_command(*quick, "--machine", "machine.toml", status=1)
    assert outcome.out.count("fault on axis x") == 3 and "3 of 3 machines" in outcome.err


def test_generate_adds_bridges_and_keeps_to_max_flash(trepan):
    command = ["generate", trepan, "--real", "float", "--bridge", "posix,riscv", "-o"]
    size = tvimcc_command(*command, "c", "--max-flash", "64KiB", "--json").json["table_bytes"]
    assert Path("c/trepan.c").exists() and Path("c/riscv/README.md").exists()
    assert f"{size} bytes" in tvimcc_command(*command, "c", "--max-flash", size).out
    assert "--max-flash" in refusal(*command, "d", "--max-flash", size - 1, status=1)
    assert "limit of 512" in refusal(*command, "d", "--max-flash", "0.5k", status=1)
    assert not Path("d").exists()


@pytest.mark.parametrize(
    ("target", "tool", "real"),
    [("host", "cc", "double"), ("cortex-m4f", "qemu-system-arm", "float")],
)
def test_verify_picks_the_precision_that_suits_the_target(target, tool, real, trepan):
    require(tool)
    shown = tvimcc_command("verify", trepan, "--target", target)
    assert shown.out.startswith(f"{target}, in {real}: all ")
    assert int(shown.row("RAM for the state, bytes")[0]) > 0
    assert ("instructions" in shown.out) == (target != "host")


def test_contour_measures_and_plots():
    Path("part.nc").write_text("G21\nG0 X0 Y0\nG1 X30 F100\nG1 Y40\nG1 X0 Y0\nM2\n")
    figures = tvimcc_command("contour", "part.nc", "--json", "--plot", "part.png").json
    assert (figures["length"], figures["size"]) == (pytest.approx(120), [30, 40])
    assert Path("part.png").read_bytes().startswith(PNG)
    Path("line.csv").write_text("0,0\n3,4\n")
    assert tvimcc_command("contour", "line.csv", "--units", "cm").row("length of the cuts") == [
        "50"
    ]


def test_report_writes_one_page(trepan):
    tvimcc_command("report", trepan, "-o", "pages/trepan.html", "--target", "host")
    (page,) = files_in(Path("pages")).values()
    assert page.lower().startswith(b"<!doctype html") and b"trepan" in page


def test_the_schema_accepts_the_starter_and_refuses_a_misspelling():
    schema = tvimcc_command("schema").json
    tvimcc_command("schema", "-o", "job.schema.json")
    assert Path("job.schema.json").read_text() == tvimcc_command("schema").out
    tvimcc_command("init")
    job = tomllib.loads(Path("starter.toml").read_text("utf-8"))
    jsonschema.validate(job, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(job | {"sampletime": 1}, schema)
