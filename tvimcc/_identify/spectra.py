"""Points of a frequency response, from a log or from a file of a response.

A log is transformed whole, and neighbouring bins are averaged against an instrument: a signal that
the noise does not reach. Given a model, only what the model leaves unexplained is averaged. So
neither the window nor the averaging blunts a light mode.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d
from scipy.special import expit

from tvimcc._arrays import Array, ComplexArray, Indices
from tvimcc._identify.model import Model, second_difference
from tvimcc._identify.points import Points, scatter
from tvimcc._measured.records import Response

_CELL = 0.012  # the relative width of the cell of bins that makes a point
_CHANGE = 0.15  # by which the model may change across a cell
_LEAST_BINS = 4
_TAPER = 0.08  # of the log, at each end
_LEAST_STRENGTH = 6.0  # the F statistic below which an instrument gives a biased estimate
_LEAST_COHERENCE = 0.2
_MOST_POINTS = 700
_DIGITS = 1e-4  # no measurement is better than this fraction


def padded_length(samples: int) -> int:
    """Leaves room for a response to die away before it wraps round."""
    return int(fft.next_fast_len(samples + samples // 4, real=True))


def angles_of(length: int) -> Array:
    return 2 * np.pi * fft.rfftfreq(length)


def acceleration_of(position: Array) -> Array:
    """The second difference, which does not drift as the position does."""
    return np.pad(np.diff(position, 2), 1, "edge")


def taper(signal: Array) -> Array:
    """A smooth window, which is open by the time that the signal first changes."""
    count = len(signal)
    changes = np.flatnonzero(np.diff(signal))
    longest = max(int(_TAPER * count), 2)
    window = np.ones(count)
    for end, still in ((window, changes[0]), (window[::-1], count - changes[-1])):
        length = min(still, longest) if still > 8 else longest
        x = (np.arange(length) + 0.5) / length
        end[:length] = expit(1 / (1 - x) - 1 / x)
    return window


def unexplained(force: Array, position: Array, model: Model) -> Array:
    """The part of the acceleration that the model does not predict."""
    length = padded_length(len(force))
    spectrum = fft.rfft(force - force[0], length) * model.acceleration(angles_of(length))
    return acceleration_of(position) - fft.irfft(spectrum, length)[: len(force)]


def points_of_log(
    force: Array, position: Array, instrument: Array, model: Model | None = None
) -> Points:
    """`force` is the command, with whatever is known of friction and ripple taken out."""
    window, length = taper(instrument), fft.next_fast_len(len(force), real=True)
    left = unexplained(force, position, model) if model else acceleration_of(position)
    # Differenced, a step is a pulse, and the window's fall at the end is not a second step.
    reference, inputs, outputs = (
        fft.rfft(window * np.diff(signal, prepend=signal[0]), length)
        for signal in (instrument, force, left)
    )
    angles = angles_of(length)
    starts = _cell_starts(angles, model)
    counts = np.diff(starts, append=len(angles))

    def total(values: ComplexArray) -> ComplexArray:
        return np.add.reduceat(values, starts)

    def spread(signal: ComplexArray, by: ComplexArray, factor: ComplexArray) -> Array:
        """The variance a bin of signal − factor × by, pooled with the next cells where few."""
        left = signal[starts[0] :] - np.repeat(factor, counts) * by[starts[0] :]
        variance = np.add.reduceat(np.abs(left) ** 2, starts - starts[0]) / (counts - 1)
        pooled = np.maximum(uniform_filter1d(variance, 3), variance / 3)
        return np.where(counts < 16, pooled, variance) + 1e-100

    power = np.abs(reference) ** 2
    energy = total(power).real + 1e-300
    centres = total(power * angles).real / energy
    cross = total(inputs * reference.conj()) + 1e-300
    values = total(outputs * reference.conj()) / cross
    variance = spread(outputs, inputs, values)
    noise = np.sqrt(variance * energy) / np.abs(cross)
    strength = np.abs(cross) ** 2 / energy / spread(inputs, reference, cross / energy)
    used = (strength > _LEAST_STRENGTH) & _is_excited(energy / counts / angles[starts] ** 2)
    centres, scale = centres[used], second_difference(centres[used])
    values, noise = values[used] / scale, noise[used] / np.abs(scale)
    if model and used.any():
        noise *= np.maximum(scatter(values, noise), scatter(values, noise, 3)).clip(min=1)
        values += model.response(centres)
    signal = np.abs(values / noise) ** 2
    coherence = signal / (signal + counts[used])
    points = Points(centres, values, noise, coherence).with_floor(_DIGITS)
    return _within_band(points)


def _cell_starts(angles: Array, model: Model | None) -> Indices:
    low = angles[_LEAST_BINS - 1]
    if model:
        edges = model.grid(low, np.pi, _CHANGE, _CELL)
    else:
        edges = np.geomspace(low, np.pi, int(np.log(np.pi / low) / _CELL))
    starts = [_LEAST_BINS - 1]
    for start in np.searchsorted(angles, edges):
        if starts[-1] + _LEAST_BINS <= start <= len(angles) - _LEAST_BINS:
            starts.append(int(start))
    return np.array(starts)


def _is_excited(density: Array) -> Array:
    """False for cells that hold only what leaks from lines nearby, or what rounding made."""
    is_faint = density < 1e-4 * np.maximum.accumulate(density[::-1])[::-1]
    return (
        (density > 0.01 * maximum_filter1d(density, 5))
        & (density > 1e-5 * maximum_filter1d(density, 31))
        & ~is_faint
        & (density > 1e-14 * density.max())
    )


def filter_limit(points: Points) -> float | None:
    """Where a filter begins to act, if the position was smoothed after the test.

    Such a position falls faster than any machine's does.
    """
    if len(points) < 20:
        return None
    sizes = median_filter(np.abs(points.values) * points.angles**2, 9, mode="nearest")
    if sizes[-1] > 1e-3 * np.interp(points.angles[-1] / 2, points.angles, sizes):
        return None
    passed = np.median(sizes[points.angles < points.angles[-1] / 3])
    return float(points.angles[sizes > 0.85 * passed][-1])


def _within_band(points: Points) -> Points:
    """From the first clear point, to where the noise could hide more than was last seen."""
    points = points[points.values != 0]
    if len(points) < 5 or not points.count_clear():
        return points[:0]
    clear = np.flatnonzero(points.is_clear(0.25))
    last = clear[-1]
    size = np.abs(points.values[clear[-10:]]).max()
    is_bound = (np.arange(len(points)) <= last) | (points.noise < size)
    is_bound[last + 1 :] &= np.cumsum(~is_bound[last + 1 :]) < 5
    is_bound[last + 1 :] &= np.cumsum(np.diff(np.log(points.angles[last:])) > 0.2) == 0
    return points[is_bound & (np.arange(len(points)) >= clear[0])]


def points_of_response(response: Response) -> Points:
    """The noise is judged from the scatter between neighbours, and from the coherence."""
    given = np.ones(len(response.angles)) if response.coherence is None else response.coherence
    points = Points(response.angles, response.values, np.abs(response.values), given)
    points = points[(given > _LEAST_COHERENCE) & (points.noise > 0)]
    if len(points) < 5:
        return points[:0]
    if len(points) > _MOST_POINTS:
        points = _thinned(points)
    size = np.abs(points.values)
    logarithm = np.log(size) + 1j * np.unwrap(np.angle(points.values))
    expected = np.sqrt(1.01 / np.minimum(points.coherence, 1) - 1)
    fraction = np.minimum(expected * scatter(logarithm, expected), 1.0)
    return _within_band(replace(points, noise=size * fraction).with_floor(_DIGITS))


def _thinned(points: Points) -> Points:
    """Neighbours are averaged, as far as the response does not change between them."""
    size = np.abs(points.values)
    turning = np.abs(np.diff(uniform_filter1d(points.values / size, 9)))
    turning = np.maximum(turning - np.median(turning), 0)
    change = np.r_[0, (np.diff(np.log(points.angles)) / _CELL + turning / _CHANGE).cumsum()]
    change *= min(2.0, 2 * _MOST_POINTS / change[-1])
    starts = np.flatnonzero(np.diff(change.astype(int), prepend=-1))
    counts = np.diff(starts, append=len(points))
    values = np.asarray(np.add.reduceat(points.values, starts) / counts, dtype=complex)
    angles, coherence = np.add.reduceat([points.angles, points.coherence], starts, axis=1) / counts
    return Points(angles, values, np.abs(values), coherence)
