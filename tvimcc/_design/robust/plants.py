"""A set of plants, as frequency responses with a disc of uncertainty round each value."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from tvimcc._arrays import Array, ComplexArray, Indices
from tvimcc._job.plant import SampledPlant

_DIRECTIONS = np.exp(2j * np.pi * np.arange(12) / 12)
_GAIN_STEP = 1.12  # between the gains that stand for a range of them


@dataclass(frozen=True)
class PlantSet:
    """Each plant may also have its gain multiplied by any factor in `gains`."""

    angles: Array  # rising up to π, and close enough to resolve every mode
    values: ComplexArray  # (plants, angles)
    radii: Array  # (plants, angles)
    central: ComplexArray  # (plants, angles): the model, then each measurement as it is
    gains: tuple[float, float]
    poles: ComplexArray  # the model's, in z

    @property
    def is_single(self) -> bool:
        return len(self.values) == 1 and self.gains == (1, 1) and not self.radii.any()

    def nearest_loops(self, controller: ComplexArray) -> tuple[ComplexArray, Array]:
        """The loop gains and their radii, each at the plant's gain that comes nearest to −1."""
        loops = controller[..., None, :] * self.values
        doubts = np.abs(controller)[..., None, :] * self.radii
        low, high = self.gains
        if low == high == 1:
            return loops, doubts
        gain = np.clip((doubts / 2 - loops.real) / (np.abs(loops) ** 2 + 1e-300), low, high)
        return gain * loops, gain * doubts

    def distances(self, controller: ComplexArray) -> Array:
        """(..., plants, angles): from each disc of loop gains to −1."""
        loops, doubts = self.nearest_loops(controller)
        return np.abs(1 + loops) - doubts

    def greatest(self) -> Array:
        """(angles,): the greatest gain of any plant."""
        return self.gains[1] * (np.abs(self.values) + self.radii).max(axis=0)

    def at_gains(self, gains: Array) -> PlantSet:
        """With a row for each plant at each of these gains, in place of the range."""
        values, radii = np.kron(gains[:, None], self.values), np.kron(gains[:, None], self.radii)
        return replace(self, values=values, radii=radii, gains=(1.0, 1.0))

    def sampled_gains(self) -> Array:
        low, high = self.gains
        return np.geomspace(low, high, 1 + int(np.ceil(np.log(high / low) / np.log(_GAIN_STEP))))

    def is_stable(self, differences: ComplexArray) -> bool:
        """By Nyquist's criterion, from 1 + the loop gain under a stable, integrating controller."""
        return bool((np.abs(_turned(differences) - self._winding) < np.pi / 2).all())

    def wind_alike(self, controller: ComplexArray) -> bool:
        """Whether every plant is stable under a controller that the model is stable under."""
        own, loops = 1 + controller * self.central[0], controller * self.values
        return all(winds_alike(1 + gain * loops, own) for gain in self.gains)

    @cached_property
    def _winding(self) -> float:
        """Each closed-loop pole turns by π up to half the sample rate; the open loop's by less."""
        poles = np.append(self.poles, 1)
        inside, first = np.abs(poles) < 1 + 1e-9, np.exp(1j * self.angles[0]) - poles
        return float(np.pi * (~inside).sum() + np.angle(np.where(inside, first, -first)).sum())

    def times(self, factor: ComplexArray) -> PlantSet:
        return replace(
            self,
            values=self.values * factor,
            radii=self.radii * np.abs(factor),
            central=self.central * factor,
        )

    def at(self, columns: Indices) -> PlantSet:
        return replace(
            self,
            angles=self.angles[columns],
            values=self.values[:, columns],
            radii=self.radii[:, columns],
            central=self.central[:, columns],
        )

    def outline(self, columns: Indices) -> PlantSet:
        """At these angles only, with the outermost points near each. A row is then no one plant."""
        kept = self.angles[columns]
        edges = np.r_[0, np.searchsorted(self.angles, np.sqrt(kept[1:] * kept[:-1])), None]
        values = np.empty((len(_DIRECTIONS), len(kept)), complex)
        radii = np.empty(values.shape)
        for column, (start, end) in enumerate(pairwise(edges)):
            near, doubt = self.values[:, start:end].ravel(), self.radii[:, start:end].ravel()
            furthest = ((_DIRECTIONS[:, None] * near).real + doubt).argmax(axis=1)
            values[:, column], radii[:, column] = near[furthest], doubt[furthest]
        return replace(self.at(columns), values=values, radii=radii)

    def worst_for(self, controller: ComplexArray, count: int) -> PlantSet:
        """At each angle, the few points nearest to −1 under this controller, and the greatest."""
        rows = np.argsort(self.distances(controller), axis=0)[:count]
        rows = np.vstack([rows, (np.abs(self.values) + self.radii).argmax(axis=0)])
        chosen = rows, np.arange(len(self.angles))
        return replace(self, values=self.values[chosen], radii=self.radii[chosen])


def exactly(plant: SampledPlant, angles: Array) -> PlantSet:
    response = plant.response(np.exp(1j * angles))[None]
    return PlantSet(angles, response, np.zeros(response.shape), response, (1.0, 1.0), plant.poles)


def winds_alike(differences: ComplexArray, other: ComplexArray) -> bool:
    """Whether each row goes round 0 as often as `other` does. One real pole adds only π."""
    return bool((np.abs(_turned(differences / other)) < 0.75 * np.pi).all())


def _turned(responses: ComplexArray) -> Array:
    return np.angle(responses[..., 1:] * responses[..., :-1].conj()).sum(axis=-1)
