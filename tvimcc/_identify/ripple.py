"""The search for a force that repeats along the stroke, in what the other forces leave over."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter

from tvimcc._arrays import Array

_BINS = 4096  # along the stroke
_ZONES = 64
_PADDING = 8
_LEAST_PERIODS = 1.8
_STANDS_OUT = 5.0  # times the amplitudes at other pitches nearby


@dataclass(frozen=True)
class Candidate:
    wavenumber: float  # radians a length
    amplitude: float


def strongest_ripple(
    positions: Array, strides: Array, forces: Array, weights: Array, known: Array
) -> Candidate | None:
    """`strides` are the signed distances from one force to the next.

    Ripple is the same in both directions. An error in the friction is not, nor is hum.
    """
    low, span = positions.min(), np.ptp(positions)
    bins = ((positions - low) / span * (_BINS - 1)).round().astype(int)
    weights, zones = weights * np.abs(strides), bins * _ZONES // _BINS
    spectra = []
    for side in (strides > 0, strides < 0):
        # Each zone counts alike: places that count more would repeat each pitch at false ones.
        totals = np.bincount(zones[side], weights[side], _ZONES)
        if np.mean(totals > 0) < 0.7:
            return None
        even = weights[side] / totals[zones[side]]
        varying = forces[side] - np.average(forces[side], weights=even)
        sums = np.bincount(bins[side], even * varying, _BINS)
        spectra.append(2 * fft.rfft(sums, _PADDING * _BINS) / even.sum())
    periods = np.arange(len(spectra[0])) / _PADDING * (_BINS - 1) / _BINS
    common, differing = np.abs(spectra[0] + spectra[1]) / 2, np.abs(spectra[0] - spectra[1]) / 2
    floor = median_filter(np.hypot(common, differing)[::_PADDING] / np.sqrt(2), 31, mode="mirror")
    stride = np.quantile(np.abs(strides), 0.3, weights=weights, method="inverted_cdf")
    wavenumbers = 2 * np.pi * periods / span
    is_ripple = (
        (periods > _LEAST_PERIODS)
        & (wavenumbers * stride < 2.2)
        & (common > _STANDS_OUT * np.interp(periods, periods[::_PADDING], floor))
        & (differing < 0.5 * common)
        & (common >= np.maximum(np.roll(common, 1), np.roll(common, -1)))
        & (np.abs(wavenumbers[:, None] - known) * span > 2 * np.pi * 1.6).all(axis=1)
    )
    if not is_ripple.any():
        return None
    best = np.where(is_ripple, common, 0).argmax()
    return Candidate(float(wavenumbers[best]), float(common[best]))


def strongest_tone(forces: Array) -> tuple[float, float]:
    """The angle a window of the steady tone that explains most, and the sum of squares that is."""
    spectrum = np.abs(fft.rfft(forces - forces.mean(), fft.next_fast_len(_PADDING * len(forces))))
    best = 3 * _PADDING + spectrum[3 * _PADDING :].argmax()
    before, peak, after = np.pad(spectrum, (0, 1))[best - 1 : best + 2]
    offset = (after - before) / (2 * (2 * peak - before - after) + 1e-300)
    return float(np.pi * (best + np.clip(offset, -0.5, 0.5)) / (len(spectrum) - 1)), float(
        2 * spectrum[best] ** 2 / len(forces)
    )
