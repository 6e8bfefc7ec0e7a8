"""The geometry by distance along it, as straight chords and smooth quintic spans."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy.interpolate import PPoly

from tvimcc._arrays import Array, Indices, Mask
from tvimcc._contour.geometry import Geometry
from tvimcc._errors import InputError
from tvimcc._path.spline import points_of, quintics, sample_quintics
from tvimcc._planning.tolerances import Tolerances
from tvimcc._vectorised import dot, just_before, norm, ranges, running_total

MAX_SPANS = 5_000_000
MAX_HALVINGS = 40
WIDEST_SWEEP = np.pi / 4
SPEED_RIPPLE = 2e-4  # how far a span's parameter may stray from distance, as a slope
TIGHT = 10  # a radius of this many tolerances is little more than a corner
STRAIGHT_ON = 0.02  # radians
THIRDS = np.linspace(0, 1, 4)


@dataclass(frozen=True)
class Path:
    """A run is the stretch from one stop to the next; both ends of a path are stops."""

    curve: PPoly  # of distance from 0; its slope and curvature may jump at the knots
    feed: Array  # (spans,)
    power: Array  # (spans,): 0 while the tool is off
    stop: Mask  # (spans + 1,): the tool comes to rest at this knot
    # (dwells, 3): the stop's knot, the seconds to wait there, and the power meanwhile.
    waits: Array = field(default_factory=lambda: np.zeros((0, 3)))

    @property
    def knots(self) -> Array:
        return self.curve.x

    @property
    def run(self) -> Indices:
        """The run of each span."""
        return np.cumsum(self.stop[:-1]) - 1

    @property
    def switches(self) -> Indices:
        """The knots at which the power changes while the tool moves."""
        return np.flatnonzero((np.diff(self.power) != 0) & ~self.stop[1:-1]) + 1

    def jump(self, knot: Indices, order: int) -> Array:
        """How much a derivative changes across these knots."""
        at = self.knots[knot]
        return points_of(self.curve, at, order) - points_of(self.curve, just_before(at), order)

    def part(self, first: int, last: int) -> Path:
        """The path between two of its stops, without its dwells."""
        spans, knots = slice(first, last), slice(first, last + 1)
        curve = PPoly.construct_fast(
            np.ascontiguousarray(self.curve.c[:, spans]), self.knots[knots] - self.knots[first]
        )
        return Path(curve, self.feed[spans], self.power[spans], self.stop[knots])


def trace(
    geometry: Geometry, coordinates: int, feed: Array, jerk: float, tolerances: Tolerances
) -> Path:
    """The path in the first `coordinates` columns, with a stop at each dwell and tool switch.

    Only where the feed goes straight on, as in a raster, does the tool switch without a stop.
    `feed` is each segment's. Curved detail below the tolerance becomes chords, which the
    rounding can smooth away, if it is tight or would slow the tool at this `jerk`.
    """
    gentle = np.minimum(jerk / 2 / feed**3, (TIGHT * tolerances.corner) ** -2)
    segment, length, start, end = _spans(geometry, gentle, tolerances)
    # Spans left out leave gaps, which must not add up to anything.
    kept = length > max(0.01 * tolerances.corner / max(len(length), 1000), 1e-14 * length.sum())
    if not (geometry.cutting[segment[kept]] > 0).any():
        raise InputError(
            "every cutting move is far shorter than the corner tolerance",
            "check contour.scale, or lower contour.corner_tolerance",
        )
    segment, start, end = segment[kept], start[:, kept, :coordinates], end[:, kept, :coordinates]
    cutting, rapid = geometry.cutting[segment] > 0, geometry.rapid[segment] > 0
    straight_on = (norm(start[1, 1:] - end[1, :-1]) < STRAIGHT_ON) & ~rapid[1:] & ~rapid[:-1]
    stop = np.concatenate([[True], (cutting[1:] != cutting[:-1]) & ~straight_on, [True]])
    waits = geometry.waits[geometry.waits[:, 1] > 0]
    waits[:, 0] = np.searchsorted(segment, waits[:, 0])
    stop[waits[:, 0].astype(np.intp)] = True
    curve = quintics(running_total(length[kept]), start, end)
    return Path(curve, feed[segment], geometry.power[segment], stop, waits)


def _spans(
    geometry: Geometry, gentle: Array, tolerances: Tolerances
) -> tuple[Indices, Array, Array, Array]:
    """Halve curved segments until each part fits: its segment, length, and jets at both ends."""
    parts = np.maximum(np.ceil(np.abs(geometry.sweep) / WIDEST_SWEEP), 1)
    _check_count(parts.sum())
    segment, part = ranges(np.zeros(len(parts), dtype=np.intp), parts.astype(np.intp))
    width = 1 / parts[segment]
    begin = part * width
    curved = np.abs(geometry.terms[:, 2:]).max(axis=(1, 2)) > 0
    found = []
    count = len(segment)
    for halvings in range(MAX_HALVINGS + 1):
        length, start, end, bulge = _chords(geometry, segment, begin, width)
        done = (bulge <= tolerances.chord) | (halvings == MAX_HALVINGS)
        trial = np.flatnonzero(curved[segment])
        arc, first, last, miss, harshness = _curves(
            geometry, segment[trial], begin[trial], width[trial]
        )
        detail = (bulge[trial] < tolerances.corner) & (harshness > gentle[segment[trial]])
        fits = (miss <= tolerances.table / 4) & ~detail
        smooth = trial[fits]
        length[smooth], start[:, smooth], end[:, smooth] = arc[fits], first[:, fits], last[:, fits]
        done[smooth] = True
        found.append((segment[done], begin[done], length[done], start[:, done], end[:, done]))
        if done.all():
            break
        count += int(np.count_nonzero(~done))
        _check_count(count)
        segment, width = np.tile(segment[~done], 2), np.tile(width[~done] / 2, 2)
        begin = np.concatenate([begin[~done], begin[~done] + width[: len(width) // 2]])
    segment, begin, length, start, end = (
        np.concatenate(column, axis=column[0].ndim // 2) for column in zip(*found, strict=True)
    )
    order = np.lexsort((begin, segment))
    return segment[order], length[order], start[:, order], end[:, order]


def _check_count(spans: float) -> None:
    if spans > MAX_SPANS:
        raise InputError(
            f"the contour's curves need more than {MAX_SPANS:,} pieces",
            "split the file, or raise contour.corner_tolerance and contour.tolerance",
        )


def _chords(
    geometry: Geometry, segment: Indices, begin: Array, width: Array
) -> tuple[Array, Array, Array, Array]:
    """Each part as a straight line: length, jets, and a bound on its distance from the part."""
    ends = np.stack([begin, begin + width])
    points = geometry.at(segment, ends)
    chord = points[1] - points[0]
    length = norm(chord)
    direction = chord / np.maximum(length, 1e-300)[:, None]
    # A cubic stays inside the hull of its Bézier points, and a short arc nearly so.
    handles = geometry.at(segment, ends, 1) * width[:, None] / 3
    handles[1] = chord - handles[1]
    along = np.clip(dot(handles, direction), 0, length)
    bulge = norm(handles - along[..., None] * direction).max(axis=0)
    start, end = (np.stack([point, direction, np.zeros_like(point)]) for point in points)
    return length, start, end, bulge


def _curves(
    geometry: Geometry, segment: Indices, begin: Array, width: Array
) -> tuple[Array, Array, Array, Array, Array]:
    """Each part as a quintic in distance: length, jets, error, and greatest third derivative."""
    nodes, weights = np.polynomial.legendre.leggauss(3)
    inside = (THIRDS[:-1, None] + (nodes + 1) / 6).reshape(-1, 1)
    speed = norm(geometry.at(segment, begin + inside * width, 1)).reshape(3, 3, -1)
    reached = np.cumsum(weights @ speed * width / 6, axis=0)
    length = reached[-1]
    at = begin + THIRDS[:, None] * width
    points = geometry.at(segment, at)
    velocity, acceleration = (geometry.at(segment, at[[0, -1]], order) for order in (1, 2))
    # A cusp has no tangent; its NaN fails every comparison, and the part is halved.
    with np.errstate(all="ignore"):
        rate = norm(velocity)[..., None]
        tangent = velocity / rate
        curvature = (acceleration - dot(acceleration, tangent)[..., None] * tangent) / rate**2
        start, end = np.stack([points[[0, -1]], tangent, curvature], axis=1)
        position, slope, turn, third = sample_quintics(length, start, end, THIRDS)
        lag = (reached[:2] - THIRDS[1:3, None] * length)[..., None]
        nearest = position[1:3] + lag * (slope[1:3] + lag * (turn[1:3] / 2 + lag * third[1:3] / 6))
        miss = 1.5 * norm(nearest - points[1:3]).max(axis=0)  # the peak lies between the thirds
        even = np.abs(norm(slope) - 1).max(axis=0) <= SPEED_RIPPLE
        return length, start, end, np.where(even, miss, np.inf), norm(third).max(axis=0)
