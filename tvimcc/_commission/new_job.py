"""The user's job file with the logs added, and with all of its keys and comments kept."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from tvimcc._files import read_text
from tvimcc._job.model import Job, contour_file, named_file, source_of

_LONGEST = 2**26  # bytes; the job has been read once already


def job_with_logs(
    job: Job, folder: Path, logs: Mapping[str, list[str]], loads: Mapping[str, float]
) -> str:
    """The text of a job in `folder`. `loads` replace the user's estimates."""
    source = source_of(job)
    if source and source.is_file():
        keys: Any = tomlkit.parse(read_text(source, _LONGEST))
    else:
        plain = job.model_dump(mode="json", exclude_defaults=True, exclude_none=True)
        keys = tomlkit.parse(tomlkit.dumps({"format": 1, **plain}))
    if path := contour_file(job):
        keys["contour"]["file"] = _from(folder, path, keys["contour"]["file"])
    for name in job.axes:
        axis = keys["axes"][name]
        if name in logs:
            files = tomlkit.array()
            files.extend(logs[name])
            axis["measured"] = files.multiline(not isinstance(axis, tomlkit.items.InlineTable))
        else:
            _rebase(axis.get("measured", []), job, folder)
        if name in loads:
            axis["load"] = float(f"{loads[name]:.4g}")
    return tomlkit.dumps(keys)


def _rebase(entries: list[Any], job: Job, folder: Path) -> None:
    for index, entry in enumerate(entries):
        if isinstance(entry, str):
            entries[index] = _from(folder, named_file(job, entry), entry)
        elif "file" in entry:
            entry["file"] = _from(folder, named_file(job, entry["file"]), entry["file"])


def _from(folder: Path, path: Path, written: str) -> str:
    if os.path.isabs(written):
        return written
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()
