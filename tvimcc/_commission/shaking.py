"""Shaken runs: how hard to shake, and where."""

from __future__ import annotations

import numpy as np

from tvimcc._commission.bench import Bench, Trace
from tvimcc._errors import InfeasibleError

MIDDLE, LOW, HIGH = 0.5, 0.1, 0.9  # the places, as fractions of the stroke
LEG = 0.08  # of the stroke: the axis slides this far while it is shaken, so its friction is steady
_FIRST, _USUAL = 1 / 256, 0.08  # of the command's reach
_GROWTH = 4
_SWING = 0.25  # of the bound on the error, from peak to peak
_BURST = 8  # widths of a pulse
_SECONDS, _LONGEST = 4.0, 8.0
_FEWEST_ROWS, _MOST_ROWS = 2**14, 2**16
_LEAST_ROWS = 1000


def rows_of_a_run(sample_time: float) -> int:
    rows = np.clip(_SECONDS / sample_time, _FEWEST_ROWS, _MOST_ROWS)
    return round(max(min(rows, _LONGEST / sample_time), 4 * _LEAST_ROWS))


def size_shaking(bench: Bench, amplitude: float | None = None) -> float:
    """Grow it in short bursts, for as long as the axis swings little. It may end in a cut."""
    limits = bench.limits
    most = min(_USUAL * limits.reach, limits.spare / 3)
    amplitude = min(amplitude or _FIRST * limits.reach, most)
    while amplitude < most:
        trace = bench.shake(amplitude, int(np.clip(_BURST * limits.width, 500, 4000)))
        if trace.stage.is_cut:
            return amplitude / 3
        room = _SWING * limits.bound / (np.ptp(check_length(bench, trace, 2).position) + bench.unit)
        amplitude = min(amplitude * float(np.minimum(room, _GROWTH)), most)
        if room < _GROWTH:
            break
    return float(amplitude)


def check_length(bench: Bench, trace: Trace, least: int = _LEAST_ROWS) -> Trace:
    if len(trace.position) < least:
        raise InfeasibleError(
            f"only {len(trace.position)} samples in a row came from axis {bench.name}",
            "use a higher baud rate, raise HOSTLINK_RECORDER_BYTES, or close other programs",
        )
    return trace
