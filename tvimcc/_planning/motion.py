"""A path becomes a spline in time: round it, pace it, fit it, and check the fit's own limits."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tvimcc._arrays import Array
from tvimcc._errors import InfeasibleError
from tvimcc._path.spline import Spline
from tvimcc._planning.caps import Cells, cell_edges
from tvimcc._planning.drives import Drives
from tvimcc._planning.fitting import Checker, Fit, fit_law, rounding_error, simplify
from tvimcc._planning.pace import TimeLaw, find_pace
from tvimcc._planning.path import Path
from tvimcc._planning.record import Limits
from tvimcc._planning.rounding import round_corners
from tvimcc._planning.stops import add_stops, jerk_time, peak_speed
from tvimcc._planning.tolerances import Tolerances
from tvimcc._vectorised import interval_of, ranges, running_total

BATCH = 2000  # spans planned together, up to the next stop: keeps arrays small and sums exact
EFFORT = 0.96  # of each limit; the fit may overshoot a little
ATTEMPTS = 3
LONGEST = 30 * 86400  # seconds
SHORTEST_JERK = 3  # samples
WORTH_REPLANNING = 1.01  # where it costs less time than this, whole runs are slowed instead


@dataclass(frozen=True)
class Motion:
    spline: Spline  # in the path's coordinates
    stops: int
    rounding_max: float
    rounding_rms: float

    @property
    def duration(self) -> float:
        return float(self.spline.knots[-1])


def plan_motion(
    path: Path, limits: Limits, drives: Drives, tolerances: Tolerances, sample_time: float
) -> Motion:
    checker = Checker(limits, drives)
    acceleration = min(limits.max_acceleration, drives.acceleration())
    # Pieces are a sample long at least, so the jerk must not hide detail between their knots.
    jerk = min(acceleration / (SHORTEST_JERK * sample_time), tolerances.corner / sample_time**3)
    limits = Limits(
        feed=limits.feed, max_acceleration=acceleration, max_jerk=min(limits.max_jerk, jerk)
    )
    fastest = np.minimum(path.feed, peak_speed(path.knots[-1:], limits))
    if (np.diff(path.knots) / fastest).sum() + path.dwell.sum() > LONGEST:
        raise InfeasibleError(
            f"the contour would take over {LONGEST / 86400:.0f} days",
            "check that feed, max_acceleration and max_jerk are per second, and check scale",
            "contour.feed",
        )
    path = add_stops(path, limits, tolerances.rounding)
    stops = np.flatnonzero(path.stop)
    cuts = np.unique(np.append(stops[np.unique(stops // BATCH, return_index=True)[1]], stops[-1]))
    fits, errors = [], []
    for first, last in pairwise(cuts):
        original = path.part(first, last)
        widest = _rounding_width(original.feed, limits, tolerances.rounding)
        rounded = round_corners(original, widest, tolerances.rounding)
        law, fine, slowing = _pace_and_fit(rounded, limits, checker, tolerances.table, sample_time)
        fit, slowing = simplify(fine, slowing, checker, tolerances.table / 2)
        errors.append(rounding_error(original, law, fine, fit))
        fits.append(checker.slow_to_fit(fit, slowing))
    greatest, squares, times = np.transpose(errors)
    return Motion(
        _assemble(fits, path, sample_time),
        len(stops) - 2,
        float(greatest.max()),
        float(np.sqrt(squares.sum() / times.sum())),
    )


def _rounding_width(feed: Array, limits: Limits, tolerance: float) -> Array:
    """Spreading a jump in slope or curvature over more than this would gain no speed."""
    for_corners = max(
        np.sqrt(6 * tolerance / limits.max_acceleration), np.cbrt(6 * tolerance / limits.max_jerk)
    )
    for_speed = 1.2 * feed * np.maximum(jerk_time(feed, limits), for_corners)
    return np.maximum(for_speed, 10 * tolerance)  # a slow tool should not need a piece per chord


def _pace_and_fit(
    path: Path, limits: Limits, checker: Checker, tolerance: float, sample_time: float
) -> tuple[TimeLaw, Fit, Array]:
    """Where the fit overshoots a limit, try again with less effort just there."""
    edges = cell_edges(path.curve, checker.drives, limits, sample_time)
    feed = path.feed[interval_of(path.knots, edges[:-1])]
    cells = Cells(path.curve, edges, feed, checker.drives, limits)
    stops = path.knots[path.stop]
    run = interval_of(stops, edges[:-1])
    from_rest = np.minimum(edges[1:] - stops[run], stops[run + 1] - edges[:-1])
    reachable = np.minimum(
        np.sqrt(2 * limits.max_acceleration * from_rest),
        np.cbrt(4.5 * limits.max_jerk * from_rest**2),
    )
    effort = np.full(len(feed), EFFORT)
    fastest = np.maximum.reduceat(cells.speed(effort), np.searchsorted(edges, stops[:-1]))
    fastest = np.minimum(fastest, peak_speed(np.diff(stops), limits))
    windows = np.maximum(jerk_time(fastest / EFFORT, limits), SHORTEST_JERK * sample_time)
    for _ in range(ATTEMPTS):
        speed = cells.speed(effort)
        changes = cells.accelerations(np.minimum(speed, reachable), windows[run], effort)
        changes = np.minimum(changes, feed / (SHORTEST_JERK * sample_time))
        law = find_pace(edges, np.vstack([speed, changes]), stops, windows)
        fine = fit_law(path, law, tolerance / 4, sample_time)
        slowing = checker.slowing(fine)
        slowed = np.maximum(fine.worst_in_run(slowing), 1) @ np.diff(fine.knots)
        if slowed <= WORTH_REPLANNING * fine.knots[-1]:
            break
        over = np.flatnonzero(slowing > 1)
        first, last = (interval_of(edges, law.at(fine.knots[k])[0]) for k in (over, over + 1))
        piece, cell = ranges(first, last - first + 1)
        cut = np.ones(len(effort))
        np.minimum.at(cut, cell, np.maximum(0.95 / slowing[over][piece] ** 3, 0.5))
        effort = effort * cut
    return law, fine, slowing


def _assemble(fits: list[Fit], path: Path, sample_time: float) -> Spline:
    """Join the batches, and hold still at each dwell."""
    width = np.concatenate([np.diff(fit.knots) for fit in fits])
    jets = np.concatenate([fit.jets[:, :-1] for fit in fits] + [fits[-1].jets[:, -1:]], axis=1)
    stop = np.concatenate([fit.stop[:-1] for fit in fits] + [[True]])
    # A dwell takes the tool state of the move that follows: a laser pierces before it cuts.
    state = np.append(path.cutting[path.stop[:-1]], False)
    tool_on = state[np.cumsum(stop[:-1]) - 1]
    dwell = path.dwell[path.stop]
    waits = np.flatnonzero(stop)[dwell > 0]
    width = np.insert(width, waits, np.maximum(dwell[dwell > 0], 1.001 * sample_time))
    return Spline(
        knots=running_total(width),
        jets=np.insert(jets, waits, jets[:, waits], axis=1),
        tool_on=np.insert(tool_on, waits, state[dwell > 0]).astype(float),
    )
