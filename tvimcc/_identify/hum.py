"""Steady tones in the force that neither the command nor the motion explains."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from tvimcc._arrays import Array
from tvimcc._identify.model import Model
from tvimcc._identify.motion import MAX_SAMPLES
from tvimcc._identify.records import Hum
from tvimcc._identify.spectra import angles_of, unexplained

MAX_TONES = 4

_LEAST_CYCLES = 12
_NEARBY = 50  # bins
_STANDS_OUT = 3.5  # times the third highest peak nearby: repeated moves leave a comb of peaks
_NEGLIGIBLE = 3e-4  # of the command's range
_PARTS = 4


@dataclass(frozen=True, eq=False)
class Remainder:
    """What is left of one log's acceleration."""

    acceleration: Array
    drive: Array
    model: Model
    excitation: Array | None

    def amplitudes(self, angle: float, parts: int = 1) -> Array:
        """Of the force at this angle, in each part of the log."""
        length = len(self.acceleration) // parts
        wave = np.hanning(length) * np.exp(-1j * angle * np.arange(length))
        sums = self.acceleration[: parts * length].reshape(parts, length) @ wave
        return np.abs(4 * sums / length / self.model.acceleration(np.array([angle]))[0])


def remainder_of(
    drive: Array, position: Array, excitation: Array | None, model: Model
) -> Remainder:
    part = slice(MAX_SAMPLES)
    left = unexplained(drive[part], position[part], model)
    return Remainder(left, drive[part], model, None if excitation is None else excitation[part])


def find_hum(remainders: Sequence[Remainder], sample_time: float) -> tuple[Hum, ...]:
    found: list[tuple[float, float]] = []
    size = max(np.ptp(each.drive) for each in remainders)
    tones = (tone for each in remainders for tone in _steady_tones(each))
    for _, angle, amplitude, width in sorted(tones, reverse=True):
        is_new = all(abs(angle - other) > 3 * width + 0.005 * angle for other, _ in found)
        elsewhere = np.quantile([each.amplitudes(angle)[0] for each in remainders], 0.2)
        if is_new and _NEGLIGIBLE * size < amplitude < size and elsewhere > 0.6 * amplitude:
            found.append((angle, amplitude))
    return tuple(
        Hum(frequency=angle / (2 * np.pi * sample_time), amplitude=amplitude)
        for angle, amplitude in sorted(found, key=lambda tone: -tone[1])[:MAX_TONES]
    )


def _steady_tones(remainder: Remainder) -> Iterator[tuple[float, float, float, float]]:
    """How far each stands out, its angle and amplitude, and the width of a bin."""
    count = len(remainder.acceleration)
    angles, window = angles_of(count), np.hanning(count)
    gain = np.abs(remainder.model.acceleration(angles))
    forces = np.abs(fft.rfft(remainder.acceleration * window)) / gain + 1e-300
    peaks = 1 + np.flatnonzero(forces[1:-1] > np.maximum(forces[:-2], forces[2:]))
    floor = np.repeat(np.median(np.resize(forces, (len(forces) // 64 + 1, 64)), axis=1), 64)
    tall = peaks[(peaks >= _LEAST_CYCLES) & (forces[peaks] > 6 * floor[peaks])]
    period = None
    if remainder.excitation is not None:
        # An error in the model leaves a tone at each strong line of the excitation, and
        # distortion leaves one at any harmonic of its period.
        varying = remainder.excitation - remainder.excitation.mean()
        lines = np.abs(fft.rfft(varying * window)) ** 2
        tall = tall[(lines < 5 * uniform_filter1d(lines, 2 * _NEARBY))[tall]]
        period = _period(varying) if len(tall) else None
    for peak in tall[np.argsort(floor[tall] / forces[tall])][:40]:
        nearby = peaks[np.abs(peaks - peak) <= min(_NEARBY, peak // 2 + 4)]
        rival = np.sort(np.r_[floor[peak], floor[peak], floor[peak], forces[nearby]])[-3]
        if forces[peak] < _STANDS_OUT * rival:
            continue
        # The ratio of two bins under a Hann window tells where between them the tone lies.
        side = 1 if forces[peak + 1] > forces[peak - 1] else -1
        ratio = forces[peak + side] / forces[peak]
        angle = angles[peak] + side * angles[1] * (2 * ratio - 1) / (ratio + 1)
        if (
            period
            and abs((angle + np.pi / period) % (2 * np.pi / period) - np.pi / period)
            < angles[1] / 2
        ):
            continue
        amplitudes = remainder.amplitudes(angle, _PARTS)
        if amplitudes.min() > 0.6 * amplitudes.max():
            yield forces[peak] / rival, angle, float(remainder.amplitudes(angle)[0]), angles[1]


def _period(signal: Array) -> int | None:
    """In samples, if the signal repeats."""
    count = len(signal)
    sums = fft.irfft(np.abs(fft.rfft(signal, 2 * count)) ** 2)[: count // 2]
    likeness = sums / sums[0] * count / (count - np.arange(len(sums)))
    has_differed = np.minimum.accumulate(likeness) < 0.5
    repeats = np.flatnonzero(has_differed & (likeness > 0.98) & (likeness >= np.roll(likeness, -1)))
    return int(repeats[0]) if len(repeats) else None
