"""A log's column of time: whether its rows are evenly spaced, and at the job's rate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tvimcc._arrays import Array, Indices
from tvimcc._errors import InputError
from tvimcc._measured.sheet import Column, Sheet

RATE_TOLERANCE = 0.01

_SECONDS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "millis", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "μs", "usec", "micros", "microsecond", "microseconds"], 1e-6),
    **dict.fromkeys(["ns", "nsec", "nanoseconds"], 1e-9),
}
_UNSTATED = (1.0, 1e-3, 1e-6, 1e-7, 1e-9)  # Windows counts in 100 ns
_NAMES = ("time", "timestamp", "tout", "zeit", "temps", "x_value", "x-axis", "name", *_SECONDS)
_LIKELY_NAMES = ("t", "x", "sequence")
_JITTER = 0.2  # samples; less passes without a notice
_MOST_JITTER = 3.0  # samples
_WINDOW = 32  # rows, over which a late time stamp is told from a lost row
_RECORD_EVENLY = "record every sample from within the control loop, with none lost"


class Clock(NamedTuple):
    column: Column
    certain: bool  # False where only its place or a short name suggests that it is the time


def find_clock(sheet: Sheet, signal: Column, taken: Sequence[Column]) -> Clock | None:
    """The time of `signal`. TwinCAT and some scopes write one to the left of each channel."""
    free = [c for c in sheet.columns if c.rows == signal.rows and not c.problem and c not in taken]
    if signal.rows is None:
        free.sort(key=lambda c: (c.number > signal.number, abs(c.number - signal.number)))
    else:  # in a file of arrays, the nearest in the tree of structures
        free.sort(key=lambda c: not signal.name.startswith(c.name.rpartition(".")[0]))
    for column in free:
        if column.stem in _NAMES and (len(column.stem) > 2 or signal.rows is None):
            return Clock(column, column.stem != "s")
    for column in free:
        if column.stem in _LIKELY_NAMES and (column.stem == "t" or column.unit):
            return Clock(column, False)
    kin = [c for c in sheet.columns if c.matrix == signal.matrix and not c.problem]
    is_table = signal.rows is None or signal.matrix or not signal.name
    unheaded = signal.matrix or kin[0].stem in ("", *_LIKELY_NAMES)
    return Clock(kin[0], False) if is_table and unheaded and kin[0] in free else None


def looks_like_time(values: Array) -> bool:
    steps = np.diff(values[:100_000])
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < 0.5 * usual) > 0.5)


def even_rows(times: Array, sheet: Sheet, first: int, notices: list[str]) -> tuple[slice, float]:
    """The rows to use, and the step between them. `first` is the sheet's row of `times[0]`."""
    step, wander = _fit(times)
    rows = slice(0, len(times))
    breaks = _breaks(times) if wander > _JITTER else np.zeros(0, dtype=np.intp)
    if len(breaks):
        edges = np.concatenate([[0], breaks, [len(times)]])
        longest = int(np.argmax(np.diff(edges)))
        rows, at = slice(int(edges[longest]), int(edges[longest + 1])), breaks[0]
        jump = f"jumps from {times[at - 1]:.9g} to {times[at]:.9g}"
        others = f", and in {len(breaks) - 1:,} more places" if len(breaks) > 1 else ""
        if 2 * (rows.stop - rows.start) < len(times) - 2:
            cause = f"the time is uneven: it {jump}{others}"
            raise InputError(cause, _RECORD_EVENLY, sheet.place(first + at))
        step, wander = _fit(times[rows])
        notices.append(
            f"the time is uneven: it {jump} at {sheet.place(first + at)}{others}, so only "
            f"{sheet.place(first + rows.start)} to {sheet.place(first + rows.stop - 1)} is used; "
            f"{_RECORD_EVENLY}"
        )
    if not step > 0:
        raise InputError("the time does not rise", "name the right column in time")
    stray = f"the time is uneven: rows are up to {wander:.2g} samples early or late"
    # Small errors in each period do no harm, however far they add up.
    if wander > _MOST_JITTER and np.std(np.diff(times[rows])) > _JITTER / 2 * step:
        raise InputError(stray, _RECORD_EVENLY)
    if wander > _JITTER:
        notices.append(f"{stray}, and are taken as evenly spaced; {_RECORD_EVENLY}")
    return rows, step


