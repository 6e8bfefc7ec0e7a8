"""A path becomes a spline in time: round it, time it, fit it, and check the fit's own limits."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tvimcc._arrays import Array, Indices
from tvimcc._errors import InfeasibleError
from tvimcc._path.spline import Spline
from tvimcc._planning.bounds import AxisBounds
from tvimcc._planning.caps import Cells, cell_edges
from tvimcc._planning.drives import Drives
from tvimcc._planning.fitting import SHORTEST_PIECE, Checker, Fit, fit_law, rounding_error, simplify
from tvimcc._planning.lines import fit_lines
from tvimcc._planning.path import Path
from tvimcc._planning.record import Limits
from tvimcc._planning.rounding import round_corners
from tvimcc._planning.stops import add_stops, jerk_time, peak_speed
from tvimcc._planning.time_law import TimeLaw, find_time_law
from tvimcc._planning.tolerances import Tolerances
from tvimcc._vectorised import interval_of, ranges, running_total

BATCH = 2000  # spans planned together, up to the next stop: keeps arrays small and sums exact
EFFORT = 0.96  # of each limit; the fit may overshoot a little
ATTEMPTS = 3
LONGEST = 30 * 86400  # seconds
SHORTEST_JERK = 3  # samples
SHORTEST_SETTING = 1.05  # samples for which a power lasts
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
    """No piece is shorter than `sample_time`."""
    bounds = drives.bounds.binding((path.feed.max(), limits.max_acceleration, limits.max_jerk))
    checker = Checker(limits, replace(drives, bounds=bounds))
    acceleration = min(limits.max_acceleration, drives.acceleration())
    # Pieces are a sample long at least, so the jerk must not hide detail between their knots.
    jerk = min(acceleration / (SHORTEST_JERK * sample_time), tolerances.corner / sample_time**3)
    limits = Limits(
        feed=path.feed.max(), max_acceleration=acceleration, max_jerk=min(limits.max_jerk, jerk)
    )
    fastest = np.minimum(path.feed, peak_speed(path.knots[-1:], limits))
    if (np.diff(path.knots) / fastest).sum() + path.waits[:, 1].sum() > LONGEST:
        raise InfeasibleError(
            f"the contour would take over {LONGEST / 86400:.0f} days",
            "check that feed, max_acceleration and max_jerk are per second, and check scale",
            "contour.feed",
        )
    stopping = replace(path, feed=_reachable_feeds(path, bounds, sample_time))
    stopping = add_stops(stopping, limits, tolerances.rounding)
    stops = np.flatnonzero(stopping.stop)
    cuts = np.unique(np.append(stops[np.unique(stops // BATCH, return_index=True)[1]], stops[-1]))
    fits, spans, errors = [], [], []
    for first, last in pairwise(cuts):
        original = stopping.part(first, last)
        if lines := fit_lines(original, checker, EFFORT, SHORTEST_JERK * sample_time, sample_time):
            fit, line = lines
            errors.append((0.0, 0.0, float(np.diff(fit.knots) @ (original.power[line] > 0))))
            spans.append(first + line)
            fits.append(fit)
            continue
        widest = _rounding_width(original.feed, limits, tolerances.rounding)
        rounded = round_corners(original, widest, tolerances.rounding)
        switches = original.knots[original.switches]
        law, fine, slowing = _time_and_fit(
            rounded, switches, limits, checker, tolerances.table, sample_time
        )
        fixed = np.pad(np.diff(original.power[_spans_of(fine, law, original)]) != 0, 1)
        fit, slowing = simplify(fine, fixed, slowing, checker, tolerances.table / 2)
        spans.append(first + _spans_of(fit, law, original))
        errors.append(rounding_error(original, law, fine, fit))
        fits.append(checker.slow_to_fit(fit, slowing))
    greatest, squares, times = np.transpose(errors)
    return Motion(
        _assemble(fits, np.concatenate(spans), replace(path, stop=stopping.stop), sample_time),
        len(stops) - 2,
        float(greatest.max()),
        float(np.sqrt(squares.sum() / times.sum())),
    )


def _reachable_feeds(path: Path, bounds: AxisBounds, sample_time: float) -> Array:
    """Lower where an axis is too slow for a line, or where the power would change too often."""
    feed = path.feed
    if bounds.most.size:
        direction = np.abs(path.curve.c[-2] @ bounds.mapping)
        on_line = (bounds.most[0] / np.maximum(direction, 1e-30)).min(axis=1)
        feed = np.where(path.curve.c[-3].any(axis=1), feed, np.minimum(feed, on_line))
    if len(path.switches):
        ends = np.union1d(path.switches, np.flatnonzero(path.stop))
        brief = np.diff(path.knots[ends]) / (SHORTEST_SETTING * sample_time)
        # A setting finer than the feed can show at a hundredth of itself is a slip of the file.
        feed = np.clip(np.repeat(brief, np.diff(ends)), feed / 100, feed)
    return feed


def _spans_of(fit: Fit, law: TimeLaw, path: Path) -> Indices:
    """The span at the middle of each piece."""
    distance = law.at(fit.knots)[0]
    middle = interval_of(path.knots, (distance[1:] + distance[:-1]) / 2)
    # A piece next to a stop may cover less distance than rounding can tell.
    run, stops = np.cumsum(fit.stop[:-1]) - 1, np.flatnonzero(path.stop)
    return np.clip(middle, stops[run], stops[run + 1] - 1)


def _rounding_width(feed: Array, limits: Limits, tolerance: float) -> Array:
    """Spreading a jump in slope or curvature over more than this would gain no speed."""
    for_corners = max(
        np.sqrt(6 * tolerance / limits.max_acceleration), np.cbrt(6 * tolerance / limits.max_jerk)
    )
    for_speed = 1.2 * feed * np.maximum(jerk_time(feed, limits), for_corners)
    return np.maximum(for_speed, 10 * tolerance)  # a slow tool should not need a piece per chord


def _time_and_fit(
    path: Path,
    switches: Array,
    limits: Limits,
    checker: Checker,
    tolerance: float,
    sample_time: float,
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
    # A steady acceleration too brief for a piece of its own would bend the pieces beside it.
    steady = fastest / (EFFORT * limits.max_acceleration) - windows
    windows += np.where(steady < SHORTEST_PIECE * sample_time, np.maximum(steady, 0), 0)
    for _ in range(ATTEMPTS):
        speed = cells.speed(effort)
        changes = cells.accelerations(np.minimum(speed, reachable), windows[run], effort)
        changes = np.minimum(changes, feed / (SHORTEST_JERK * sample_time))
        law = find_time_law(edges, np.vstack([speed, changes]), stops, windows)
        fine = fit_law(path, law, switches, tolerance / 4, sample_time)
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


def _assemble(fits: list[Fit], spans: Indices, path: Path, sample_time: float) -> Spline:
    """Join the batches, and hold still at each dwell. `spans` holds each piece's span."""
    width = np.concatenate([np.diff(fit.knots) for fit in fits])
    jets = np.concatenate([fit.jets[:, :-1] for fit in fits] + [fits[-1].jets[:, -1:]], axis=1)
    stop = np.concatenate([fit.stop[:-1] for fit in fits] + [[True]])
    knot, seconds, lit = path.waits.T
    waits = np.flatnonzero(stop)[np.searchsorted(np.flatnonzero(path.stop), knot)]
    power = np.insert(path.power[spans], waits, lit)
    return Spline(
        knots=running_total(np.insert(width, waits, np.maximum(seconds, 1.001 * sample_time))),
        jets=np.insert(jets, waits, jets[:, waits], axis=1),
        tool_on=(power > 0).astype(float),
        power=power,
        feed=np.insert(path.feed[spans], waits, 0),
    )
