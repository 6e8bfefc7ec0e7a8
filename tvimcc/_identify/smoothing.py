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

_HALF_WIDTHS = (1, 2, 4, 8, 16)  # points
_AGREE = 2.5  # standard deviations
_LEAST_RADIUS = 0.01  # of the value
_HIDDEN = 0.3  # of one point's noise, for what the smoothing may have missed
_LONE = 5.0  # standard deviations
_GAP = 0.1  # the relative distance from a point, beyond which the radius grows
_DIGITS = 6


def lone_points(points: Points, model: Model) -> Mask:
    """Far from the model where their neighbours are near. A mode would reach the neighbours too."""
    points = points.with_floor(_LEAST_RADIUS)
    errors = np.abs(points.values - model.response(points.angles)) / points.noise
    padded = np.pad(errors, 1, "reflect")
    return np.asarray(errors > _LONE * np.maximum(np.maximum(padded[:-2], padded[2:]) / 1.5, 1))


def smoothed_response(
    label: str, points: Points, model: Model, place: float | None
) -> MeasuredResponse:
    points = points[~lone_points(points, model)]
    fitted = model.response(points.angles)
    departure, spread = _smoothed(points.values / fitted - 1, points.noise / np.abs(fitted))
    typical = median_filter(points.noise / np.abs(fitted), 3, mode="nearest")
    angles = model.grid(points.angles[0], points.angles[-1], 0.1, 0.025)
    angles = _thinned(angles, points.angles[np.abs(departure) > 0.02])

    def between(values: ComplexArray) -> ComplexArray:
        return np.interp(np.log(angles), np.log(points.angles), values)

    fitted = model.response(angles)
    values = fitted * (1 + between(departure))
    gaps = np.abs(np.log(angles)[:, None] - np.log(points.angles)).min(axis=1)
    radius = between(2 * spread + _HIDDEN * typical).real * np.abs(fitted)
    radius += (_LEAST_RADIUS + np.maximum(gaps - _GAP, 0) / 2) * np.abs(values)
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
