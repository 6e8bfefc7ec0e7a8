"""Loose segments of a drawing become contours, in an order that keeps rapid moves short."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from tvimcc._arrays import Array, Indices
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.limits import check_coordinates
from tvimcc._contour.segments import Segments, concatenate, lines
from tvimcc._errors import InputError
from tvimcc._kernels import nearest_first
from tvimcc._vectorised import ranges

GAP = 0.002  # mm: ends this close are one point,
GAP_PER_SIZE = 2e-5  # unless the drawing is so small that this is less

# Stroke i has the ends 2i and 2i + 1. A route lists the end by which each stroke is entered.
_Route = list[int]


def chain(segments: Segments, left_out: Counter[str], notices: Sequence[str]) -> Geometry:
    """Every segment once, with gaps closed and separate contours joined by rapid moves."""
    check_coordinates(segments.terms)
    omitted = ", ".join(f"{count} {kind}" for kind, count in sorted((+left_out).items()))
    notices = [f"left out: {omitted}", *notices] if omitted else notices
    segments = segments[segments.reach() > 1e-12 * np.abs(segments.starts()).max(initial=1e-9)]
    if not len(segments):
        raise InputError(
            "the drawing has no lines or curves" + (f", only {omitted}" if omitted else ""),
            "draw the contour, or convert text and fills to outlines",
        )
    reach = segments.reach()
    gap = min(GAP, GAP_PER_SIZE * max(np.ptp(segments.starts(), axis=0).max(), reach.max()))
    # A lone speck is an exporter's rounding, and would be two corners; a run of them is a curve.
    speck = np.pad(reach < gap / 2, 1)
    lone = speck[1:-1] & ~speck[:-2] & ~speck[2:]
    segments = segments[~lone]
    starts, ends = segments.starts(), segments.ends()

    # A stroke is a run of segments that already join in the file's order.
    first = np.flatnonzero(np.r_[True, np.linalg.norm(starts[1:] - ends[:-1], axis=1) > gap])
    last = np.r_[first[1:], len(segments)] - 1
    terminals = np.stack([starts[first], ends[last]], axis=1).reshape(-1, 3)
    route = np.array(_shortest_first(_trails(_nodes(terminals, gap)), terminals))

    stroke, backwards = route // 2, route % 2 == 1
    visit, forwards = ranges(first[stroke], (last - first + 1)[stroke])
    flip, mirrored = backwards[visit], (first + last)[stroke[visit]] - forwards
    ordered = segments[np.where(flip, mirrored, forwards)].flipped(flip)
    return _join(ordered, gap, (*notices, *_duplicate_notices(segments, gap)))


def _nodes(terminals: Array, gap: float) -> Indices:
    """A label for each terminal, shared by terminals that meet."""
    # Snapping to a grid first bounds the pairs, however many terminals share a point.
    cells, cell = _distinct_rows(np.round(terminals * (4 / gap)))
    pairs = cKDTree(cells, balanced_tree=False, compact_nodes=False).query_pairs(
        4.0, output_type="ndarray"
    )
    graph = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(cells), len(cells)))
    return connected_components(graph, directed=False)[1][cell]


def _distinct_rows(rows: Array) -> tuple[Array, Indices]:
    """As `np.unique` along the first axis, with its inverse, in a fraction of the time."""
    order = np.lexsort(rows.T[::-1])
    ordered = rows[order]
    new = np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1))
    label = np.empty(len(rows), np.intp)
    label[order] = np.cumsum(new) - 1
    return ordered[new], label


def _trails(nodes: Indices) -> list[_Route]:
    """Walk from stroke to stroke through shared nodes, starting at loose ends."""
    node = nodes.tolist()
    degree = np.bincount(nodes).tolist()
    waiting: list[list[int]] = [[] for _ in degree]
    # The drawn direction comes first.
    terminals = [*range(0, len(node), 2), *range(1, len(node), 2)]
    for terminal in reversed(terminals):
        waiting[node[terminal]].append(terminal)
    used = [False] * (len(node) // 2)

    def walk(terminal: int) -> _Route:
        trail = []
        while not used[terminal // 2]:
            used[terminal // 2] = True
            trail.append(terminal)
            degree[node[terminal]] -= 1
            degree[node[terminal ^ 1]] -= 1
            onward = waiting[node[terminal ^ 1]]
            while onward and used[terminal // 2]:
                terminal = onward.pop()
        return trail

    trails = [walk(terminal) for terminal in terminals if degree[node[terminal]] % 2]
    trails += [walk(terminal) for terminal in range(0, len(node), 2)]
    return [trail for trail in trails if trail]


def _shortest_first(trails: list[_Route], terminals: Array) -> _Route:
    """From the trail that holds the file's first stroke, go on to the nearest end each time."""
    ends = terminals[[terminal for trail in trails for terminal in (trail[0], trail[-1] ^ 1)]]
    closed = np.abs(ends[::2] - ends[1::2]).max(axis=1) <= 1e-9
    # A closed contour has one entry, and so keeps its direction.
    entries = np.flatnonzero(np.column_stack([np.ones(len(trails)), ~closed]))
    entries = entries[cKDTree(ends[entries], compact_nodes=False).indices]
    place = np.empty(len(ends), np.intp)
    place[entries] = np.arange(len(entries))
    exits = place[np.where(closed[entries // 2], entries, entries ^ 1)]
    first = place[2 * next(i for i, trail in enumerate(trails) if min(trail) < 2)]
    route: _Route = []
    for entry in entries[nearest_first(ends[entries], exits, first)].tolist():
        trail = trails[entry // 2]
        route += [terminal ^ 1 for terminal in reversed(trail)] if entry % 2 else trail
    return route


def _join(segments: Segments, gap: float, notices: tuple[str, ...]) -> Geometry:
    """Stretch each segment over a small gap after it, and cross a wide one by a rapid move."""
    ends, following = segments.ends()[:-1], segments.starts()[1:]
    wide = np.linalg.norm(following - ends, axis=1) > gap
    miss = np.where(wide[:, None], 0.0, following - ends)
    # A curve takes up the gap by a smoothstep, which leaves its end tangents as they were.
    curved = segments.terms[:-1, 2:].reshape(-1, 12).any(axis=1, keepdims=True)
    blend = np.where(curved, [0, 3, -2], [1, 0, 0])
    segments.terms[:-1, 1:4] += blend[:, :, None] * miss[:, None]

    rapids = lines(ends[wide], following[wide])
    order = np.argsort(np.r_[np.arange(len(segments)), np.flatnonzero(wide)], kind="stable")
    joined = concatenate([segments, rapids])[order]
    keep = np.flatnonzero(joined.reach())
    return Geometry(
        terms=joined.terms[keep],
        sweep=joined.sweep[keep],
        cutting=np.where(order[keep] < len(segments), 1.0, 0.0),
        feed=np.zeros(len(keep)),
        dwell=np.zeros(len(keep) + 1),
        notices=notices,
    )


def _duplicate_notices(segments: Segments, gap: float) -> list[str]:
    starts, ends = segments.starts(), segments.ends()
    middles = 0.5 ** np.arange(4) @ segments.terms[:, :4] + segments.turned(0.5)
    marks = np.hstack([starts + ends, np.abs(starts - ends), middles])
    repeats = len(marks) - len(_distinct_rows(np.round(marks * (100 / gap)))[0])
    return [f"segments drawn on top of others are cut again: {repeats}"] if repeats else []
