"""Planning a job whose contour is a file or a list of points."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tvimcc._arrays import Array
from tvimcc._contour.for_job import COORDINATES, in_order_of_axes, length_unit_of, read_for_job
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.measure import extent, lengths
from tvimcc._contour.points import points_geometry
from tvimcc._errors import InputError, naming_file
from tvimcc._job.model import Job, contour_file, contour_of, source_of
from tvimcc._job.plant import SampledPlant, plants_of
from tvimcc._lengths import symbol
from tvimcc._path.spline import Spline
from tvimcc._planning.cam import master_first, shape_cam
from tvimcc._planning.drives import Drives, find_drives
from tvimcc._planning.excerpt import LONG, excerpt
from tvimcc._planning.layout import Layout, find_layout
from tvimcc._planning.limits import choose_limits, segment_feeds, settling_time
from tvimcc._planning.motion import Motion, plan_motion
from tvimcc._planning.path import trace
from tvimcc._planning.pieces import with_waits
from tvimcc._planning.placement import closed, place
from tvimcc._planning.reach import check_reach
from tvimcc._planning.record import Limits, Plan, Timing
from tvimcc._planning.split import Split, scanner_drives, split_motion
from tvimcc._planning.tolerances import Tolerances, choose_tolerances
from tvimcc._vectorised import norm

SPLIT_ATTEMPTS = 4
# How many times the usual following error the default limits allow in a split.
STAGE_SLACK = 20  # the fine axes cancel nearly all of it
FINE_SLACK = 30  # they move little, and the estimate is far too cautious for them


def plan_contour(job: Job, shortest: int = 1) -> Plan:
    """Read, place and plan `contour.file` or `contour.points`, in pieces of `shortest` samples."""
    with naming_file(source_of(job)):
        try:
            return _plan(job, shortest)
        except InputError as error:
            if not error.where and error.file is None:
                error.where = "contour.points" if contour_of(job).file is None else "contour.file"
            raise


def _plan(job: Job, shortest: int) -> Plan:
    contour, file = contour_of(job), contour_file(job)
    plants = plants_of(job)
    layout = find_layout(job, plants)
    if file is None:
        geometry = points_geometry(np.array(contour.points))
    else:
        geometry = read_for_job(job, contour, file)
    external = job.axes[contour.master].external
    ordered, letters = master_first(geometry, job) if external else geometry, COORDINATES
    if ordered is geometry:
        ordered, letters = in_order_of_axes(geometry, job, file is not None and not external)
    geometry = place(ordered, contour, len(layout.coarse), letters)
    tolerances = choose_tolerances(job, extent(geometry))
    if contour.periodic and not external:
        geometry = closed(geometry, tolerances.corner)
    planner = _Planner(job, plants, layout, geometry, tolerances, shortest * job.sample_time)
    return planner.cam() if external else planner.timed()


@dataclass(frozen=True)
class _Shared:
    """A motion that the stage and the fine axes share."""

    split: Split
    motion: Motion
    limits: Limits  # on the tool
    lowered: Limits  # those that the motion was planned with, so that the stage keeps up


@dataclass(frozen=True)
class _Planner:
    job: Job
    plants: dict[str, SampledPlant]
    layout: Layout
    geometry: Geometry
    tolerances: Tolerances
    shortest: float  # seconds in a piece

    def cam(self) -> Plan:
        tool, geometry, distances = shape_cam(self.geometry, self.job, self.layout, self.tolerances)
        notices = check_reach(geometry, self.job, self.plants, self.layout)
        spline = self._repeating(self._on_coarse_axes(tool))
        if spline.periodic:
            advances = zip(self.job.axes, spline.jets[0, -1] - spline.jets[0, 0], strict=True)
            notices += [
                f"{name} advances by {advance:.6g} every lap; end on its first value to stop that"
                for name, advance in advances
                if advance and name != contour_of(self.job).master
            ]
        return Plan(
            spline=spline,
            geometry=geometry,
            length=float(lengths(geometry).sum()),
            corner_tolerance=self.tolerances.corner,
            rounding_max=float(distances.max()),
            rounding_rms=float(np.sqrt(np.mean(distances**2))),
            notices=(*geometry.notices, *notices),
        )

    def timed(self) -> Plan:
        layout, geometry = self.layout, self.geometry
        notices = check_reach(geometry, self.job, self.plants, layout)
        limits = self._limits(layout.coarse)
        shared, stage_alone = None, None
        has_fine = self._used(layout.handover).any()
        if has_fine and len(geometry.sweep) > LONG:
            shared, stage_alone = self._shared_by_excerpt(limits)
        if shared is None:
            motion = self._motion(limits, self._drives(layout.coarse))
            spline, stage_alone = self._on_coarse_axes(motion.spline), None
            if has_fine:
                stage_alone = motion.duration
                shared = self._shared(limits) if len(geometry.sweep) <= LONG else None
            elif not contour_of(self.job).periodic:
                start = spline.jets[0, 0]
                wait = settling_time(self.job, self.plants, start, self.tolerances.corner)
                spline = with_waits(spline, wait, 0)
        if shared and stage_alone and shared.split.duration <= stage_alone * (1 + 1e-9):
            spline, motion, limits = shared.split.spline, shared.motion, shared.limits
        cut = lengths(geometry) * geometry.cutting
        timing = Timing(
            limits=limits,
            length_over_feed=float((cut / segment_feeds(geometry, limits)).sum()),
            stops=motion.stops,
            stage_alone=stage_alone,
        )
        return Plan(
            spline=self._repeating(spline),
            geometry=geometry,
            length=float(cut.sum()),
            corner_tolerance=self.tolerances.corner,
            rounding_max=motion.rounding_max,
            rounding_rms=motion.rounding_rms,
            timing=timing,
            notices=(*geometry.notices, *notices, *self._feed_notices(timing, spline)),
        )

    def _feed_notices(self, timing: Timing, spline: Spline) -> Iterator[str]:
        contour, limits = contour_of(self.job), timing.limits
        if contour.feed is None and not self.geometry.feed[self.geometry.cutting > 0].all():
            unit = length_unit_of(self.job)
            feed = f"{limits.feed:g}" + (f" {symbol(unit)}" if unit else "")
            yield f"no feed is given, so it is {feed} a second; set contour.feed"
        slow = np.diff(spline.knots) @ spline.tool_on > 2 * timing.length_over_feed + 1
        by_default = None in (contour.max_acceleration, contour.max_jerk)
        if slow and by_default:
            yield (
                f"the tool is often below its feed, with max_acceleration "
                f"{limits.max_acceleration:g} and max_jerk {limits.max_jerk:g}; the defaults are "
                "gentle, so give higher ones and simulate to see the error"
            )
        for name in (name for name, axis in self.job.axes.items() if axis.pid):
            yield f"no limit allows for the lag of the PID on {name}, so simulate to see the error"
        if timing.stage_alone is None:
            return
        if len(self.geometry.sweep) > LONG and spline.knots[-1] < timing.stage_alone:
            yield "the contour is long, so the stage's time alone is estimated from a part of it"
        if spline.knots[-1] > 0.999 * timing.stage_alone:
            yield (
                "the fine axes save no time: feed, max_acceleration and max_jerk bound the tool, "
                "and the stage alone keeps up with them"
            )
        elif by_default:
            yield (
                "part of the time saved comes from higher default limits, as the fine axes cancel "
                "the stage's error; give max_acceleration and max_jerk to compare at equal ones"
            )

    def _shared_by_excerpt(self, alone: Limits) -> tuple[_Shared | None, float | None]:
        """For a long contour: the shared motion if it is quicker, and about the stage's time."""
        short = replace(self, geometry=excerpt(self.geometry))
        seconds = short._motion(alone, self._drives(self.layout.coarse)).duration
        trial = short._shared(alone)
        if trial is None or trial.split.duration >= seconds:
            return None, None
        shared = self._shared(alone, trial)
        if shared is None:
            return None, None
        dwelling = float(self.geometry.dwell.sum())
        estimate = dwelling + (shared.motion.duration - dwelling) * seconds / trial.motion.duration
        return (shared, estimate) if shared.split.duration < estimate else (None, None)

    def _shared(self, alone: Limits, trial: _Shared | None = None) -> _Shared | None:
        """Plan the tool for the fine axes; lower its feed while the stage cannot keep up."""
        to_fine = self.layout.handover * (self.layout.reach > 0)
        if not self._used(to_fine).any():
            return None
        own = self._limits(to_fine, FINE_SLACK)
        tool = Limits(
            feed=max(own.feed, alone.feed),
            max_acceleration=max(own.max_acceleration, alone.max_acceleration),
            max_jerk=max(own.max_jerk, alone.max_jerk),
            rapid_feed=max(own.rapid_feed or 0, alone.rapid_feed or 0),
        )
        stage = self._limits(self.layout.coarse, STAGE_SLACK)
        scanner = self._drives(to_fine)
        reach = dict(zip(self.job.axes, self.layout.reach, strict=True))
        scanner = scanner_drives(scanner, np.array([reach[name] for name in scanner.names]))
        every = find_drives(self.job, self.plants, np.eye(len(reach)), np.zeros(len(reach)))
        best: _Shared | None = None
        limits, step = tool, trial.split.step if trial else None
        if trial and trial.lowered != trial.limits:
            most = trial.lowered.rapid_feed or tool.feed
            limits = tool.model_copy(update={"feed": min(tool.feed, most), "rapid_feed": most})
        for _ in range(SPLIT_ATTEMPTS):
            motion = self._motion(limits, scanner)
            split = split_motion(motion.spline, self.layout, stage, every, self.shortest, step)
            if split is None:
                break
            if best is None or split.duration < best.split.duration:
                best = _Shared(split, motion, tool, limits)
            if split.slowing < (1.2 if trial else 1.01):  # a long contour is slow to plan again
                break
            fastest = float(norm(motion.spline.jets[1]).max())
            most = fastest / split.slowing
            limits = limits.model_copy(update={"feed": min(limits.feed, most), "rapid_feed": most})
        return best

    def _used(self, mapping: Array) -> Array:
        """The mapping from coordinates to axes, without the coordinates that never change."""
        changes = np.abs(self.geometry.terms[:, 1:, : len(mapping)]).max(axis=(0, 1)) > 0
        return mapping * changes[:, None]

    def _limits(self, mapping: Array, slack: float = 1) -> Limits:
        tolerance = slack * self.tolerances.corner
        return choose_limits(self.job, self.plants, self._used(mapping), self.geometry, tolerance)

    def _drives(self, mapping: Array) -> Drives:
        return find_drives(self.job, self.plants, mapping, self.layout.rest)

    def _motion(self, limits: Limits, drives: Drives) -> Motion:
        feeds = segment_feeds(self.geometry, limits)
        coordinates = len(self.layout.coarse)
        path = trace(self.geometry, coordinates, feeds, limits.max_jerk, self.tolerances)
        return plan_motion(path, limits, drives, self.tolerances, self.shortest)

    def _on_coarse_axes(self, tool: Spline) -> Spline:
        jets = tool.jets @ self.layout.coarse
        jets[0] += self.layout.rest
        return tool.model_copy(update={"jets": jets})

    def _repeating(self, spline: Spline) -> Spline:
        """Periodic if the job is; an axis that all but comes back must not creep each lap."""
        if not contour_of(self.job).periodic:
            return spline
        jets = spline.jets.copy()
        back = np.abs(jets[0, -1] - jets[0, 0]) < self.tolerances.table / 10
        jets[0, -1, back] = jets[0, 0, back]
        return spline.model_copy(update={"jets": jets, "periodic": True})
