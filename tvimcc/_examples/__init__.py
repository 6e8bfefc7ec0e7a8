"""The bundled job files."""

from __future__ import annotations

import re
from pathlib import Path

from tvimcc._errors import InputError
from tvimcc._job.spelling import closest, quoted

STARTER = "starter"

_FOLDER = Path(__file__).parent
_WAIT = "wait_for_start = true  # hold position after init, until the firmware calls start"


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
    """An example to take to a real machine, where nothing should move before it is told to."""
    text = example_path(name).read_text(encoding="utf-8")
    text = re.sub(r"(?m)^wait_for_start\b.*\n", "", text)
    return re.sub(r"(?m)^sample_time\b.*", rf"\g<0>\n{_WAIT}", text, count=1)
