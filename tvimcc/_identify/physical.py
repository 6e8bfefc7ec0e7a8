"""A fitted model in seconds and hertz: as a job's plant, and in physical terms."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from tvimcc._arrays import Array
from tvimcc._identify.model import FREQUENCY, GAIN, LEAST_WIDTH, Model
from tvimcc._identify.records import Mode, Terms
from tvimcc._job.model import Plant

_FARTHEST = 0.35  # the logarithm of the factor by which a mode may move and be the same mode


def plant_of(model: Model, sample_time: float) -> Plant:
    """In modal form, which stays accurate at any order."""
    blocks, outputs = [], []
    for frequency, width, gain, skew in model.terms:
        scale = frequency or 1.0
        blocks.append([[0, scale], [-frequency, -width if width > LEAST_WIDTH else 0]])
        outputs += [gain / scale, skew]
    matrix, inputs = block_diag(*blocks), np.tile([0.0, 1.0], len(blocks))
    if model.lag:
        lag, into = _lag(model)
        matrix = block_diag(matrix, lag)
        matrix[: len(inputs), len(inputs)] = inputs
        inputs, outputs = np.r_[0 * inputs, into], outputs + [0.0] * len(into)
    return Plant(
        domain="s",
        A=(matrix / sample_time + 0.0).tolist(),
        B=((inputs / sample_time).tolist(),),
        C=(tuple(map(float, outputs)),),
        delay=round(model.delay, 4) * sample_time,
    )


def _lag(model: Model) -> tuple[Array, Array]:
    """A and B. The first state is the force."""
    if not model.lag_shape:
        return np.array([[-1 / model.lag]]), np.array([1 / model.lag])
    natural = 1 / (model.lag * np.sqrt(model.lag_shape))
    return np.array([[0, natural], [-natural, -model.lag * natural**2]]), np.array([0, natural])


def terms_of(model: Model, others: Sequence[Model], sample_time: float) -> Terms:
    """`others` are the fits to each measurement, over which a mode may move."""
    hertz = 1 / (2 * np.pi * sample_time)
    spring, viscous, gain, _ = model.terms[0]
    modes = []
    for row, (frequency, width, own, _) in enumerate(model.terms[1:]):
        seen = [frequency, *(f for other in others if (f := _same_mode(model, row, other)))]
        modes.append(
            Mode(
                frequency=frequency * hertz,
                damping=width / (2 * frequency),
                fraction=own / gain,
                lowest=min(seen) * hertz,
                highest=max(seen) * hertz,
            )
        )
    return Terms(
        gain=gain / sample_time**2,
        viscous=viscous / sample_time if viscous > LEAST_WIDTH else 0.0,
        spring=abs(spring) * hertz,
        modes=tuple(modes),
        lag=model.lag * sample_time,
        delay=round(model.delay, 4) * sample_time,
        order=model.order,
    )


def _same_mode(model: Model, row: int, other: Model) -> float | None:
    """Its frequency in the other model, where each of the two is the other's nearest."""
    ours, theirs = model.terms[1:], other.terms[1:]
    if not len(theirs):
        return None
    distance = np.abs(np.log(ours[:, None, FREQUENCY] / theirs[:, FREQUENCY]))
    distance[ours[:, None, GAIN] * theirs[:, GAIN] < 0] = np.inf
    match = distance[row].argmin()
    is_same = distance[row, match] < _FARTHEST and distance[:, match].argmin() == row
    return float(theirs[match, FREQUENCY]) if is_same else None
