"""A file's lengths and feeds take the job's unit, and its coordinates go to the right axes."""

import numpy as np
import pytest
from pytest import approx
from support.command_line import refusal, tvimcc_command
from support.contours import notices_of, points_at

import tvimcc
from tvimcc._planning.plan import plan_contour

PROGRAM = "G0 X0 Y0 Z2\nG1 Z-1 F600\nX30\nG3 Y10 R5\nG1 X0\nM2\n"  # no unit, so a notice
SECONDS = (63 + 5 * np.pi) / 10


def job_text(names="xy", per_mm=1.0, top="", contour=""):
    axis = (
        f'plant = {{ domain = "s", num = [{4000 * per_mm}], den = [1, 12, 0] }}\n'
        f"resolution = {1e-4 * per_mm}\nu_max = 5\ntravel = [{-60 * per_mm}, {60 * per_mm}]\n"
    )
    axes = "".join(f"[axes.{name}]\n{axis}" for name in names)
    return (
        f'format = 1\nname = "a"\nsample_time = 0.001\n{top}\n{axes}'
        f'[contour]\nmaster = "{names[0]}"\nfile = "a.nc"\n{contour}\n'
    )


@pytest.fixture
def planned(tmp_path):
    def plan(text, program=PROGRAM):
        (tmp_path / "a.nc").write_text(program)
        (tmp_path / "job.toml").write_text(text, "utf-8")
        return plan_contour(tvimcc.load_job(tmp_path / "job.toml"))

    return plan


@pytest.mark.parametrize(("unit", "per_mm"), [("m", 1e-3), ("µm", 1e3), ("Inches", 1 / 25.4)])
def test_a_part_is_the_same_in_any_unit(planned, unit, per_mm):
    plan = planned(job_text("xyz", per_mm, f'length_unit = "{unit}"')).summary()
    in_mm = planned(job_text("xyz")).summary()
    assert plan["length"] == approx(SECONDS * 10 * per_mm)
    assert plan["length_over_feed"] == approx(SECONDS)
    assert plan["corner_tolerance"] == approx(in_mm["corner_tolerance"] * per_mm, rel=0.1)
    assert plan["duration"] == approx(in_mm["duration"], rel=0.02)


def test_a_scale_that_stands_for_a_unit_is_named(planned):
    plan = planned(job_text("xy", 1e-3, contour="scale = 0.001"))
    assert 'remove `scale` and set length_unit = "m"' in notices_of(plan)


def test_a_job_in_metres_that_does_not_say_so_is_told_to(planned):
    with pytest.raises(tvimcc.InfeasibleError, match="length_unit"):
        planned(job_text("xy", 1e-3))


@pytest.mark.parametrize(
    ("names", "end", "notice"),
    [
        ("xyz", [0, 10, -1], None),
        ("abc", [0, 10, -1], None),
        ("zxy", [-1, 0, 10], "Z drives z, X drives x, Y drives y, by their names"),
        ("Yx", [10, 0, 0], "by their names"),
        ("xz", [0, -1, 0], "Y was dropped"),
        ("abcx", [0, 10, -1], "X drives a, Y drives b, Z drives c, by their order"),
    ],
)
def test_axes_named_x_y_and_z_get_those_coordinates(planned, names, end, notice):
    plan = planned(job_text(names))
    assert points_at(plan.geometry, 1)[-1] == approx(end)
    assert notice in notices_of(plan) if notice else "drives" not in notices_of(plan)


def test_a_flat_part_on_x_and_z_keeps_both_its_coordinates(planned):
    plan = planned(job_text("xz"), "G21 G0 X0 Y0\nG1 X3 Y4 F600\nM2")
    assert points_at(plan.geometry, 1)[-1] == approx([3, 4, 0])
    assert "Y drives z, by their order" in notices_of(plan)


@pytest.mark.parametrize(("names", "end"), [("xyz", [-17.5, 5, -1]), ("zxy", [-1, -17.5, 5])])
def test_centring_keeps_the_depth(planned, names, end):
    plan = planned(job_text(names, contour='offset = "center"'))
    assert points_at(plan.geometry, 1)[-1] == approx(end)


@pytest.fixture(scope="module")
def in_metres(tmp_path_factory):
    folder = tmp_path_factory.mktemp("metres")
    (folder / "a.nc").write_text("G0 X0 Y0\nG1 X2 F1200\nM2\n")
    (folder / "job.toml").write_text(job_text("xy", 1e-3, 'length_unit = "m"'))
    tvimcc.design(folder / "job.toml").save(folder / "design.json")
    return folder / "design.json"


@pytest.mark.parametrize("command", ["design", "simulate", "sweep --runs 1", "generate -o out"])
def test_every_command_shows_the_files_notices_once(in_metres, command, monkeypatch):
    monkeypatch.chdir(in_metres.parent)
    assert tvimcc_command(*command.split(), in_metres).out.count("mm are assumed") == 1
    summary = tvimcc_command(*command.split(), in_metres, "--json").json
    assert sum("mm are assumed" in notice for notice in summary["notices"]) == 1
    assert summary["length_unit"] == "m"


def test_the_terminal_gives_errors_in_the_unit_that_it_names(in_metres):
    shown = tvimcc_command("simulate", in_metres)
    metres = tvimcc_command("simulate", in_metres, "--json").json["controllers"]["tvimcc"]
    assert "errors in µm" in shown.out
    assert float(shown.row("x")[0]) == approx(
        1e6 * metres["axes"]["x"]["tracking_error"]["rms"], rel=0.01
    )
    assert "--unit: the job's lengths are in m" in refusal("simulate", in_metres, "--unit", "mm")
