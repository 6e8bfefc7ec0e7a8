"""Lines from rest to rest, as in a hatching. Their S-curves need no search and no fit.

An S-curve is a step that has passed three moving averages. Lengthening any of the three lowers
its speed, acceleration and jerk.
"""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Indices
from tvimcc._planning.caps import FEED_FRACTION
from tvimcc._planning.fitting import SHORTEST_PIECE, Checker, Fit
from tvimcc._planning.path import Path
from tvimcc._vectorised import running_total

_JERKS = (1, 0, -1, 0, -1, 0, 1)  # in the seven phases


def fit_lines(
    path: Path, checker: Checker, effort: float, shortest_jerk: float, sample_time: float
) -> tuple[Fit, Indices] | None:
    """The fit and each piece's line; None unless all runs are lines on which no drive binds."""
    if not path.stop.all() or path.curve.c[-3].any():
        return None
    length, start, direction = np.diff(path.knots), path.curve.c[-1], path.curve.c[-2]
    if np.abs(path.curve.c[-4] * length[:, None] ** 2).max() > 1e-9:  # an S with straight ends
        return None
    limits, bounds = checker.limits, checker.drives.bounds
    along = np.maximum(np.abs(direction @ bounds.mapping), 1e-30)
    speed, most, jerk = (bounds.most[:, None] / along).min(axis=2, initial=np.inf)
    speed = FEED_FRACTION * np.minimum(speed, path.feed)
    most = effort * np.minimum(most, limits.max_acceleration)
    jerk = np.minimum(effort * np.minimum(jerk, limits.max_jerk), most / shortest_jerk)
    knee, by_jerk = most**2 / jerk, np.cbrt(length**2 * jerk / 4)
    by_both = np.sqrt(knee**2 / 4 + most * length) - knee / 2
    speed = np.minimum(speed, np.where(by_jerk <= knee, by_jerk, by_both))
    middle = start + direction * length[:, None] / 2
    if checker.drives.may_limit(middle, length / 2, np.stack([speed, most, jerk])).any():
        return None

    shortest = SHORTEST_PIECE * sample_time
    first = np.maximum(np.minimum(most / jerk, np.sqrt(speed / jerk)), shortest_jerk)
    second = np.maximum(np.maximum(speed / most, speed / (jerk * first)), first)
    first = np.where(second - first < shortest, second, first)
    cruise = length / speed - first - second
    cruise = np.where(cruise > 1e-6 * first, np.maximum(cruise, shortest), 0)
    widths = np.stack([first, second - first, first, cruise, first, second - first, first])
    jerk = length / (first * second * (first + second + cruise))
    states = np.zeros((3, 7, len(length)))
    for step, (h, sign) in enumerate(zip(widths[:-1], _JERKS, strict=False)):
        (s, v, a), gain = states[:, step], sign * jerk * h
        states[:, step + 1] = (
            s + h * (v + h * (a / 2 + gain / 6)),
            v + h * (a + gain / 2),
            a + gain,
        )

    line, phase = np.nonzero(widths.T)
    jets = np.zeros((3, len(line) + 1, start.shape[1]))
    jets[:, :-1] = states[:, phase, line, None] * direction.take(line, axis=0)
    jets[0] += np.vstack([start.take(line, axis=0), path.curve(path.knots[-1:])])
    feed, stop = path.feed[np.append(line, -1)], np.append(phase == 0, True)
    return Fit(running_total(widths[phase, line]), jets, feed, stop), line
