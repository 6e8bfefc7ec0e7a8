"""The search for a force that repeats along the stroke, in what the other forces leave over."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter

from tvimcc._arrays import Array

_BINS = 4096  # along the stroke
_PADDING = 8
_LEAST_PERIODS = 2.5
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
    weights = weights * np.abs(strides)
    spectra = []
    for side in (strides > 0, strides < 0):
        if weights[side].sum() < 0.1 * weights.sum():
            return None
        mean = np.average(forces[side], weights=weights[side])
        sums = np.bincount(bins[side], (weights * (forces - mean))[side], _BINS)
        spectra.append(2 * fft.rfft(sums, _PADDING * _BINS) / weights[side].sum())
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
    return float(np.pi * best / (len(spectrum) - 1)), float(2 * spectrum[best] ** 2 / len(forces))
