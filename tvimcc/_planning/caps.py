"""Caps on speed and on its rate of change, cell by cell, that keep every limit on a curved path."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import PPoly

from tvimcc._arrays import Array
from tvimcc._path.spline import jets_of
from tvimcc._planning.drives import Drives
from tvimcc._planning.record import Limits
from tvimcc._vectorised import dot, just_before, norm

# What a steady speed may take of each limit; the rest is for changing it.
ACCELERATION_FRACTION = 0.85
JERK_FRACTION = 0.7
COMMAND_FRACTION = 0.8
FEED_FRACTION = 0.999  # leaves room for the table's ripple
ROOM_STEP = 0.3  # how much more room a cell may have at its start than at its end
TURN_STEP = 0.25  # radians in a cell
BRIEF = 20  # samples; a cell that u_max lets pass this quickly may turn further
SAMPLED = np.linspace(0, 1, 5)[:, None]


def cell_edges(curve: PPoly, drives: Drives, limits: Limits, sample_time: float) -> Array:
    """The curve's knots, and more where `u_max` may bind and a piece turns or loses room."""
    sizes = np.linalg.norm(drives.terms[1:], axis=1)
    most = (
        np.array([limits.feed / COMMAND_FRACTION, limits.max_acceleration, limits.max_jerk]) @ sizes
    )
    edges = [curve.x]
    low, high = curve.x[:-1], curve.x[1:]
    while len(low):
        position, tangent = jets_of(curve, np.stack([low, just_before(high)]), 2)
        room = drives.room(position)
        least = room.min(axis=(0, 1))
        shrinks = (room[:, 0] > (1 + ROOM_STEP) * room[:, 1]).any(axis=0)
        lasts = np.outer(high - low, sizes[0]) > BRIEF * sample_time * least
        turns = lasts & (norm(tangent[1] - tangent[0]) > TURN_STEP)[:, None]
        coarse = ((shrinks | turns) & (least < most)).any(axis=1)
        low, high = low[coarse], high[coarse]
        edges.append((low + high) / 2)
        low, high = np.concatenate([low, edges[-1]]), np.concatenate([edges[-1], high])
    return np.unique(np.concatenate(edges))


