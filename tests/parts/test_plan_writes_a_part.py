import json
import re
import shlex
from pathlib import Path

import pytest
from support.command_line import job_file, refusal, tvimcc_command
from support.machines import machine_job

import tvimcc

MANUAL = (Path(__file__).parents[2] / "docs" / "parts.md").read_text("utf-8")
MACHINE, ELLIPSE = re.findall("```toml\n(.*?)```", MANUAL, re.DOTALL)
SLOT = "G21 G90\nG0 X0 Y0\nG1 X30 F3000\nG3 Y10 J5\nG1 X0\nM2\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"table.toml": MACHINE, "ellipse.toml": ELLIPSE, "slot.nc": SLOT}.items():
        Path(name).write_text(text)


def test_the_manuals_commands_write_what_python_plans():
    for line in re.search("```sh\n(.*?)```", MANUAL, re.DOTALL)[1].splitlines():
        assert "Wrote" in tvimcc_command(*shlex.split(line)[1:]).out
    slot = tvimcc.plan("table.toml", "slot.nc", offset="center", feed=20)
    assert Path("slot.part").read_bytes() == bytes(slot)
    assert slot.summary()["plan"]["length_over_feed"] == pytest.approx((60 + 15.708) / 20, rel=1e-4)
    checked = tvimcc_command("plan", "table.toml", "ellipse.part", "--json").json
    assert checked["duration"] == pytest.approx(3.1416 + 0.4, rel=1e-3) and not checked["written"]
    assert checked["bytes"] == Path("ellipse.part").stat().st_size


def test_a_saved_design_plans_the_same_part_as_its_job():
    tvimcc.design("table.toml").save("table.json")
    assert bytes(tvimcc.plan("table.json", "slot.nc")) == bytes(
        tvimcc.plan("table.toml", "slot.nc")
    )


def test_a_part_file_names_its_contour_beside_itself_and_is_never_overwritten():
    Path("shop").mkdir()
    Path("shop/drawn.txt").write_text(SLOT)
    Path("shop/a.toml").write_text('name = "old"\n[contour]\nfile = "drawn.txt"\nfeed = 20\n')
    part = tvimcc.plan("table.toml", "shop/a.toml")
    assert bytes(part) == bytes(tvimcc.plan("table.toml", "slot.nc", feed=20))
    assert "and not 'name'" in part.summary()["notices"][-1]
    for taken in ("shop/drawn.txt", "shop/a.toml", "table.toml", "slot.nc"):
        before = Path(taken).read_text()
        refusal("plan", "table.toml", "shop/a.toml", "-o", taken)
        assert Path(taken).read_text() == before


@pytest.mark.parametrize(
    ("arguments", "words", "status"),
    [
        (["slot.nc", "--offset", "90,0"], "outside its travel", 1),
        (["slot.nc", "--offset", "1;2"], "--offset: is not a list", 2),
        (["slot.nc", "--feed", "-3"], "feed", 2),
        (["slot.nc", "--laps", "2"], "--laps: only a periodic", 2),
        (["ellipse.toml", "--laps", "0"], "--laps: is 0", 2),
        (["ellipse.toml", "--laps", "10000000"], "give at most", 2),
        (["ellipse.toml", "--feed", "3"], "ellipse.toml: contour.feed", 2),
        (["table.toml"], "contour: is missing", 2),
        (["none.nc"], "none.nc", 2),
        (["none.part"], "none.part", 2),
    ],
)
def test_bad_input_gets_one_message_and_no_file(arguments, words, status):
    assert words in refusal("plan", "table.toml", *arguments, status=status)
    assert not list(Path().glob("*.part"))


def test_a_job_with_a_contour_takes_no_part():
    assert "takes no parts" in refusal("plan", job_file(Path()), "slot.nc")


def test_formulas_beyond_a_limit_get_a_rate_that_fits():
    with pytest.raises(tvimcc.InfeasibleError, match="max_") as refused:
        tvimcc.plan("table.toml", "ellipse.toml", rate=20)
    rate = float(refused.value.fix.split()[-1])
    assert tvimcc.plan("table.toml", "ellipse.toml", rate=rate, laps=2).summary()["pieces"]


def test_a_planned_part_is_checked_whatever_its_name():
    data = bytes(tvimcc.plan("table.toml", "slot.nc"))
    cases = {
        "damaged or cut short": data[:300] + b"?" + data[301:],
        "should have": data[:-256],
        "byte 256": data[:400],
    }
    for words, case in cases.items():
        Path("copy.bin").write_bytes(case)
        assert words in refusal("plan", "table.toml", "copy.bin")
    with pytest.raises(tvimcc.InputError, match="another machine"):
        tvimcc.plan(machine_job(), data)
    with pytest.raises(tvimcc.InputError, match="feed: cannot change"):
        tvimcc.plan("table.toml", data, feed=3)
    assert json.dumps(tvimcc.plan("table.toml", data).summary())


@pytest.mark.parametrize("name", ["bracket.nc", "gasket.dxf", "leaf.svg"])
def test_the_bundled_drawings_stream_at_115200_baud(name):
    file = Path(tvimcc.__file__).with_name("_examples") / name
    assert tvimcc.plan("table.toml", file, offset="center", feed=100).summary()["baud"] < 115_200
