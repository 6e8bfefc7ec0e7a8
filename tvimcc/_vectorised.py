"""Small operations on whole arrays that NumPy has no one call for."""

from __future__ import annotations

from functools import reduce

import numpy as np

from tvimcc._arrays import Array, Indices
from tvimcc._kernels import intervals


def norm(vectors: Array) -> Array:
    return np.sqrt(dot(vectors, vectors))


def dot(first: Array, second: Array) -> Array:
    """Over a short last axis, where a loop is several times quicker than NumPy's own sums."""
    total = first[..., 0] * second[..., 0]
    for column in range(1, first.shape[-1]):
        total += first[..., column] * second[..., column]
    return total


def row_maxima(values: Array) -> Array:
    """Over a short last axis, as `dot`."""
    return reduce(np.maximum, np.moveaxis(values, -1, 0))


def just_before(values: Array) -> Array:
    """Where a piecewise function takes its limit from the left."""
    return np.nextafter(values, -np.inf)


def interval_of(edges: Array, values: Array) -> Indices:
    """The interval that holds each value; the first or last one for those outside."""
    return intervals(flat(edges), flat(values)).reshape(np.shape(values))


def flat(values: Array | float) -> Array:
    """In the form that the loops of `_kernels` take."""
    return np.asarray(values, float).ravel()


def ranges(first: Indices, count: Indices) -> tuple[Indices, Indices]:
    """Every member of the ranges `first[i] + arange(count[i])`, as (i, member)."""
    owner = np.repeat(np.arange(len(count)), count)
    return owner, np.arange(len(owner)) + (first - np.cumsum(count) + count)[owner]


def inserted(jets: Array, before: Indices, more: Array) -> Array:
    """As `np.insert` along the second axis, in a fraction of the time."""
    count = jets.shape[1]
    order = np.insert(np.arange(count), before, count + np.arange(len(before)))
    return np.concatenate([jets, more], axis=1).take(order, axis=1)


def running_total(steps: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(steps)])
