"""A job or a design gives the same C however an editor saved it."""

import json

import pytest
from support.command_line import tvimcc_command
from support.saved_designs import designed, files_in, saved

import tvimcc
from tvimcc._examples import example_path

FORMS = [
    ("utf-8-sig", "\n"),
    ("utf-8", "\r\n"),
    ("utf-16", "\r\n"),
    ("utf-16-be", "\n"),
    ("cp1252", "\r\n"),
]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    tvimcc.generate(designed("trepan"), folder)
    return files_in(folder)


def generated(text, encoding, newline, folder):
    (folder / "input").write_text(text, encoding, newline=newline)
    tvimcc_command("generate", folder / "input", "-o", folder / "c")
    return files_in(folder / "c")


@pytest.mark.parametrize(("encoding", "newline"), FORMS)
def test_a_job(encoding, newline, clean, tmp_path):
    text = "# Müller’s table, ±0.1 µm\n" + example_path("trepan").read_text("utf-8")
    assert generated(text, encoding, newline, tmp_path) == clean


@pytest.mark.parametrize(("encoding", "newline"), FORMS)
def test_a_design_that_was_indented_anew(encoding, newline, clean, tmp_path):
    text = json.dumps(json.loads(saved("trepan", tmp_path).read_text()), indent=1)
    assert generated(text.replace(".0,", ","), encoding, newline, tmp_path) == clean
