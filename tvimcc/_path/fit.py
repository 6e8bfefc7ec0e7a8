"""The fewest quintic pieces that keep a curve within a tolerance.

Bisection first finds a mesh on which the curve holds no surprise. That mesh, divided further,
supplies both the places where a knot may go and the points at which each piece is checked. From
each knot, the longest piece that passes is taken.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tvimcc._arrays import Array, Indices, Mask
from tvimcc._errors import InfeasibleError
from tvimcc._path.spline import hermite_coefficients
from tvimcc._vectorised import ranges

MAX_PIECES = 50_000


_PROBES = np.array([0.236, 0.5, 0.707])  # uneven, so that no wave hides between them
_MAX_CELLS = 2 * MAX_PIECES  # halving may overshoot by this much
_DIVISIONS = 16
_MARGIN = 0.97  # for the error's peak, which may lie between two checked points
_PIECES_PER_LANE = 100


@dataclass(frozen=True)
class Curve:
    jet: Callable[[Array], Array]  # (3, n, axes), finite
    excess: Callable[[Array], Array]  # errors (n, axes) as fractions (n,) of the tolerance
    shortest: float  # a piece this short is accepted whatever its error
    check_continuous: Callable[[Array], None]  # given the places where that was needed


def fit_pieces(curve: Curve, mesh: Array) -> tuple[Array, Array]:
    """Knots and their jets. `mesh` rises over the whole range and touches every narrow feature."""
    refined, excess = _refine(curve, mesh)
    mesh = _graded(refined, curve.shortest)
    counts = np.clip(np.diff(mesh) / curve.shortest, 1, _DIVISIONS).astype(np.intp)
    firsts = np.append(0, np.cumsum(counts))
    nodes = np.interp(np.arange(firsts[-1] + 1), firsts, mesh)
    jets = curve.jet(nodes)

    def fits(start: Indices, end: Indices) -> Mask:
        piece, inner = ranges(start, end - start)
        width = nodes[end] - nodes[start]
        x = (nodes[inner] - nodes[start][piece]) / width[piece]
        pieces = hermite_coefficients(width, jets[:, start], jets[:, end])
        errors = _errors(pieces.take(piece, axis=1), x[:, None], jets[0, inner])
        offsets = np.searchsorted(piece, np.arange(len(start)))
        return np.maximum.reduceat(curve.excess(errors), offsets) <= _MARGIN

    # The search is sequential, so a long path is cut into lanes that advance side by side.
    # Error grows as the sixth power of width, which tells how many pieces each part will need.
    needed = np.append(0, np.cumsum(np.minimum(excess, 1) ** (1 / 6)))
    lanes = max(1, int(needed[-1] / _PIECES_PER_LANE))
    borders = refined[np.searchsorted(needed, np.arange(lanes) * needed[-1] / lanes)]
    cuts = np.unique(np.searchsorted(nodes, np.append(borders, nodes[-1])))
    knots = _longest_pieces(fits, cuts)
    if len(knots) - 1 > MAX_PIECES:
        raise _too_many_pieces()
    # A lane's last piece is a leftover, perhaps a sliver: let the last two share their length.
    for last in np.searchsorted(knots, cuts[1:]):
        before, after = knots[max(last - 2, 0)], knots[last]
        middle = np.searchsorted(nodes, (nodes[before] + nodes[after]) / 2)
        even = np.array([before, middle, after])
        if middle < knots[last - 1] and fits(even[:-1], even[1:]).all():
            knots[last - 1] = middle
    return nodes[knots], jets[:, knots]


def _too_many_pieces() -> InfeasibleError:
    return InfeasibleError(
        f"the path needs more than {MAX_PIECES} pieces",
        "raise contour.tolerance, shorten contour.range, or give one lap with periodic = true",
        "contour.path",
    )


def _errors(coefficients: Array, x: Array, true: Array) -> Array:
    rise = coefficients[5] * x
    for coefficient in coefficients[4:0:-1]:
        rise += coefficient
        rise *= x
    return rise + (coefficients[0] - true)


def _refine(curve: Curve, mesh: Array) -> tuple[Array, Array]:
    """Halve cells until one quintic fits each. Returns the mesh and each cell's excess."""
    low, high = mesh[:-1], mesh[1:]
    starts, excesses = [], []
    while low.size:
        width = high - low
        probes = low + _PROBES[:, None] * width
        jets = curve.jet(np.concatenate([low, high, *probes])).reshape(3, 5, len(low), -1)
        pieces = hermite_coefficients(width, jets[:, 0], jets[:, 1])
        errors = _errors(pieces, ((probes - low) / width)[..., None], jets[0, 2:])
        excess = curve.excess(np.concatenate(errors)).reshape(len(_PROBES), -1).max(axis=0)
        failed, divisible = excess > _MARGIN, width >= 2 * curve.shortest
        if np.any(failed & ~divisible):
            curve.check_continuous(probes[1, failed & ~divisible])
        split = failed & divisible
        starts.append(low[~split])
        excesses.append(excess[~split])
        middle = probes[1, split]
        low, high = np.append(low[split], middle), np.append(middle, high[split])
        if len(low) + sum(map(len, starts)) > _MAX_CELLS:
            raise _too_many_pieces()
    order = np.argsort(np.concatenate(starts))
    return np.append(np.concatenate(starts)[order], mesh[-1]), np.concatenate(excesses)[order]


def _graded(mesh: Array, shortest: float) -> Array:
    """No cell far wider than its neighbour, so that checked points spread over every piece."""
    while len(mesh) <= _MAX_CELLS:
        width = np.diff(mesh)
        padded = np.pad(np.maximum(width, shortest), 1, mode="edge")
        wide = np.flatnonzero(width > 3 * np.minimum(padded[:-2], padded[2:]))
        if not wide.size:
            return mesh
        mesh = np.insert(mesh, wide + 1, mesh[wide] + width[wide] / 2)
    raise _too_many_pieces()


def _longest_pieces(fits: Callable[[Indices, Indices], Mask], cuts: Indices) -> Indices:
    """Greedy knots between `cuts`: each piece doubles until it fails, and is then bisected."""
    start, end = cuts[:-1], cuts[1:]
    good, bad, guess = start + 1, end + 1, np.full_like(start, _DIVISIONS)
    found = [cuts]
    while start.size:
        doubled = np.minimum(start + np.maximum(2 * (good - start), guess), end)
        trial = np.where(bad > end, doubled, (good + bad) // 2)
        passed = fits(start, trial) | (trial == good)
        good, bad = np.where(passed, trial, good), np.where(passed, bad, trial)
        settled = bad == good + 1
        found.append(good[settled])
        guess = np.where(settled, good - start, guess)
        start = np.where(settled, good, start)
        good, bad = np.where(settled, start + 1, good), np.where(settled, end + 1, bad)
        start, end, good, bad, guess = np.array([start, end, good, bad, guess])[:, start < end]
    return np.unique(np.concatenate(found))
