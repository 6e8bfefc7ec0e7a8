"""The best PID with a low-pass and notches: the search that designs the core's fixed feedback.

Each filter is free to be a notch, a lead or the inverse of a mode. The search gets the whole bound
on sensitivity, of which the core keeps a part for its internal model. Like every baseline, and
unlike the core, it may make the command as noisy as it likes.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from tvimcc._design.default.bounds import Bounds
from tvimcc._design.robust.search import search_controller
from tvimcc._design.robust.shape import HEAD, SECTION
from tvimcc._design.robust.tuning import Trial
from tvimcc._simulate.robustness import Robustness
from tvimcc._simulate.tuning import Filter, Gains, no_pid


def best_notched_pid(robustness: Robustness, axis: str) -> Gains:
    """The first filter holds the PID's derivative and its low-pass, so `kd` is 0."""
    trial, sample_time = _searched(robustness), robustness.model.sample_time
    if trial is None:
        raise no_pid(robustness, axis)
    gain, zero = np.exp(trial.parameters[:HEAD]) * [trial.sign, 1]
    per_hertz = 2 * np.pi * sample_time
    filters = [
        Filter(
            zero=math.exp(zeros) / per_hertz,
            zero_damping=zero_damping,
            pole=math.exp(poles) / per_hertz,
            pole_damping=math.exp(pole_damping),
        )
        for zeros, zero_damping, poles, pole_damping in trial.parameters[HEAD:]
        .reshape(-1, SECTION)
        .tolist()
    ]
    # Tustin's integral is half a sample behind that of backward differences.
    return Gains(kp=gain * (1 / zero - 0.5), ki=gain / sample_time, filters=tuple(filters))


@lru_cache(maxsize=16)
def _searched(robustness: Robustness) -> Trial | None:
    plants, columns, top = robustness.plants, robustness.columns, robustness.top_angle
    assert plants is not None and columns is not None
    bounds = Bounds(robustness.peak, top if top < math.inf else None)
    trial = search_controller(plants, plants.outline(columns), bounds)
    return trial if trial and trial.fits else None
