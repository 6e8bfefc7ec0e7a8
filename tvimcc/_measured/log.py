"""A log's columns, checked and brought to the job's units and rate."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array
from tvimcc._errors import InputError
from tvimcc._job.limits import command_range
from tvimcc._measured import timing
from tvimcc._measured.records import Log
from tvimcc._measured.request import Request
from tvimcc._measured.sheet import Column, Sheet

MIN_ROWS = 32

_NEAR_RATE = 0.05  # the same loop on a poor clock, rather than a loop at another rate
_LARGEST = 1e30
_TURNS = (2 * np.pi, 360.0, *2.0 ** np.arange(8, 33))  # at which an angle or a counter wraps
_STAY_LINEAR = "record again with a weaker excitation or slower moves"


def read_log(sheet: Sheet, request: Request) -> Log:
    columns = [sheet.require(key, request.column(key)) for key in ("command", "position")]
    if columns[0] == columns[1]:
        raise InputError("is the same column as command", "name the measured position", "position")
    if excitation := sheet.find("excitation", request.column("excitation")):
        columns.append(excitation)
    clocks = _clocks(sheet, request, columns)
    values = sheet.read(columns + [clock.column for clock in clocks])
    notices = sheet.notices
    rows = _recorded_rows(values, columns + [clock.column for clock in clocks], len(columns), sheet)
    signals = [signal[rows] for signal in values[: len(columns)]]
    times = [time[rows] for time in values[len(columns) :]]
    signals[1] = _unwrapped(signals[1], notices)
    signals = _at_sample_time(signals, times, clocks, rows.start, sheet, request.sample_time)
    command = signals[0] * request.command_scale
    position = signals[1] * request.position_scale(columns[1].unit, notices)
    notices += _saturation(command, *command_range(request.axis))
    added = signals[2] if len(signals) > 2 and signals[2].any() else None
    return Log(request.label, command, position, added, request.labelled(notices))


def _clocks(sheet: Sheet, request: Request, columns: list[Column]) -> list[timing.Clock]:
    """The time of the command, and that of the position if it has its own."""
    if (asked := request.column("time")) is not None:
        return [timing.Clock(sheet.require("time", asked), True)]
    found = [timing.find_clock(sheet, signal, columns) for signal in columns[:2]]
    if not any(found):
        for column in sheet.columns:
            if column.stem in ("time", "timestamp") and column.problem:
                sheet.notices.append(f"{column} {column.problem}, so the rate is not checked")
    return list(dict.fromkeys(clock for clock in found if clock))


def _recorded_rows(values: list[Array], columns: list[Column], signals: int, sheet: Sheet) -> slice:
    """Without the empty rows at either end, and the zeros that fill the rest of a buffer."""
    for column, signal in zip(columns, values, strict=True):
        if np.iscomplexobj(signal):
            fix = "for a frequency response, name its columns in frequency and response"
            raise InputError(f"{column} holds complex numbers", fix)
    sound = np.logical_and.reduce([np.abs(signal) < _LARGEST for signal in values[:signals]])
    filled = sound & ((values[0] != 0) | (values[1] != 0))
    start = int(np.argmax(sound)) if sound.any() else 0
    stop = len(filled) - int(np.argmax(filled[::-1])) if filled.any() else 0
    if stop - start < MIN_ROWS:
        raise InputError(
            f"has {max(stop - start, 0)} rows with a command or a position",
            "record some seconds in which the axis moves",
        )
    for column, signal in zip(columns, values, strict=True):
        bad = ~(np.abs(signal[start:stop]) < _LARGEST)
        if bad.any():
            raise InputError(
                f"{column} has no finite value",
                "record every signal at every sample, or cut the log there",
                sheet.place(start + int(np.argmax(bad))),
            )
    if start:
        sheet.notices.append(f"the rows before {sheet.place(start)} lack values, and are ignored")
    if stop < len(sound):
        kind = "hold only zeros" if sound[stop:].all() else "lack values"
        sheet.notices.append(f"the rows from {sheet.place(stop)} {kind}, and are ignored")
    return slice(start, stop)


def _at_sample_time(
    signals: list[Array],
    times: list[Array],
    clocks: list[timing.Clock],
    first: int,
    sheet: Sheet,
    sample_time: float,
) -> list[Array]:
    interval, certain = sheet.interval, True
    if clocks and (clocks[0].certain or timing.looks_like_time(times[0])):
        column = clocks[0].column
        certain = clocks[0].certain or column.stem == "t"
        try:
            rows, step = timing.even_rows(times[0], sheet, first, sheet.notices)
        except InputError as error:
            if certain:
                raise
            sheet.notices.append(f"{column} suggests that {error.cause}; if so, {error.fix}")
            return signals
        if len(times) > 1 and np.abs(times[1] - times[0])[rows].max() > 0.5 * step:
            fix = "record both in one task, at the same instants"
            raise InputError("the command and the position have different times", fix)
        signals = [signal[rows] for signal in signals]
        if not (interval and step == 1):
            interval = timing.seconds_a_row(step, column, sample_time)
            certain &= not timing.may_be_ticks(step, column, sample_time)
        else:
            certain = True
        if interval is None and clocks[0].certain:
            sheet.notices.append(f"{column} only counts the rows, so the rate is not checked")
    if interval is None or abs(interval / sample_time - 1) <= timing.RATE_TOLERANCE:
        return signals
    rates = f"the log's rate is {1 / interval:.4g} Hz, and the job's is {1 / sample_time:.4g} Hz"
    if resampled := timing.at_updates(signals, sample_time / interval):
        sheet.notices.append(
            f"{rates}, so one row is taken at each step of the command; a scope does not see "
            "the controller's own delay, which is taken as one sample"
        )
        return resampled
    fix = f"record one row at each sample of the controller, or set sample_time = {interval:.6g}"
    if not certain:
        sheet.notices.append(f"{clocks[0].column} suggests that {rates}; if so, {fix}")
    elif abs(interval / sample_time - 1) <= _NEAR_RATE:
        sheet.notices.append(f"{rates}; {fix}")
    else:
        raise InputError(rates, fix)
    return signals


def _unwrapped(position: Array, notices: list[str]) -> Array:
    steps, span = np.abs(np.diff(position)), np.ptp(position)
    wraps = steps > 0.5 * span
    if wraps.any() and not wraps.all():
        largest = steps[~wraps].max()
        for turn in _TURNS:
            if 0 < largest < 0.1 * turn and np.abs(steps[wraps] - turn).max() <= 2 * largest:
                notices.append(f"the position wraps round at {turn:.10g}, and is unwrapped")
                return np.unwrap(position, period=turn)
    return position


def _saturation(command: Array, lowest: float, highest: float) -> list[str]:
    """A clipped command is still what drove the plant, but the loop was not linear then."""
    low, high = command.min(), command.max()
    middle, reach = (lowest + highest) / 2 if lowest != -highest else 0, (highest - lowest) / 2
    furthest = max(low, high, key=lambda value: abs(value - middle))
    if abs(furthest - middle) > 1.01 * reach:
        u_max = f"[{lowest:g}, {highest:g}]" if middle else f"{highest:g}"
        return [
            f"the command reaches {furthest:.4g}, beyond u_max = {u_max}, so the "
            "actuator may have been saturated; check command_scale, and log the command after "
            f"its limit, or {_STAY_LINEAR}"
        ]
    at_limit = np.zeros(len(command), dtype=bool)
    for limit in (low, high):
        distance = np.abs(command - limit)
        on, near = distance == 0, np.count_nonzero(distance < 0.05 * (high - low))
        count = np.count_nonzero(on)
        # Steps and binary noise stand at their extremes too, but do not creep up to them.
        piles_up = 0.01 * len(command) < count and 0.01 * count < near - count < count
        if (abs(limit - middle) > 0.995 * reach and count > 2) or (
            piles_up and limit and len(np.unique(command[:100_000])) > 50
        ):
            at_limit |= on
    if not at_limit.any():
        return []
    return [
        f"the command is saturated at {np.abs(command[at_limit]).max():.4g} in "
        f"{100 * at_limit.mean():.2g} % of the rows; {_STAY_LINEAR}"
    ]
