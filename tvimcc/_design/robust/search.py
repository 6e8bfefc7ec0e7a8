"""The search for a controller on the data: many starts as an expert would set them, then filters.

Each start is a PID with notches or inverses of the plant's modes. The best are tuned, and then get
one more filter at a time, wherever a bound holds them back, for as long as that pays.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import signal

from tvimcc._arrays import Array, ComplexArray
from tvimcc._design.default.bounds import Bounds
from tvimcc._design.robust.plants import PlantSet
from tvimcc._design.robust.shape import (
    HIGHEST_POLE,
    HIGHEST_ZERO,
    Shape,
    limits,
    section,
    section_count,
    tustin,
)
from tvimcc._design.robust.tuning import Trial, Tuner

MOST_FILTERS = 4
_WORTH_A_FILTER = 0.05  # of the squared error
_PROMINENCE = 0.3  # in powers of e: a lower peak is no mode
_CROSSOVERS = np.geomspace(3e-4, 1.0, 19)
_ROUGH, _FINE = 25, 60  # steps of the solver
_BEAM, _FINALISTS, _PASSES = 2, 4, 4

Filters = list[float]


def search_controller(plants: PlantSet, outline: PlantSet, bounds: Bounds) -> Trial | None:
    """The best within the bounds, or else the one that breaks them least; None if all diverge.

    The search runs on the set's `outline`, and its results are then tuned on the whole set.
    """
    tuner = Tuner(outline, bounds)
    rough = [tuner.improve(start, _ROUGH) for start in _starts(tuner)]
    pool = [tuner.improve(trial, _FINE) for trial in _distinct(rough, 2 * _BEAM)]
    grown: set[int] = set()
    for _ in range(MOST_FILTERS):
        parents = [one for one in _distinct(pool, _BEAM) if id(one) not in grown]
        grown.update(map(id, parents))
        for parent in parents:
            if section_count(parent.parameters) <= MOST_FILTERS:
                children = [tuner.improve(one, _ROUGH) for one in _with_a_filter(tuner, parent)]
                pool.append(tuner.improve(min(children, default=parent), _FINE))
    finished: list[Trial] = []
    for trial in sorted(pool, key=_rank)[:_FINALISTS]:
        if finished and finished[0].fits and _priced(finished[0]) <= _priced(trial):
            break
        finished = sorted([*finished, *_finish(plants, bounds, trial)], key=_rank)
    return finished[0] if finished else None


def response_of(trial: Trial, angles: Array) -> ComplexArray:
    return trial.sign * Shape(trial.parameters, tustin(angles)).response


def _finish(plants: PlantSet, bounds: Bounds, trial: Trial) -> list[Trial]:
    """Tuned against the points that the outline missed; nothing if any plant is then unstable."""
    whole = Tuner(plants, bounds)
    for _ in range(_PASSES):
        tuner = Tuner(plants.worst_for(response_of(trial, plants.angles), 3), bounds)
        start = tuner.judge(trial.sign, trial.parameters)
        checked = start and whole.judge(trial.sign, tuner.improve(start, _ROUGH).parameters)
        if checked is None:
            return []
        trial = checked
        if trial.fits:
            break
    return [trial] if plants.wind_alike(response_of(trial, plants.angles)) else []


def _rank(trial: Trial) -> tuple[bool, float]:
    return not trial.fits, _priced(trial) if trial.fits else trial.excess


def _priced(trial: Trial) -> float:
    return trial.merit + _WORTH_A_FILTER * section_count(trial.parameters)


def _distinct(trials: list[Trial], count: int) -> list[Trial]:
    """The best few, of which no two seem to lie in one valley."""
    kept: list[Trial] = []
    for trial in sorted(trials, key=_priced):
        if all(
            abs(trial.merit - one.merit) > 0.02 or len(trial.parameters) != len(one.parameters)
            for one in kept
        ):
            kept.append(trial)
    return kept[:count]


def _starts(tuner: Tuner) -> Iterator[Trial]:
    """For each choice of filters: the best start, and the stiffest that is not far off."""
    sign = _sign(tuner.plants)
    for filters in _filter_choices(tuner.plants):
        trials = [
            trial
            for parameters in _pids(tuner, filters)
            if (trial := tuner.judge(sign, parameters))
        ]
        if trials:
            best = min(trials)
            bold = min(trials, key=lambda trial: trial.merit - 10.5 * trial.excess)
            yield from [best] if bold is best else [best, bold]


def _sign(plants: PlantSet) -> float:
    """The integrator must have the sign of the plant's numerator at rest, whatever its poles."""
    at_rest = plants.central[0, 0] * np.exp(
        1j * np.angle(np.exp(1j * plants.angles[0]) - plants.poles).sum()
    )
    return float(np.sign(at_rest.real))


