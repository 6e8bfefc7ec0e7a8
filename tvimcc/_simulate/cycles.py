"""The error cycle by cycle, of a controller that learns."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from tvimcc._simulate.scores import Run, spread

USUAL_CYCLES = 12
MOST_CYCLES = 100_000
_SCORED_LAPS = 2
_MOST_POINTS = 400_000  # of a run that are scored for this; a longer run is thinned


def lap_edges(place: np.ndarray, periodic: bool) -> np.ndarray:
    """The samples that bound each whole cycle, from the place in the learned table."""
    on_path = np.flatnonzero(place >= 0)
    if not len(on_path):
        return on_path
    if not periodic:
        return np.array([on_path[0], on_path[-1] + 1])
    # Counted from where it began, and only where it first gets there: a master may go back.
    gone = np.unwrap(place[on_path].astype(float), period=1) - place[on_path[0]]
    gone = np.maximum.accumulate(np.abs(gone))
    laps = int(gone[-1] + 2 * np.diff(gone[-2:]).sum())  # a part ends a sample short of its last
    return np.r_[on_path, on_path[-1] + 1][np.searchsorted(gone, np.arange(laps + 1))]


def last_laps(edges: np.ndarray, sample_time: float) -> tuple[float, float] | None:
    """The times of those that show what was learned, if there are enough."""
    if len(edges) <= 2 * _SCORED_LAPS:
        return None
    return float(edges[-1 - _SCORED_LAPS] * sample_time), float((edges[-1] - 1) * sample_time)


def cycle_errors(run: Run, edges: np.ndarray) -> list[dict[str, float | None]]:
    stride = 1 + len(run.status) // _MOST_POINTS
    return [
        spread(run._servo_error(np.arange(first, end, stride))) for first, end in pairwise(edges)
    ]
