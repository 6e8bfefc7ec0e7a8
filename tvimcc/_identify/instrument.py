"""Which signal of a log the noise cannot have reached.

In closed loop the command answers the sensor's noise. An estimate that trusts the command then
finds the inverse of the controller, with a coherence near 1.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from tvimcc._arrays import Array
from tvimcc._identify.points import Points
from tvimcc._identify.spectra import acceleration_of, angles_of
from tvimcc._measured.records import Log

_LAGS = 12  # enough for a PID with a few filters
_SAMPLES = 16_384
_FEEDBACK = 0.99  # the position leaves less than this of the variance of the command's surprise
_SHAKEN = 0.03  # that surprise, as a fraction of the command
_STEPPED = 0.3  # its peak, as a fraction of the command's range
_LOUD = 30.0  # times the power of the sensor's noise
_BANDS = 256


@dataclass(frozen=True, eq=False)
class Instrument:
    signal: Array | None  # None for plain moves
    is_closed_loop: bool = False  # as far as a log without its excitation shows
    is_sure: bool = True  # if not, it may be a controller's answer to friction or ripple
    limit: float = np.pi  # the angle up to which it can be trusted


def instrument_of(log: Log) -> Instrument:
    if log.excitation is not None and np.ptp(log.excitation) > 0:
        is_moves = _is_reference(log.excitation, log.position) and not _outruns(log)
        return Instrument(None if is_moves else log.excitation)
    surprise, is_closed = _surprise(log)
    is_shaken = surprise.std() > _SHAKEN * log.command.std()
    if is_shaken or np.abs(surprise).max() > _STEPPED * np.ptp(log.command):
        is_steady = is_shaken and np.median(np.abs(surprise)) > 0.3 * surprise.std()
        is_sure = is_steady or not is_closed
        return Instrument(surprise if is_closed else log.command, is_closed, bool(is_sure))
    limit = _driven_band(log)
    return Instrument(log.command if limit else None, is_closed, False, limit or np.pi)


def shows_inertia(points: Points) -> bool:
    """Whether a response falls faster than 1/ω, as the inverse of a PID never does."""
    if not points.count_clear():
        return False
    points = points[points.is_clear(0.25)]
    octaves = np.log2(points.angles[-1] / points.angles).astype(int)
    speeds = np.abs(points.values) * points.angles
    medians = [np.median(speeds[octaves == octave]) for octave in np.unique(octaves)]
    return bool(max(medians) > 3 * medians[0])


def _is_reference(excitation: Array, position: Array) -> bool:
    return bool(abs(np.corrcoef(excitation, position)[0, 1]) > 0.95)


def _power(signal: Array) -> Array:
    return np.abs(fft.rfft(signal * np.hanning(len(signal)) ** 2)) ** 2


def _outruns(log: Log) -> bool:
    """Whether a reference reaches beyond what the loop follows, as a step or a chirp does."""
    assert log.excitation is not None
    wanted, got = (_power(acceleration_of(s / s.std())) for s in (log.excitation, log.position))
    # The rounding of a reference outruns any loop, but the command does not show it.
    command = _power(np.diff(log.command, prepend=log.command[0]))
    beyond = wanted > 4 * got
    return bool(
        wanted[beyond].sum() > 0.2 * wanted.sum() and command[beyond].sum() > 0.2 * command.sum()
    )


def _surprise(log: Log) -> tuple[Array, bool]:
    """The part of the command that no controller made, and whether a controller made any."""
    command, position = (signal - signal[0] for signal in (log.command, log.position))
    middle = int(np.abs(np.diff(command)).argmax())
    start = max(min(middle - _SAMPLES // 2, len(command) - _SAMPLES), 0)
    commands, positions = (
        sliding_window_view(signal[start : start + _SAMPLES], 2 * _LAGS + 1)[:, ::-1]
        for signal in (command, position)
    )
    now = commands[:, 0]
    alone, _ = _prediction(now, commands[:, 1:])
    both, taps = _prediction(now, np.c_[commands[:, 1 : _LAGS + 1], positions[:, : _LAGS + 1]])
    surprise = np.convolve(command, np.r_[1, -taps[:_LAGS]]) - np.convolve(position, taps[_LAGS:])
    surprise = np.pad(surprise[_LAGS : len(command)], (_LAGS, 0), "edge")
    floor = 1e-10 * now.var()
    return surprise - np.median(surprise), bool(both + floor < _FEEDBACK * (alone + floor))


def _prediction(target: Array, past: Array) -> tuple[float, Array]:
    """The variance of the error, and the taps."""
    target, past = target - target.mean(), past - past.mean(axis=0)
    scale = past.std(axis=0) + 1e-300
    taps = np.linalg.lstsq(past / scale, target, rcond=1e-11)[0] / scale
    return float(np.sum((target - past @ taps) ** 2) / (len(target) - len(taps))), taps


def _driven_band(log: Log) -> float | None:
    """The top of the band of a smooth test signal; None if there is no such signal.

    A controller's own command changes mostly where the position is mere noise, or at the few
    frequencies of ripple and hum.
    """
    angles = angles_of(len(log.position))
    changes = _power(np.diff(log.command, prepend=log.command[0]))
    moves = _power(acceleration_of(log.position))[1:] / (2 * np.sin(angles[1:] / 2)) ** 4
    bands = np.array_split(moves, min(_BANDS, len(moves) // 8))
    levels = np.array([band.mean() for band in bands])
    is_loud = np.repeat(levels > _LOUD * np.quantile(levels, 0.05), [len(band) for band in bands])
    loud = changes[1:] * is_loud
    if loud.sum() < 0.7 * changes.sum() or loud.sum() ** 2 < 15 * (loud**2).sum():
        return None
    return float(1.05 * angles[1 + np.searchsorted(loud.cumsum(), 0.999 * loud.sum())])