def _fit(times: Array) -> tuple[float, float]:
    """The mean step, and how many steps the times stray from it beyond their rounding."""
    rows, elapsed = np.arange(len(times)) - (len(times) - 1) / 2, times - times[0]
    step = float(f"{rows @ elapsed / (rows @ rows):.12g}")
    if not step > 0:
        return step, np.inf
    stray = float(np.ptp(elapsed - step * rows))
    return step, max(stray - _rounding(times, step), 0) / step / (2 if stray < step else 1)


def _rounding(times: Array, step: float) -> float:
    """Times are printed to a few digits, or kept in single precision."""
    last, largest = times[-1000:], float(np.abs(times[[0, -1]]).max())
    if np.array_equal(last, last.astype(np.float32)) and (last % 1).any():
        return 2.0**-22 * largest
    for digit in 10.0 ** (np.floor(np.log10(step)) + np.arange(2, -2, -1)):
        in_digits = last / digit
        exact = abs(np.median(np.diff(last)) / step - 1) < 0.1 and np.diff(last).min() > 0.9 * step
        if np.abs(in_digits - np.round(in_digits)).max() < 1e-3 and np.ptp(in_digits) > 2:
            return 0.0 if exact else 1.01 * float(digit)
    return 0.0


def _breaks(times: Array) -> Indices:
    """The rows from which the time is later or earlier for good, as it is after lost rows."""
    from scipy.ndimage import minimum_filter1d

    steps = np.diff(times)
    lag = min(_WINDOW, len(steps))
    step = float(np.median(times[lag:] - times[:-lag])) / lag
    usual = float(np.median(steps))
    if np.mean(np.abs(steps - usual) < _JITTER * usual) > 0.9:
        step = usual
    late = times - step * np.arange(len(times))
    # A time stamp is never early, so the least lateness nearby shows the clock behind the jitter.
    before = minimum_filter1d(late, _WINDOW, origin=(_WINDOW - 1) // 2, mode="nearest")
    after = minimum_filter1d(late, _WINDOW, origin=-(_WINDOW // 2), mode="nearest")
    shifted = np.abs(after[1:] - before[:-1]) > 0.7 * step
    return np.flatnonzero(shifted & (np.abs(steps - step) > 0.7 * step)) + 1


def may_be_ticks(step: float, column: Column, sample_time: float) -> bool:
    """Whether a time without a unit would have the job's rate in ticks such as 100 µs."""
    decades = np.log10(step / sample_time)
    is_decimal = abs(10 ** (decades - round(decades)) - 1) <= RATE_TOLERANCE
    return bool(step >= 1 and is_decimal and not column.unit)


def seconds_a_row(step: float, column: Column, sample_time: float) -> float | None:
    """In the heading's unit, or else the usual unit that is nearest to the job's sample time.

    None if the column only counts the rows.
    """
    if unit := _SECONDS.get(column.unit.casefold()) or _SECONDS.get(column.stem):
        return step * unit
    for unit in _UNSTATED:
        if abs(step * unit / sample_time - 1) <= RATE_TOLERANCE:
            return step * unit
    if step == 1:
        return None
    units = (1.0,) if step < 0.02 else (1e-3, 1e-6, 1e-9)
    return step * min(units, key=lambda unit: abs(np.log(step * unit / sample_time)))


def at_updates(signals: list[Array], ratio: float) -> list[Array] | None:
    """A scope's record of command, position and excitation, with one row for each control period.

    `ratio` is about the rows in a period. None unless the command is seen to step once a period.
    """
    jumps = np.diff(signals[0]) ** 2
    if ratio < 3.9 or len(jumps) < 32 * ratio or not jumps.any():
        return None
    from scipy.signal import zoom_fft

    band = np.array([0.999, 1.001]) / ratio  # the two clocks differ a little
    points = max(64, int(16 * len(jumps) * np.ptp(band)))
    spectrum = zoom_fft(jumps, band, points, fs=1, endpoint=True)
    peak = int(np.argmax(np.abs(spectrum)))
    period = 1 / np.linspace(band[0], band[1], points)[peak]
    slower = abs(jumps @ np.exp(-1j * np.pi / period * np.arange(len(jumps))))
    if not slower < 0.2 * jumps.sum() < abs(spectrum[peak]):  # or it steps every second period
        return None
    first = -np.angle(spectrum[peak]) / (2 * np.pi) % 1 * period + 0.5
    updates, rows = np.arange(first, len(jumps) - period, period), np.arange(len(jumps) + 1)
    held = [np.interp(updates + period / 2, rows, signal) for signal in signals]
    # The command that goes out at an update is taken to answer the position read a period before.
    position = np.interp(updates, rows, signals[1])
    return [held[0][1:], position[:-1], *(signal[1:] for signal in held[2:])]
