"""What all figures share: their scales, and saving in the format that a file's name gives."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from tvimcc._errors import InputError
from tvimcc._files import write_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_MARKED = 50  # cycles
_FLATTEST = 10  # the ratio of a path's extents, past which equal scales would hide its shape


def picture_format(path: str | PathLike[str]) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError(
            "a picture cannot be saved under this ending", "use .png, .svg or .pdf", file=path
        )
    return kind


def is_flat(width: float, height: float) -> bool:
    """Whether a path needs a scale for each coordinate, as a cam in degrees does."""
    return bool(1e-6 < min(width, height) / (max(width, height) or 1) < 1 / _FLATTEST)


def draw_cycles(axes: Axes, errors: Sequence[Mapping[str, float | None]], scale: float) -> None:
    """Each cycle's "rms" and "max" error, times `scale`. The caller adds the title and the unit."""
    numbers = range(1, len(errors) + 1)
    for key, label, alpha in ("max", "max", 0.4), ("rms", "RMS", 1.0):
        values = [scale * (cycle[key] or float("nan")) for cycle in errors]
        style = "o-" if len(errors) <= _MOST_MARKED else "-"
        axes.plot(numbers, values, style, color="#0072b2", alpha=alpha, label=label)
    if any(cycle["rms"] for cycle in errors):
        axes.set_yscale("log")
    axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.set_xlabel("cycle")


def save_figure(figure: Figure, path: str | PathLike[str], dpi: int) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format=picture_format(path), dpi=dpi)
    write_file(path, picture.getvalue())
