"""Fitting quintics in time to a timed path, and measuring what the fit really does."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tvimcc._arrays import Array, Indices, Mask
from tvimcc._kernels import piece_peaks
from tvimcc._path.spline import jets_of, points_of, quintics, sample_quintics
from tvimcc._planning.drives import Drives
from tvimcc._planning.path import Path
from tvimcc._planning.pieces import merge, thin
from tvimcc._planning.record import Limits
from tvimcc._planning.time_law import TimeLaw
from tvimcc._vectorised import dot, inserted, interval_of, norm, running_total

CHECKED = np.linspace(0, 1, 13)
# What the checked points may reach of the feed, acceleration and jerk, as peaks lie between them.
CHECK_MARGINS = (0.9999, 0.975, 0.985)
CHUNK = 2000  # pieces checked at once
SHORTEST_PIECE = 1.001  # samples; still one after the knots are rounded
_BEFORE_ANY_STEP = 1e200  # a priority; only a stop has a higher one


@dataclass(frozen=True)
class Fit:
    knots: Array
    jets: Array  # (3, knots, coordinates)
    feed: Array  # (knots,)
    stop: Mask  # (knots,)

    def keeping(self, knots: Indices) -> Fit:
        return Fit(self.knots[knots], self.jets.take(knots, 1), self.feed[knots], self.stop[knots])

    def worst_in_run(self, values: Array) -> Array:
        """For each piece, the greatest of the values that the pieces of its run have."""
        opens = self.stop[:-1]
        return np.maximum.reduceat(values, np.flatnonzero(opens))[np.cumsum(opens) - 1]


@dataclass(frozen=True)
class Checker:
    limits: Limits
    drives: Drives

    def slowing(self, fit: Fit, ends: tuple[Indices, Indices] | None = None) -> Array:
        """How many times longer each piece, or each between these knots, must last to fit."""
        first, last = ends or (np.arange(len(fit.knots) - 1), np.arange(1, len(fit.knots)))
        return np.concatenate(
            [
                self._slowing(fit, first[start : start + CHUNK], last[start : start + CHUNK])
                for start in range(0, len(first), CHUNK)
            ]
        )

    def _slowing(self, fit: Fit, first: Indices, last: Indices) -> Array:
        width = fit.knots[last] - fit.knots[first]
        start, end, bounds = fit.jets.take(first, 1), fit.jets.take(last, 1), self.drives.bounds
        peaks = piece_peaks(width, start, end, bounds.mapping, len(CHECKED) - 1)
        needed = peaks / np.array(CHECK_MARGINS)[:, None, None]
        feed = np.maximum(fit.feed[first], fit.feed[last])
        of_tool = np.broadcast_arrays(feed, self.limits.max_acceleration, self.limits.max_jerk)
        of_axes = (needed[:, 1:] / bounds.most[..., None]).max(axis=1, initial=0)
        speed, acceleration, jerk = np.maximum(needed[:, 0] / np.array(of_tool), of_axes)
        slowing = np.maximum.reduce([speed, np.sqrt(acceleration), np.cbrt(jerk)])
        middle, radius = (start[0] + end[0]) / 2, needed[0, 0] * width / 2
        near = np.flatnonzero(self.drives.may_limit(middle, radius, peaks[:, 0]))
        if len(near):
            jets = sample_quintics(width[near], start.take(near, 1), end.take(near, 1), CHECKED)
            usage = self.drives.usage(jets.swapaxes(2, 3))
            slowing[near] = np.maximum(slowing[near], np.sqrt(usage))
        return slowing

    def slow_to_fit(self, fit: Fit, slowing: Array) -> Fit:
        """The fit with each run played as much slower as its pieces need, by their `slowing`."""
        slowing = slowing.copy()
        while slowing.max() > 1:
            worst = fit.worst_in_run(slowing)
            factor = np.where(worst > 1, 1.001 * worst, 1)
            jets = fit.jets / (np.append(factor, 1) ** np.arange(3)[:, None])[..., None]
            fit = replace(fit, knots=running_total(np.diff(fit.knots) * factor), jets=jets)
            slowed = np.flatnonzero(factor > 1)
            slowing[slowed] = self.slowing(fit, (slowed, slowed + 1))
        return fit


def fit_law(path: Path, law: TimeLaw, switches: Array, tolerance: float, sample_time: float) -> Fit:
    """Quintics with knots where jerk steps or the power switches, and more to meet `tolerance`."""
    inner = np.flatnonzero(~path.stop)
    passing = law.time_at(path.knots[inner])
    jerk_step = norm(path.jump(inner, 3)) * law.at(passing)[1] ** 3
    times = np.concatenate([law.knots, passing, law.time_at(switches)])
    jerk_step = np.concatenate([law.jerk_step, jerk_step, np.full(len(switches), _BEFORE_ANY_STEP)])
    order = np.argsort(times, kind="stable")
    times, gaps = times[order], np.pad(np.diff(times[order]), 1)
    # A step that loses its knot bends the piece it falls in, and the more the longer that is.
    priority = jerk_step[order] * (np.maximum(gaps[:-1], gaps[1:]) + sample_time) ** 2
    shortest = SHORTEST_PIECE * sample_time
    kept = thin(times, np.full(len(times), shortest), priority)
    knots, stop = times[kept], np.isinf(priority[kept])
    jets = _jets_in_time(path, law, knots)
    jets[1:, stop] = 0
    unsure = np.ones(len(knots), dtype=bool)
    while len(piece := np.flatnonzero(unsure[:-1] & (np.diff(knots) >= 2 * shortest))):
        width, fractions = knots[piece + 1] - knots[piece], np.array([1 / 3, 2 / 3])
        start, end = jets.take(piece, 1), jets.take(piece + 1, 1)
        (fitted,) = sample_quintics(width, start, end, fractions, 1)
        distance = law.at((knots[piece, None] + width[:, None] * fractions).ravel())[0]
        exact = points_of(path.curve, distance).reshape(len(piece), 2, -1).swapaxes(0, 1)
        miss = 1.5 * norm(fitted - exact).max(axis=0)  # the peak lies between the thirds
        if not len(piece := piece[miss > tolerance]):
            break
        middle = (knots[piece] + knots[piece + 1]) / 2
        unsure = np.zeros(len(knots), dtype=bool)
        unsure[piece] = True
        unsure, stop = np.insert(unsure, piece + 1, True), np.insert(stop, piece + 1, False)
        jets = inserted(jets, piece + 1, _jets_in_time(path, law, middle))
        knots = np.insert(knots, piece + 1, middle)
    # A knot on a change of feed, as at a stop, allows the higher one on both sides.
    distance, margin = law.at(knots)[0], 1e-12 * path.knots[-1]
    feeds = [path.feed[interval_of(path.knots, distance + side)] for side in (-margin, margin)]
    return Fit(knots, jets, np.maximum(*feeds), stop)


def _jets_in_time(path: Path, law: TimeLaw, times: Array) -> Array:
    distance, speed, acceleration = law.at(times)
    position, slope, curvature = jets_of(path.curve, distance)
    v, a = speed[:, None], acceleration[:, None]
    return np.stack([position, slope * v, slope * a + curvature * v * v])


def simplify(
    fit: Fit, fixed: Mask, slowing: Array, checker: Checker, tolerance: float
) -> tuple[Fit, Array]:
    """The fit and its `slowing`, without the knots that neither `tolerance` nor the limits need."""
    kept = merge(
        fit.knots,
        fit.jets,
        fit.stop | fixed,
        tolerance,
        lambda first, last: checker.slowing(fit, (first, last)) <= 1,
    )
    return fit.keeping(kept), np.where(np.diff(kept) > 1, 1, slowing[kept[:-1]])


def rounding_error(original: Path, law: TimeLaw, fine: Fit, fit: Fit) -> tuple[float, float, float]:
    """While cutting: the greatest distance from `original`, its squared integral, and the time."""
    width, weights = np.diff(fine.knots), np.array([1, 3, 3]) / 7
    times = (fine.knots[:-1, None] + width[:, None] * np.arange(3) / 3).ravel()
    distance = law.at(times)[0]
    point, tangent = jets_of(original.curve, distance, 2)
    error = points_of(quintics(fit.knots, fit.jets[:, :-1], fit.jets[:, 1:]), times) - point
    across = norm(error - dot(error, tangent)[:, None] * tangent).reshape(-1, 3)
    cutting = original.power[interval_of(original.knots, distance[1::3])] > 0
    across, width = across[cutting], width[cutting]
    return across.max(initial=0), width @ (across**2 @ weights), width.sum()
