"""One axis's entry in the core's tables, in its own counts."""

from __future__ import annotations

from typing import Any

import numpy as np

from tvimcc._arrays import Array
from tvimcc._core.measuring import experiment_fields, measuring_servo
from tvimcc._core.protection import fault_fields, limit_fields
from tvimcc._core.servo import knot_spacing, servo_fields
from tvimcc._design.axes.structure import partner_of, preview_of
from tvimcc._design.demand.units import extent_of
from tvimcc._design.design import Design
from tvimcc._job.limits import command_reach, rests_at_an_end
from tvimcc._job.model import tool_matrix
from tvimcc._job.plant import plants_of
from tvimcc._path.course import Course

WRAP = 2**32
_FARTHEST = 2**30  # counts from the path, and of any difference, so that none wraps
_LONGEST_CANCEL = 2.0**20  # counts
_LEAST_MARGIN = 16  # counts by which a jog stops short of the travel


def axis_fields(design: Design, course: Course, units: Array, name: str) -> dict[str, Any]:
    """The fields of `tvimcc_axis`."""
    entry = _Entry(design, course, units, name)
    fields = entry.encoder() | entry.travel() | entry.predictor() | entry.tool()
    return fields if design.job.axes[name].external else fields | entry.drive() | entry.cancel()


class _Entry:
    def __init__(self, design: Design, course: Course, units: Array, name: str) -> None:
        self._design, self._course, self._units, self._name = design, course, units, name
        self._axis, self._index = design.job.axes[name], list(design.job.axes).index(name)
        self._unit = units[self._index]
        self._knots = design.spline.jets[0, :, self._index] / self._unit
        # A whole number of counts a lap stays one, or a belt would creep over many laps.
        counts = course.pitch[self._index] / self._unit * design.spline.periodic
        whole = abs(counts - round(counts)) < 1e-13 * abs(counts)
        self._advance = float(round(counts) if whole else counts)

    def encoder(self) -> dict[str, Any]:
        acceleration = self._design.guards[self._name].greatest_acceleration or 0
        return {
            "advance": round(self._advance * WRAP),
            "advance_counts": self._advance,
            "resolution": self._unit,
            "counter_mask": 2**self._axis.counter_bits - 1,
            "least_start": self._least_start() % WRAP,
            "greatest_acceleration": min(round(acceleration / self._unit), _FARTHEST),
        }

    def travel(self) -> dict[str, int]:
        """With none given, the axis may still not go so far that its position would wrap."""
        if self._advance:
            return {"travel_span": WRAP - 1}
        low, high = self._knots.min() - _FARTHEST, self._knots.max() + _FARTHEST
        if self._axis.travel:
            low, high = np.divide(self._axis.travel, self._unit)
        low, high = int(np.floor(low + 1e-6)), int(np.ceil(high - 1e-6))
        if self._name not in self._design.loops and rests_at_an_end(self._axis):
            low, high = low - self._margin(high - low), high + self._margin(high - low)  # for noise
        return {
            "watch_travel": bool(self._axis.travel or self._axis.external),
            "travel_low": low % WRAP,
            "travel_span": min(high - low, WRAP - 2),
            "travel_margin": self._margin(high - low),
        }

    def _margin(self, span: int) -> int:
        if not self._axis.travel or self._axis.external:
            return 0
        return max(min(max(_LEAST_MARGIN, span // 2000), span // 20), 1)

    def predictor(self) -> dict[str, Any]:
        predictor = self._design.coupling.predictors.get(self._name)
        if predictor is None:
            return {}
        noisy, observer = self._axis.resolution is not None, predictor.observer
        weights = predictor.weights(preview_of(self._design.job), noisy)
        return {"predictor": {"order": len(observer), "observer": observer, "weights": weights}}

    def drive(self) -> dict[str, Any]:
        design, axis, unit = self._design, self._axis, self._unit
        span, is_bare = self.travel()["travel_span"], self._name not in design.loops
        servo = measuring_servo(axis) if is_bare else servo_fields(design, self._name, unit)
        spacing = knot_spacing(design, self._name)
        highest = servo["gains"]["last_knot"] * spacing if "gains" in servo else 0
        return fault_fields(design, self._name, unit) | {
            "max_error": min((axis.max_error or np.inf) / unit, _FARTHEST),
            "limits": limit_fields(design, self._name, unit, span),
            "stroke": np.ptp(self._knots),
            "per_knot": 1 / spacing,
            "frequency_smoothing": np.clip(2 * highest, 1e-3, 1),
            "partner": partner_of(design.job, self._index),
            "servo": servo,
            **experiment_fields(axis, design.job.sample_time, unit, is_bare),
        }

    def tool(self) -> dict[str, Any]:
        speeds = tool_matrix(self._design.job) * self._units / self._design.job.sample_time
        return {"tool_metric": speeds[:, self._index] @ speeds}

    def cancel(self) -> dict[str, Any]:
        """A fine axis may use what the path leaves of its travel, and of its command."""
        design, axis = self._design, self._axis
        moves = design.coupling.cancel[self._index]
        if not moves.any():
            return {}
        reach = np.inf
        if axis.travel:
            low, high = (ends[self._index] for ends in extent_of(self._course))
            reach = 0.8 * min(low - axis.travel[0], axis.travel[1] - high)
        spring = abs(plants_of(design.job)[self._name].inverse_series(1)[0])
        if (limit := command_reach(axis)) and spring:
            reach = min(reach, 0.5 * (limit - design.peak_commands[self._name]) / spring)
        return {
            "cancel": moves * self._units / self._unit,
            "cancel_reach": np.clip(reach / self._unit, 0, _LONGEST_CANCEL),
        }

    def _least_start(self) -> int:
        """A counter's signed range, shifted to hold the travel or the start of the path."""
        size = 2**self._axis.counter_bits
        low, high = self._knots[0] - size / 8, self._knots[0] + size / 8
        if self._axis.travel:
            low, high = np.divide(self._axis.travel, self._unit)
        if max(high, 0) - min(low, 0) >= size:
            return -size // 2
        return int(np.clip(-size // 2, np.ceil(high) + 1 - size, np.floor(low)))
