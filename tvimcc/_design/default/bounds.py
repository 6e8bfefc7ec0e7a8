"""What the job asks of one loop, as fractions of each bound that a sensitivity function uses."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tvimcc._arrays import Array, ComplexArray

DELAY_MARGIN = 0.45  # samples of undeclared delay that a loop should bear
RESERVE = 0.01  # of the robustness, for the turns and frequencies between those checked
_EXTRA_SLOPE, _MOST_EXTRA = 0.35, 1.4  # of a controller's gain over a derivative's
_ROLL_OFF_FLOOR = 0.5  # far above the bandwidth, a mode's peak may still reach this loop gain


@dataclass(frozen=True)
class Bounds:
    sensitivity: float
    bandwidth: float | None  # radians a sample
    noise_gain: float | None = None  # RMS second difference of the command per white noise
    is_steep: bool = False  # no plant has a mode, so the gain can fall nearly as a PID's does

    def leaving(self, fraction: float) -> Bounds:
        """Tighter bounds, which leave this fraction of the robustness for something else."""
        return replace(
            self,
            sensitivity=1 + (self.sensitivity - 1) * (1 - fraction),
            bandwidth=self.bandwidth and self.bandwidth * (1 - fraction / 2),
        )

    def ceiling(self, angles: Array) -> Array:
        """On the loop gain. One that hovers just under 1 trusts the model as if it crossed 1."""
        if self.bandwidth is None:
            return np.full(np.shape(angles), np.inf)
        falling = np.maximum((self.bandwidth / angles) ** 0.25, _ROLL_OFF_FLOOR)
        return np.where(angles >= self.bandwidth, falling, np.inf)

    def controller_ceiling(self, angles: Array, plant: Array) -> Array:
        """On the controller's gain, for a plant of this greatest gain."""
        ceiling = self.ceiling(angles) / np.maximum(plant, 1e-300)
        if not (self.bandwidth and self.is_steep):
            return ceiling
        above = np.maximum(angles / self.bandwidth, 1)
        # That of a derivative: on this plant, or on a free mass if the plant falls faster.
        least = np.minimum(np.interp(self.bandwidth, angles, plant), plant * above**2)
        steep = above * np.minimum(above**_EXTRA_SLOPE, _MOST_EXTRA) / np.maximum(least, 1e-300)
        return np.where(np.isfinite(ceiling), np.minimum(ceiling, steep), np.inf)

    def load(self, sensitivity: ComplexArray, angles: Array) -> Array:
        """At most 1 for each response, along the last axis, that keeps to both bounds."""
        size = np.abs(sensitivity)
        load = size.max(axis=-1) / self.sensitivity
        if self.bandwidth is None:
            return load
        gain = np.abs(1 - sensitivity) / np.maximum(size, 1e-300) / self.ceiling(angles)
        return np.maximum(load, gain.max(axis=-1))
