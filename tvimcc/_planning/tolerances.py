"""How the corner tolerance is shared between rounding and the table."""

from __future__ import annotations

from dataclasses import dataclass

from tvimcc._job.model import Job

WIDEST_DEFAULT = 0.01  # 10 µm, for a drawing or a program
DEFAULT_OF_SIZE = 2e-4  # for small contours, and point lists in a large unit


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
        """What is left, less a margin for peaks between the points that are checked."""
        return 0.95 * self.corner - self.chord - self.table


def choose_tolerances(job: Job, size: float, external: bool) -> Tolerances:
    """The job's tolerances, or the defaults for a contour this large."""
    counts = [axis.resolution for axis in job.axes.values() if axis.resolution]
    count = min(counts, default=0.0)
    corner = job.contour.corner_tolerance or max(min(WIDEST_DEFAULT, DEFAULT_OF_SIZE * size), count)
    table = job.contour.tolerance or max(count / 10, corner / (1e4 if external else 100))
    return Tolerances(corner, min(table, corner / 10))
