"""A picture of a contour file, from above."""

from __future__ import annotations

from os import PathLike

import numpy as np

from tvimcc._contour.geometry import Geometry
from tvimcc._contour.measure import extent, sample
from tvimcc._pictures import is_flat, save_figure


def plot_geometry(geometry: Geometry, path: str | PathLike[str]) -> None:
    """Cuts, rapid moves and the start, in the format that the file's name gives."""
    from matplotlib.figure import Figure

    segment, t = sample(geometry, 1e-4 * np.ptp(extent(geometry), axis=0).max())
    points = geometry.at(segment, t)[:, :2]
    figure = Figure(figsize=(8, 6), layout="constrained")
    axes = figure.subplots()
    for cutting, label, style in ((0, "rapid", "C1--"), (1, "cut", "C0-")):
        drawn = geometry.cutting[segment[:-1]] == cutting
        if drawn.any():
            # A NaN after the start of each chord of the other kind lifts the pen.
            line = np.insert(points, np.flatnonzero(~drawn) + 1, np.nan, axis=0)
            axes.plot(*line.T, style, linewidth=0.6 + 0.6 * cutting, label=label)
    axes.plot(*points[0], "C2o", label="start")
    axes.set(xlabel="x", ylabel="y")
    if not is_flat(*np.ptp(points, axis=0)):
        axes.set_aspect("equal", adjustable="datalim")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    save_figure(figure, path, dpi=150)
