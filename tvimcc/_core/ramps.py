"""How long the core's changes of feed last, on the path that is compiled in."""

from __future__ import annotations

from typing import Any

import numpy as np

from tvimcc._arrays import Array
from tvimcc._core.protection import LONGEST_WAIT, given_limits
from tvimcc._design.design import Design
from tvimcc._job.limits import HOLD_RESERVE
from tvimcc._job.model import tool_matrix
from tvimcc._path.holds import Bound, hold_knots, hold_times, ramp_times
from tvimcc._path.spline import with_knots

FULL_FEED = 2**29
_SHORTEST_RAMP = 4  # samples
_NEAR = 10.5  # counts: a gap that is faded out while the path already runs
_FADE_FRACTION = 0.1  # of each limit
_FADE_SAMPLES = 100
_LONGEST_HOLD = 1.92  # for a smooth ramp, in times what the limits allow; 1.875 on a straight line
_FIRM_FRACTION, _FIRM_TOOL_FRACTION = 0.85, 0.75  # of the axes' limits, and of the tool's


class Ramps:
    """`spline` is the design's, with the knots that make its holds quick."""

    def __init__(self, design: Design, units: Array) -> None:
        self._design, self._units, job = design, units, design.job
        self.spline = design.spline
        self.planned = design.is_machine or (design.plan is not None and design.rate is not None)
        self._given = np.array([given_limits(axis, job.sample_time) for axis in job.axes.values()])
        self._beat = (design.rate or 0) * job.sample_time * design.max_feed
        limited = self.planned or np.isfinite(self._given[:, 1:]).any()
        self._bounds = self._all_bounds() if limited and self._beat and job.contour else []
        self._times: Array = np.zeros((len(self.spline.tool_on), 2))
        if self._bounds:
            self._times = ramp_times(self.spline, self._bounds)
        if self._bounds and self.planned:
            knots = hold_knots(self.spline, self._times, _SHORTEST_RAMP * self._beat)
            self.spline = with_knots(self.spline, knots)
            self._times = ramp_times(self.spline, self._bounds)

    def fields(self) -> dict[str, Any]:
        design, job = self._design, self._design.job
        least = np.clip(design.pause_time / job.sample_time, 2, LONGEST_WAIT)
        acceleration, jerk = self._in_samples(self._times.max(axis=0))
        lead_in = job.contour.lead_in_time / job.sample_time if job.contour else 0
        return {
            "planned": self.planned,
            "max_feed": FULL_FEED if design.is_machine else round(design.max_feed * FULL_FEED),
            "limits_jerk": self._limits_jerk(),
            "limits_tool": self._limits_tool(),
            "times": {"acceleration": acceleration, "jerk": jerk, "least": least},
            "least_hold": min(_SHORTEST_RAMP, least) if self._bounds else least,
            "near": 0 if design.is_machine else _NEAR,
            "fade_step": int(2**32 / self._fade_samples()) + 1,
            # Under an external master, three samples go by before the lead-in's ramp.
            "lead_in_samples": max(lead_in - (3 if design.rate is None else 0), 3 * _SHORTEST_RAMP),
        }

    def firm_holds(self) -> tuple[float, Array]:
        """`longest_hold`, and each axis's `firm_hold` in counts."""
        design, job = self._design, self._design.job
        most, fraction = _FIRM_FRACTION * self._given[:, 1], _FIRM_FRACTION
        if self._limits_tool() and design.plan and design.plan.timing:
            # The tool's acceleration has a part from each axis, beside the path's own.
            fraction = _FIRM_TOOL_FRACTION / np.sqrt(max(len(most) - 1, 1))
            tool = fraction * design.plan.timing.limits.max_acceleration * job.sample_time**2
            lead_in = [design.guards[name].lead_in_acceleration for name in job.axes]
            derived = _FIRM_FRACTION * np.maximum(lead_in, self._peaks() * self._beat**2)
            weights = np.maximum(np.linalg.norm(tool_matrix(job), axis=0), 1e-30)
            most = np.minimum(np.where(np.isfinite(most), most, derived), tool / weights)
        coupled = design.coupling.follows_master or design.coupling.cancel.any()
        if self._limits_jerk() or coupled or design.rate is None or not np.isfinite(most).all():
            return 0.0, np.ones(len(most))
        return _LONGEST_HOLD * fraction, most / self._units

    def holds(self, knots: Array) -> Array:
        """(pieces, 2), for pieces that begin at these knots and are no longer than the spline's."""
        within = np.searchsorted(self.spline.knots[1:-1], (knots[:-1] + knots[1:]) / 2)
        return self._in_samples(hold_times(self.spline, self._times)[within])

    def _limits_jerk(self) -> bool:
        contour = self._design.job.contour
        return bool((contour and contour.max_jerk) or np.isfinite(self._given[:, 2]).any())

    def _limits_tool(self) -> bool:
        contour, plan = self._design.job.contour, self._design.plan
        if not (contour and plan and plan.timing) or self._design.rate is None:
            return False
        return bool(contour.max_acceleration or np.isinf(self._given[:, 1]).any())

    def _peaks(self) -> Array:
        peaks: Array = np.abs(self.spline.jets[2]).max(axis=0)
        return peaks

    def _in_samples(self, times: Array) -> Array:
        """The bounds are at the highest feed, and the core wants the times at a feed of 1."""
        feed = self._design.max_feed
        return np.minimum(times / (self._beat or 1) / [feed, np.sqrt(feed)], LONGEST_WAIT)

    def _all_bounds(self) -> list[Bound]:
        design, job, beat = self._design, self._design.job, self._beat
        peaks = self._peaks()
        bounds = []
        for name, row, given, peak in zip(
            job.axes, np.eye(len(peaks)), self._given, peaks, strict=True
        ):
            bounds.append(Bound(row[None], given[1] / beat**2, given[2] / beat**3))
            if np.isinf(given[1]):
                derived = max(design.guards[name].lead_in_acceleration / beat**2, peak)
                bounds.append(Bound(row[None], derived, np.inf, HOLD_RESERVE))
        if job.contour and design.plan and design.plan.timing:
            most = design.plan.timing.limits.max_acceleration if self._limits_tool() else np.inf
            jerk = job.contour.max_jerk or np.inf
            bounds.append(Bound(tool_matrix(job), most, jerk, HOLD_RESERVE))
        return [bound for bound in bounds if np.isfinite([bound.acceleration, bound.jerk]).any()]

    def _fade_samples(self) -> float:
        """The quintic's three peaks must fit a small fraction of the limits."""
        limits = _FADE_FRACTION * self._given / self._units[:, None]
        needed = (_NEAR * np.array([1.875, 5.774, 60]) / limits) ** (1 / np.arange(1, 4))
        usual = 2.0 * _SHORTEST_RAMP
        if self._design.job.contour and self._beat and not self.spline.periodic:
            usual = min(_FADE_SAMPLES, float(np.ptp(self.spline.knots)) / self._beat)
        elif self._design.job.contour:
            usual = _FADE_SAMPLES
        return float(np.clip(max(usual, needed.max()), 2, LONGEST_WAIT))
