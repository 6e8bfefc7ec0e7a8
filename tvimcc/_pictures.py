"""What all figures share: their scales, and saving in the format that a file's name gives."""

from __future__ import annotations

import io
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from tvimcc._errors import InputError
from tvimcc._files import write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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


def save_figure(figure: Figure, path: str | PathLike[str], dpi: int) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format=picture_format(path), dpi=dpi)
    write_file(path, picture.getvalue())
