"""Output is written whole or not at all, and the user's own files are left alone."""

import os
import stat

import pytest

from tvimcc._errors import InputError
from tvimcc._files import write_file, write_tree


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_text("utf-8") if path.is_file() else None
        for path in folder.rglob("*")
    }


def test_writing_again_leaves_the_other_files(tmp_path):
    write_tree(tmp_path, {"a.c": "one", "port/io.c": "stub"})
    assert (tmp_path / "port/io.c").read_text() == "stub"
    (tmp_path / "port/io.c").write_text("mine")
    (tmp_path / "notes").write_text("also mine")
    write_tree(tmp_path, {"a.c": "µ"})
    assert contents(tmp_path) == {
        "a.c": "µ",
        "port": None,
        "port/io.c": "mine",
        "notes": "also mine",
    }


@pytest.mark.parametrize("blocked", ["folder", "a.c/below"])
def test_a_failure_leaves_the_earlier_output(tmp_path, blocked):
    write_tree(tmp_path, {"a.c": "old", "folder/b.c": "old"})
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{blocked}: cannot be written"):
        write_tree(tmp_path, {"a.c": "new", "new/deep/c.c": "new", blocked: "new"})
    assert contents(tmp_path) == before


def test_a_link_and_the_permissions_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    write_file(real, "old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_file(link, b"new")
    assert link.is_symlink() and real.read_text() == "new"
    assert stat.S_IMODE(real.stat().st_mode) == 0o640


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_file(tmp_path / "pipe", "text")
    assert os.read(reader, 10) == b"text" and (tmp_path / "pipe").is_fifo()
    os.close(reader)
