"""The structure of the model: modes are added while the data pays for them, and then pruned."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from tvimcc._arrays import Array, Indices
from tvimcc._identify.fit import (
    MAX_DELAY,
    broad_weights,
    cost,
    derivatives,
    refine,
    stacked,
    with_best_gains,
)
from tvimcc._identify.model import FREQUENCY, LEAST_WIDTH, SKEW, WIDTH, Model
from tvimcc._identify.points import Points

MAX_ORDER = 40

_MODE_PRICE = 80.0  # in cost: a mode fitted to noise gains about 22, and to distortion more
_PARAMETER_PRICE = 8.0
_LEAST_GAIN = 0.02  # of the cost: where the misfit is not noise, any mode gains something
_UNSEEN = 5.0  # times the price, for a mode above the band
_DAMPINGS = (0.008, 0.04, 0.2)
_CANDIDATES = 200  # frequencies at which a new mode is tried
_TRIES = 3
_LOOSE = 0.25  # a misfit that does not matter while modes are still missing
_SHIFTS = np.exp(np.sinh(np.linspace(-2.4, 2.4, 15)) / 20)
_FOLLOWED = 6  # modes that are shifted singly
_NOISE_COST = 2.2  # a point, if noise is all that is left
_PRESENT = 1e-300


def fit_model(points: Points, start: Model | None = None, max_order: int = MAX_ORDER) -> Model:
    """The simplest model that the points support. `start` is one that is nearly right."""
    model = _settled(start, points) if start else _first_guess(points)
    return _simplified(_with_modes(model, points, max_order, start is None), points)


def followed(model: Model, points: Points) -> Model:
    """Fitted to another measurement of the same axis, whose modes may be elsewhere."""
    loose = points.with_floor(_LOOSE / 2)
    if cost(model, loose) > len(points) / 2:
        rows = np.flatnonzero(model.terms[:, WIDTH] < 0.4 * model.terms[:, FREQUENCY])
        for moving in (rows, *rows[:_FOLLOWED, None]):
            model = _best((_shifted(model, moving, factor) for factor in _SHIFTS), loose)[0]
    return _settled(model, points)


def _shifted(model: Model, rows: Indices, factor: float) -> Model:
    terms = model.terms.copy()
    terms[rows, :2] *= factor
    return model.with_terms(terms)


def refit_model(points: Points, like: Model) -> Model:
    """The same, but the structure may change too."""
    near = refine(followed(like, points), points)
    return near if cost(near, points) < _NOISE_COST * len(points) else fit_model(points, near)


def _best(models: Iterable[Model], points: Points, count: int = 1) -> list[Model]:
    return sorted(models, key=lambda model: cost(model, points))[:count]


def _first_guess(points: Points) -> Model:
    """A body alone. The low frequencies count most, since modes rule the rest."""
    rank = np.linspace(0, 1, len(points))
    loose = replace(points, noise=points.with_floor(_LOOSE).noise * (1 + 3 * rank**2))
    bodies = _best(_bodies(points), loose, 3)
    delayed = [_best((replace(b, delay=d) for d in _delays(points)), loose)[0] for b in bodies]
    return _best((refine(model, loose, 8) for model in delayed), loose)[0]


def _delays(points: Points) -> Array:
    top = points.angles[points.is_clear(0.5)].max(initial=points.angles[len(points) // 2])
    return np.r_[0, np.geomspace(0.2 / top, 40 / top, 22)].clip(max=MAX_DELAY)


def _bodies(points: Points) -> Iterator[Model]:
    """Fitted to the magnitude over ever wider bands: a rigid body, and springs."""
    weights = 1 / points.with_floor(_LOOSE).noise
    for count in np.unique(np.geomspace(min(6, len(points)), len(points), 5).astype(int)):
        low, top = points[:count], points.angles[count - 1]
        peak = low.angles[np.abs(low.values).argmax()]
        trough = np.sqrt(top * low.angles[0])
        shapes = [(0, low.angles[0] / 5), (0, trough), (0, 2 * top), (peak, peak / 10), (top, top)]
        for frequency, width in shapes[: 3 if points.falls_at_first else None]:
            body = Model(np.array([[frequency, width, 1.0, 0.0]]), 0.5)
            yield with_best_gains(body, low, weights[:count])


def _with_modes(model: Model, points: Points, max_order: int, is_new: bool) -> Model:
    least = cost(model, points)
    while True:
        if is_new and len(model.terms) in (2, 4):
            model = _with_actuator(model, points)
            least = cost(model, points)
        if 2 * len(model.terms) + 4 > max_order or 2 * len(points) < 6 * len(model.terms) + 12:
            break
        for trial in _with_one_more(model, points):
            trial = _settled(trial, points)
            price = max(_MODE_PRICE, _LEAST_GAIN * least)
            if trial.terms[-1, FREQUENCY] > points.angles[-1] < 0.9 * np.pi:
                price *= _UNSEEN
            if (trial_cost := cost(trial, points)) < least - price:
                model, least = trial, trial_cost
                break
        else:
            better = _with_actuator(model, points)
            if (trial_cost := cost(better, points)) > least - _MODE_PRICE - _LEAST_GAIN * least:
                return better
            model, least = better, trial_cost
    return refine(model, points)


def _settled(model: Model, points: Points) -> Model:
    """Refined first with the tolerance that its misfit calls for, which has fewer false minima."""
    errors = np.abs(model.response(points.angles) - points.values)
    misfit = np.quantile(np.maximum(errors - 2 * points.noise, 0) / np.abs(points.values), 0.7)
    if misfit > 0.03:
        model = refine(model, points.with_floor(min(misfit / 2, _LOOSE)), 6, 2.0)
    return refine(model, points, 10, 2.0)


def _with_actuator(model: Model, points: Points) -> Model:
    """With the best of other delays and lags, and with a spring if one fits better."""
    if cost(model, points) < _NOISE_COST / 2 * len(points):
        return model
    loose = points.with_floor(_LOOSE)
    weights = broad_weights(points.values - model.response(points.angles), loose)
    total = model.delay + model.lag
    timings = [(delay, 0.0) for delay in _delays(points)[::2]] if len(model.terms) <= 4 else []
    timings += [(0.7 * total, 0.3 * total), (0.3 * total, 0.7 * total), (0.7 * total, total)]
    timings += [(model.delay + 1, model.lag), (max(model.delay - 1, 0), model.lag)]
    trials = (
        replace(model, delay=min(delay, MAX_DELAY), lag=max(lag, 0.2), lag_shape=0.5)
        for delay, lag in timings
    )
    starts = _best((with_best_gains(trial, loose, weights) for trial in trials), loose, 2)
    if model.is_rigid and len(model.terms) <= 4 and not points.falls_at_first:
        starts.append(_with_body(model, FREQUENCY, points.angles[0] / 2))
    return _best([model, *(_settled(start, points) for start in starts)], points)[0]


def _with_body(model: Model, column: int, value: float) -> Model:
    terms = model.terms.copy()
    terms[0, column] = value
    return model.with_terms(terms)


def _with_one_more(model: Model, points: Points) -> Iterator[Model]:
    """With the modes that best explain what the present parameters cannot."""
    angles, errors = points.angles, points.values - model.response(points.angles)
    weights = broad_weights(errors, points)
    known = stacked(derivatives(model, angles) * weights[:, None])
    known /= np.linalg.norm(known, axis=0) + 1e-300
    sizes, directions = np.linalg.eigh(known.T @ known)
    known = known @ (directions / np.sqrt(np.abs(sizes) + 1e-7))
    left = stacked(errors * weights)
    left -= known @ (known.T @ left)

    worst = np.argsort(np.abs(errors / points.noise))[-20:]
    places = np.union1d(np.linspace(1, len(angles) - 1, _CANDIDATES).astype(int), worst)
    frequency = np.r_[np.repeat(angles[places], len(_DAMPINGS)), 1.25 * angles[-1]]
    width = 2 * frequency * np.r_[np.tile(_DAMPINGS, len(places)), 0.03]
    s = 1j * angles[:, None]
    shapes = (model.actuator(angles) * weights)[:, None] / (s * (s + width) + frequency**2)
    pair = stacked(shapes), stacked(shapes * s)
    a, b = (part - known @ (known.T @ part) for part in pair)
    aa, ab, bb = (np.einsum("ij,ij->j", x, y) for x, y in ((a, a), (a, b), (b, b)))
    ar, br = left @ a, left @ b
    gains = (bb * ar**2 - 2 * ab * ar * br + aa * br**2) / (aa * bb * (1 + 1e-6) - ab**2 + 1e-300)
    for _ in range(_TRIES):
        best = gains.argmax()
        if 6 * gains[best] < _MODE_PRICE / 2:
            return
        row = [frequency[best], width[best], _PRESENT, _PRESENT]
        yield with_best_gains(model.with_terms(np.vstack([model.terms, row])), points, weights)
        gains[np.abs(np.log(frequency / frequency[best])) < 0.1] = 0


def _simplified(model: Model, points: Points) -> Model:
    """Without whatever does not pay for itself."""

    def keep_if_cheap(simpler: Model, price: float) -> bool:
        nonlocal model
        least = cost(model, points)
        simpler = refine(simpler, points, 12, 1.0)
        if is_cheap := cost(simpler, points) < least + max(price, least * price / 4000):
            model = simpler
        return is_cheap

    # A spring may have been fitted as a mode, beside a body that is next to nothing.
    sizes = np.abs(model.terms_at(1j * points.angles[:1])[0])
    if (largest := int(sizes.argmax())) and sizes[0] < sizes[largest] / 3:
        body = model.terms[largest] * [1, 1, 1, 0]
        others = np.delete(model.terms, [0, largest], axis=0)
        keep_if_cheap(model.with_terms(np.vstack([body, others])), 2 * _MODE_PRICE)
    while len(model.terms) > 1 and keep_if_cheap(_without_weakest(model, points), _MODE_PRICE):
        pass
    if skewed := np.count_nonzero(model.terms[:, SKEW]):
        keep_if_cheap(model.with_terms(model.terms * [1, 1, 1, 0]), _PARAMETER_PRICE * skewed)
    if model.lag:
        delay = min(model.delay + model.lag, MAX_DELAY)
        keep_if_cheap(Model(model.terms, delay), 2 * _PARAMETER_PRICE)
    if model.lag_shape:
        keep_if_cheap(replace(model, lag_shape=0.0), _PARAMETER_PRICE)
    if 0 < model.terms[0, FREQUENCY] < 3 * points.angles[0]:
        keep_if_cheap(_with_body(model, FREQUENCY, 0.0), _MODE_PRICE)
    if model.is_rigid and model.terms[0, WIDTH] < points.angles[0]:
        undamped = _with_body(model, WIDTH, LEAST_WIDTH)
        model = undamped if cost(undamped, points) < cost(model, points) + 2 else model
    rising = np.r_[0, 1 + np.argsort(model.terms[1:, FREQUENCY])]
    return model.with_terms(model.terms[rising])


def _without_weakest(model: Model, points: Points) -> Model:
    weights = broad_weights(points.values - model.response(points.angles), points)
    fewer = (np.delete(model.terms, row, axis=0) for row in range(1, len(model.terms)))
    trials = (with_best_gains(model.with_terms(terms), points, weights) for terms in fewer)
    return _best(trials, points)[0]
