"""Which corners are quicker to stop at than to round."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tvimcc._arrays import Array, Indices
from tvimcc._planning.caps import ACCELERATION_FRACTION, JERK_FRACTION
from tvimcc._planning.path import Path
from tvimcc._planning.record import Limits
from tvimcc._planning.rounding import corner_width
from tvimcc._vectorised import just_before, norm

SHARP = 0.2  # radians; a lesser turn is always rounded
CLEARANCE = 4  # tolerances; corners closer than this are rounded together, and may cancel
LONG_RUN = 10_000  # spans


def jerk_time(speed: Array, limits: Limits) -> Array:
    """How long acceleration takes to build up, on the way to this speed."""
    return np.minimum(limits.max_acceleration / limits.max_jerk, np.sqrt(speed / limits.max_jerk))


def peak_speed(distance: Array, limits: Limits) -> Array:
    """The top speed of the quickest move this long from rest to rest, with no feed limit."""
    most, jerk = limits.max_acceleration, limits.max_jerk
    by_jerk = np.cbrt(distance**2 * jerk / 4)
    knee = most**2 / jerk
    return np.where(by_jerk <= knee, by_jerk, np.sqrt(knee**2 / 4 + most * distance) - knee / 2)


def add_stops(path: Path, limits: Limits, tolerance: float) -> Path:
    corner, kink, spacing = _corners(path, CLEARANCE * tolerance)
    feed = np.maximum(path.feed[corner - 1], path.feed[corner])
    cruise = np.minimum(feed, peak_speed(spacing, limits))
    build_up = jerk_time(cruise, limits)
    lost_stopping = cruise / (limits.max_jerk * build_up) + build_up

    width = corner_width(kink, tolerance)
    through = np.minimum.reduce(
        [
            cruise,
            np.sqrt(ACCELERATION_FRACTION * limits.max_acceleration * width / kink),
            np.cbrt(JERK_FRACTION * limits.max_jerk * width**2 / kink),
        ]
    )
    build_up = jerk_time(feed, limits)
    ramp = (cruise - through) / (limits.max_jerk * build_up) + build_up
    lost_rounding = (1 - through / cruise) * (ramp + 2 * width / through)

    stop = path.stop.copy()
    stop[corner[lost_stopping <= lost_rounding]] = True
    # A run is planned in one go, so break a very long one where the tool slows down anyway.
    for first in range(0, len(stop) - LONG_RUN, LONG_RUN):
        here = slice(*np.searchsorted(corner, [first, first + LONG_RUN]))
        if not stop[first : first + LONG_RUN].any() and (through[here] < feed[here]).any():
            stop[corner[here][(through[here] / feed[here]).argmin()]] = True
    return replace(path, stop=stop)


def _corners(path: Path, clearance: float) -> tuple[Indices, Array, Array]:
    """The knots of sharp turns with room on both sides, their kinks, and the mean of that room.

    Turns that follow within a fraction of the clearance count as part of the same corner.
    """
    own = np.pad(norm(path.jump(np.arange(1, len(path.feed)), 1)), 1)
    marks = np.flatnonzero(path.stop | (own > SHARP))
    at, index = path.knots[marks], np.arange(1, len(marks) - 1)
    beyond = at[index] + clearance / 2
    following = np.minimum(np.searchsorted(at, beyond), len(at) - 1)
    before, after = at[index] - at[index - 1], at[following] - at[index]
    kink = norm(path.curve(at[following - 1], 1) - path.curve(just_before(at[index]), 1))
    clear = (np.minimum(before, after) > clearance) & (kink > SHARP)
    return marks[index][clear], kink[clear], ((before + after) / 2)[clear]
