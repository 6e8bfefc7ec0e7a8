"""The segments of single DXF entities."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from ezdxf.entities import Spline
from ezdxf.math import OCS, Vec3, arc_angle_span_deg, ellipse_param_span

from tvimcc._arrays import Array
from tvimcc._contour.dxf.records import Tags
from tvimcc._contour.limits import check_coordinates, check_segments
from tvimcc._contour.segments import Segments, arc, hermites, polyline
from tvimcc._vectorised import just_before

Note = Callable[[str], None]

_SPLINE_TOLERANCE = 1e-7  # of the spline's size, where cubics cannot be exact
_MAX_DEGREE = 25
_FLAT_BULGE = 1e-7  # flatter arcs lose more digits to their far centre than a line is off by
_UP = (0.0, 0.0, 1.0)
_CLOSED, _SPATIAL, _MESH = 1, 8, 16 | 64  # a polyline's flags
_SPLINE_FRAME_VERTEX = 16


def segments_of(tags: Tags, vertices: Sequence[Tags], note: Note) -> Segments | None:
    """The entity in the coordinates of its block, or None for a mesh."""
    match tags.record.kind:
        case "LINE":
            return _line(tags)
        case "ARC" | "CIRCLE":
            return _arc(tags)
        case "ELLIPSE":
            return _ellipse(tags)
        case "LWPOLYLINE":
            return _light_polyline(tags, note)
        case "POLYLINE":
            return _polyline(tags, vertices, note)
    return _spline(tags, note)


def plane_of(tags: Tags) -> Array | None:
    """The axes of the entity's own plane as columns; CAD programs turn it over to mirror it."""
    normal = tags.vector(210, _UP)
    if normal == _UP or not any(normal):
        return None
    ocs = OCS(normal)
    return np.transpose([ocs.ux.xyz, ocs.uy.xyz, ocs.uz.xyz])


def _in_world(segments: Segments, tags: Tags) -> Segments:
    plane = plane_of(tags)
    return segments if plane is None else segments.mapped(plane)


def _line(tags: Tags) -> Segments:
    tags.vector(210)  # only the direction of its thickness
    terms = np.zeros((1, 6, 3))
    (x, y, z), (to_x, to_y, to_z) = tags.vector(10), tags.vector(11)
    terms[0, :2] = (x, y, z), (to_x - x, to_y - y, to_z - z)
    return Segments(terms, np.zeros(1))


def _arc(tags: Tags) -> Segments:
    radius, start, span = abs(tags.number(40)), 0.0, 360.0
    if tags.record.kind == "ARC":
        start = tags.number(50)
        span = arc_angle_span_deg(start, tags.number(51, 360.0))
    flat = arc(tags.vector(10), (radius, 0, 0), (0, radius, 0), *np.radians([start, span]))
    return _in_world(flat, tags)


def _ellipse(tags: Tags) -> Segments:
    major, start = Vec3(tags.vector(11)), tags.number(41)
    minor = Vec3(tags.vector(210, _UP)).cross(major).normalize(major.magnitude * tags.number(40, 1))
    span = ellipse_param_span(start, tags.number(42, 2 * np.pi))
    return arc(tags.vector(10), major.xyz, minor.xyz, start, span)


def _light_polyline(tags: Tags, note: Note) -> Segments:
    rows = np.array(tags.rows(10, 20, 42)).reshape(-1, 3)
    if tags.number(90, len(rows)) != len(rows):
        note("a polyline does not have as many points as it says; check the contour with a plot")
    _note_widths([*tags.numbers(40), *tags.numbers(41), tags.number(43)], note)
    points = np.column_stack([rows[:, :2], np.full(len(rows), tags.number(38))])
    return _in_world(_bulged(points, rows[:, 2], bool(int(tags.number(70)) & _CLOSED)), tags)


