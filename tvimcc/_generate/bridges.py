"""The files of each bridge, gathered from firmware_bridge/ and bound to one job's controller."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING, Any

from tvimcc._errors import InputError
from tvimcc._resources import BRIDGE_SOURCES

if TYPE_CHECKING:
    from jinja2 import Environment

    from tvimcc._job.model import Job

_FOLDERS = {
    "cortex-m": ("common", "board", "bare-metal", "cortex-m"),
    "riscv": ("common", "board", "bare-metal", "riscv"),
    "posix": ("common", "board", "posix"),
    "linuxcnc": ("common", "linuxcnc"),
}
BRIDGES = tuple(_FOLDERS)
# Starting points for the user to edit: written once, and never again.
USERS_FILES = ("board.c", "main.c", "config.mk", "memory.ld", "machine.hal")
_TEMPLATE = ".j2"
_HAL_NAME_LENGTH = 47


def bridge_names(bridge: str | Iterable[str] | None) -> list[str]:
    """One name, several or none, checked."""
    names = [bridge] if isinstance(bridge, str) else list(bridge or ())
    for name in names:
        if name not in BRIDGES:
            raise InputError(
                f"there is no bridge {name!r}", f"choose from {', '.join(BRIDGES)}", "bridge"
            )
    return names


def bridge_files(job: Job, bridge: str) -> dict[str, str]:
    """The bridge's project, by file name, for a subfolder of the controller's."""
    sources = sorted(
        f"{folder}/{path.name}"
        for folder in _FOLDERS[bridge]
        for path in (BRIDGE_SOURCES / folder).iterdir()
    )
    names = [source.partition("/")[2].removesuffix(_TEMPLATE) for source in sources]
    values: dict[str, Any] = {"bridge": bridge, "yours": [n for n in USERS_FILES if n in names]}
    if bridge == "linuxcnc":
        _check_pin_names(job)
        values["reads_counts"] = False  # HAL's encoders give homed and unwrapped positions
    return {
        name: render(source, job, **values) for name, source in zip(names, sources, strict=True)
    }


def render(source: str, job: Job, **values: Any) -> str:
    """The text of a file in firmware_bridge/, filled in for `job` if it is a template."""
    from tvimcc._job.model import reads_counts  # `tvimcc --help` lists BRIDGES, and must not wait

    if not source.endswith(_TEMPLATE):
        return (BRIDGE_SOURCES / source).read_text(encoding="utf-8")
    of_job = {
        "name": job.name,
        "axes": list(job.axes),
        "period_ns": round(job.sample_time * 1e9),
        "reads_counts": reads_counts(job),
        "wait_for_start": job.wait_for_start,
    }
    return _templates().get_template(source).render(of_job | values)


@cache
def _templates() -> Environment:
    import jinja2

    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(BRIDGE_SOURCES),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
    )


def _check_pin_names(job: Job) -> None:
    pins = [f"{job.name}.update.time", *(f"{job.name}.{axis}.feedback" for axis in job.axes)]
    longest = max(pins, key=len)
    if len(longest) > _HAL_NAME_LENGTH:
        raise InputError(
            f"the pin {longest} is longer than LinuxCNC's {_HAL_NAME_LENGTH} characters",
            "shorten the job's name or its axes' names",
            "name",
        )
