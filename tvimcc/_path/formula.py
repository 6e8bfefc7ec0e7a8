"""A job's path expressions, as a table.

The core only runs forwards, so the parameter here always rises: it is s, or −s for a job whose
range falls or whose rate is negative.
"""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array
from tvimcc._errors import InfeasibleError, naming_file
from tvimcc._job.model import Job, contour_of, source_of, tool_matrix
from tvimcc._path.fit import Curve, fit_pieces
from tvimcc._path.seam import closing_jet
from tvimcc._path.spline import Spline
from tvimcc._path.trace import Trace

_OF_A_COUNT = 0.1
_OF_THE_SIZE = 1e-9


def formula_rate(job: Job) -> float | None:
    """The spline's parameter per second, above 0; None under an external master."""
    rate = contour_of(job).rate
    return None if rate is None else abs(rate)


def formula_spline(job: Job) -> Spline:
    with naming_file(source_of(job)):
        trace, tool = Trace(job), tool_matrix(job)
        of_axes, of_tool = _tolerances(job, trace.size)

        def excess(errors: Array) -> Array:
            distance = np.sqrt(((tool @ errors.T) ** 2).sum(axis=0))
            worst = np.abs(errors.T / of_axes[:, None], order="C").max(axis=0)
            return np.maximum(distance / of_tool, worst)

        def jet(place: Array) -> Array:
            jets = trace.usable(place)
            jets[:, place == trace.last] = end[:, None]
            return jets

        def check_continuous(place: Array) -> None:
            trace.check_continuous(place, np.minimum(of_axes, of_tool))

        check_continuous(trace.mesh)
        rounding = float(excess(trace.rounding()[None])[0])
        _check_above_rounding(rounding, of_tool)
        start, end = trace.usable(np.array([trace.first, trace.last])).swapaxes(0, 1)
        if contour_of(job).periodic:
            end = closing_jet(trace, start, end, of_axes)
        left = 1 - rounding / 2  # rounding at a checked point may hide half its spread of error
        curve = Curve(jet, lambda errors: excess(errors) / left, trace.shortest, check_continuous)
        knots, jets = fit_pieces(curve, trace.mesh)
    jets[0] += trace.first_lap * (end[0] - start[0])
    return Spline(
        knots=knots, jets=jets, tool_on=np.ones(len(knots) - 1), periodic=contour_of(job).periodic
    )


def _tolerances(job: Job, size: float) -> tuple[Array, float]:
    """For each axis, and for the tool point."""
    if given := contour_of(job).tolerance:
        return np.full(len(job.axes), given), given
    counts = np.array([axis.resolution or 0.0 for axis in job.axes.values()])
    ideal = _OF_THE_SIZE * size
    of_tool = _OF_A_COUNT * counts[counts > 0].min() if counts.any() else ideal
    return np.where(counts > 0, _OF_A_COUNT * counts, ideal), of_tool


def _check_above_rounding(excess: float, tolerance: float) -> None:
    if excess > 0.5:
        raise InfeasibleError(
            f"{tolerance:.2g} is lost in the rounding error of the path's own expressions",
            f"give a tolerance of at least {2.2 * excess * tolerance:.2g}",
            "contour.tolerance",
        )
