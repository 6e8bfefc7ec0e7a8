"""What each actuator has left for motion, through the inverse of its plant."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tvimcc._arrays import Array, Mask
from tvimcc._job.limits import command_bias, command_reach
from tvimcc._job.model import Job
from tvimcc._job.plant import SampledPlant
from tvimcc._planning.bounds import AxisBounds, axis_bounds

CEILING = 0.8  # of u_max; the rest is for feedback and a gain 15 % low
FRACTION_AT_THE_EDGE = 0.2  # of what holding the position leaves, once that alone nears the ceiling


def inverse_terms(plant: SampledPlant) -> Array:
    """Command per position, velocity, acceleration and jerk; a delay only shifts it in time."""
    return replace(plant, delay=0).inverse_series(4)


@dataclass(frozen=True)
class Drives:
    """The axes that have a `u_max` and that the path moves, and the limits on every axis."""

    names: tuple[str, ...]
    terms: Array  # (4, coordinates, drives): command per coordinate, velocity, acceleration, jerk
    bias: Array  # (drives,): the command that holds the origin, from the middle of its range
    friction: Array  # (drives,)
    u_max: Array  # (drives,): half of the range
    bounds: AxisBounds

    def holding(self, position: Array) -> Array:
        return position @ self.terms[0] + self.bias

    def room(self, position: Array) -> Array:
        """(2, ..., drives): how far motion may raise and lower the holding command."""
        hold = self.holding(position)
        return _room(np.stack([hold, -hold]), self.u_max, self.friction)

    def may_limit(self, centre: Array, radius: Array, peaks: Array) -> Mask:
        """A quick test, near each centre, of `peaks`: (3, centres) of speed, acceleration, jerk."""
        sizes = np.linalg.norm(self.terms, axis=1)
        moving = np.vstack([radius, peaks]).T @ sizes
        held = np.abs(self.holding(centre)) + self.friction
        return (held + moving > CEILING * self.u_max).any(axis=1)

    def usage(self, jets: Array) -> Array:
        """The greatest fraction of any drive's room in each piece.

        `jets` run from position to jerk: (4, points, coordinates, pieces).
        """
        commands = self.terms.swapaxes(1, 2)[:, None] @ jets
        moving, held = commands[1:].sum(axis=0), commands[0] + self.bias[:, None]
        room = _room(np.sign(moving) * held, self.u_max[:, None], self.friction[:, None])
        return (np.abs(moving) / room).max(axis=(0, 1), initial=0)

    def acceleration(self) -> float:
        """About the most that any drive can give."""
        per_unit = np.linalg.norm(self.terms[2], axis=0)
        return float(max(CEILING * self.u_max / np.maximum(per_unit, 1e-30), default=np.inf))


def _room(held: Array, u_max: Array, friction: Array) -> Array:
    left = np.maximum(u_max - friction - held, 1e-3 * u_max)  # rounding may stray past the extent
    return np.maximum(left - (1 - CEILING) * u_max, FRACTION_AT_THE_EDGE * left)


def find_drives(job: Job, plants: dict[str, SampledPlant], mapping: Array, rest: Array) -> Drives:
    """The drives of a path that puts the axes at `rest + coordinates @ mapping`."""
    limited = [
        (index, name, axis)
        for index, (name, axis) in enumerate(job.axes.items())
        if axis.u_max and name in plants and mapping[:, index].any()
    ]
    columns = [index for index, _, _ in limited]
    series = np.reshape([inverse_terms(plants[name]) for _, name, _ in limited], (-1, 4)).T
    return Drives(
        tuple(name for _, name, _ in limited),
        series[:, None] * mapping[:, columns],
        series[0] * rest[columns] + [command_bias(axis) for _, _, axis in limited],
        np.array([axis.friction.level if axis.friction else 0.0 for _, _, axis in limited]),
        np.array([command_reach(axis) for _, _, axis in limited]),
        axis_bounds(job, mapping),
    )
