"""The curves that a run is scored against, in the tool's coordinates."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from tvimcc._arrays import Array, Indices
from tvimcc._design.design import Design
from tvimcc._job.model import tool_matrix
from tvimcc._path.course import Course
from tvimcc._path.spline import jets_of
from tvimcc._path.trace import Trace
from tvimcc._simulate.distance import Curve


class Contour:
    """The job's formula, or the cutting moves of its file; never the tables made from them."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._course = Course(design.spline)
        self.tool = tool_matrix(design.job)
        self.from_file = design.plan is not None

    def __reduce__(self) -> tuple[type[Contour], tuple[Design]]:
        """Lets a result leave a worker process; the search trees are built again when needed."""
        return Contour, (self._design,)

    def offsets(self, tool_points: Array) -> Array:
        """Each tool point minus the nearest point of the contour."""
        return self._true.offsets(tool_points)

    def shares(self, tool_points: Array) -> tuple[Array, Array]:
        """The rounding's and the servo's part of each tool point's error, for a file.

        The servo's is the distance to the planned path, and the rounding's from there on to the
        contour.
        """
        servo = self._planned.offsets(tool_points)
        rounding = self.offsets(tool_points - servo)
        return np.linalg.norm(rounding, axis=1), np.linalg.norm(servo, axis=1)

    def servo_share(self, tool_points: Array) -> Array:
        return np.linalg.norm(
            (self._planned if self.from_file else self._true).offsets(tool_points), axis=1
        )

    @cached_property
    def _pitch(self) -> Array | None:
        pitch = self.tool @ self._course.pitch
        size = np.ptp(self._course.spline.jets[0], axis=0).max()
        advances = self._course.spline.periodic and np.linalg.norm(pitch) > 1e-6 * size
        return pitch if advances else None

    @cached_property
    def _true(self) -> Curve:
        job, plan, knots = self._design.job, self._design.plan, self._course.spline.knots
        if plan is None and job.contour is None:
            return self._planned  # a part's pieces are within a fraction of a count of its formulas
        if plan is None:
            jets = Trace(job).usable

            def formula(_: Indices, s: Array) -> Array:
                return jets(s) @ self.tool.T

            return Curve(formula, np.zeros(len(knots) - 1, int), knots[:-1], knots[1:], self._pitch)

        geometry, xyz_to_tool = plan.geometry, np.eye(3, len(self.tool))

        def drawn(segment: Indices, t: Array) -> Array:
            return np.stack([geometry.at(segment, t, order) for order in range(3)]) @ xyz_to_tool

        cuts = np.flatnonzero(geometry.cutting)
        return Curve(drawn, cuts, np.zeros(len(cuts)), np.ones(len(cuts)), self._pitch)

    @cached_property
    def _planned(self) -> Curve:
        spline, polynomial = self._course.spline, self._course.polynomial

        def planned(_: Indices, s: Array) -> Array:
            return jets_of(polynomial, s) @ self.tool.T

        cuts = np.flatnonzero(spline.tool_on)
        return Curve(planned, cuts, spline.knots[cuts], spline.knots[cuts + 1], self._pitch)
