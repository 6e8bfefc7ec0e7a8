"""A frequency response as noisy points, which every kind of measurement is reduced to."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import grey_closing, median_filter

from tvimcc._arrays import Array, ComplexArray, Indices, Mask

_NEIGHBOURS = 21
_GAP = 0.12  # a relative distance in frequency


@dataclass(frozen=True, eq=False)
class Points:
    angles: Array  # rising
    values: ComplexArray
    noise: Array  # the standard deviation of each complex value
    coherence: Array

    def __len__(self) -> int:
        return len(self.angles)

    def __getitem__(self, which: Mask | Indices | slice) -> Points:
        return Points(
            self.angles[which], self.values[which], self.noise[which], self.coherence[which]
        )

    def with_floor(self, fraction: float) -> Points:
        """With this fraction of each value added to its noise. A narrow dip counts as filled."""
        sizes = np.abs(self.values)
        filled = np.maximum(sizes, grey_closing(sizes, _NEIGHBOURS, mode="nearest") / 2)
        return replace(self, noise=np.hypot(self.noise, fraction * filled))

    def is_clear(self, fraction: float) -> Mask:
        """Where the noise is typically below this fraction of the value."""
        return median_filter(self.noise / np.abs(self.values), 5, mode="mirror") < fraction

    def count_clear(self) -> int:
        return int(self.is_clear(0.25).sum()) if len(self) else 0

    @cached_property
    def falls_at_first(self) -> bool:
        """Whether the lowest octaves are above any spring's own resonance."""
        count = max(int(np.searchsorted(self.angles, 2.5 * self.angles[0])), min(8, len(self)))
        angles, sizes = self.angles[:count], np.abs(self.values[:count])
        # The lowest points are the noisiest, so the next octaves must bear the fall out.
        later = np.abs(self.values[count:][self.angles[count:] < 4 * angles[-1]])
        if len(later) >= 8 and np.quantile(later, 0.25) > 0.6 * np.median(sizes):
            return False
        return bool(np.polyfit(np.log(angles), np.log(sizes), 1)[0] < -0.7)

    def joined(self, other: Points) -> Points:
        both = Points(
            np.r_[self.angles, other.angles],
            np.r_[self.values, other.values],
            np.r_[self.noise, other.noise],
            np.r_[self.coherence, other.coherence],
        )
        return both[np.argsort(both.angles)]

    def extended(self, other: Points) -> Points:
        """With those of the other points that lie outside this band, or in a wide gap of it."""
        own = np.log(self.angles)
        distance = np.abs(np.log(other.angles)[:, None] - own).min(axis=1)
        is_outside = (other.angles < self.angles[0]) | (other.angles > self.angles[-1])
        return self.joined(other[(distance > _GAP) | (is_outside & (distance > 1e-3))])


def scatter(values: ComplexArray, noise: Array, stride: int = 1) -> Array:
    """How far neighbours differ beyond a smooth curve through them, as a multiple of `noise`.

    A `stride` above 1 also sees noise that adjacent points share.
    """
    if len(values) < 7 * stride:
        return np.ones(len(values))
    taps = np.zeros(3 * stride + 1)
    taps[::stride] = 1, -3, 3, -1
    rough = np.abs(np.convolve(values, taps, "valid"))
    rough /= np.sqrt(np.convolve(noise**2, taps**2, "valid"))
    typical = median_filter(rough, min(_NEIGHBOURS, len(rough)), mode="mirror")
    ends = 3 * stride // 2, (3 * stride + 1) // 2
    return np.pad(typical, ends, "edge") / np.sqrt(np.log(2))  # the median of a Rayleigh law
