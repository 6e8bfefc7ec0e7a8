"""A log as the balance of forces sees it: the body's own motion, averaged over short windows."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from tvimcc._arrays import Array, ComplexArray
from tvimcc._identify.model import FREQUENCY, Model
from tvimcc._identify.spectra import acceleration_of, angles_of, padded_length
from tvimcc._measured.records import Log

MAX_SAMPLES = 2**19  # of one log; more add time and nothing else

_HOPS = 6  # in a window, whose response ends at π / hop
_LEAST_HOP = 6
_LEAST_ROWS = 60


@dataclass(frozen=True, eq=False)
class Motion:
    force: Array  # the command, as it arrives after the hold, the delay and the lag
    position: Array  # without the bending of the modes
    smooth: Array  # the same without the sensor's noise, which friction would mistake for motion
    hop: int  # samples from one window to the next
    is_shaken: bool

    @cached_property
    def steps(self) -> Array:
        return np.diff(self.smooth, prepend=self.smooth[0])

    @cached_property
    def _window(self) -> Array:
        length = _HOPS * self.hop
        window = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 4
        return (window / window.sum()).reshape(_HOPS, self.hop).T.copy()

    def averaged(self, signals: Array) -> Array:
        """A value for each window, of a signal or of each row. The log's ends are left out."""
        blocks = signals.shape[-1] // self.hop
        parts = signals[..., : blocks * self.hop].reshape(-1, self.hop) @ self._window
        parts = parts.reshape(*signals.shape[:-1], blocks, _HOPS)
        first, count = _HOPS // 2, blocks - 2 * _HOPS + 1
        return np.sum([parts[..., first + i : first + i + count, i] for i in range(_HOPS)], axis=0)

    @cached_property
    def derivatives(self) -> Array:
        """Position, speed, acceleration and jerk in each window."""
        acceleration = acceleration_of(self.position)
        rows = [self.position, np.gradient(self.position), acceleration, np.gradient(acceleration)]
        return self.averaged(np.array(rows))


def bending(model: Model, angles: Array) -> ComplexArray:
    """The response of the strong modes alone."""
    modes = model.with_terms(model.strong_modes())
    return model.actuator(angles) * modes.terms_at(1j * angles).sum(axis=1)


def hop_below_modes(model: Model, log: Log) -> int:
    first = model.strong_modes()[:, FREQUENCY].min(initial=np.pi)
    return _limited(2.6 / first, log)


def hop_for_moves(log: Log) -> int:
    """With no response to go by: wide enough to keep the sensor's noise out of the acceleration."""
    position = log.position[:MAX_SAMPLES]
    angles = angles_of(len(position))
    power = np.abs(fft.rfft(acceleration_of(position) * np.hanning(len(position)))) ** 2
    shape = (2 * np.sin(angles / 2)) ** 4
    upper = angles > np.pi / 4
    noise = (shape * np.median(power[upper] / shape[upper]) / np.log(2)).cumsum()
    top = angles[noise < 0.02 * power.cumsum()].max(initial=angles[1])
    signal = power[angles <= top].cumsum()
    most = angles[max(np.searchsorted(signal, 0.8 * signal[-1]), 1)]
    return _limited(1.5 / min(top, 8 * most), log)


def _limited(hop: float, log: Log) -> int:
    longest = min(len(log.position), MAX_SAMPLES) // (_LEAST_ROWS + 2 * _HOPS)
    return max(min(max(round(hop), _LEAST_HOP), longest), 1)


def busiest_part(motion: Motion) -> Motion:
    """The stretch of a long log in which the axis travels most."""
    spare = len(motion.force) - MAX_SAMPLES
    if spare <= 0:
        return motion
    parts = [slice(start, start + MAX_SAMPLES) for start in range(0, spare, spare // 40 + 1)]
    part = max(parts, key=lambda part: np.abs(np.diff(motion.smooth[part][::64])).sum())
    signals = motion.force[part], motion.position[part], motion.smooth[part]
    return Motion(*signals, motion.hop, motion.is_shaken)


def motion_of(log: Log, drive: Array, model: Model, hop: int, is_shaken: bool) -> Motion:
    """`drive` is the command without the friction and ripple that are known so far."""
    count, length = len(drive), padded_length(len(drive))
    angles = angles_of(length)
    actuator, deflection = model.actuator(angles), bending(model, angles)
    command, drives = (fft.rfft(_joined(signal, length)) for signal in (log.command, drive))
    position = fft.rfft(_joined(log.position, length)) - deflection * drives
    # Above the window's band the model knows the body's motion better than the sensor does.
    low = 1 / (1 + (angles * hop / 1.5) ** 6)
    body = model.with_terms(model.terms[:1]).terms_at(1j * angles[1:])[:, 0] * actuator[1:]
    smooth = low * position + (1 - low) * np.r_[0, body] * drives
    signals = (fft.irfft(each, length)[:count] for each in (actuator * command, position, smooth))
    return Motion(next(signals), next(signals), next(signals), hop, is_shaken)


def _joined(signal: Array, length: int) -> Array:
    """Continued smoothly from its end to its start, so that a transform sees no jump."""
    gap = length - len(signal)
    after, before = 2 * signal[-1] - signal[-2 : -gap - 2 : -1], 2 * signal[0] - signal[gap:0:-1]
    blend = np.sin(np.linspace(0, np.pi / 2, gap)) ** 2
    blend = np.sin(np.pi / 2 * blend) ** 2
    return np.r_[signal, after + blend * (before - after)]
