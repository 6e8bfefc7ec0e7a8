"""Giving short chords the curvature of the curve that they were cut from.

Rounding a polygon's many small corners would shrink it, as any average does. Once its chords are
bowed, what is left at the corners averages to nothing, and the rounded path stays on the curve.
"""

from __future__ import annotations

import numpy as np
from scipy.interpolate import PPoly

from tvimcc._arrays import Array
from tvimcc._planning.path import Path
from tvimcc._vectorised import dot, norm

# Curvature is read over this many chords or tolerances either way, to see past rounded digits.
CHORDS = 4
TOLERANCES = 20


def bowed(path: Path, widest: Array, tolerance: float) -> PPoly:
    """The path's curve with its chords bent into parabolas, by at most half of `tolerance`."""
    length, ends, run = np.diff(path.knots), path.knots[path.stop], path.run
    middle = path.knots[:-1] + length / 2
    low, high = ends[run], ends[run + 1]
    reach = np.minimum(np.maximum(CHORDS * length, TOLERANCES * tolerance), widest)
    to_stop = np.minimum(middle - low, high - middle)
    reach = np.minimum(reach, np.maximum(to_stop, np.maximum(length, CHORDS * tolerance)))
    straight = ~path.curve.c[-3].any(axis=1)
    chord = np.flatnonzero(straight & (length <= reach) & (3 * reach < high - low))
    length, middle, low, high, reach = np.array([length, middle, low, high, reach])[:, chord]

    def curvature(at: Array) -> Array:
        at = np.clip(at, low + reach, high - reach)
        change = path.curve(at - reach) - 2 * path.curve(at) + path.curve(at + reach)
        return change / reach[:, None] ** 2

    bow, direction = curvature(middle), path.curve(middle, 1)
    # A lone corner shows in at most two of three readings, and must not bow the lines beside it.
    size = np.min([norm(bow), norm(curvature(middle - reach)), norm(curvature(middle + reach))], 0)
    bow *= (np.minimum(size, 4 * tolerance / length**2) / np.maximum(norm(bow), 1e-300))[:, None]
    bow -= dot(bow, direction)[:, None] * direction
    terms = path.curve.c.copy()
    terms[-3, chord] += bow / 2
    terms[-2, chord] -= bow * length[:, None] / 2
    return PPoly.construct_fast(terms, path.knots)
