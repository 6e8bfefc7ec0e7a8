"""The parameters of a model of a given structure, fitted to points.

The errors follow Student's law, so that a bad point or a missing mode does not pull the rest.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import uniform_filter1d

from tvimcc._arrays import Array, ComplexArray
from tvimcc._identify.model import FREQUENCY, GAIN, LEAST_WIDTH, SKEW, Model
from tvimcc._identify.points import Points

MAX_DELAY = 45.0  # samples

_FREEDOM = 2.0  # of Student's law
_LEAST_DAMPING = 1e-3
_LAG_SHAPES = (0.02, 2.0)  # from two real poles far apart, to a damping of 0.35
_LEAST_LAG = 0.1
_ALIASES = np.array([0, -2 * np.pi])[:, None]  # enough for derivatives


def cost(model: Model, points: Points) -> float:
    """Twice the negative log-likelihood, but for a constant."""
    return _cost(points.values - model.response(points.angles), points.noise)


def _cost(errors: ComplexArray, noise: Array) -> float:
    total = 2 * (_FREEDOM + 1) * np.log1p(np.abs(errors / noise) ** 2 / _FREEDOM).sum()
    return float(total) if np.isfinite(total) else np.inf


def broad_weights(errors: ComplexArray, points: Points) -> Array:
    """Weights that are low all over a region that fits badly, also where it fits by chance."""
    squares = uniform_filter1d(np.abs(errors / points.noise) ** 2, 5)
    return 1 / (points.noise * np.sqrt(_FREEDOM + np.abs(squares)))


def stacked(values: ComplexArray) -> Array:
    return np.concatenate([values.real, values.imag])


def _path(model: Model, angles: Array) -> tuple[ComplexArray, ComplexArray]:
    """s at each alias, and the hold, delay and lag there."""
    s = 1j * (angles + _ALIASES)
    return s, -np.expm1(-s) / s * np.exp(-s * model.delay) * model.lag_at(s)


def derivatives(model: Model, angles: Array) -> ComplexArray:
    """Of the response by each parameter that is present, in the order of `_vector`."""
    frequency, width, gain, skew = model.terms.T[..., None, None]
    s, path = _path(model, angles)
    inverse = 1 / (s * (s + width) + frequency**2)
    by_gain = inverse * path
    terms = (gain + skew * s) * by_gain
    squared, total = terms * inverse, terms.sum(axis=0)
    lag = model.lag * s
    by_lag = -total * model.lag_at(s) * lag
    timing = [-s * total, by_lag * (1 + 2 * model.lag_shape * lag), by_lag * model.lag_shape * lag]
    blocks = [-2 * frequency**2 * squared, -width * squared * s, by_gain, by_gain * s, timing]
    rows = np.concatenate(blocks)[_vector(model) != 0]
    return np.asarray((rows[:, 0] + rows[:, 1]).T)


def _vector(model: Model) -> Array:
    return np.append(model.terms.T, [max(model.delay, 1e-12), model.lag, model.lag_shape])


def _limits(model: Model, points: Points) -> tuple[Array, Array]:
    """A mode may be no narrower than the points can show, and no lower than they reach."""
    angles, frequency = points.angles, model.terms[:, FREQUENCY]
    spacing = np.interp(frequency, angles, np.gradient(angles))
    narrowest = np.maximum(2 * _LEAST_DAMPING * frequency, np.minimum(spacing / 3, frequency / 50))
    # Beyond the band nothing shows a mode's damping, and a sharp peak there would be invented.
    is_unseen = np.minimum(frequency, 2 * np.pi - frequency) > angles[-1]
    narrowest[is_unseen] = angles[-1] * (0.3 if angles[-1] < 0.9 * np.pi else 0.06)
    free, ones = np.full(2 * len(frequency), np.inf), np.ones(len(frequency))
    lowest, widest = angles[0] * ones, 2 * frequency
    lowest[0], widest[0] = angles[0] / 10, 20.0
    low = np.r_[lowest, np.maximum(narrowest, LEAST_WIDTH), -free, 0, _LEAST_LAG, _LAG_SHAPES[0]]
    highest = min(2 * angles[-1], 1.3 * np.pi) * ones
    if points.falls_at_first:
        highest[0] = 1.5 * angles[0]
    return low, np.r_[highest, widest, free, MAX_DELAY, 1 / angles[0], _LAG_SHAPES[1]]


def refine(model: Model, points: Points, steps: int = 30, enough: float = 0.5) -> Model:
    """By Levenberg and Marquardt, until a step lowers the cost by less than `enough`."""
    count = len(model.terms)
    present = _vector(model) != 0
    is_logarithm = np.repeat([True, False, True], [2 * count, 2 * count + 1, 2])[present]
    errors = points.values - model.response(points.angles)
    least, damping = _cost(errors, points.noise), 1e-4
    for number in range(steps):
        weights = 1 / np.sqrt(_FREEDOM * points.noise**2 + np.abs(errors) ** 2)
        jacobian = stacked(derivatives(model, points.angles) * weights[:, None])
        normal, gradient = jacobian.T @ jacobian, jacobian.T @ stacked(errors * weights)
        vector = _vector(model)
        now = vector[present]
        if number % 4 == 0:
            low, high = (limit[present] for limit in _limits(model, points))
        moves = ~(((now <= low + 1e-11) & (gradient < 0)) | ((now >= high) & (gradient > 0)))
        # The constant keeps a logarithm that hardly matters from taking huge steps.
        normal = (normal + np.diag(0.3 * is_logarithm))[np.ix_(moves, moves)]
        scale = np.sqrt(np.diag(normal)) + 1e-300
        normal /= np.outer(scale, scale)
        for _ in range(7):
            step = np.zeros(len(now))
            damped = normal + damping * np.eye(len(normal))
            step[moves] = np.linalg.solve(damped, gradient[moves] / scale) / scale
            moved = np.where(is_logarithm, now * _growth(step), now + step)
            vector[present] = np.clip(moved, low, high)
            trial = Model(vector[:-3].reshape(4, count).T.copy(), *map(float, vector[-3:]))
            trial_errors = points.values - trial.response(points.angles)
            if (trial_cost := _cost(trial_errors, points.noise)) < least:
                break
            damping = max(10 * damping, 1e-5)
        else:
            break
        gain, damping = least - trial_cost, max(damping / 10, 1e-10)
        model, errors, least = trial, trial_errors, trial_cost
        if gain < enough + 1e-3 * least:
            break
    return model


def _growth(step: Array) -> Array:
    """The factor for a step in a logarithm. The response is nearly linear in small parameters."""
    return np.clip(1 + step, 0.1, 10.0)


def with_best_gains(model: Model, points: Points, weights: Array) -> Model:
    """By linear least squares, with the poles and the delay kept."""
    frequency, width = model.terms.T[:2, :, None, None]
    s, path = _path(model, points.angles)
    by_gain = path / (s * (s + width) + frequency**2)
    skewed = model.terms[:, SKEW] != 0
    basis = np.concatenate([by_gain, by_gain[skewed] * s]).sum(axis=1).T
    matrix = stacked(basis * weights[:, None])
    scale = np.linalg.norm(matrix, axis=0)
    matrix /= scale
    normal = matrix.T @ matrix + 1e-10 * np.eye(len(scale))
    solution = np.linalg.solve(normal, matrix.T @ stacked(points.values * weights)) / scale
    terms = model.terms.copy()
    terms[:, GAIN], terms[skewed, SKEW] = np.split(solution, [len(terms)])
    return model.with_terms(terms)
