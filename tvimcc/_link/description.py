"""What firmware says of itself, and whether that fits a job."""

from __future__ import annotations

import json
import re
import zlib
from collections.abc import Iterable
from typing import Any

from tvimcc._errors import InputError
from tvimcc._job.model import Job, contour_file, measured_files, source_of
from tvimcc._link.protocol import VERSION
from tvimcc._resources import CORE_SOURCES

_FITTED = ("plant", "friction", "load", "ripple")  # what a design adds to a measured axis
_CHUNK = 2**20


def describe(job: Job, units: Iterable[float], max_feed: float) -> str:
    """`units` are the lengths of the axes' counts."""
    facts: dict[str, Any] = {"protocol": VERSION, "name": job.name, **_identity(job)}
    facts |= {"units": list(map(float, units)), "max_feed": max_feed, "terms": _terms()}
    return json.dumps(facts, separators=(",", ":"))


def check_description(text: bytes, job: Job, port: str) -> dict[str, Any]:
    """The description, if the firmware was made from this job."""
    rebuild = "generate the firmware from this job, build it and load it"
    try:
        facts = dict(json.loads(text))
    except (ValueError, TypeError):
        facts = {}
    if (version := facts.get("protocol")) != VERSION:
        cause = f"the firmware speaks version {version} of the link, and not version {VERSION}"
        raise InputError(cause, rebuild, file=port)
    ours = _identity(job)
    if facts["name"] != job.name:
        cause = f"the firmware at {port} was made from the job {facts['name']}, not {job.name}"
    elif facts["job"] != ours["job"]:
        cause = f"the job is not as it was when the firmware at {port} was made"
    elif None not in (facts["files"], ours["files"]) and facts["files"] != ours["files"]:
        cause = f"a file that the job names has changed since the firmware at {port} was made"
    else:
        return facts
    raise InputError(cause, f"give the firmware's own job, or {rebuild}", file=source_of(job))


def _identity(job: Job) -> dict[str, int | None]:
    """The same for a job and for its design, which may have been moved away from the files."""
    keys = job.model_dump(mode="json", exclude_defaults=True)
    for name, axis in job.axes.items():
        for key in _FITTED if axis.measured else ():
            keys["axes"][name].pop(key, None)
    text = json.dumps([list(job.axes), keys], sort_keys=True)
    return {"job": zlib.crc32(text.encode()), "files": _files_checksum(job)}


def _files_checksum(job: Job) -> int | None:
    checksum = 0
    for path in filter(None, [contour_file(job), *measured_files(job)]):
        if not path.is_file():
            return None
        try:
            with path.open("rb") as file:
                while chunk := file.read(_CHUNK):
                    checksum = zlib.crc32(chunk.replace(b"\r", b""), checksum)
        except OSError:
            return None
    return checksum


def _terms() -> list[str]:
    header = (CORE_SOURCES / "servo" / "tvimcc_servo_state.h").read_text("utf-8")
    fields = re.search(r"\{([^{}]*)\} tvimcc_terms;", header)
    assert fields
    return re.findall(r"tvimcc_real (\w+);", fields[1])
