"""The signal converter's constants, in the core's counts and beats."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array
from tvimcc._core.pieces import Pieces
from tvimcc._design.design import Design
from tvimcc._design.master import half_widths, turn_tolerance
from tvimcc._job.model import master_index
from tvimcc._path.clock import Course

LEAST_HYSTERESIS = 16  # counts
_COASTED = 1 / 12  # of turn_tolerance: a master this far short is coasted past without a jolt
_FLAT = 0.05  # of the master's greatest slope
_LONGEST_SHIFT = 200  # samples between a driven master and the clock


def tip_boundaries(course: Course, tips: Array) -> Array:
    """Knots that leave each piece on one side of one turning point."""
    around = _around(course, tips)
    return np.r_[tips, (around[1:] + around[:-1]) / 2]


def tip_table(
    course: Course, master: int, tips: Array, pieces: Pieces, beat: float, unit: float
) -> dict[str, Array]:
    """The fields of `tvimcc_tip`, for each piece."""
    around, starts = _around(course, tips), pieces.knots[:-1]
    middles = starts + np.diff(pieces.knots) / 2
    nearest = np.searchsorted((around[1:] + around[:-1]) / 2, middles)
    top, edge = course.at(around)[:, master], half_widths(course, master, around, unit)
    beside = course.at(around + 2 * edge)[:, master]
    return {
        "phase": (around[nearest] - starts) / beat,
        "position": (top[nearest] - course.at(starts)[:, master]) / unit,
        "sign": np.sign(top - beside)[nearest],
        "edge": edge[nearest] / beat,
    }


def converter_gains(
    design: Design, course: Course, tips: Array, beat: float, units: Array
) -> dict[str, float]:
    """The fields of `tvimcc_converter_gains`."""
    job, master = design.job, master_index(design.job)
    axis, unit, grid = job.axes[job.contour.master], units[master], course.grid()
    slopes = np.abs(course.at(grid, 1)) * beat / units
    steepest, flattest = slopes[:, master].max(), slopes[:, master].min()
    tolerance, reach = turn_tolerance(job, course), course.span / beat / 8
    # Where the master keeps moving, the doubt only has to keep a flat spot from dividing by 0.
    doubt = max((0.4 * _FLAT * steepest) ** 2 - flattest**2, (1e-6 * steepest) ** 2, 1e-12)
    crawl = 1e3 * reach
    gains = {"softness": doubt * crawl, "crawl": crawl}
    if not axis.external:
        reach = min(reach, _LONGEST_SHIFT)
        if flattest <= _FLAT * steepest:
            error = design.master_error / unit
            bend = np.abs(course.at(grid, 2)[:, master]).max() * beat**2 / unit
            gains = {"softness": 10 * error**2 * np.sqrt(bend / (2 * error)) + doubt, "crawl": 0.05}
    elif tips.size:
        depth = _COASTED * tolerance if axis.resolution else unit
        softness = 2 * (depth / unit) ** 2 * beat / half_widths(course, master, tips, depth).min()
        jump = 2 * half_widths(course, master, tips, tolerance).max() / beat
        reach = max(reach, jump)
        limits = np.array([guard.lead_in_acceleration for guard in design.guards.values()]) / units
        rejoin = np.sqrt(limits / np.maximum(jump * slopes.max(axis=0), 1)).min()
        gains = {"softness": softness, "crawl": softness / steepest**2, "rejoin": min(rejoin, 0.05)}
    hysteresis = min(max(tolerance / unit / 100, LEAST_HYSTERESIS), tolerance / unit / 2)
    return gains | {
        "passes": 1 if axis.resolution else 2,
        "reach": reach,
        "tolerance": tolerance / unit,
        "hysteresis": max(hysteresis, 1.5),
    }


def _around(course: Course, tips: Array) -> Array:
    if not course.spline.periodic:
        return tips
    return np.r_[tips[-1:] - course.span, tips, tips[:1] + course.span]
