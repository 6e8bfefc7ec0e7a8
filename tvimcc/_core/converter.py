"""The signal converter's constants, in the core's counts and beats."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tvimcc._arrays import Array
from tvimcc._core.pieces import FLAT, Pieces
from tvimcc._design.demand.master import half_widths, turn_tolerance, turning_points
from tvimcc._design.design import Design
from tvimcc._job.model import contour_of, master_index
from tvimcc._path.course import Course

_LEAST_HYSTERESIS = 16  # counts
_STANDING_TIME = 0.02  # seconds within its noise, after which a master stands
_MOST_NOISE = 8.5  # counts
_STILL = 10  # counts a sample that noise may give a master at rest
_LONGEST_STEP_ASIDE = 200  # samples between a driven master and the clock of a plan
_STRAIGHT = 1e-12  # the fraction by which the slope of a straight path may vary
_UNLIMITED = 2.0**30
# Round an external master's turning points. These were tuned together, on cranks that turn at 0.3
# to 2 rad/s, fall short by up to 0.4 of turn_tolerance, start from rest, and stop on the way.
_COASTED = 1 / 12  # of turn_tolerance: a master this far short is coasted past without a jolt
_CORRECTED = 0.55  # of turn_tolerance
_SOFTNESS, _LEAST_SPEED, _PHASE_GAIN, _SMOOTHING = 2.8, 1.5, 1.25, 0.07
_SHORTFALL_GAIN = np.array([0.007, 0.03])  # radians a sample, at the coasted depth
_REJOIN = 0.07  # of the slaves' lag, each sample


def master_turning_points(design: Design, course: Course, units: Array) -> Array:
    """Parameters at which an external master turns round on its path."""
    master = master_index(design.job)
    return turning_points(course, master, 2 * units[master]) if design.rate is None else np.zeros(0)


@dataclass(frozen=True)
class Converter:
    design: Design
    course: Course
    units: Array
    beat: float  # in the spline's parameter
    turning_points: Array

    def boundaries(self) -> Array:
        """Knots that leave each piece on one side of one turning point."""
        return np.r_[self.turning_points, self._watersheds]

    def turning_point_table(self, pieces: Pieces) -> dict[str, Array]:
        """The fields of `tvimcc_turning_point`, for each piece."""
        course, master, around, starts = self.course, self._master, self._around, pieces.knots[:-1]
        nearest = np.searchsorted(self._watersheds, starts + np.diff(pieces.knots) / 2)
        top, edge = course.at(around)[:, master], self._half_widths(around, 1)
        sign = np.sign(top - course.at(around + 2 * edge * self.beat)[:, master])
        phase_gain = -sign * _PHASE_GAIN * self._half_widths(around, self._coasted) / self._coasted
        return {
            "phase": (around[nearest] - starts) / self.beat,
            "position": top[nearest] / self.units[master] - pieces.base[:, master],
            "sign": sign[nearest],
            "edge": edge[nearest],
            "phase_gain": phase_gain[nearest] * self._counted,
        }

    def gains(self) -> dict[str, Any]:
        """The fields of `tvimcc_converter_gains`."""
        slopes = self._slopes[:, self._master]
        # Where the master keeps moving, the doubt only has to keep a flat spot from dividing by 0.
        flat = 0.4 * FLAT * slopes.max()
        doubt = max(flat**2 - slopes.min() ** 2, (1e-6 * slopes.max()) ** 2, 1e-12)
        reach = self.course.span / self.beat / 8
        gains = {
            "passes": 1 if self._counted else 2,
            "softness": doubt * 1e3 * reach,
            "least_speed": 1e3 * reach,
            "reach": reach,
        }
        if self.design.rate is not None:
            return gains | self._for_driven(doubt, reach)
        hysteresis = min(max(self._tolerance / 100, _LEAST_HYSTERESIS), self._tolerance / 2)
        gains |= self._for_turning_points(reach) if self.turning_points.size else {}
        return gains | {
            "max_step": gains["reach"],
            "still": min(_STILL, slopes.max() * self._slaves_limits[1]),
            "hysteresis": max(hysteresis, 1.5),
            "noise": np.clip(hysteresis, 2.5, _MOST_NOISE),
            "standing_samples": max(round(_STANDING_TIME / self.design.job.sample_time), 4),
        }

    def _for_driven(self, doubt: float, reach: float) -> dict[str, float]:
        slopes, unit = self._slopes[:, self._master], self.units[self._master]
        gains = {"max_step": max(self._slaves_limits[0], self.design.max_feed)}
        if np.ptp(slopes) < _STRAIGHT * slopes.max():
            gains["per_slope"] = (
                self.course.span / self.beat * unit / self.course.pitch[self._master]
            )
        elif slopes.min() <= FLAT * slopes.max():
            error = self.design.master_error / unit
            acceleration = np.abs(self.course.at(self.course.grid(), 2)[:, self._master]).max()
            acceleration *= self.beat**2 / unit
            gains["softness"] = 10 * error**2 * np.sqrt(acceleration / (2 * error)) + doubt
            gains |= {"least_speed": 0.05, "reach": min(reach, _LONGEST_STEP_ASIDE)}
        return gains

    def _for_turning_points(self, reach: float) -> dict[str, Any]:
        width = self._half_widths(self.turning_points, self._coasted).min()
        softness = _SOFTNESS * self._coasted**2 / width
        jump = 2 * self._half_widths(self.turning_points, self._tolerance).max()
        speed, acceleration = (min(limit, jump) for limit in self._slaves_limits)
        rejoin = min(_REJOIN, 2 * np.sqrt(acceleration / jump))
        return {
            "softness": softness,
            "least_speed": _LEAST_SPEED * softness / self.steepest[self._master] ** 2,
            "reach": max(reach, jump),
            "tolerance": self._tolerance,
            "per_zone": 1 / (_CORRECTED * self._tolerance),
            "smoothing": _SMOOTHING,
            "shortfall_gain": _SHORTFALL_GAIN * width / self._coasted,
            "rejoin": rejoin,
            "rejoin_speed": min(speed, acceleration / rejoin),
            "rejoined": 1e-3 / self.steepest.max(),
            "rejoin_acceleration": acceleration,
        }

    @property
    def _master(self) -> int:
        return master_index(self.design.job)

    @property
    def _counted(self) -> bool:
        return self.design.job.axes[contour_of(self.design.job).master].resolution is not None

    @cached_property
    def _tolerance(self) -> float:
        return turn_tolerance(self.design.job, self.course) / self.units[self._master]

    @property
    def _coasted(self) -> float:
        return _COASTED * self._tolerance if self._counted else 1.0

    @cached_property
    def _slopes(self) -> Array:
        return np.abs(self.course.at(self.course.grid(), 1)) * self.beat / self.units

    @property
    def steepest(self) -> Array:
        return np.maximum(self._slopes.max(axis=0), 1e-9)

    @property
    def _slaves_limits(self) -> Array:
        """The speed and acceleration of the phase that are as hard on them as a lead-in."""
        guards = [self.design.guards[name] for name in self.design.job.axes]
        limits = np.array([[each.lead_in_speed, each.lead_in_acceleration] for each in guards])
        limits[self._master] = _UNLIMITED
        return np.minimum(limits.T / self.units / self.steepest, _UNLIMITED).min(axis=1)

    @property
    def _around(self) -> Array:
        """The turning points, with their neighbours in the laps before and after."""
        points, span = self.turning_points, self.course.span
        if not self.course.spline.periodic:
            return points
        return np.r_[points[-1:] - span, points, points[:1] + span]

    @property
    def _watersheds(self) -> Array:
        return (self._around[1:] + self._around[:-1]) / 2

    def _half_widths(self, points: Array, depth: float) -> Array:
        length = depth * self.units[self._master]
        return half_widths(self.course, self._master, points, length) / self.beat
