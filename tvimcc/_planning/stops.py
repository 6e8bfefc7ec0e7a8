"""Which corners are quicker to stop at than to round."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tvimcc._arrays import Array
from tvimcc._planning.caps import ACCELERATION_SHARE, JERK_SHARE
from tvimcc._planning.path import Path
from tvimcc._planning.pieces import norm
from tvimcc._planning.record import Limits
from tvimcc._planning.rounding import corner_width

SHARP = 0.2  # radians; a lesser turn is always rounded
CLEARANCE = 4  # tolerances; corners closer than this are rounded together, and may cancel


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
    inner = np.arange(1, len(path.feed))
    kink = np.concatenate([[0], norm(path.jump(inner, 1)), [0]])
    marks = np.flatnonzero(path.stop | (kink > SHARP))
    corner, gaps = marks[1:-1], np.diff(path.knots[marks])
    clear = np.minimum(gaps[:-1], gaps[1:])
    kink = np.maximum(kink[corner], SHARP)

    feed = np.maximum(path.feed[corner - 1], path.feed[corner])
    cruise = np.minimum(feed, peak_speed((gaps[:-1] + gaps[1:]) / 2, limits))
    build_up = jerk_time(cruise, limits)
    lost_stopping = cruise / (limits.max_jerk * build_up) + build_up

    width = corner_width(kink, tolerance)
    through = np.minimum.reduce(
        [
            cruise,
            np.sqrt(ACCELERATION_SHARE * limits.max_acceleration * width / kink),
            np.cbrt(JERK_SHARE * limits.max_jerk * width**2 / kink),
        ]
    )
    build_up = jerk_time(feed, limits)
    ramp = (cruise - through) / (limits.max_jerk * build_up) + build_up
    lost_rounding = (1 - through / cruise) * (ramp + 2 * width / through)

    stop = path.stop.copy()
    stop[corner] |= (lost_stopping <= lost_rounding) & (clear > CLEARANCE * tolerance)
    return replace(path, stop=stop)
