"""Which signal of a log the noise cannot have reached.

In closed loop the command answers the sensor's noise. An estimate that trusts the command then
finds the inverse of the controller, with a coherence near 1.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tvimcc._arrays import Array
from tvimcc._measured.records import Log

_LAGS = 12  # enough for a PID with a few filters
_SAMPLES = 20_000
_OPEN = 0.9  # of the command's innovation, which the position does not explain
_ADDED = 0.2


def instrument_of(log: Log) -> Array | None:
    """None if the command is all the controller's own, as in plain moves."""
    if log.excitation is not None and np.ptp(log.excitation) > 0:
        return log.excitation
    unexplained, by_command, by_position = _feedback(log)
    if unexplained > _OPEN:
        return log.command
    if unexplained < _ADDED:
        return None
    # Something was added to the controller's command, though it was not logged.
    commands, positions = (np.diff(s, prepend=s[0]) for s in (log.command, log.position))
    added = np.convolve(commands, by_command) + np.convolve(positions, by_position)
    return added[: len(commands)]


def is_closed_loop(log: Log) -> bool:
    return _feedback(log)[0] <= _OPEN


def is_reference(log: Log) -> bool:
    """Whether the excitation is what the position follows, rather than a force."""
    if log.excitation is None or np.ptp(log.excitation) == 0:
        return False
    return bool(abs(np.corrcoef(log.excitation, log.position)[0, 1]) > 0.95)


def _feedback(log: Log) -> tuple[float, Array, Array]:
    """How much less of the command is news once the position is known, and the filters for it."""
    start = max(len(log.command) - _SAMPLES, 0) // 2
    commands, positions = (
        sliding_window_view(np.diff(signal[start : start + _SAMPLES]), 2 * _LAGS + 1)[:, ::-1]
        for signal in (log.command, log.position)
    )
    now = commands[:, 0]
    alone, _ = _prediction(now, commands[:, 1:])
    both, taps = _prediction(now, np.c_[commands[:, 1 : _LAGS + 1], positions[:, : _LAGS + 1]])
    floor = 1e-3 * now.std() + 1e-300
    return (both + floor) / (alone + floor), np.r_[1, -taps[:_LAGS]], -taps[_LAGS:]


def _prediction(target: Array, past: Array) -> tuple[float, Array]:
    """The median error and the taps. A step in the reference is an outlier."""
    scale = past.std(axis=0) + 1e-300
    past, weights = past / scale, np.ones(len(target))
    for _ in range(3):
        weighted = past.T * weights
        taps = np.linalg.solve(weighted @ past + 1e-8 * np.eye(len(scale)), weighted @ target)
        errors = np.abs(target - past @ taps)
        weights = 1 / (1 + (errors / (3 * np.median(errors) + 1e-9 * errors.max() + 1e-300)) ** 2)
    return float(np.median(errors)), taps / scale
