"""The bundled job files."""

from __future__ import annotations

import re
from pathlib import Path

from tvimcc._errors import InputError
from tvimcc._job.spelling import closest, quoted

STARTER = "starter"

_FOLDER = Path(__file__).parent
_WAIT = "wait_for_start = true  # hold position after init, until the firmware calls start"
_ON_FAULT = 'on_fault = "stop"  # brake the healthy axes to rest before the outputs drop'
_STALL = "stall_time = 0.25  # a fault if the axis does not answer its command for this long"
_AXIS_TABLE = re.compile(r"(?m)^\[axes\.\w+\].*(?:\n.+)*")


def example_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def example_path(name: str) -> Path:
    if name not in example_names():
        near = closest(name, example_names())
        fix = f"did you mean {near}? The examples are" if near else "use one of"
        raise InputError(
            f"there is no example {quoted(name)}", f"{fix} {', '.join(example_names())}"
        )
    return _FOLDER / f"{name}.toml"


def starter_text(name: str = STARTER) -> str:
    """An example to take to a real machine: it moves only when told to, and it stops safely."""
    text = example_path(name).read_text(encoding="utf-8")
    text = re.sub(r"(?m)^(wait_for_start|on_fault)\b.*\n", "", text)
    text = re.sub(r"(?m)^sample_time\b.*", rf"\g<0>\n{_WAIT}\n{_ON_FAULT}", text, count=1)
    return _AXIS_TABLE.sub(_with_stall_time, text)


def _with_stall_time(table: re.Match[str]) -> str:
    needs_none = re.search(r"(?m)^(external|stall_time)\b", table[0])
    return table[0] if needs_none else f"{table[0]}\n{_STALL}"
