"""From noisy points to a response with an uncertainty, for the design to hold its bounds on.

What is smoothed is the points' departure from the fitted model, each over the widest window
that agrees with all narrower ones. So a light mode stays sharp, whether the model has it or not.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import median_filter

from tvimcc._arrays import Array, ComplexArray, Mask
from tvimcc._identify.model import Model
from tvimcc._identify.points import Points
from tvimcc._identify.records import MeasuredResponse

_HALF_WIDTHS = (1, 2, 4, 8, 16, 32, 64)  # points
_AGREE = 2.5  # standard deviations
_LEAST_RADIUS = 0.01  # of the value
_BIAS = 0.1
_REACH = 0.7  # of the way to a point of a given response, which may be more than noise
_HIDDEN = 0.2  # of one point's noise, for what the smoothing may have missed
_LONE = 5.0  # standard deviations
_GAP = 0.2  # the relative distance from a point, beyond which the radius grows
_DIGITS = 6


def lone_points(points: Points, model: Model) -> Mask:
    """Far from the model where their neighbours are near. A mode would reach the neighbours too."""
    points, fitted = points.with_floor(_LEAST_RADIUS), model.response(points.angles)
    distances = np.abs(points.values - fitted)
    errors = np.pad(distances / points.noise, 1, "reflect")
    beside = np.maximum(np.maximum(errors[:-2], errors[2:]) / 1.5, 1)
    return np.asarray((errors[1:-1] > _LONE * beside) & (distances > 0.6 * np.abs(fitted)))


def smoothed_response(
    label: str, points: Points, model: Model, place: float | None, is_biased: bool
) -> MeasuredResponse:
    """`is_biased` is for a closed loop with no excitation, where the scatter tells too little.

    Without a `place`, the points are the user's own response, and the radius reaches towards each.
    """
    points = points[~lone_points(points, model)]
    fitted = model.response(points.angles)
    given, noise = points.values / fitted - 1, points.noise / np.abs(fitted)
    departure, spread = _smoothed(given, noise)
    spread = 2 * spread + _HIDDEN * median_filter(noise, 3, mode="nearest")
    is_wanted = np.abs(departure) > 0.02
    if place is None:
        reach = _REACH * np.abs(given - departure)
        is_wanted |= reach > np.maximum(spread, 0.02)
        spread = np.maximum(spread, reach)
    angles = model.grid(points.angles[0], points.angles[-1], 0.1, 0.025)
    angles = _thinned(angles, points.angles[is_wanted])

    def between(values: ComplexArray | Array) -> ComplexArray:
        return np.asarray(np.interp(np.log(angles), np.log(points.angles), values))

    fitted = model.response(angles)
    values = fitted * (1 + between(departure))
    gaps = np.abs(np.log(angles)[:, None] - np.log(points.angles)).min(axis=1)
    least = (_BIAS if is_biased else _LEAST_RADIUS) + np.maximum(gaps - _GAP, 0) / 2
    # At a peak between two points, it is the error of the inverse that carries over.
    peak = between(1 / np.abs(model.response(points.angles))).real * np.abs(fitted)
    radius = (between(spread).real * np.abs(fitted) + least * np.abs(values)) * np.maximum(peak, 1)
    return MeasuredResponse(
        label=label,
        angles=np.minimum(_rounded(angles, _DIGITS), np.pi),
        real=_rounded(values.real, _DIGITS - 1),
        imag=_rounded(values.imag, _DIGITS - 1),
        radius=_rounded(radius, 3),
        coherence=between(points.coherence).real.round(3),
        place=place,
    )


def _smoothed(values: ComplexArray, noise: Array) -> tuple[ComplexArray, Array]:
    """And the standard deviation that is left."""
    weights = 1 / noise**2
    tried = [(values, noise)]
    best, spread, agrees = values, noise, np.ones(len(values), bool)
    for half in _HALF_WIDTHS:
        if 2 * half >= len(values):
            break
        window = np.hanning(2 * half + 3)[1:-1]
        total = np.convolve(weights, window, "same")
        mean = np.convolve(weights * values, window, "same") / total
        deviation = np.sqrt(np.convolve(weights, window**2, "same")) / total
        for narrower, uncertainty in tried:
            agrees &= np.abs(mean - narrower) < _AGREE * uncertainty
        best, spread = np.where(agrees, mean, best), np.where(agrees, deviation, spread)
        tried.append((mean, deviation))
    return best, spread


def _thinned(grid: Array, wanted: Array) -> Array:
    """The wanted angles, and those of the grid that are not next to one."""
    distance = np.abs(grid[:, None] - wanted).min(axis=1, initial=np.inf)
    angles = np.union1d(grid[distance > np.gradient(grid) / 2], np.r_[wanted, grid[[0, -1]]])
    return angles[np.diff(np.log(angles), prepend=-np.inf) > 1e-4]


def _rounded(values: Array, digits: int) -> Array:
    """Keeps a design file small."""
    return np.array([float(f"{value:.{digits}g}") for value in values])