def _pids(tuner: Tuner, filters: Filters) -> Iterator[Array]:
    """At each crossover, the PID, PI or I that suits the plant's phase there."""
    plants = tuner.plants
    flat = Shape(np.r_[0, np.log(1e9), filters], tuner.frequencies).response * tuner.frequencies
    level = np.log(np.maximum(np.abs(plants.central[0] * flat), 1e-300))
    for crossover in _CROSSOVERS:
        near = np.abs(np.log(plants.angles / crossover)) < 0.7
        slope, height = np.polyfit(np.log(plants.angles[near] / crossover), level[near], 1)
        corner = min(5 * crossover, 0.9 * HIGHEST_POLE)
        shapes = []
        if slope < -1.2:
            shapes += [
                (HIGHEST_ZERO, section(crossover / lead, 0.9, corner, 0.6)) for lead in (3, 6)
            ]
        if slope < -2.3:
            shapes.append((crossover / 6, section(crossover / 6, 0.9, corner, 0.6)))
        if -1.8 < slope < -0.2:
            shapes.append((crossover / 3, section(corner, 0.7, corner, 0.7)))
        if slope > -0.8:
            shapes.append((HIGHEST_ZERO, section(corner, 0.7, corner, 0.7)))
        for zero, first in shapes:
            parameters = np.r_[0, np.log(zero), first]
            gain = Shape(parameters, tustin(np.array([crossover]))).response[0]
            parameters[0] = -height - np.log(abs(gain))
            parameters = np.r_[parameters, filters]
            yield np.clip(parameters, *limits(section_count(parameters)))


def _filter_choices(plants: PlantSet) -> list[Filters]:
    """None; notches on the worst modes; and inverses of the lowest."""
    level = np.log(np.maximum(np.abs(plants.central).max(axis=0) * plants.angles**2, 1e-300))
    frequencies = np.minimum(tustin(plants.angles), HIGHEST_POLE)
    peaks, found = signal.find_peaks(level, prominence=_PROMINENCE)
    dips = signal.find_peaks(-level, prominence=_PROMINENCE)[0]
    depths = dict(zip(peaks, np.exp(-found["prominences"]), strict=True))
    # What a mode costs goes with the height of its peak, where the PID's gain rises with the angle.
    worst = sorted(peaks, key=lambda at: np.log(plants.angles[at]) - level[at])[:3]
    notches = [section(frequencies[at], 0.5 * depths[at], frequencies[at], 0.5) for at in worst]
    inverses = []
    for at in map(int, np.sort(peaks[np.argsort(-found["prominences"])[:3]])[:2]):
        distances = np.abs(np.log(frequencies[dips] / frequencies[at]))
        if distances.min(initial=np.inf) < 1:
            dip = frequencies[dips[distances.argmin()]]
            inverses.append(section(frequencies[at], 0.15, dip, 0.15))
        else:
            inverses.append(section(0.8 * frequencies[at], 0.2, 3 * frequencies[at], 0.6))
    choices: list[Filters] = [[]]
    for filters in (notches, inverses):
        choices += [list(np.ravel(filters[: count + 1])) for count in range(len(filters))]
    if notches and inverses:
        choices.append(inverses[0] + notches[0])
    return choices


def _with_a_filter(tuner: Tuner, parent: Trial) -> Iterator[Trial]:
    """The same controller with one more section, whose zeros still cancel its poles."""
    tight = np.minimum(tustin(tuner.tightest(parent)), HIGHEST_POLE)
    places = [(frequency, 0.15) for frequency in tight[:3]]
    if tight.size:
        places += [(tight.min(), 0.7), (min(1.5 * tight.max(), HIGHEST_POLE), 0.7)]
    for frequency, damping in places:
        neutral = section(frequency, damping, frequency, damping)
        if trial := tuner.judge(parent.sign, np.r_[parent.parameters, neutral]):
            yield trial
