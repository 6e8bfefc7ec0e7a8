"""How far along its path the core is, by time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tvimcc._arrays import Array


@dataclass(frozen=True)
class Clock:
    """The core's feed: from rest to `rate` by a quintic smoothstep, and likewise back to rest."""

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

    def rates(self, time: Array) -> tuple[Array, Array]:
        """The first two derivatives of `advance`, on an open path with ramps."""
        assert self.span is not None
        stop = self._until_stop(self.span)
        x = np.clip(np.stack([time, time - stop]) / self.ramp_time, 0, 1)
        steps = x**3 * (10 + x * (6 * x - 15)), 30 * (x * (1 - x)) ** 2 / self.ramp_time
        speed, acceleration = (self.span / stop * (up - down) for up, down in steps)
        return speed, acceleration

    def _until_stop(self, span: float) -> float:
        """On a path too short for both ramps, they meet at a lower rate."""
        return max(span / self.rate, self.ramp_time)

    def _ramped(self, time: Array) -> Array:
        x = np.clip(time / self.ramp_time, 0, 1) if self.ramp_time else 0.0
        return self.ramp_time * x**4 * (2.5 + x * (x - 3)) + np.maximum(time - self.ramp_time, 0)
