"""Bundled jobs, contour files, and the paths that users give."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tvimcc._errors import InputError
from tvimcc._examples import example_path
from tvimcc._job.load import load_job
from tvimcc._job.model import Job
from tvimcc._job.spelling import quoted

FileName = str | os.PathLike[str]


def example(name: str) -> Job:
    """A bundled job, such as "stage-circle". The error for a wrong name lists them all."""
    return load_job(example_path(name))


def describe_contour(
    path: FileName,
    *,
    layers: str | Sequence[str] | None = None,
    units: str | None = None,
    plot: FileName | None = None,
) -> dict[str, Any]:
    """Measure the contour in G-code, DXF, SVG or a point list.

    Parameters
    ----------
    path : str or path
    layers : str or sequence of str, optional
        The DXF layers to read.
    units : {"mm", "cm", "m", "in"}, optional
        The file's unit, in place of the one that it states.
    plot : str or path, optional
        Where to save a picture, as PNG, SVG or PDF.

    Returns
    -------
    dict
        What ``tvimcc contour --json`` prints: `length` and `size` of the cuts in XY, and more.
    """
    from tvimcc._contour.describe import describe
    from tvimcc._contour.plot import plot_geometry
    from tvimcc._contour.read import read_contour
    from tvimcc._files import check_output

    path = file_name(path, "path")
    if plot is not None:
        check_output(file_name(plot, "plot"), [path])
    geometry = read_contour(path, [layers] if isinstance(layers, str) else layers, units)
    if plot is not None:
        plot_geometry(geometry, plot)
    return describe(geometry)


def file_name(value: object, where: str, wanted: str = "a path") -> Path:
    if not isinstance(value, str | os.PathLike) or "\0" in os.fspath(value) or value == "":
        raise InputError(f"cannot be {quoted(value)}", f"give {wanted}", where)
    return Path(value)
