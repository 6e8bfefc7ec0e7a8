"""Write a controller and its bridges into a folder, and lose nothing that the user put there."""

from __future__ import annotations

import os
import re
from collections.abc import Container, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tvimcc._errors import InfeasibleError, InputError
from tvimcc._files import write_tree
from tvimcc._generate.bridges import (
    BRIDGES,
    SELF_CONTAINED,
    USERS_FILES,
    bridge_names,
)
from tvimcc._generate.firmware import firmware_files
from tvimcc._generate.seal import is_untouched, sealed
from tvimcc._generate.sources import table_bytes
from tvimcc._job.model import source_of

if TYPE_CHECKING:
    from tvimcc._design.design import Design

_POOR_FITS = {
    ("cortex-m", "double"): "a Cortex-M4F does double in software, many times slower: prefer float",
    ("riscv", "double"): "an RV32F core does double in software, many times slower: prefer float",
    ("linuxcnc", "float"): "LinuxCNC gives positions, which float rounds to 7 digits: use double",
}


@dataclass(frozen=True)
class Project:
    """What `generate` did. File names are relative to `folder`."""

    folder: Path
    real: str
    table_bytes: int
    bridges: tuple[str, ...]
    files: tuple[str, ...]  # written
    kept: tuple[str, ...]  # the user's, left as they were
    removed: tuple[str, ...]  # generated earlier, and no longer part of the controller
    notices: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        lists = {key: list(value) for key, value in vars(self).items() if isinstance(value, tuple)}
        return {**vars(self), "folder": str(self.folder), **lists}


def generate(
    design: Design,
    folder: str | os.PathLike[str],
    *,
    real: str = "double",
    bridge: str | Iterable[str] | None = None,
    max_flash: int | None = None,
) -> Project:
    """Write the controller's C and a CMake target into `folder`, all or nothing.

    Each `bridge` goes in a subfolder, and those already there are brought up to date. Tables of
    more than `max_flash` bytes are refused.
    """
    folder, job = Path(folder), design.job
    asked = bridge_names(bridge)
    bridges = [name for name in BRIDGES if name in asked or _generated_in(folder / name)]
    size = table_bytes(design, real)
    _check_flash(design, size, real, max_flash)

    controller, texts = firmware_files(design, real, bridges)
    users = {f"{name}/{file}" for name in bridges for file in USERS_FILES}

    kept = [n for n in texts if os.path.lexists(folder / n) and not is_untouched(folder / n)]
    if in_the_way := [n for n in kept if n.removeprefix(f"{SELF_CONTAINED}/") in controller]:
        raise InputError(
            "this file is not as tvimcc wrote it, and would be overwritten",
            "move it away, or generate into another folder",
            file=folder / in_the_way[0],
        )
    files = {n: t if n in users else sealed(n, t) for n, t in texts.items() if n not in kept}
    axes_before = _axis_names(folder)
    write_tree(folder, files)
    removed = _remove_stale(folder, bridges, texts)

    notices = [
        f"{n} is not as tvimcc wrote it: delete it to renew it" for n in kept if n not in users
    ]
    if axes_before and axes_before != list(job.axes):
        change = f"the axes were {', '.join(axes_before)}, and are now {', '.join(job.axes)}"
        wiring = [name for name in kept if name.endswith(("/board.c", "/machine.hal"))]
        notices += [f"{change}: bring your {name} up to date" for name in wiring]
    notices += [
        f"{path.name} is not part of the controller: leave it out of the controller's build"
        for path in sorted(folder.glob("*.c"))
        if path.name not in controller
    ]
    notices += [_POOR_FITS[name, real] for name in bridges if (name, real) in _POOR_FITS]
    return Project(
        folder, real, size, tuple(bridges), tuple(files), tuple(kept), removed, tuple(notices)
    )


def _check_flash(design: Design, size: int, real: str, max_flash: int | None) -> None:
    if max_flash is None:
        return
    if not max_flash > 0:
        raise InputError(
            f"{max_flash} is not a size", "give a number of bytes above 0", "max_flash"
        )
    if size > max_flash:
        use_float = ", generate in float" if real == "double" else ""
        raise InfeasibleError(
            f"the tables take {size} bytes, over the limit of {max_flash}",
            f"raise contour.tolerance{use_float}, shorten the path, or allow more flash",
            "max_flash",
            source_of(design.job),
        )


def _generated_in(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.glob("*")) if is_untouched(path)]


def _axis_names(folder: Path) -> list[str]:
    """The axes of the controller that was generated there, if any."""
    headers = filter(is_untouched, sorted(folder.glob("*_config.h")))
    text = "".join(path.read_text("utf-8") for path in headers)
    found = re.search(r"#define \w+_AXIS_NAMES \{(.*)\}", text)
    return re.findall(r"\w+", found[1]) if found else []


def _remove_stale(folder: Path, bridges: list[str], current: Container[str]) -> tuple[str, ...]:
    """Remove what an earlier name, law or version left, which would break the build."""
    found = (path for place in (".", *bridges) for path in sorted((folder / place).glob("*")))
    names = (path.relative_to(folder).as_posix() for path in found)
    stale = [name for name in names if name not in current and is_untouched(folder / name)]
    for name in stale:
        try:
            (folder / name).unlink()
        except OSError as error:
            raise InputError(
                f"this file of an earlier controller cannot be removed ({error.strerror})",
                "delete it yourself",
                file=folder / name,
            ) from error
    return tuple(stale)
