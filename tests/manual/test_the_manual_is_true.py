import re
from pathlib import Path

import pytest
from typer.main import get_command

from tvimcc._cli.app import app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = get_command(app).commands


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_ci_runs_the_readmes_test_command():
    assert blocks("README.md", "sh")[0].splitlines()[-1] in (ROOT / ".ci" / "run").read_text(
        "utf-8"
    )


def test_every_page_and_command_is_listed():
    table = PAGES[0].read_text("utf-8").partition("## Manual")[2]
    assert {page.name for page in PAGES[1:]} == set(re.findall(r"\(docs/([\w.-]+)\)", table))
    reference = (ROOT / "docs" / "command-line.md").read_text("utf-8")
    assert set(COMMANDS) <= set(re.findall(r"^\| `(\w+)", reference, re.MULTILINE))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_printed_commands_and_their_options_exist(page):
    text = page.read_text("utf-8").replace("`tvimcc part`", "")  # a file's signature
    command = r"(?:^(?=tvimcc \w+ \S+\.)|`)tvimcc ([a-z]+)([^`\n]*)"
    for name, rest in re.findall(command, text, re.MULTILINE):
        known = {option for parameter in COMMANDS[name].params for option in parameter.opts}
        assert set(re.findall(r" (--?[a-z][\w-]*)", rest)) <= {*known, "--help"}, (name, rest)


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
