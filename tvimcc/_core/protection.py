"""One axis's limits and protections in the core's tables, in its counts and in samples."""

from __future__ import annotations

from typing import Any

import numpy as np

from tvimcc._core.servo import NO_LIMIT
from tvimcc._design.design import Design
from tvimcc._job.limits import command_reach
from tvimcc._job.model import Axis
from tvimcc._job.plant import plants_of

FOR_EVER = 2**32 - 1
LONGEST_WAIT = 2**28  # samples
_HARDEST = 2.0**20  # counts a sample squared
_EMERGENCY = 1.6  # times a lead-in's acceleration, which takes half of the spare command
_SETTLING_TIME = 0.05  # seconds at rest before the output of an axis with no load drops
_STALL_COUNTS = 100  # that a growing command must have been able to move the model
_STALL_FRACTION = 0.005  # of u_max


def given_limits(axis: Axis, sample_time: float) -> np.ndarray:
    """Speed, acceleration and jerk by the sample; infinite where the job gives none."""
    given = (axis.max_speed, axis.max_acceleration, axis.max_jerk)
    return np.array([limit or np.inf for limit in given]) * sample_time ** np.arange(1, 4)


def has_acceleration_limit(design: Design, name: str) -> bool:
    """Whether the job gives one, or u_max, max_error or the encoder imply one."""
    given = design.job.axes[name].max_acceleration
    return bool(given or design.guards[name].lead_in_acceleration < NO_LIMIT)


def limit_fields(design: Design, name: str, unit: float, span: int) -> dict[str, float]:
    """The fields of `tvimcc_limits`, for a travel of `span` counts."""
    guards = design.guards[name]
    given = given_limits(design.job.axes[name], design.job.sample_time) / unit
    derived = np.array([guards.lead_in_speed, guards.lead_in_acceleration, np.inf]) / unit
    lines = np.minimum(given, derived)
    if design.is_machine:  # its loops were designed for the limits that it gives
        lines = np.where(np.isfinite(given), given, derived)
    braking = min(given[1] if np.isfinite(given[1]) else _braking(design, name) / unit, _HARDEST)
    jerk = min(given[2], 2 * braking)
    speed = min(lines[0], NO_LIMIT)
    # From full acceleration, an axis stops within v^2 / 2a + v t + a t^2 / 4, and v t is at most
    # v^2 / 2a + a t^2 / 2.
    delay = 2 * braking / jerk + 2
    per_speed, per_acceleration, per_jerk = np.where(lines < NO_LIMIT, 1 / lines, 0)
    return {
        "per_speed": per_speed,
        "per_acceleration": per_acceleration,
        "per_jerk": per_jerk,
        "speed": speed,
        "first_step": min(speed, 1.002 * braking, 0.3 * given[2]),
        "braking": braking,
        "braking_jerk": jerk,
        "easing_distance": braking**3 / 24 * per_jerk**2,
        "clear": max(0.49999 * span - braking * delay**2 - 8, 0),
    }


def _braking(design: Design, name: str) -> float:
    """Harder than the path ever turns round, so that a stop ends within the path's extent."""
    spline, index = design.spline, list(design.job.axes).index(name)
    beat = design.max_feed * (design.rate or 0) * design.job.sample_time
    speed, acceleration = np.abs(spline.jets[1:, :, index]).max(axis=1) * [beat, beat**2]
    if has_acceleration_limit(design, name):
        return float(max(_EMERGENCY * design.guards[name].lead_in_acceleration, 1.2 * acceleration))
    stroke = np.ptp(spline.jets[0, :, index]) or 1.0
    return float(max(4 * acceleration, speed / 50, stroke * 1e-6))


def fault_fields(design: Design, name: str, unit: float) -> dict[str, Any]:
    """How long the axis is held in a fault, and when it has stalled."""
    axis, sample_time = design.job.axes[name], design.job.sample_time
    holding = samples_in(axis.brake_time or _SETTLING_TIME, sample_time)
    # A bare machine's load is a guess, which is held for long only if the job asks for that.
    is_unbraked = axis.load and not axis.brake_time and (design.loops or design.job.on_fault)
    fields: dict[str, Any] = {"holding_samples": FOR_EVER if is_unbraked else holding}
    if (seconds := axis.stall_time) and name in design.loops:  # the measuring law has its own
        per_length = np.abs(plants_of(design.job)[name].inverse_series(3))
        moving = _STALL_COUNTS * unit * per_length @ [1, 1 / seconds, 2 / seconds**2]
        growth = max(float(moving), _STALL_FRACTION * (command_reach(axis) or 0))
        fields["stall"] = {
            "samples": max(samples_in(seconds / 2, sample_time), 1),
            "growth": growth + (2 * axis.friction.level if axis.friction else 0),
        }
    return fields


def samples_in(seconds: float, sample_time: float) -> int:
    return round(min(seconds / sample_time, LONGEST_WAIT))
