"""The command line, run in this process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

from tvimcc._cli import main
from tvimcc._examples import example_path


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)

    def row(self, label):
        """The cells after `label` in the first table row that starts with it."""
        line = next(line for line in self.out.splitlines() if line.startswith(f"{label}  "))
        return line.removeprefix(label).split()


def tvimcc_command(*arguments, status=0):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        ended = main([str(argument) for argument in arguments])
    assert ended == status, err.getvalue()
    assert status or not err.getvalue()
    return Outcome(ended, out.getvalue(), err.getvalue())


def refusal(*arguments, status=2):
    """The one line of a command that must fail, having printed nothing else."""
    outcome = tvimcc_command(*arguments, status=status)
    assert not outcome.out
    (line,) = outcome.err.splitlines()
    assert line.startswith("error: ") and "; " in line and "a bug" not in line
    return line


def job_file(folder, example="trepan", changes=None):
    """An example, with the first of each old text replaced by the new."""
    text = example_path(example).read_text("utf-8")
    for old, new in (changes or {}).items():
        assert old in text
        text = text.replace(old, new, 1)
    path = folder / "job.toml"
    path.write_text(text, "utf-8")
    return path
