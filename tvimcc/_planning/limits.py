"""The job's limits on feed, acceleration and jerk, and safe ones where it leaves them out."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array
from tvimcc._contour.geometry import Geometry
from tvimcc._job.model import Axis, Job, contour_of
from tvimcc._job.plant import SampledPlant
from tvimcc._planning.bounds import axis_bounds
from tvimcc._planning.drives import inverse_terms
from tvimcc._planning.record import Limits

GAIN_ERROR = 0.1
ERROR_FRACTION = (
    0.05  # of the corner tolerance, for the following error that this gain error leaves
)
CROSSOVER = 0.44  # radians per sample that a loop reaches with no delay: 70 Hz at 1 kHz
INTEGRAL_LAG = 6  # crossover times the inverse plant's gain there, over the integral gain
JERK_RADIANS = 10  # a jerk phase lasts this long at the crossover
SETTLING_RADIANS = 40  # and a wait for the integrator, this long
LIGHT_DAMPING = 0.2


def choose_limits(
    job: Job, plants: dict[str, SampledPlant], mapping: Array, geometry: Geometry, tolerance: float
) -> Limits:
    """Limits for a tool whose coordinates move the axes through `mapping`."""
    weights = np.linalg.norm(mapping, axis=0)
    moving = [
        (axis, plants[name], weight)
        for (name, axis), weight in zip(job.axes.items(), weights, strict=True)
        if weight
    ]
    crossovers = [_crossover(axis, plant) for axis, plant, _ in moving]
    jerk_time = JERK_RADIANS / min(crossovers)
    jerks = [
        _jerk_per_error(plant, crossover, jerk_time)
        * _allowed_error(axis, tolerance * weight)
        / weight
        for (axis, plant, weight), crossover in zip(moving, crossovers, strict=True)
    ]
    safe_jerk = min(jerks)
    contour = contour_of(job)
    # What the quickest axis allows. Each slower one binds only where the path moves it.
    speed, most, most_jerk = axis_bounds(job, mapping).on_tool().max(axis=1).tolist()
    acceleration = contour.max_acceleration or most
    if np.isinf(acceleration):
        acceleration = _two_figures(safe_jerk * jerk_time)
    acceleration = min(acceleration, most)
    jerk = contour.max_jerk or _two_figures(min(safe_jerk, acceleration / jerk_time))
    own_feed = float(geometry.feed[geometry.cutting > 0].max())
    feed = contour.feed or own_feed or min(_two_figures(2 * safe_jerk * jerk_time**2), speed)
    travel = contour.feed or max(feed, float(geometry.feed[geometry.rapid == 0].max()))
    return Limits(
        feed=feed,
        max_acceleration=acceleration,
        max_jerk=min(jerk, most_jerk),
        rapid_feed=contour.rapid_feed or (speed if np.isfinite(speed) else travel),
    )


def settling_time(
    job: Job, plants: dict[str, SampledPlant], start: Array, tolerance: float
) -> float:
    """How long to wait at `start`, where a gain error on the holding command lets axes sag."""
    waits = [0.0]
    for (name, axis), position in zip(job.axes.items(), start, strict=True):
        plant, crossover = plants[name], _crossover(axis, plants[name])
        sag = GAIN_ERROR * abs(inverse_terms(plant)[0] * position) / _stiffness(plant, crossover)
        if sag > tolerance / 4:
            waits.append(SETTLING_RADIANS / crossover)
    return max(waits)


def segment_feeds(geometry: Geometry, limits: Limits) -> Array:
    """The feed while the tool is on and the rapid feed while it is off, or the file's lower one."""
    most = np.where(geometry.cutting > 0, limits.feed, limits.rapid_feed or limits.feed)
    own = (geometry.rapid == 0) & (geometry.feed > 0)
    return np.where(own, np.minimum(geometry.feed, most), most)


def _crossover(axis: Axis, plant: SampledPlant) -> float:
    """A cautious guess at the loop's crossover, in rad/s, below any resonance."""
    roots = np.concatenate([plant.poles, plant.zeros]).astype(complex)
    roots = np.log(roots[(np.abs(roots) > 1e-9) & (roots != 1)])
    ringing = np.abs(roots.real) < LIGHT_DAMPING * np.abs(roots)
    # A mode well below the crossover is the loop's to damp, like the stage's own spring.
    reachable = CROSSOVER / (1 + plant.delay)
    modes = np.abs(roots[ringing & (np.abs(roots) > reachable / 8)]) / 2
    reversing = np.abs(np.log(plant.zeros[np.abs(plant.zeros) > 1].astype(complex))) / 3
    per_sample = min([reachable, *modes, *reversing])
    return float(min(per_sample / plant.sample_time, 2 * np.pi * (axis.bandwidth or np.inf)))


def _allowed_error(axis: Axis, tolerance: float) -> float:
    """Nothing is gained by keeping far below what friction and the encoder's steps leave anyway."""
    count = axis.resolution or 0
    error = max(ERROR_FRACTION * tolerance, min(20 * count, tolerance / 4), 2 * count)
    return min(error, (axis.max_error or np.inf) / 20)


def _jerk_per_error(plant: SampledPlant, crossover: float, jerk_time: float) -> float:
    """A gain error acts as a force, and an integrator lags that force's rate of change."""
    rate_per_jerk = np.abs(inverse_terms(plant)) @ jerk_time ** np.array([2.0, 1, 0, -1])
    return float(
        _stiffness(plant, crossover) * crossover / INTEGRAL_LAG / GAIN_ERROR / rate_per_jerk
    )


def _stiffness(plant: SampledPlant, crossover: float) -> float:
    """The loop's command per error, near its crossover."""
    nearby = crossover * np.array([0.7, 1.0, 1.4])  # one of them may hit a mode
    return float(np.median(1 / np.abs(plant.response(np.exp(1j * nearby * plant.sample_time)))))


def _two_figures(value: float) -> float:
    return float(f"{value:.2g}")
