"""Whether the simulated run holds the user's tolerance, and how long a cycle takes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from tvimcc._design.design import Design
from tvimcc._path.clock import Clock
from tvimcc._path.course import Course
from tvimcc._report.text import figure
from tvimcc._simulate.plot import Units

FAILS = "the run fails the tolerance"


@dataclass(frozen=True)
class Verdict:
    passed: bool
    reason: str

    @property
    def warnings(self) -> list[str]:
        return [] if self.passed else [f"{FAILS}: {self.reason}"]


def judge(run: dict[str, Any], score: str, tolerance: float, units: Units) -> Verdict:
    """`run` is the core's summary, and `score` the key of the error that counts."""
    error = run[score]["max"]
    if run["fault"]:
        return Verdict(False, "the simulated run had a fault or was unstable")
    if error is None:
        return Verdict(False, "no sample was scored")
    found, allowed = (figure(value, units.error_scale) for value in (error, tolerance))
    reason = f"the greatest error is {found} {units.error}, and {allowed} {units.error} is allowed"
    return Verdict(error <= tolerance, reason)


def cycle_time(design: Design) -> float | None:
    """A lap of a periodic path, or an open one from rest to rest; None under an external master."""
    if design.rate is None:
        return None
    span = Course(design.spline).span
    if design.spline.periodic:
        return span / design.rate
    return Clock(design.rate, design.ramp_time, span).duration
