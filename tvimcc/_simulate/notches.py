"""The best PID with a low-pass and notches: the search that designs the core's fixed feedback.

Each filter is free to be a notch, a lead or the inverse of a mode. The search gets the whole bound
on sensitivity, of which the core keeps a part for its internal model. The command may be as noisy
as the core's or the plain PID's. With no such limit, the filters invert the plant, and the
encoder's steps drive the command to a large fraction of u_max.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from tvimcc._arrays import ComplexArray
from tvimcc._design.default.bounds import Bounds
from tvimcc._design.default.tuned import bounds_of
from tvimcc._design.robust.search import search_controller
from tvimcc._design.robust.shape import HEAD, SECTION
from tvimcc._design.robust.tuning import Trial
from tvimcc._errors import InfeasibleError
from tvimcc._job.model import Job
from tvimcc._simulate.linear import pid_response
from tvimcc._simulate.robustness import Robustness
from tvimcc._simulate.tuning import Filter, Gains, best_pid, no_pid


def best_notched_pid(robustness: Robustness, job: Job, axis: str) -> Gains:
    """The plain PID, where the search finds no filters that improve on it."""
    bounds, sample_time = bounds_of(job, job.axes[axis]), job.sample_time
    judge, found = robustness.judge(), []

    def response(gains: Gains) -> ComplexArray:
        terms = gains.per_sample(sample_time), gains.sections(sample_time)
        return pid_response(*terms, judge.angles)

    with suppress(InfeasibleError):
        found.append(best_pid(robustness, axis)[0])
    if bounds.noise_gain and found:
        noise_gain = max(bounds.noise_gain, judge.noise_gain(response(found[0])))
        bounds = replace(bounds, noise_gain=noise_gain)
    if trial := _searched(robustness, bounds):
        found.append(_gains(trial, sample_time))
    if not found:
        raise no_pid(robustness, axis)
    return min(found, key=lambda gains: float(judge.cost(response(gains))))


def _gains(trial: Trial, sample_time: float) -> Gains:
    """The first filter holds the PID's derivative and its low-pass, so `kd` is 0."""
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
def _searched(robustness: Robustness, bounds: Bounds) -> Trial | None:
    plants, columns = robustness.plants, robustness.columns
    assert plants is not None and columns is not None
    # As for the core, a quiet command is only an aim.
    for tried in dict.fromkeys([bounds, replace(bounds, noise_gain=None)]):
        trial = search_controller(plants, plants.outline(columns), tried)
        if trial and trial.fits:
            return trial
    return None
