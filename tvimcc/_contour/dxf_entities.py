"""The segments of single DXF entities."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from ezdxf.math import Vec3, arc_angle_span_deg, ellipse_param_span

from tvimcc._arrays import Array
from tvimcc._contour.limits import check_coordinates, check_segments
from tvimcc._contour.segments import Segments, arc, hermites, lines, polyline
from tvimcc._vectorised import just_before

_SPLINE_TOLERANCE = 1e-7  # of the spline's size, where cubics cannot be exact
_MAX_DEGREE = 25
_FLAT_BULGE = 1e-7  # flatter arcs lose more digits to their far centre than a line is off by
_SPLINE_FRAME_VERTEX = 16


def segments_of(entity: Any) -> Segments | None:
    """The entity in the coordinates of its block, or None if it is no line or curve."""
    convert = _CONVERTERS.get(entity.dxftype())
    return convert(entity) if convert else None


def _line(entity: Any) -> Segments:
    return lines(np.array([entity.dxf.start.xyz]), np.array([entity.dxf.end.xyz]))


def _arc(entity: Any) -> Segments:
    dxf, radius = entity.dxf, abs(entity.dxf.radius)
    start, span = 0.0, 360.0
    if entity.dxftype() == "ARC":
        start, span = dxf.start_angle, arc_angle_span_deg(dxf.start_angle, dxf.end_angle)
    flat = arc(dxf.center.xyz, (radius, 0, 0), (0, radius, 0), *np.radians([start, span]))
    return _in_world(flat, entity)


def _ellipse(entity: Any) -> Segments:
    dxf = entity.dxf
    span = ellipse_param_span(dxf.start_param, dxf.end_param)
    return arc(dxf.center.xyz, dxf.major_axis.xyz, entity.minor_axis.xyz, dxf.start_param, span)


def _light_polyline(entity: Any) -> Segments:
    rows = np.array(entity.get_points("xyb"), dtype=float).reshape(-1, 3)
    points = np.column_stack([rows[:, :2], np.full(len(rows), entity.dxf.elevation)])
    return _in_world(_bulged(points, rows[:, 2], entity.closed), entity)


def _polyline(entity: Any) -> Segments | None:
    if not (entity.is_2d_polyline or entity.is_3d_polyline):
        return None  # a mesh
    vertices = [v.dxf for v in entity.vertices if not v.dxf.flags & _SPLINE_FRAME_VERTEX]
    points = np.array([vertex.location.xyz for vertex in vertices]).reshape(-1, 3)
    if entity.is_3d_polyline:
        return polyline(points, entity.is_closed)
    points[:, 2] = Vec3(entity.dxf.elevation).z or points[:1, 2]
    bulges = np.array([vertex.bulge for vertex in vertices], dtype=float)
    return _in_world(_bulged(points, bulges, entity.is_closed), entity)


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


def _spline(entity: Any) -> Segments:
    """Cubics between the knots, halved until they fit a rational or higher-degree spline."""
    from scipy.interpolate import BSpline

    if entity.dxf.degree > _MAX_DEGREE:
        raise ValueError(f"its degree is above {_MAX_DEGREE}")
    tool = entity.construction_tool()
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


def _in_world(segments: Segments, entity: Any) -> Segments:
    """From the entity's own plane, which CAD programs turn over to mirror it."""
    ocs = entity.ocs()
    if not ocs.transform:
        return segments
    return segments.mapped(np.transpose([ocs.ux.xyz, ocs.uy.xyz, ocs.uz.xyz]))


_CONVERTERS: dict[str, Callable[[Any], Segments | None]] = {
    "LINE": _line,
    "ARC": _arc,
    "CIRCLE": _arc,
    "ELLIPSE": _ellipse,
    "LWPOLYLINE": _light_polyline,
    "POLYLINE": _polyline,
    "SPLINE": _spline,
    "HELIX": _spline,
}
