"""Sharing a tool path between a stage and a scanner.

The stage follows a moving average of the tool's motion, and the scanner makes up the difference.
A longer average asks less of the stage and more of the scanner's travel.
"""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import BSpline, PPoly

from tvimcc._arrays import Array
from tvimcc._path.spline import Spline, jets_of, points_of
from tvimcc._planning.drives import Drives
from tvimcc._planning.fitting import CHUNK, SHORTEST_PIECE, Checker, Fit
from tvimcc._planning.layout import Layout
from tvimcc._planning.pieces import with_waits
from tvimcc._planning.record import Limits
from tvimcc._vectorised import interval_of, norm

SHORTEST_STEP = 4  # samples between the stage's knots
STEP_RATIO = 1.3  # between the steps that are tried
NEARLY = 1.001  # of the tool's own time; no shorter step is worth trying
UNLIMITED = Limits(feed=1e300, max_acceleration=1e300, max_jerk=1e300)


@dataclass(frozen=True)
class Split:
    spline: Spline  # of the axes
    slowing: float  # how many times slower than the tool's own plan the axes need it played
    step: float  # seconds between the stage's knots

    @property
    def duration(self) -> float:
        return float(self.spline.knots[-1])


def scanner_drives(drives: Drives, reach: Array) -> Drives:
    """The fine axes' drives for planning the tool, which they follow only within their `reach`."""
    spring = np.linalg.norm(drives.terms[0], axis=0)
    terms = np.concatenate([np.zeros_like(drives.terms[:1]), drives.terms[1:]])
    return replace(drives, terms=terms, friction=drives.friction + spring * reach)


def split_motion(
    tool: Spline,
    layout: Layout,
    stage: Limits,
    drives: Drives,
    sample_time: float,
    known_step: float | None = None,
) -> Split | None:
    """The quickest split, if any is within the scanner's reach. `drives` take axis positions.

    With a `known_step` there is no search: it is only shortened until the scanner can reach.
    """
    longest = min(tool.knots[-1] / 4, known_step or np.inf)
    count = np.log(longest / (SHORTEST_STEP * sample_time)) / np.log(STEP_RATIO)
    steps = longest / STEP_RATIO ** np.arange(np.floor(count) + 1)

    def finished(option: Spline, step: float) -> Split | None:
        smooth = _smooth_part(option, step, layout, sample_time)
        return None if smooth is None else _finish(option, smooth, step, layout, stage, drives)

    def reachable(step: float) -> bool:
        return _smooth_part(with_waits(tool, step, step), step, layout, sample_time) is not None

    if known_step:
        splits = (finished(with_waits(tool, step, step), step) for step in steps)
        return next(filter(None, splits), None)
    best = None
    for step in steps[bisect_left(steps.tolist(), True, key=reachable) :]:
        # The stage may run up, and run out, while the scanner holds the tool still.
        options = (finished(option, step) for option in (tool, with_waits(tool, step, step)))
        split = min(filter(None, options), key=lambda option: option.duration, default=None)
        if split is None or (best is not None and split.duration > best.duration):
            break
        best = split
        if best.duration <= NEARLY * tool.knots[-1]:
            break
    return best


def _smooth_part(tool: Spline, step: float, layout: Layout, sample_time: float) -> BSpline | None:
    """A cubic B-spline over averages of the tool's position, if the scanner can reach from it."""
    end, curve = tool.knots[-1], tool.polynomial()
    grid = np.linspace(0, end, round(end / step) + 1)
    # Sharing a knot of the tool's keeps every piece a sample long.
    nearest = tool.knots[np.searchsorted((tool.knots[1:] + tool.knots[:-1]) / 2, grid)]
    grid = np.where(np.abs(nearest - grid) < SHORTEST_PIECE * sample_time, nearest, grid)
    centres = (grid[1:-3] + grid[2:-2] + grid[3:-1]) / 3
    area = curve.antiderivative()
    averages = (area(centres + step / 2) - area(centres - step / 2)) / step
    first, last = (np.tile(tool.jets[0, knot], (3, 1)) for knot in (0, -1))
    smooth = BSpline(np.pad(grid, 3, mode="edge"), np.concatenate([first, averages, last]), 3)
    return smooth if _reaches(curve, smooth, layout) else None


def _reaches(curve: PPoly, smooth: BSpline, layout: Layout) -> bool:
    knots, fine = np.union1d(curve.x, smooth.t), layout.reach > 0
    to_reach = layout.handover[:, fine] / layout.reach[fine]
    for first in range(0, len(knots) - 1, CHUNK):
        edges = knots[first : first + CHUNK + 1]
        times = (edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(8) / 8)).ravel()
        if np.abs((points_of(curve, times) - smooth(times)) @ to_reach).max() > 1:
            return False
    return True


def _finish(
    tool: Spline, smooth: BSpline, step: float, layout: Layout, stage: Limits, drives: Drives
) -> Split:
    knots = np.union1d(tool.knots, smooth.t)
    whole, carried = (
        jets_of(tool.polynomial(), knots),
        np.stack([smooth(knots, n) for n in range(3)]),
    )
    jets = whole @ layout.coarse + (whole - carried) @ layout.handover
    jets[0] += layout.rest
    jets[1:, [0, -1]] = 0
    slowing = max(
        1.0,
        np.sqrt(norm(carried[2]).max() / stage.max_acceleration),
        np.cbrt(norm(smooth(knots, 3)).max() / stage.max_jerk),
    )
    ends = np.isin(knots, knots[[0, -1]])
    jets /= slowing ** np.arange(3)[:, None, None]
    fit = Fit(knots * slowing, jets, np.full(len(knots), np.inf), ends)
    checker = Checker(UNLIMITED, replace(drives, bounds=drives.bounds.binding((np.inf,) * 3)))
    fit = checker.slow_to_fit(fit, checker.slowing(fit))
    spline = tool.with_pieces(fit.knots, fit.jets, interval_of(tool.knots, knots[:-1]))
    return Split(spline, fit.knots[-1] / knots[-1], step)
