"""The planned motion, and the figures that describe it."""

from __future__ import annotations

from typing import Any

from tvimcc._arrays import Record
from tvimcc._contour.geometry import Geometry
from tvimcc._path.spline import Spline


class Limits(Record):
    """Bounds on the length of the tool's velocity, acceleration and jerk vectors."""

    feed: float
    max_acceleration: float
    max_jerk: float
    rapid_feed: float | None = None  # left out, the feed


class Timing(Record):
    """How a contour with no external master was timed."""

    limits: Limits
    length_over_feed: float  # seconds for all cutting moves at their feed, with no slowing
    stops: int  # between the start and the end
    stage_alone: float | None = None  # seconds without the fine axes, where there are any


class Plan(Record):
    """The spline's parameter is seconds, unless an external master sets the feed rate."""

    spline: Spline
    geometry: Geometry  # the placed original, in tool coordinates
    length: float  # of all cutting moves
    corner_tolerance: float
    rounding_max: float  # distance from the spline to the original while the tool is on
    rounding_rms: float
    timing: Timing | None = None  # None under an external master
    notices: tuple[str, ...] = ()

    def summary(self) -> dict[str, Any]:
        """JSON-ready figures, in the job's length unit and seconds."""
        figures: dict[str, Any] = {
            "length": self.length,
            "pieces": len(self.spline.tool_on),
            "corner_tolerance": self.corner_tolerance,
            "rounding_max": self.rounding_max,
            "rounding_rms": self.rounding_rms,
            "notices": list(self.notices),
        }
        if self.timing is None:
            return figures
        knots = self.spline.knots
        duration = float(knots[-1] - knots[0])
        figures |= self.timing.limits.model_dump() | {
            "rapid_feed": self.timing.limits.rapid_feed or self.timing.limits.feed,
            "duration": duration,
            "cutting_time": float((knots[1:] - knots[:-1]) @ self.spline.tool_on),
            "length_over_feed": self.timing.length_over_feed,
            "stops": self.timing.stops,
        }
        if self.timing.stage_alone is not None:
            figures["stage_alone_duration"] = self.timing.stage_alone
            figures["time_saved"] = self.timing.stage_alone - duration
        return figures