class Cells:
    """The shape of the path over each cell. `effort` scales every limit but the feed, by cell."""

    def __init__(self, curve: PPoly, edges: Array, feed: Array, drives: Drives, limits: Limits):
        at = edges[:-1] + SAMPLED * np.diff(edges)
        at[-1] = just_before(edges[1:])
        jets = jets_of(curve, at.T, 4).swapaxes(1, 2)
        self.feed, self.limits = feed, limits
        self.size = norm(jets[1:]).max(axis=1)  # of the first three derivatives
        self.overlap = {
            pair: np.abs(dot(jets[pair[0]], jets[pair[1]])).max(axis=0)
            for pair in ((1, 2), (1, 3), (2, 3))
        }
        # (3, cells, axes): the size of those derivatives along each axis that has limits.
        self.along, self.most = (
            np.abs(jets[1:] @ drives.bounds.mapping).max(axis=1),
            drives.bounds.most,
        )
        self.room = drives.room(jets[0]).min(axis=1)  # (2, cells, drives)
        # The worst command, (2, cells, drives), that each term makes of each derivative.
        self.command = {
            (term, order): _both_ways(jets[order] @ drives.terms[term])
            for term, order in ((1, 1), (2, 2), (3, 3), (2, 1), (3, 2), (3, 1))
        }

    def speed(self, effort: Array) -> Array:
        slope, curvature, third = np.maximum(self.size, 1e-30)
        speed = np.minimum.reduce(
            [
                self.feed / np.maximum(slope / (2 - FEED_FRACTION**0.5), 1),
                np.sqrt(ACCELERATION_FRACTION * effort * self.limits.max_acceleration / curvature),
                np.cbrt(JERK_FRACTION * effort * self.limits.max_jerk / third),
            ]
        )
        fractions = np.stack(
            [np.ones_like(effort), ACCELERATION_FRACTION * effort, JERK_FRACTION * effort]
        )
        powers = fractions[..., None] * self.most[:, None] / np.maximum(self.along, 1e-30)
        by_axes = powers.min(axis=2, initial=np.inf) ** (1 / np.arange(1, 4)[:, None])
        speed = np.minimum(speed, by_axes.min(axis=0))
        first, second, third = (np.maximum(self.command[k, k], 0) for k in (1, 2, 3))
        room = COMMAND_FRACTION * effort[:, None] * self.room
        v = np.broadcast_to(speed[:, None], room.shape)
        # Newton's method in logarithms, where the command is convex and nearly straight.
        for _ in range(4):
            command = v * (first + v * (second + v * third))
            over = command > room
            if not over.any():
                break
            power = v * (first + v * (2 * second + 3 * v * third)) / np.maximum(command, room)
            v = v * (room / np.maximum(command, room)) ** (1 / np.maximum(power, 1))
        speed = np.minimum(speed, v.min(axis=(0, 2), initial=np.inf))
        return FEED_FRACTION * _stepped(speed, self.feed, 1.01)

    def accelerations(self, speed: Array, jerk_time: Array, effort: Array) -> Array:
        """(2, cells): speeding up and slowing down, at any speed up to `speed`."""
        slope, curvature, third = self.size
        most, jerk = effort * self.limits.max_acceleration, effort * self.limits.max_jerk
        straight = np.minimum(most, jerk * jerk_time)
        by_acceleration = _largest(
            slope**2, self.overlap[1, 2] * speed**2, curvature * speed**2, most
        )
        by_jerk = _largest(
            (slope / jerk_time) ** 2
            + 6 * speed * self.overlap[1, 2] / jerk_time
            + (3 * speed * curvature) ** 2,
            (self.overlap[1, 3] / jerk_time + 3 * speed * self.overlap[2, 3]) * speed**3,
            third * speed**3,
            jerk,
        )
        v = speed[:, None]
        steady = sum(np.maximum(self.command[k, k], 0) * v**k for k in (1, 2, 3))
        room = effort[:, None] * self.room
        room = np.maximum(room - steady, (1 - COMMAND_FRACTION) * room)
        per_unit = (
            self.command[2, 1]
            + 3 * v * self.command[3, 2]
            + self.command[3, 1].max(axis=0) / jerk_time[:, None]
        )
        by_command = [
            (room / np.maximum(cost, 1e-30)).min(axis=(0, 2), initial=np.inf)
            for cost in (per_unit, per_unit[::-1])
        ]
        by_limits = np.minimum.reduce(
            [by_acceleration, by_jerk, self._by_axes(v, jerk_time, effort)]
        )
        return _stepped(np.minimum(by_command, by_limits), straight, 1.04)

    def _by_axes(self, v: Array, jerk_time: Array, effort: Array) -> Array:
        slope, curvature, third = self.along
        acceleration, jerk = effort[:, None] * self.most[1:, None]
        by_acceleration = (acceleration - curvature * v**2) / np.maximum(slope, 1e-30)
        by_jerk = (jerk - third * v**3) / np.maximum(
            slope / jerk_time[:, None] + 3 * v * curvature, 1e-30
        )
        return np.minimum(by_acceleration, by_jerk).min(axis=1, initial=np.inf)


def _both_ways(command: Array) -> Array:
    return np.stack([command.max(axis=0), -command.min(axis=0)])


def _largest(square: Array, cross: Array, taken: Array, limit: Array) -> Array:
    """The largest x with square x² + 2 cross x + taken² within limit²."""
    left = limit**2 - taken**2
    return left / np.maximum(cross + np.sqrt(cross**2 + square * left), 1e-30)


def _stepped(values: Array, top: Array, ratio: float) -> Array:
    """Rounded down to `top` over a power of `ratio`, so that like cells can be joined."""
    steps = np.ceil(np.log(np.maximum(top / values, 1)) / np.log(ratio) - 0.01)
    return top / ratio**steps
