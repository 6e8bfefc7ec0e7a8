"""The paths that users give."""

from __future__ import annotations

import os
from pathlib import Path

from tvimcc._errors import InputError
from tvimcc._job.spelling import quoted

FileName = str | os.PathLike[str]


def file_name(value: object, where: str, wanted: str = "a path") -> Path:
    if not isinstance(value, str | os.PathLike) or "\0" in os.fspath(value) or value == "":
        raise InputError(f"cannot be {quoted(value)}", f"give {wanted}", where)
    return Path(value)
