"""Learning the plant's gain along the path: the mode of the internal model that needs no arc.

A gain error disturbs the plant in proportion to the feedforward. The trim is clamped, so to the
certified loop it is a bounded input.
"""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array, Record
from tvimcc._design.default.stabiliser import Stabiliser, observer_polynomial
from tvimcc._design.demand.survey import Demand
from tvimcc._job.plant import SampledPlant

_LEARNING_LAGS = 12  # the trim settles in this many of the observer's lags, at the quickest
_LEAST_AGREEMENT = 0.5
_LEAST_CAP = 5  # counts: the encoder's steps only average out while they are not clipped


class Trim(Record):
    smoothing: float  # the fraction of a change that the smoothed feedforward takes up each sample
    rate: float
    cap: float  # length


def design_trim(
    plant: SampledPlant, stabiliser: Stabiliser, changes: Array, demand: Demand, patience: float
) -> Trim | None:
    """From the feedforward's `changes` a sample along the path; None if it would diverge.

    It is `patience` times slower than it could be.
    """
    observer, frequency = observer_polynomial(plant, stabiliser), demand.frequency
    slope = np.pad(plant.num, (1, 0))[-2] / plant.num[-1]
    lag = max(observer[-2] / observer[-1] - slope + plant.delay, 1)
    # From a change of the feedforward to the innovation, and to the signal that it is set against.
    angles = np.geomspace(frequency / 10, np.pi, 120)
    delta = np.expm1(1j * angles)
    seen = np.polyval(plant.num, delta) / np.polyval(observer, delta) / (1 + delta) ** plant.delay
    expected = 1 / (1 + lag * delta)
    power = np.gradient(angles) / (1 + (angles / frequency) ** 2) ** 2
    both = seen * stabiliser.observer[-1] * expected.conj()
    agreement = power @ both.real
    peak = np.abs(changes).max()
    if not (agreement > _LEAST_AGREEMENT * (power @ np.abs(both)) and peak > 0):
        return None
    settling = max(_LEARNING_LAGS * lag, 2 / frequency) * patience
    per_innovation = stabiliser.observer[-1] * power.sum() / agreement
    return Trim(
        smoothing=1 / lag,
        rate=per_innovation / (lag * peak**2 * settling),
        cap=max(0.5 * peak / abs(per_innovation), _LEAST_CAP * demand.unit),
    )
