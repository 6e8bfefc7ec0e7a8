"""The plants and bounds that a baseline is tuned for: those that the core's own loop keeps."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from tvimcc._arrays import Array, ComplexArray, Indices
from tvimcc._design.analysis.margins import frequency_grid
from tvimcc._design.analysis.modes import light_modes
from tvimcc._design.design import Design
from tvimcc._design.robust.plants import PlantSet, exactly
from tvimcc._design.robust.variation import is_uncertain, plant_set
from tvimcc._identify.records import Identified
from tvimcc._job.model import Axis, Job, Plant
from tvimcc._job.plant import SampledPlant, sample_plant
from tvimcc._simulate.linear import LinearPlant


@dataclass(frozen=True, eq=False)
class Robustness:
    """Equal axes get the same object, so what is tuned for it can be cached."""

    model: SampledPlant
    peak: float  # of the sensitivity
    top_angle: float  # the highest crossover
    plants: PlantSet | None = None  # None where the model is taken as exact
    columns: Indices | None = None  # of `plants`, that are enough for a search

    @cached_property
    def linear(self) -> LinearPlant:
        return LinearPlant.of(self.model)

    def judge(self, count: int | None = None, more: Array | None = None) -> LoopJudge:
        """On about `count` frequencies and these `more`; with no count, on all that matter."""
        angles = np.append([] if more is None else more, min(self.top_angle, np.pi))
        if self.plants is None or self.columns is None:
            angles = np.union1d(frequency_grid(self.model, count or 4000), angles)
            return LoopJudge(self, exactly(self.model, angles))
        if count is None:
            return LoopJudge(self, self.plants)
        added = np.searchsorted(self.plants.angles[:-1], angles)
        return LoopJudge(self, self.plants.outline(np.union1d(self.columns, added)))


def model_robustness(job: Job, name: str) -> Robustness:
    axis = job.axes[name]
    return _of_model(axis.plant, axis.bandwidth, job.sample_time, job.max_sensitivity)


def robustness_of(design: Design, name: str) -> Robustness:
    """On the whole set of plants, if the axis is measured, may vary, or has modes."""
    job, axis, identified = design.job, design.job.axes[name], design.identified.get(name)
    exact = model_robustness(job, name)
    if not (is_uncertain(axis) or light_modes(exact.model).size):
        return exact
    return _of_set(exact, axis, identified.model_dump_json() if identified else None)


@lru_cache(maxsize=64)
def _of_model(plant: Plant, bandwidth: float | None, sample_time: float, peak: float) -> Robustness:
    top_angle = 2 * np.pi * sample_time * (bandwidth or np.inf)
    return Robustness(sample_plant(plant, sample_time), peak, top_angle)


@lru_cache(maxsize=16)
def _of_set(exact: Robustness, axis: Axis, identified_json: str | None) -> Robustness:
    identified = Identified.model_validate_json(identified_json) if identified_json else None
    plants, columns = plant_set(axis, exact.model, identified)
    return Robustness(exact.model, exact.peak, exact.top_angle, plants, columns)


class LoopJudge:
    """An axis's plants and bounds on a grid of frequencies, to judge many controllers at once."""

    def __init__(self, robustness: Robustness, plants: PlantSet) -> None:
        self.plant, self.peak = robustness.model, robustness.peak
        self.linear, self.top_angle = robustness.linear, robustness.top_angle
        self._plants, self.angles, self.response = plants, plants.angles, plants.central[0]
        self.back = -np.expm1(-1j * self.angles)  # the backward difference, 1 − 1/z
        self.untrusted = self.angles >= self.top_angle
        self._greatest, self._is_single = plants.greatest()[self.untrusted], plants.is_single

    def pid(self, gains: Array) -> ComplexArray:
        """The responses of rows of (kp, ki, kd, pole), each per sample."""
        terms = gains[..., :3] @ np.stack([np.ones_like(self.back), 1 / self.back, self.back])
        return terms / (1 + gains[..., 3:] / (1 - gains[..., 3:]) * self.back)

    def excess(self, controller: ComplexArray) -> Array:
        """By what fraction each frequency breaks a bound; negative where it is met."""
        if self._is_single:
            distance = np.abs(1 + controller * self.response)
        else:
            distance = self._plants.distances(controller).min(axis=-2)
        gain = np.abs(controller[..., self.untrusted]) * self._greatest
        return np.concatenate([1 - self.peak * distance, gain - 1], axis=-1)

    def worst_breaches(self, controllers: ComplexArray) -> Array:
        """The frequencies at and around each peak that breaks a bound, over rows of responses."""
        excess = self.excess(controllers).max(axis=0)
        angles = np.r_[self.angles, self.angles[self.untrusted]]
        beside = np.pad(excess, 1, constant_values=-np.inf)
        peaks = np.flatnonzero((excess > 0) & (excess >= beside[:-2]) & (excess >= beside[2:]))
        return angles.take(peaks[:, None] + np.arange(-6, 7, 2), mode="clip").ravel()

    def cost(self, controller: ComplexArray) -> Array:
        """The summed squared error after a unit force step, by Parseval's theorem."""
        error = np.abs(self.response / self.back / (1 + controller * self.response)) ** 2
        return (np.trapezoid(error, self.angles) + error[..., 0] * self.angles[0]) / np.pi

    def noise_gain(self, controller: ComplexArray) -> float:
        """The RMS second difference of the command, for white noise on the position."""
        command = np.abs(self.back**2 * controller / (1 + controller * self.response)) ** 2
        return float(np.sqrt(np.trapezoid(command, self.angles) / np.pi))

    def seem_unstable(self, controllers: ComplexArray) -> list[bool]:
        """A guess for each row, where the model is too large to find every row's poles."""
        loops = 1 + controllers * self.response
        return [not (self._is_single or self._plants.is_stable(loop)) for loop in loops]

    def holds_all(self, controller: ComplexArray) -> bool:
        """Whether a controller that holds the model holds every other plant too."""
        return self._plants.wind_alike(controller)
