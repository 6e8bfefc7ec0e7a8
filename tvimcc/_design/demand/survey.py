"""The reference as the core will sample it, at enough places to show all that the path asks."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tvimcc._arrays import Array
from tvimcc._path.clock import Clock
from tvimcc._path.course import Course

_STENCIL = np.arange(-2, 5)[:, None]
_EVEN_PLACES = 3000
_MOST_KNOTS = 30_000  # a longer path is shown by its extremes, and by this many places
_EXTERNAL_FREQUENCY = 0.02  # radians a sample: a guess, since the master's speed is not known


@dataclass(frozen=True)
class Demand:
    """What the path asks of one axis."""

    positions: Array  # (7, places): successive samples
    frequency: float  # radians a sample, typical of the acceleration
    roughness: float  # RMS of what is left of the reference once it is smoothed, as white noise
    unit: float
    sinusoid: bool  # or a steady drift: the internal model then holds all of it


@dataclass(frozen=True)
class Survey:
    positions: Array  # (7, places, axes): successive samples
    weights: Array  # (places,): the fraction of the time that each stands for

    def differences(self, order: int) -> Array:
        return np.diff(self.positions[: order + 1], order, axis=0)[0]

    def rms(self, order: int) -> Array:
        return np.sqrt(self.weights @ self.differences(order) ** 2)

    @cached_property
    def frequencies(self) -> Array:
        acceleration = self.rms(2)
        if not acceleration.any():
            return np.full(len(acceleration), _EXTERNAL_FREQUENCY)
        return np.clip(self.rms(3) / np.maximum(acceleration, 1e-9 * acceleration.max()), 1e-3, 1)

    @cached_property
    def roughness(self) -> Array:
        return self.rms(6) / np.sqrt(924)  # the gain of a sixth difference on white noise


def _at_extremes(jets: Array, knots: Array) -> Array:
    """Where each axis has its least and greatest position, speed, acceleration and jerk."""
    jerks = np.diff(jets[2], axis=0) / np.diff(knots)[:, None]
    middles = (knots[1:] + knots[:-1]) / 2
    places = [knots[pick(jets, axis=1)].ravel() for pick in (np.argmin, np.argmax)]
    return np.concatenate([*places, middles[jerks.argmin(axis=0)], middles[jerks.argmax(axis=0)]])


def _places(course: Course) -> Array:
    """From the path's start: every knot and the middle of every piece, or enough of them."""
    knots = course.spline.knots - course.first
    if len(knots) <= _MOST_KNOTS:
        return np.union1d(knots, (knots[1:] + knots[:-1]) / 2)
    anywhere = course.span * np.random.default_rng(0).random(_MOST_KNOTS)
    return np.union1d(_at_extremes(course.spline.jets, knots), anywhere)


def steady_survey(course: Course, step: float) -> Survey:
    """All along the path, whose parameter goes on by `step` a sample."""
    places = np.union1d(_places(course), np.linspace(0, course.span, _EVEN_PLACES))
    weights = np.gradient(places) / course.span
    if not course.spline.periodic:
        places = np.clip(places, -step * _STENCIL.min(), course.span - step * _STENCIL.max())
    return Survey(course.at(course.first + places + step * _STENCIL), weights)


def survey(course: Course, clock: Clock | None, sample_time: float) -> Survey:
    """Through the ramps and a lap at full feed. Without a clock, at rest all along the path."""
    if clock is None:
        return steady_survey(course, 0.0)
    end = clock.ramp_time + course.span / clock.rate
    ramp = np.linspace(0, clock.ramp_time, _EVEN_PLACES // 3)
    times = np.concatenate(
        [
            ramp,
            end - ramp,
            np.linspace(0, end, _EVEN_PLACES),
            _places(course) / clock.rate + clock.ramp_time / 2,
        ]
    )
    samples = np.union1d(np.round(times / sample_time), [0, 1])
    positions = course.at(course.first + clock.advance((samples + _STENCIL) * sample_time))
    weights = np.gradient(samples)
    return Survey(positions, weights / weights.sum())