def _polyline(tags: Tags, vertices: Sequence[Tags], note: Note) -> Segments | None:
    flags, elevation = int(tags.number(70)), tags.vector(10)[2] or tags.number(38)
    if flags & _MESH:
        return None
    _note_widths([each.number(code) for each in (tags, *vertices) for code in (40, 41)], note)
    every = np.array([(*each.vector(10), each.number(42), each.number(70)) for each in vertices])
    every = every.reshape(-1, 5)
    rows = every[every[:, 4].astype(np.int64) & _SPLINE_FRAME_VERTEX == 0]
    points, closed = rows[:, :3], bool(flags & _CLOSED)
    if flags & _SPATIAL:
        if rows[:, 3].any():
            note("bulges of a 3D polyline are ignored")
        tags.vector(210)
        return polyline(points, closed)
    if len(points) and np.ptp(points[:, 2]):
        note("a 2D polyline has points at different heights, and is cut at one height")
    points[:, 2] = elevation or points[:1, 2]
    return _in_world(_bulged(points, rows[:, 3], closed), tags)


def _note_widths(widths: Sequence[float], note: Note) -> None:
    if any(widths):
        note("a polyline with a width is cut along its middle")


def _bulged(points: Array, bulges: Array, closed: bool) -> Segments:
    """A polyline whose bulges are the tangents of a quarter of each piece's sweep."""
    result = polyline(points, closed=True)
    curved = np.abs(bulges) > _FLAT_BULGE
    bulge, chord = bulges[curved, None], result.terms[curved, 1]
    left = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 0]])
    spoke = -chord / 2 - chord @ left * (1 - bulge**2) / (4 * bulge)
    result.terms[curved, 0] -= spoke
    result.terms[curved, 1] = 0.0
    result.terms[curved, 4], result.terms[curved, 5] = spoke, spoke @ left
    result.sweep[curved] = 4 * np.arctan(bulges[curved])
    return result if closed else result[:-1]


def _spline(tags: Tags, note: Note) -> Segments:
    if tags.record.kind == "HELIX":  # a spline, followed by the figures that it was made from
        tags.keep_before(100, "AcDbHelix")
    degree, closed = int(tags.number(71, 3)), int(tags.number(70)) & _CLOSED
    if not 0 < degree <= _MAX_DEGREE:
        raise ValueError(f"its degree is not from 1 to {_MAX_DEGREE}")
    spline = Spline.new(dxfattribs={"degree": degree})
    spline.control_points, spline.fit_points = tags.rows(10, 20, 30), tags.rows(11, 21, 31)
    spline.knots, spline.weights = tags.numbers(40), tags.numbers(41)
    for code, name in ((12, "start_tangent"), (13, "end_tangent")):
        if any(tangent := tags.vector(code)):
            spline.dxf.set(name, tangent)
    tags.vector(210)  # its points are in the block's coordinates
    result = _cubics(spline.construction_tool())
    if (
        closed
        and np.abs(result.ends()[-1] - result.starts()[0]).max() > 1e-4 * result.reach().sum()
    ):
        note("a spline is marked as closed but its ends do not meet, so it is cut open")
    return result


def _cubics(tool: Any) -> Segments:
    """Cubics between the knots, halved until they fit a rational or higher-degree spline."""
    from scipy.interpolate import BSpline

    controls = np.array([point.xyz for point in tool.control_points])
    check_coordinates(controls)
    weights = np.array(tool.weights() or np.ones(len(controls)))[:, None]
    if not (weights > 0).all():
        raise ValueError("a weight is not positive")
    homogeneous = np.hstack([(controls - controls[0]) * weights, weights])
    curve = BSpline(tool.knots(), homogeneous, tool.degree)

    def jet(u: Array) -> tuple[Array, Array]:
        value, slope = curve(u), curve(u, 1)
        point = value[:, :3] / value[:, 3:]
        return point, (slope[:, :3] - point * slope[:, 3:]) / value[:, 3:]

    breaks = np.unique(curve.t[tool.degree : len(controls) + 1])
    tolerance = _SPLINE_TOLERANCE * np.ptp(controls, axis=0).max()
    for _ in range(12):
        check_segments(len(breaks))
        widths = np.diff(breaks)
        starts, leaving = jet(breaks[:-1])
        ends, arriving = jet(just_before(breaks[1:]))
        result = hermites(starts, ends, leaving * widths[:, None], arriving * widths[:, None])
        misses = [
            t ** np.arange(4) @ result.terms[:, :4] - jet(breaks[:-1] + t * widths)[0]
            for t in (0.3, 0.7)
        ]
        coarse = np.abs(misses).max(axis=(0, 2)) > tolerance
        if not coarse.any():
            break
        breaks = np.union1d(breaks, (breaks[:-1] + widths / 2)[coarse])
    return result.mapped(np.eye(3), controls[0])
