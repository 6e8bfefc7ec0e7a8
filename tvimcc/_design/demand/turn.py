"""How fast each axis's internal model should turn along the path.

On an arc that is the turn of the path's tangent, wherever the arc lies. An axis that is one
sinusoid, as on an ellipse or a wave, has a frequency of its own.
"""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array, Indices
from tvimcc._path.course import Course
from tvimcc._path.spline import jets_of
from tvimcc._vectorised import dot

_NODES = (0.113, 0.5, 0.887)  # Gauss's three, as fractions of a piece
_PURE = 0.02  # the fraction of its acceleration that a sinusoid may leave unexplained
_WINDOW = 1.0  # radians either side over which a turn must hold to be worth following
_STEADY = 0.3  # its standard deviation there, over its mean


def path_turns(course: Course, layers: list[np.ndarray]) -> Array:
    """(pieces, axes): radians per unit of the path's parameter. A layer's axes share a tangent."""
    knots = course.spline.knots
    widths = np.diff(knots)
    turns = np.zeros((len(widths), len(course.pitch)))
    for layer in filter(np.any, layers):
        curved = _curved_pieces(course.spline.jets.compress(layer, axis=2))
        across, squares, turn = *np.zeros((2, len(curved))), np.zeros(len(widths))
        for node in _NODES:
            places = knots[curved] + node * widths[curved]
            v, a = jets_of(course.polynomial, places)[1:].compress(layer, axis=2)
            square = dot(v, v)
            across += np.sqrt(np.maximum(square * dot(a, a) - dot(v, a) ** 2, 0))
            squares += square
        turn[curved] = across / np.maximum(squares, 1e-300)
        if turn.any():
            turns[:, layer] = _lasting(turn, widths, course.spline.periodic)[:, None]
    for axis, own in enumerate(own_frequencies(course)):
        if np.isfinite(own):
            turns[:, axis] = own
    return turns


def _curved_pieces(jets: Array) -> Indices:
    """Those with a speed or an acceleration that is not along their chord."""
    chord = np.diff(jets[0], axis=0)
    size = dot(chord, chord)
    curved = size == 0
    for rate in (jets[1, :-1], jets[1, 1:], jets[2, :-1], jets[2, 1:]):
        curved |= dot(rate, chord) ** 2 < (1 - 1e-12) * size * dot(rate, rate)
    return np.flatnonzero(curved)


def own_frequencies(course: Course) -> Array:
    """Of each axis that is a sinusoid on a steady drift, 0 for the drift alone, else NaN."""
    places = course.first + course.span * np.random.default_rng(0).random(2000)
    position, acceleration = course.polynomial(places), course.polynomial(places, 2)
    drift = np.linalg.qr(np.column_stack([np.ones_like(places), places - course.first]))[0]
    wave = position - drift @ (drift.T @ position)
    frequencies = np.full(position.shape[1], np.nan)
    for axis, (own, second) in enumerate(zip(wave.T, acceleration.T, strict=True)):
        if np.abs(own).max() <= 1e-9 * np.abs(position[:, axis]).max():
            frequencies[axis] = 0
            continue
        squared = -(own @ second) / (own @ own)
        rest = second + squared * own
        rest -= drift @ (drift.T @ rest)
        if squared > 0 and np.linalg.norm(rest) < _PURE * squared * np.linalg.norm(own):
            frequencies[axis] = np.sqrt(squared)
    return frequencies


def _lasting(turn: Array, widths: Array, periodic: bool) -> Array:
    """The turn where it holds for a while; 0 in corners, where a model has no time to settle."""
    laps = 3 if periodic else 1
    edges = np.r_[0, np.cumsum(np.tile(widths, laps))]
    middle = (edges[:-1] + edges[1:])[(laps // 2) * len(turn) :][: len(turn)] / 2
    reach = _WINDOW / np.maximum(turn, 1 / edges[-1])
    ends = np.clip([middle - reach, middle + reach], 0, edges[-1])
    mean, square = (
        np.diff(
            np.interp(ends, edges, np.r_[0, np.cumsum(np.tile(values * widths, laps))]), axis=0
        )[0]
        / np.maximum(ends[1] - ends[0], 1e-300)
        for values in (turn, turn**2)
    )
    steady = (square - mean**2 <= (_STEADY * mean) ** 2) & (np.abs(turn - mean) <= _STEADY * mean)
    return np.where(steady, turn, 0)
