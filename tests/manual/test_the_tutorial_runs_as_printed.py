import io
import re
import shlex
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from support.command_line import refusal
from support.tools import require, run

from tvimcc._cli import main

TUTORIAL = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text("utf-8")
MEASURED, TYPED = TUTORIAL.split("## If you have a model or logs")


@contextmanager
def first_terminal(arguments):
    command = [sys.executable, "-m", "tvimcc", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert "runs until Ctrl-C" in process.stdout.readline()
            yield
        finally:
            process.send_signal(signal.SIGTERM)


@pytest.fixture
def follow(tmp_path, monkeypatch, capsys):
    """Saves the files and types the commands of a text. Gives what each command last printed."""
    monkeypatch.chdir(tmp_path)

    def follow_text(text):
        for name, content in re.findall(r"Save this as `(.*?)`.*?```\w+\n(.*?)```", text, re.S):
            Path(name).write_text(content)
        printed = {}
        with ExitStack() as machine:
            for line in "".join(re.findall(r"```sh\n(.*?)```", text, re.S)).splitlines():
                program, *arguments = shlex.split(line)
                if program != "tvimcc":
                    run(program, *arguments)
                elif arguments[0] == "virtual":
                    machine.close()
                    machine.enter_context(first_terminal(arguments))
                else:
                    monkeypatch.setattr(sys, "stdin", io.StringIO("y\n"))
                    status, said = main(arguments), capsys.readouterr()
                    assert status == 0, (line, said.err)
                    printed[arguments[0]] = " ".join(said.out.split())
        return printed

    return follow_text


def test_a_bare_machine_cuts_a_part(follow):
    require("cc")
    printed = follow(MEASURED)
    for name in ("measured/x-logs.png", "fit.png", "errors.png", "firmware/vendor/board.c"):
        assert Path(name).stat().st_size
    assert "too weak" not in printed["identify"]
    errors = re.search(r"Finished .* RMS and (\S+) at most \(µm\)", printed["run"])
    assert 0 < float(errors[1]) < 20
    assert "passes the tolerance" in printed["report"]
    assert "Kept your firmware/vendor/board.c" in printed["generate"]


def test_a_typed_model_becomes_firmware(follow):
    for tool in ("arm-none-eabi-gcc", "qemu-system-arm", "make"):
        require(tool)
    assert "bit for bit" in follow(TYPED)["verify"]
    for name in ("circle.png", "circle/circle.c", "circle/cortex-m/board.c"):
        assert Path(name).stat().st_size
    Path("fast.toml").write_text(Path("circle.toml").read_text().replace('"8*pi"', "500"))
    assert "the highest rate that fits" in refusal("design", "fast.toml", status=1)
