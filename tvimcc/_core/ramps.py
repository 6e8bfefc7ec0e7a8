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
        contour_jerk = job.contour and job.contour.max_jerk
        return {
            "planned": self.planned,
            "max_feed": FULL_FEED if design.is_machine else round(design.max_feed * FULL_FEED),
            "limits_jerk": bool(contour_jerk or np.isfinite(self._given[:, 2]).any()),
            "times": {"acceleration": acceleration, "jerk": jerk, "least": least},
            "least_hold": min(_SHORTEST_RAMP, least) if self._bounds else least,
            "near": 0 if design.is_machine else _NEAR,
            "fade_step": int(2**32 / self._fade_samples()) + 1,
            # Under an external master, three samples go by before the lead-in's ramp.
            "lead_in_samples": max(lead_in - (3 if design.rate is None else 0), 3 * _SHORTEST_RAMP),
        }

    def holds(self, knots: Array) -> Array:
        """(pieces, 2), for pieces that begin at these knots and are no longer than the spline's."""
        within = np.searchsorted(self.spline.knots[1:-1], (knots[:-1] + knots[1:]) / 2)
        return self._in_samples(hold_times(self.spline, self._times)[within])

    def _in_samples(self, times: Array) -> Array:
        """The bounds are at the highest feed, and the core wants the times at a feed of 1."""
        feed = self._design.max_feed
        return np.minimum(times / (self._beat or 1) / [feed, np.sqrt(feed)], LONGEST_WAIT)

    def _all_bounds(self) -> list[Bound]:
        design, job, beat = self._design, self._design.job, self._beat
        peaks = np.abs(self.spline.jets[2]).max(axis=0)
        bounds = []
        for name, row, given, peak in zip(
            job.axes, np.eye(len(peaks)), self._given, peaks, strict=True
        ):
            bounds.append(Bound(row[None], given[1] / beat**2, given[2] / beat**3))
            if np.isinf(given[1]):
                derived = max(design.guards[name].lead_in_acceleration / beat**2, peak)
                bounds.append(Bound(row[None], derived, np.inf, HOLD_RESERVE))
        if job.contour and design.plan and design.plan.timing:
            by_axes = np.isfinite(self._given[:, 1]).all() and not job.contour.max_acceleration
            most = np.inf if by_axes else design.plan.timing.limits.max_acceleration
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
