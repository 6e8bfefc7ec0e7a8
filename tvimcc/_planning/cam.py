"""A contour under an external master: a shape with no timing, which must be smooth throughout."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import CubicSpline

from tvimcc._arrays import Array
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.measure import transformed
from tvimcc._contour.read import is_point_list
from tvimcc._errors import InputError
from tvimcc._job.model import Job, contour_file, contour_of, master_index
from tvimcc._path.spline import Spline, jets_of, quintics
from tvimcc._planning.layout import Layout
from tvimcc._planning.path import Path, trace
from tvimcc._planning.pieces import merge
from tvimcc._planning.rounding import round_corners
from tvimcc._planning.tolerances import Tolerances
from tvimcc._vectorised import dot, just_before, norm

CORNER = np.radians(10)  # a lesser turn is taken for the chords of a curve, and rounded
STANDS_OUT = 8  # a change of slope this many times its neighbours' is a corner in a table
ROUNDING_REACH = 0.02  # of the contour's length


def master_first(geometry: Geometry, job: Job) -> Geometry:
    """A table's first column is the master's position, wherever the job lists that axis."""
    master = master_index(job)
    if job.tool is not None or not 0 < master < 3 or not _is_table(job, _points(geometry)[:, 0]):
        return geometry
    moved = transformed(geometry, np.eye(3)[np.insert([1, 2], master, 0)])
    notice = f"the table's first column went to the master, {contour_of(job).master}"
    return moved.model_copy(update={"notices": (*moved.notices, notice)})


def shape_cam(
    geometry: Geometry, job: Job, layout: Layout, tolerances: Tolerances
) -> tuple[Spline, Geometry, Array]:
    """The spline in tool coordinates, the curve it stands for, and samples of their distance."""
    coordinates, master = len(layout.coarse), master_index(job)
    for present, what in ((geometry.cutting == 0, "a rapid move"), (geometry.dwell > 0, "a dwell")):
        if present.any():
            raise _not_smooth(what, _points(geometry)[present.argmax(), :coordinates])
    points = _points(geometry)[:, :coordinates]
    lead = points @ layout.coarse[:, master]
    if _is_table(job, lead):
        knots = lead * np.sign(lead[-1] - lead[0])
        jets = _through_points(knots, points, contour_of(job).periodic)
        geometry = _as_geometry(knots, jets, geometry)
        original = quintics(knots, jets[:, :-1], jets[:, 1:])
    else:
        path = trace(geometry, coordinates, np.ones(len(geometry.sweep)), np.inf, tolerances)
        original = path.curve
        knots, jets = _rounded(path, contour_of(job).periodic, tolerances)
    if np.ptp(jets[0] @ layout.coarse[:, master]) <= tolerances.table:
        raise InputError(
            f"the contour does not move {contour_of(job).master}, so it cannot be the master",
            "give the master's position in the first column, and list that axis first",
            "contour.master",
        )
    kept = merge(knots, jets, np.zeros(len(knots), dtype=bool), tolerances.table / 2)
    spline = Spline(knots=knots[kept], jets=jets[:, kept], tool_on=np.ones(len(kept) - 1))
    along = np.union1d(original.x, np.linspace(knots[0], knots[-1], 4 * len(knots)))
    point, tangent = jets_of(original, along, 2)
    error, tangent = spline.polynomial()(along) - point, tangent / norm(tangent)[:, None]
    return spline, geometry, norm(error - dot(error, tangent)[:, None] * tangent)


def _points(geometry: Geometry) -> Array:
    """The start of every segment, and the end of the last."""
    every = np.arange(len(geometry.sweep))
    return geometry.at(np.append(every, -1), np.append(np.zeros(len(every)), 1))


def _is_table(job: Job, lead: Array) -> bool:
    file, steps = contour_file(job), np.diff(lead)
    listed = file is None or is_point_list(file)
    return listed and bool((steps > 0).all() or (steps < 0).all())


def _not_smooth(what: str, point: Array) -> InputError:
    return InputError(
        f"the contour has {what} at ({', '.join(f'{value:.6g}' for value in point)}), "
        "which the axes cannot follow while an external master sets the feed rate",
        "give one smooth curve, or give the master a plant so that its feed can be planned",
    )


def _through_points(knots: Array, points: Array, periodic: bool) -> Array:
    """Jets of the cubic spline through a table; a periodic one may advance from lap to lap."""
    slopes = np.diff(points, axis=0) / np.diff(knots)[:, None]
    turn = norm(slopes - np.roll(slopes, 1, axis=0))
    turn[0] *= periodic
    steepest = norm(slopes - slopes.mean(axis=0)).max()
    beside = np.max([np.roll(turn, shift) for shift in (-2, -1, 1, 2)], axis=0)
    corners = (turn > STANDS_OUT * beside) & (turn > CORNER * steepest) & (turn > 1e-9)
    if len(points) > 4 and corners.any():
        raise _not_smooth("a corner", points[corners.argmax()])
    drift = (points[-1] - points[0]) / (knots[-1] - knots[0])
    wave = points - np.outer(knots - knots[0], drift)
    wave[-1] = wave[0]
    jets = jets_of(
        CubicSpline(knots, wave, bc_type="periodic" if periodic else "not-a-knot"), knots
    )
    return np.stack([points, jets[1] + drift, jets[2]])


def _rounded(path: Path, periodic: bool, tolerances: Tolerances) -> tuple[Array, Array]:
    """Knots and jets of the path, smoothed; a periodic one is the middle of three laps."""
    laps = 3 if periodic else 1
    length, spans = path.knots[-1], laps * len(path.feed)
    start, end = (
        np.tile(jets_of(path.curve, at), (1, laps, 1))
        for at in (path.knots[:-1], just_before(path.knots[1:]))
    )
    lap = np.arange(spans) // len(path.feed)
    advance = np.outer(lap - laps // 2, end[0, -1] - start[0, 0])
    start[0] += advance
    end[0] += advance
    knots = np.append(np.tile(path.knots[:-1], laps) + lap * length, laps * length)
    kinks = norm(start[1, 1:] - end[1, :-1])
    if kinks.max(initial=0) > CORNER:
        raise _not_smooth("a corner", path.curve(knots[kinks.argmax() + 1] % length))
    stop, ones = np.isin(knots, knots[[0, -1]]), np.ones(spans)
    repeated = Path(quintics(knots, start, end), ones, ones, stop)
    curve = round_corners(repeated, ROUNDING_REACH * length * ones, tolerances.rounding).curve
    first = laps // 2 * length
    inner = curve.x[np.abs(curve.x - first - length / 2) < length / 2 - tolerances.table]
    knots = np.concatenate([[first], inner, [first + length]])
    jets = jets_of(curve, knots)
    if periodic:
        jets[0, -1] = jets[0, 0] + end[0, -1] - start[0, -len(path.feed)]
        jets[1:, -1] = jets[1:, 0]
    return knots - first, jets


def _as_geometry(knots: Array, jets: Array, like: Geometry) -> Geometry:
    width = np.diff(knots)[:, None]
    position, slope, curvature = jets[:, :-1]
    cubic = [
        position,
        slope * width,
        curvature * width**2 / 2,
        np.diff(jets[2], axis=0) * width**2 / 6,
    ]
    terms = np.zeros_like(like.terms)
    terms[:, :4, : jets.shape[2]] = np.stack(cubic, axis=1)
    return like.model_copy(update={"terms": terms})
