"""The files of each bridge, gathered from firmware_bridge/ and bound to one job's controller."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING, Any

from tvimcc._errors import InputError
from tvimcc._resources import BRIDGE_SOURCES

if TYPE_CHECKING:
    from jinja2 import Environment

    from tvimcc._job.model import Job

# The folders and single files of firmware_bridge/ that make up each bridge.
_PARTS = {
    "cortex-m": ("common", "link", "board", "bare-metal", "cortex-m"),
    "riscv": ("common", "link", "board", "bare-metal", "riscv"),
    "posix": ("common", "link", "board", "posix"),
    "linuxcnc": ("common", "linuxcnc"),
    "vendor": (
        *("common", "link", "board", "vendor", "CMakeLists.txt.j2"),
        *("bare-metal/timer_period.h", "cortex-m/cortex_m_crash.h"),
    ),
}
BRIDGES = tuple(_PARTS)
# `tvimcc virtual` builds this bridge for itself.
_PARTS["virtual"] = ("common", "link", "virtual", "posix/pseudo_terminal.h")
# This bridge holds its own copy of the controller, so that its folder can be used anywhere.
SELF_CONTAINED = "vendor"
# Starting points for the user to edit: written once, and never again.
USERS_FILES = ("board.c", "hostlink_config.h", "main.c", "config.mk", "memory.ld", "machine.hal")
_TEMPLATE = ".j2"
_HAL_NAME_LENGTH = 47
_STRING_LENGTH = 72


def bridge_names(bridge: str | Iterable[str] | None) -> list[str]:
    """One name, several or none, checked."""
    names = [bridge] if isinstance(bridge, str) else list(bridge or ())
    for name in names:
        if name not in BRIDGES:
            raise InputError(
                f"there is no bridge {name!r}", f"choose from {', '.join(BRIDGES)}", "bridge"
            )
    return names


def bridge_files(
    job: Job, bridge: str, controller: Iterable[str] = (), description: str = "{}"
) -> dict[str, str]:
    """The bridge's project, by file name, for a subfolder beside the `controller`'s files.

    `description` is the ASCII text with which the firmware answers a host.
    """
    sources = sorted(source for part in _PARTS[bridge] for source in _files_of(part))
    names = [source.rpartition("/")[2].removesuffix(_TEMPLATE) for source in sources]
    values: dict[str, Any] = {
        "bridge": bridge,
        "has_link": has_link(bridge),
        "yours": [name for name in USERS_FILES if name in names],
        "c_files": [name for name in names if name.endswith(".c")],
        "description": _string_lines(description),
    }
    if bridge == "linuxcnc":
        _check_pin_names(job)
        values["reads_counts"] = False  # HAL's encoders give homed and unwrapped positions
    elif bridge == SELF_CONTAINED:
        values["controller_folder"] = ""  # it gets a copy of the controller
        _check_file_names(controller, names)
    rendered = (render(source, job, **values) for source in sources)
    return dict(zip(names, rendered, strict=True))


def has_link(bridge: str) -> bool:
    return "link" in _PARTS[bridge]


def _string_lines(text: str) -> list[str]:
    """The contents of C strings. A question mark could begin a trigraph."""
    lines = (text[first : first + _STRING_LENGTH] for first in range(0, len(text), _STRING_LENGTH))
    return [re.sub(r'["\\?]', r"\\\g<0>", line) for line in lines]


def _files_of(part: str) -> list[str]:
    place = BRIDGE_SOURCES / part
    return [f"{part}/{path.name}" for path in place.iterdir()] if place.is_dir() else [part]


def _check_file_names(controller: Iterable[str], bridge: list[str]) -> None:
    for name in controller:
        if name.lower() in bridge:
            raise InputError(
                f"the controller and the {SELF_CONTAINED} bridge would both have a file {name}",
                "give the job another name",
                "name",
            )


def render(source: str, job: Job, **values: Any) -> str:
    """The text of a file in firmware_bridge/, filled in for `job` if it is a template."""
    from tvimcc._job.model import reads_counts  # `tvimcc --help` lists BRIDGES, and must not wait

    if not source.endswith(_TEMPLATE):
        return (BRIDGE_SOURCES / source).read_text(encoding="utf-8")
    of_job = {
        "name": job.name,
        "controller_folder": "../",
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
