"""Jobs on the paper's stage, and checks of a plan that use nothing of the planner's."""

import copy

import numpy as np
from scipy.spatial import KDTree
from support.designs import example_data

from tvimcc._contour.measure import sample
from tvimcc._job.load import make_job
from tvimcc._job.model import tool_matrix
from tvimcc._job.plant import sample_plant
from tvimcc._planning.plan import plan_contour

_AXES = example_data("stage-galvo")["axes"]
PACE = {"feed": 20.0, "corner_tolerance": 0.01}
STAGE_AND_SCANNER = {"x": {"x": 1, "gx": -1}, "y": {"y": 1, "gy": -1}}


def axes(*names, **changes):
    """The paper's axes by name (any other is a copy of y), with keys changed or set to None."""
    tables = {name: copy.deepcopy(_AXES.get(name, _AXES["y"])) for name in names}
    for name, keys in changes.items():
        merged = tables[name] | keys
        tables[name] = {key: value for key, value in merged.items() if value is not None}
    return tables


def stage_job(machine=None, tool=None, sample_time=0.001, **contour):
    data = {
        "format": 1,
        "name": "planned",
        "sample_time": sample_time,
        "axes": machine or axes("x", "y"),
        "contour": {"master": "x", **contour},
    }
    return make_job(data | ({"tool": tool} if tool else {}))


def program_job(folder, lines, **keys):
    file = folder / "part.nc"
    file.write_text("\n".join(["G21 G90", *lines, "M2"]))
    return stage_job(file=str(file), **keys)


def polyline(points):
    first, *rest = (
        " ".join(f"{word}{value:.10f}" for word, value in zip("XYZ", point, strict=False))
        for point in points
    )
    return [f"G0 {first}", "G1 F600000", *rest]


def polygon(radius, chord):
    angle = np.linspace(0, 2 * np.pi, round(2 * np.pi * radius / chord) + 1)
    return radius * np.column_stack([np.cos(angle), np.sin(angle)])


def dense_times(plan, count=30):
    knots = plan.spline.knots
    return (knots[:-1, None] + np.diff(knots)[:, None] * np.linspace(1e-6, 1 - 1e-6, count)).ravel()


def tool_path(job, plan, times, order=0):
    return plan.spline.polynomial()(times, order) @ tool_matrix(job).T[:, :3]


def peaks(job, plan):
    """The tool's greatest speed, acceleration and jerk."""
    times = dense_times(plan)
    return [np.linalg.norm(tool_path(job, plan, times, n), axis=1).max() for n in (1, 2, 3)]


def peak_commands(job, plan):
    """Each axis's greatest command, as a share of its u_max."""
    curve, times = plan.spline.polynomial(), dense_times(plan)
    jets = np.stack([curve(times, order) for order in range(4)], axis=-1)
    return [
        np.abs(jets[:, index] @ sample_plant(axis.plant, job.sample_time).inverse_series(4)).max()
        / (axis.u_max or np.inf)
        for index, axis in enumerate(job.axes.values())
    ]


def farthest(points, starts, ends):
    """The greatest distance from any of the points to the chord nearest it."""
    chords = ends - starts

    def distances(point, near):
        offset, chord = point - starts[near], chords[near]
        along = (offset * chord).sum(axis=-1) / ((chord**2).sum(axis=-1) + 1e-300)
        return np.linalg.norm(offset - along.clip(0, 1)[..., None] * chord, axis=-1).min(axis=-1)

    near = KDTree(starts + chords / 2).query(points, range(1, min(8, len(starts)) + 1))[1]
    bounds, greatest = distances(points[:, None], near), 0.0
    for index in np.argsort(-bounds):  # exactly, for as long as a bound could still be the greatest
        if bounds[index] <= greatest:
            break
        greatest = max(greatest, distances(points[index], slice(None)))
    return greatest


def strays(job, plan):
    """How far the tool gets from the cuts while it is on, and any point of them from the tool."""
    tolerance, spline, geometry = plan.corner_tolerance, plan.spline, plan.geometry
    segment, t = sample(geometry, tolerance / 1000)
    tool = tool_path(job, plan, dense_times(plan))
    original, cuts = geometry.at(segment, t)[:, : tool.shape[1]], geometry.cutting[segment[:-1]] > 0
    tool = tool.reshape(len(spline.tool_on), -1, tool.shape[1])[spline.tool_on > 0]
    points, starts, ends = (
        part.reshape(-1, tool.shape[2]) for part in (tool, tool[:, :-1], tool[:, 1:])
    )
    first, last = original[:-1][cuts], original[1:][cuts]
    return farthest(points, first, last), farthest(np.concatenate([first, last]), starts, ends)


def checked_plan(job):
    """The job's plan, once it has kept every promise that a self-paced plan makes."""
    plan = plan_contour(job)
    figures, spline = plan.summary(), plan.spline
    limits = [figures[key] for key in ("feed", "max_acceleration", "max_jerk")]
    times = dense_times(plan)
    cutting = times.reshape(len(spline.tool_on), -1)[spline.tool_on > 0].ravel()
    assert np.linalg.norm(tool_path(job, plan, cutting, 1), axis=1).max() <= limits[0]
    limits[0] = max(limits[0], figures["rapid_feed"])
    for order, key in enumerate(("max_speed", "max_acceleration", "max_jerk"), 1):
        most = [getattr(axis, key) or np.inf for axis in job.axes.values()]
        used = np.abs(spline.polynomial()(times, order)).max(axis=0) / most
        assert used.max() <= (1 if order == 1 else 0.8), (key, used)
    assert (np.divide(peaks(job, plan), limits) <= 1).all(), np.divide(peaks(job, plan), limits)
    assert max(peak_commands(job, plan)) < 1
    for axis, position in zip(
        job.axes.values(), spline.polynomial()(dense_times(plan)).T, strict=True
    ):
        assert (
            axis.travel is None
            or axis.travel[0] <= position.min() <= position.max() <= axis.travel[1]
        )
    assert np.diff(spline.knots).min() >= job.sample_time
    assert not spline.jets[1:, [0, -1]].any()
    assert max(strays(job, plan)) <= plan.corner_tolerance, strays(job, plan)
    return plan
