"""The place where a periodic path joins its next lap."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array
from tvimcc._errors import InputError
from tvimcc._path.trace import Trace

_ROUNDING = 1e-9
_CURVATURE_STEP = 1e-2  # of the usual curvature: the table blends in a step this small
_NEARLY_CLOSED = 1e-3  # of the stroke


def closing_jet(trace: Trace, start: Array, end: Array, tolerance: Array) -> Array:
    """The last jet (3, axes), made to continue the first exactly, if the path is periodic."""
    pitch = end[0] - start[0]
    # Half the tolerance may go on closing the shape, shared among the axes.
    closed = np.abs(pitch) <= tolerance.min() / (2 * np.sqrt(len(pitch)))
    slack = np.maximum(tolerance / np.maximum(trace.stroke, tolerance), _ROUNDING)
    # A range typed as 6.2832 leaves a small false pitch, by which the axis would drift for ever.
    suspect = ~closed & (np.abs(pitch) < _NEARLY_CLOSED * trace.stroke)
    limits = (slack, np.where(suspect, slack, np.maximum(slack, _CURVATURE_STEP)))
    for order, (what, limit) in enumerate(zip(("slope", "curvature"), limits, strict=True), 1):
        step = np.abs(end[order] - start[order])
        for axis in np.flatnonzero(step > limit * trace.usual[order - 1]):
            first, last = trace.direction**order * np.array([start, end])[:, order, axis] + 0.0
            raise InputError(
                f"is not periodic: its {what} is {first:.9g} at {trace.name(trace.first)} "
                f"and {last:.9g} at {trace.name(trace.last)}",
                'make contour.range a whole period, exactly (such as "2*pi"), or remove '
                "contour.periodic",
                trace.keys[axis],
            )
    return np.array([np.where(closed, start[0], end[0]), start[1], start[2]])
