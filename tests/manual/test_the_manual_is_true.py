import re
import shlex
from pathlib import Path

import pytest
from support.command_line import refusal, tvimcc_command
from support.tools import require, run

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_tutorial_runs_as_printed(tmp_path, monkeypatch):
    for tool in ("arm-none-eabi-gcc", "qemu-system-arm", "make"):
        require(tool)
    monkeypatch.chdir(tmp_path)
    job, contour = blocks("docs/tutorial.md", "toml")
    Path("table.toml").write_text(job)
    Path("slot.toml").write_text(job.partition("[contour]")[0] + contour)
    Path("slot.nc").write_text(*blocks("docs/tutorial.md", "gcode"))
    for line in "".join(blocks("docs/tutorial.md", "sh")).splitlines():
        program, *arguments = shlex.split(line)
        if program == "tvimcc":
            tvimcc_command(*arguments)
        else:
            run(program, *arguments)
    for name in ("errors.png", "table.html", "firmware/table.c", "firmware/cortex-m/board.c"):
        assert Path(name).stat().st_size
    Path("fast.toml").write_text(job.replace('"8*pi"', "500"))
    assert "the highest rate that fits" in refusal("design", "fast.toml", status=1)


def test_ci_runs_the_readmes_test_command():
    assert blocks("README.md", "sh")[1] in (ROOT / ".ci" / "run").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_sources_exist(page):
    text = page.read_text("utf-8")
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
    for source in re.findall(r"`((?:csrc|tvimcc|tests|benchmarks)/[\w./]+)`", text):
        assert (ROOT / source).exists(), source
