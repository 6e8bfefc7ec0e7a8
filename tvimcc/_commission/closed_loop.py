"""The sensitivity of a designed loop, measured by shaking its command along the stroke."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tvimcc._arrays import Array
from tvimcc._commission.bench import Bench, Trace
from tvimcc._commission.shaking import (
    HIGH,
    LEG,
    LOW,
    MIDDLE,
    check_length,
    rows_of_a_run,
    size_shaking,
)
from tvimcc._errors import InfeasibleError

STEPS = 3  # that `shake_loop` announces
_SPEED = 0.5  # of max_speed, between the places
_QUICKEST_STROKE = 4000  # samples
_TRIES = 4
_CELL = 0.04  # the relative width of the band that makes a point
_LEAST_BINS = 8
_DOUBTFUL = 0.08  # a standard error, as a fraction of the value or of 1


@dataclass(frozen=True, eq=False)
class Sensitivity:
    place: float
    angles: Array
    sizes: Array


def shake_loop(bench: Bench, say: Callable[[str], object]) -> dict[str, Trace]:
    assert bench.axis.travel
    (low, high), start = bench.axis.travel, bench.position
    rows, stroke = rows_of_a_run(bench.sample_time), high - low
    speed = min(_SPEED * bench.limits.speed, stroke / _QUICKEST_STROKE)
    slide = min(LEG * stroke / rows, speed)
    logs, amplitude = {}, None
    for number, fraction in enumerate((MIDDLE, HIGH, LOW), 1):
        say("shaking")
        place = low + fraction * stroke
        for _ in range(_TRIES):
            bench.move(place - slide * rows / 2, speed)
            amplitude = amplitude or size_shaking(bench)
            trace = bench.shake(amplitude, rows, (place + slide * rows / 2, slide))
            if not trace.stage.is_cut:
                break
            amplitude /= 2
        else:
            raise InfeasibleError(
                f"axis {bench.name} swings or saturates near {place:.4g}, even when shaken gently",
                "its loop may be unstable there: take measured and plant out of the job, and "
                "measure the bare machine again",
            )
        logs[f"loop-{number}"] = check_length(bench, trace)
    bench.move(start, speed)
    return logs


def sensitivity_of_run(trace: Trace) -> Sensitivity:
    """From the excitation to the whole command, where the estimate is clear."""
    window = np.sin(np.linspace(0, np.pi / 2, len(trace.command) // 10)) ** 2
    window = np.r_[window, np.ones(len(trace.command) - 2 * len(window)), window[::-1]]
    added, command = (
        np.fft.rfft(window * (signal - signal.mean()))
        for signal in (trace.excitation, trace.command)
    )
    edges = [_LEAST_BINS]
    while (edge := edges[-1] + max(_LEAST_BINS, round(_CELL * edges[-1]))) < len(added):
        edges.append(edge)
    bins = np.diff(edges)
    power, cross, total = (
        np.add.reduceat(values, edges)[:-1]
        for values in (np.abs(added) ** 2, command * added.conj(), np.abs(command) ** 2)
    )
    sizes = np.abs(cross) / power
    errors = np.sqrt(np.maximum(total / power - sizes**2, 0) / (bins - 1))
    clear = errors < _DOUBTFUL * np.maximum(sizes, 1)
    angles = 2 * np.pi * (edges[:-1] + (bins - 1) / 2) / len(window)
    return Sensitivity(float(trace.position.mean()), angles[clear], sizes[clear])
