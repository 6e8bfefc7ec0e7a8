"""A look at a contour file, before any job names it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from tvimcc._api.file_names import FileName, file_name
from tvimcc._contour.describe import describe
from tvimcc._contour.plot import plot_geometry
from tvimcc._contour.read import read_contour
from tvimcc._files import check_output
from tvimcc._pictures import picture_format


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
    units : {"nm", "um", "mm", "cm", "m", "in", "mil", "ft", "pt", "px", "px90"}, optional
        The file's unit, in place of the one that it states.
    plot : str or path, optional
        Where to save a picture, as PNG, SVG or PDF.

    Returns
    -------
    dict
        What ``tvimcc contour --json`` prints: `length` and `size` of the cuts in XY, and more.
    """
    path = file_name(path, "path")
    if plot is not None:
        check_output(file_name(plot, "plot"), [path])
        picture_format(plot)
    geometry = read_contour(path, [layers] if isinstance(layers, str) else layers, units)
    if plot is not None:
        plot_geometry(geometry, plot)
    return describe(geometry)
