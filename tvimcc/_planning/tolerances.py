"""How the corner tolerance is shared between rounding and the table."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tvimcc._arrays import Array
from tvimcc._errors import InputError
from tvimcc._job.model import Job, contour_of
from tvimcc._lengths import MM_PER_UNIT

WIDEST_DEFAULT = 0.01  # mm, for a drawing or a program
DEFAULT_OF_SIZE = 2e-4  # for small contours, and point lists in a large unit
FINEST = 1e-10  # of the largest coordinate; arithmetic would swamp a finer tolerance
# The default table error, as a fraction of corner_tolerance, unless a tenth of a count is more.
TABLE_FRACTION = 1e-2
CAM_TABLE_FRACTION = 1e-4


@dataclass(frozen=True)
class Tolerances:
    corner: float  # the whole distance allowed between the spline and the original
    table: float  # between the spline and the rounded path

    @property
    def chord(self) -> float:
        """For chords that stand in for cusps and fine curved detail."""
        return 0.02 * self.corner

    @property
    def rounding(self) -> float:
        """What is left, minus a margin for peaks between the points that are checked."""
        return 0.95 * self.corner - self.chord - self.table


def choose_tolerances(job: Job, extent: Array) -> Tolerances:
    """The job's tolerances, or the defaults for a contour between these two corners."""
    contour, size, far = contour_of(job), np.ptp(extent, axis=0).max(), np.abs(extent).max()
    count = min((axis.resolution for axis in job.axes.values() if axis.resolution), default=0.0)
    widest = WIDEST_DEFAULT / MM_PER_UNIT[job.length_unit or "mm"]
    corner = contour.corner_tolerance or max(min(widest, DEFAULT_OF_SIZE * size), count)
    if corner < FINEST * far:
        raise InputError(
            f"{corner:g} is too fine for a contour that reaches {far:.3g} from the origin",
            f"raise it to {2 * FINEST * far:.1g} or more, or check scale and offset",
            "contour.corner_tolerance",
        )
    fraction = CAM_TABLE_FRACTION if job.axes[contour.master].external else TABLE_FRACTION
    table = contour.tolerance or max(count / 10, fraction * corner)
    return Tolerances(float(corner), float(np.clip(table, FINEST * far / 1000, corner / 10)))
