"""What `generate` does to a folder: new, used before, or shared with the user's own files."""

import json
import shutil

import pytest
from support import bridge_rig
from support.designs import example_design
from support.firmware_jobs import renamed
from support.saved_designs import files_in
from support.tools import run

from tvimcc._errors import InfeasibleError, InputError
from tvimcc._generate.bridges import BRIDGES
from tvimcc._generate.project import generate


@pytest.fixture
def design():
    return example_design("stage-circle")


def append(path, text):
    path.write_text(path.read_text() + text)


def test_the_summary_lists_what_was_written(tmp_path, design):
    summary = json.loads(json.dumps(generate(design, tmp_path, bridge=BRIDGES).summary()))
    assert sorted(summary["files"]) == sorted(files_in(tmp_path))
    assert summary["bridges"] == list(BRIDGES) and summary["table_bytes"] > 0
    assert summary["kept"] == summary["removed"] == []
    assert ["prefer float" in notice for notice in summary["notices"]] == [True, True]
    assert [path.name for path in tmp_path.glob("*.c")] == ["stage_circle.c"]


def test_a_change_of_axes_points_at_the_users_files(tmp_path, design):
    generate(design, tmp_path, bridge="posix")
    append(tmp_path / "posix" / "board.c", "\n")
    assert not generate(renamed(design, "other"), tmp_path).notices
    (notice,) = generate(example_design("cam-table"), tmp_path).notices
    assert "the axes were " in notice and "posix/board.c" in notice


def test_regenerating_keeps_whatever_the_user_changed(tmp_path, design):
    generate(design, tmp_path, bridge=BRIDGES)
    changed = ["CMakeLists.txt", "posix/board.c", "riscv/memory.ld", "cortex-m/timer.c"]
    for name in changed:
        append(tmp_path / name, "\n")
    (tmp_path / "posix" / "dac.c").write_text("int dac;\n")
    before = files_in(tmp_path)

    project = generate(renamed(design, "other"), tmp_path, real="float")

    after = files_in(tmp_path)
    assert all(after[name] == before[name] for name in [*changed, "posix/dac.c"])
    assert set(changed) <= set(project.kept)
    assert any("cortex-m/timer.c" in notice for notice in project.notices)
    assert not any("board.c" in notice for notice in project.notices)


@pytest.mark.parametrize("earlier", ["stage-paper-law", "crank"])
def test_another_name_law_and_precision_leave_nothing_stale(tmp_path, design, earlier):
    generate(example_design(earlier), tmp_path / "used", bridge=["posix", "cortex-m"])
    project = generate(design, tmp_path / "used", real="float")
    generate(design, tmp_path / "new", real="float", bridge=["posix", "cortex-m"])

    assert files_in(tmp_path / "used") == files_in(tmp_path / "new")
    assert f"{example_design(earlier).job.name}.c" in project.removed


def test_a_copy_or_an_edit_of_an_old_controller_is_not_removed(tmp_path, design):
    generate(renamed(design, "old"), tmp_path)
    shutil.copy(tmp_path / "old.c", tmp_path / "backup.c")
    append(tmp_path / "old.h", "/* mine */\n")

    project = generate(design, tmp_path)

    assert (tmp_path / "backup.c").exists() and (tmp_path / "old.h").exists()
    assert not (tmp_path / "old.c").exists()
    assert any("backup.c" in notice for notice in project.notices)


def test_a_checkout_with_windows_line_ends_is_still_ours(tmp_path, design):
    generate(design, tmp_path)
    clean = files_in(tmp_path)
    for name, data in clean.items():
        (tmp_path / name).write_bytes(data.replace(b"\n", b"\r\n"))
    generate(design, tmp_path)
    assert files_in(tmp_path) == clean


def test_a_users_file_with_the_controllers_name_is_refused(tmp_path, design):
    (tmp_path / "stage_circle.c").write_text("int mine;\n")
    with pytest.raises(InputError, match=r"stage_circle\.c.*move it away"):
        generate(design, tmp_path)
    assert files_in(tmp_path) == {"stage_circle.c": b"int mine;\n"}


def test_a_failure_leaves_the_earlier_output(tmp_path, design):
    generate(renamed(design, "old"), tmp_path)
    (tmp_path / "posix").write_text("a file, where the bridge's folder would go")
    before = files_in(tmp_path)
    with pytest.raises(InputError, match="cannot be written"):
        generate(design, tmp_path, bridge="posix")
    assert files_in(tmp_path) == before


def test_tables_beyond_max_flash_are_refused(tmp_path, design):
    size = generate(design, tmp_path / "free").table_bytes
    generate(design, tmp_path / "fits", max_flash=size)
    with pytest.raises(InfeasibleError, match=f"{size} bytes"):
        generate(design, tmp_path / "over", max_flash=size - 1)
    assert not (tmp_path / "over").exists()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("stage", {"bridge": "arduino"}, "choose from cortex-m"),
        ("stage", {"max_flash": 0}, "above 0"),
        ("stage", {"real": "half"}, "float"),
        ("s" * 40, {"bridge": "linuxcnc"}, "47 characters"),
        ("bridge", {"bridge": "vendor"}, "both have a file bridge"),
    ],
)
def test_bad_options_are_refused(tmp_path, design, name, options, message):
    with pytest.raises(InputError, match=message):
        generate(renamed(design, name), tmp_path, **options)
    assert not files_in(tmp_path)


@pytest.mark.parametrize(
    ("bridge", "name"),
    list(zip(bridge_rig.WITH_MAKEFILE, ["timer", "board", "bridge", "controller"], strict=True)),
)
def test_a_bridge_builds_as_written_even_under_one_of_its_own_names(tmp_path, design, bridge, name):
    generate(renamed(design, name), tmp_path, real="float", bridge=bridge)
    before = set(files_in(tmp_path))
    bridge_rig.make(tmp_path, bridge)
    assert set(files_in(tmp_path)) > before
    run("make", "clean", cwd=tmp_path / bridge)
    assert set(files_in(tmp_path)) == before
