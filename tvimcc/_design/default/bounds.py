"""What the job asks of one loop, as shares of each bound that a sensitivity function uses."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tvimcc._arrays import Array, ComplexArray

_ROLL_OFF_FLOOR = 0.5  # far above the bandwidth, a mode's peak may still reach this loop gain


@dataclass(frozen=True)
class Bounds:
    sensitivity: float
    bandwidth: float | None  # radians a sample
    noise_gain: float | None = None  # RMS second difference of the command per white noise
    step_error: float | None = None  # squared, after a force step; if set, noise is what is cut

    def leaving(self, share: float) -> Bounds:
        """Tighter bounds, which leave this share of the robustness for something else."""
        return replace(
            self,
            sensitivity=1 + (self.sensitivity - 1) * (1 - share),
            bandwidth=self.bandwidth and self.bandwidth * (1 - share / 2),
        )

    def load(self, sensitivity: ComplexArray, angles: Array) -> Array:
        """At most 1 for each response, along the last axis, that keeps to both bounds."""
        size = np.abs(sensitivity)
        load = size.max(axis=-1) / self.sensitivity
        if self.bandwidth is None:
            return load
        # A gain that hovers just under 1 would trust the model as much as one that crosses it.
        ceiling = np.maximum((self.bandwidth / angles) ** 0.25, _ROLL_OFF_FLOOR)
        gain = np.abs(1 - sensitivity) / np.maximum(size * ceiling, 1e-300)
        return np.maximum(load, np.where(angles >= self.bandwidth, gain, 0).max(axis=-1))
