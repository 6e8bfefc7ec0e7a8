"""A motion in seconds, from rest to rest, as the whole numbers that a part holds."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array
from tvimcc._design.demand.units import machine_units
from tvimcc._errors import InfeasibleError
from tvimcc._job.model import Job
from tvimcc._part.blocks import BLOCK, FINE, Header, Integers, pack_pieces, seal
from tvimcc._part.identity import machine_identity
from tvimcc._part.lift import lift_of
from tvimcc._path.holds import axis_bounds, hold_knots, hold_times, ramp_times
from tvimcc._path.spline import Spline, with_knots
from tvimcc._vectorised import interval_of, ranges, row_maxima

SHORTEST_PIECE = 3  # samples, over which the core spreads the reading of the next piece
_LONGEST_PIECE = 2**15 - 1  # samples
# Counts in a piece: float then holds its curve to a few hundredths of a count.
_LONGEST_RISE, _LARGEST_BULGE = 2.0**20, 2.0**17
_POWER_STEPS = 10_000
_MOST = 2**31 - 1


def encode(job: Job, spline: Spline, frequencies: Array) -> bytes:
    """`frequencies` are the internal models', (pieces, axes), in radians a second."""
    units, original = machine_units(job), spline
    acceleration, jerk = (
        np.array([getattr(axis, key) or np.inf for axis in job.axes.values()])
        for key in ("max_acceleration", "max_jerk")
    )
    bounds, shortest = axis_bounds(acceleration, jerk), SHORTEST_PIECE * job.sample_time
    spline = _with_small_pieces(spline, units, job.sample_time)
    needed, undivided = ramp_times(spline, bounds), spline.knots
    spline = with_knots(spline, hold_knots(spline, needed, shortest))
    needed = needed.take(interval_of(undivided, spline.knots[:-1]), axis=0)
    ramps = _ramp_codes(hold_times(spline, needed) / job.sample_time)

    clock, jets = _on_whole_steps(spline, job.sample_time)
    jets /= units
    lengths = np.diff(clock)
    # A rate is kept finely enough for the longer of the two pieces that it shapes.
    scales = np.ceil(np.log2(np.maximum(lengths, np.append(lengths[1:], 0)) / FINE))
    feed_shift = int(np.clip(60 - np.ceil(np.log2(spline.feeds.max() or 1)), 0, 90))
    turns = frequencies[interval_of(original.knots, spline.knots[:-1])] * job.sample_time
    positions = np.rint(jets[0] * FINE)

    numbers = np.empty((len(lengths), 1 + len(units), 4))
    numbers[:, 0, 0] = 32 * lengths + 2 * scales + spline.tool_on
    numbers[:, 0, 1] = _changes(np.ceil(spline.powers * _POWER_STEPS - 1e-6))
    numbers[:, 0, 2] = _changes(np.rint(spline.feeds * 2.0 ** (feed_shift - 30)))
    numbers[:, 0, 3] = _changes(ramps @ [1, 2**11])
    numbers[:, 1:, 0] = np.diff(positions, axis=0)
    numbers[:, 1:, 1] = jets[1, 1:] * (64 * 2**scales)[:, None]
    numbers[:, 1:, 2] = jets[2, 1:] * (8 * 4**scales)[:, None]
    numbers[:, 1:, 3] = _changes(np.minimum(np.rint(2**15 * np.sqrt(turns)), 2**16 - 1))
    _check_sizes(numbers, positions, spline)
    bodies, firsts = pack_pieces(np.rint(numbers, out=numbers).astype(np.int64))

    lift, starts = lift_of(job, spline, units), spline.knots[firsts]
    busiest = (np.searchsorted(starts, starts + 1.0) - np.arange(len(starts))).max()
    header = Header(
        axes=len(units),
        feed_shift=feed_shift,
        identity=machine_identity(job),
        blocks=1 + len(bodies),
        clearance=lift["clearance"],
        plunge=int(np.clip(lift["plunge"] * 2**16, 1, 2**32 - 1)),
        lift_axis=lift["axis"] + 1,
        lifts_upwards=int(lift["sign"] > 0),
        longest_ramp=int(ramps.max()),
        start=(positions[0].astype("<i8") << 24).astype("<i8").tobytes(),
        duration=float(clock[-1] / FINE * job.sample_time),
        pieces=len(lengths),
        peak_rate=float(BLOCK * busiest),
    )
    return seal(header, bodies)


def _with_small_pieces(spline: Spline, units: Array, sample_time: float) -> Spline:
    """Each piece in as many equal pieces as its numbers need, as far as its length allows."""
    widths, (position, speed, acceleration) = np.diff(spline.knots), spline.jets / units
    chord, width = np.diff(position, axis=0), widths[:, None]
    tangents = np.stack([speed[:-1], speed[1:]]) * width
    rise = row_maxima(np.maximum(np.abs(tangents).max(axis=0), np.abs(chord)))
    bulge = np.maximum(np.abs(acceleration[:-1]), np.abs(acceleration[1:])) * width**2 / 8
    bulge = row_maxima(np.maximum(bulge, np.abs(tangents - chord).max(axis=0) / 4))
    samples = widths / sample_time
    needed = [samples / _LONGEST_PIECE, rise / _LONGEST_RISE, np.sqrt(bulge / _LARGEST_BULGE)]
    counts = np.maximum(
        np.minimum(np.ceil(np.max(needed, axis=0)), np.floor(samples / SHORTEST_PIECE)), 1
    )
    piece, step = ranges(np.ones(len(counts), np.intp), counts.astype(np.intp) - 1)
    return with_knots(spline, spline.knots[piece] + step * widths[piece] / counts[piece])


def _on_whole_steps(spline: Spline, sample_time: float) -> tuple[Integers, Array]:
    """The knots in steps of a sample, and the jets there, by the sample."""
    exact = (spline.knots - spline.knots[0]) / sample_time * FINE
    clock = np.rint(exact).astype(np.int64)
    shift = ((clock - exact) / FINE)[:, None]
    jets = spline.jets * sample_time ** np.arange(3)[:, None, None]
    jets[0] += shift * (jets[1] + shift * jets[2] / 2)
    jets[1] += shift * jets[2]
    return clock, jets


def _ramp_codes(samples: Array) -> Integers:
    """Rounded up to 64 steps an octave."""
    samples = np.clip(samples, 1, 2.0**24)
    octaves = np.floor(np.log2(samples))
    return np.ceil(64 * (octaves + samples / 2**octaves - 1)).astype(np.int64)


def _changes(values: Array) -> Array:
    return np.diff(values, axis=0, prepend=0)


def _check_sizes(numbers: Array, positions: Array, spline: Spline) -> None:
    if spline.powers.max() * _POWER_STEPS > _MOST:
        raise InfeasibleError(
            f"a power of {spline.powers.max():g} is more than a part can hold",
            f"scale the program's S words to {_MOST // _POWER_STEPS:,} or less",
        )
    if np.abs(positions[0]).max() > FINE * _MOST or np.abs(numbers).max() > _MOST:
        raise InfeasibleError(
            "the motion goes through more counts than a part can hold",
            "give a coarser resolution, or move less far or less quickly",
        )
