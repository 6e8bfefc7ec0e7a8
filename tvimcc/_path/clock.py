"""Where a design's path is, by its parameter and by time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tvimcc._arrays import Array
from tvimcc._path.spline import Spline


class Course:
    """A spline over all its laps. An open one holds its ends."""

    def __init__(self, spline: Spline) -> None:
        self.spline = spline
        self.polynomial = spline.polynomial()
        self.first, self.span = float(spline.knots[0]), float(np.ptp(spline.knots))
        self.pitch: Array = spline.jets[0, -1] - spline.jets[0, 0]

    def at(self, s: Array | float, derivative: int = 0) -> Array:
        laps, within = self._fold(s)
        values = self.polynomial(within, derivative)
        return values if derivative else values + laps[..., None] * self.pitch

    def tool_on(self, s: Array) -> Array:
        piece = np.searchsorted(self.spline.knots[1:-1], self._fold(s)[1], side="right")
        return self.spline.tool_on[piece]

    def grid(self) -> Array:
        """Parameters close enough together to show every feature of one lap."""
        knots = self.spline.knots
        return np.interp(np.arange(8 * len(knots) - 7) / 8, np.arange(len(knots)), knots)

    def _fold(self, s: Array | float) -> tuple[Array, Array]:
        along = np.asarray(s) - self.first
        laps = np.floor(along / self.span) * self.spline.periodic
        return laps, self.first + np.clip(along - laps * self.span, 0, self.span)


@dataclass(frozen=True)
class Clock:
    """The core's pace: from rest to `rate` by a quintic smoothstep, and likewise back to rest."""

    rate: float
    ramp_time: float
    span: float | None  # of the parameter, to the end of an open path

    @property
    def duration(self) -> float:
        return np.inf if self.span is None else self._until_stop(self.span) + self.ramp_time

    def advance(self, time: Array) -> Array:
        """How far the parameter has come, `time` after setting off."""
        if self.span is None:
            return self.rate * self._ramped(time)
        stop = self._until_stop(self.span)
        return self.span / stop * (self._ramped(time) - self._ramped(time - stop))

    def _until_stop(self, span: float) -> float:
        """On a path too short for both ramps, they meet at a lower rate."""
        return max(span / self.rate, self.ramp_time)

    def _ramped(self, time: Array) -> Array:
        x = np.clip(time / self.ramp_time, 0, 1) if self.ramp_time else 0.0
        return self.ramp_time * x**4 * (2.5 + x * (x - 3)) + np.maximum(time - self.ramp_time, 0)
