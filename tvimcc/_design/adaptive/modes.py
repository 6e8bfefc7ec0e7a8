"""Internal models for ripple and hum, as quick as the bounds allow on every plant."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tvimcc._arrays import Array, ComplexArray
from tvimcc._design.adaptive.records import Adaptation
from tvimcc._design.analysis.modes import light_modes
from tvimcc._design.default.bounds import Bounds
from tvimcc._design.default.feedforward import fit_feedforward
from tvimcc._design.robust.plants import PlantSet
from tvimcc._job.limits import command_reach
from tvimcc._job.model import Axis
from tvimcc._job.plant import SampledPlant

CHANGED_GAINS = (0.85, 1.15)  # adaptation must converge on a machine whose load has changed
RIPPLE_RATE = 0.1  # of the residual, for each radian of the longest pitch
_HEAVY_FRICTION = 0.02  # of u_max: lighter friction is not worth adapting
_RATES = 0.05 * 0.7 ** np.arange(14)  # of the crossover, the quickest first
_MOST_PHASE = np.radians(60)  # by which a mode may be wrong about the residual's response
_AROUND = np.sinh(np.linspace(-3, 3, 24))
_STEADY = 0.01  # of the crossover: slower forces are left to the integrator


@dataclass(frozen=True)
class Plugged:
    """A set of plants under the default law, frozen at a few turns, and the residual round it."""

    plant: SampledPlant
    plants: PlantSet
    controllers: ComplexArray  # (turns, angles)
    adaptation: Adaptation

    @cached_property
    def seen(self) -> ComplexArray:
        """(turns, angles): from the error to the residual."""
        angles, delay = self.plants.angles, self.plant.delay
        inverse = self.adaptation.inverse.response(angles, delay)
        return self.adaptation.filtering(angles, delay) * (inverse + self.controllers)

    @cached_property
    def responses(self) -> tuple[ComplexArray, Array]:
        """(plants, angles): from a force to the residual, with its radius. The model is first."""
        controller, plants = self.controllers[0], self.plants
        gains = np.unique([1.0, *plants.gains, *CHANGED_GAINS])
        plants = plants.at_gains(gains[np.argsort(np.abs(gains - 1))])
        values, radii = plants.values, plants.radii
        difference = 1 + controller * values
        radii = np.abs(self.seen[0]) * radii / np.abs(difference) ** 2
        return self.seen[0] * values / difference, radii

    def column(self, angle: Array | float) -> np.ndarray:
        angles = self.plants.angles
        return np.searchsorted(np.sqrt(angles[1:] * angles[:-1]), angle)

    def converges(self, angle: float, gain: complex) -> bool:
        values, radii = (part[:, self.column(angle)] for part in self.responses)
        doubt = np.arcsin(np.minimum(radii / np.abs(values), 1))
        return bool((np.abs(np.angle(gain * values)) + doubt < _MOST_PHASE).all())

    def peak(self, angles: Array, gains: ComplexArray, bounds: Bounds) -> float:
        """Of the sensitivity, with modes at these angles. Infinite if they break the bandwidth."""
        near = (angles[:, None] + np.abs(gains)[:, None] / 2 * _AROUND).ravel()
        at = np.r_[self.plants.angles, np.clip(near, 1e-6, np.pi)]
        columns = self.column(at)
        total = (
            self.controllers[:, columns] + modes_response(angles, gains, at) * self.seen[:, columns]
        )
        if (
            bounds.bandwidth
            and (np.abs(total) * self._greatest[columns] > bounds.ceiling(at)).any()
        ):
            return np.inf
        nearest = self._nearest.at(columns).distances(total).min()
        return float(1 / nearest) if nearest > 0 else np.inf

    def under_hums(self) -> PlantSet:
        """The plants as the default law sees them once the hum's modes are closed round them."""
        plants, (rotations, gains) = self.plants, self.adaptation.hum_modes()
        angles, delay = plants.angles, self.plant.delay
        modes = modes_response(np.angle(rotations), gains, angles)
        modes = modes * self.adaptation.filtering(angles, delay)
        inverse = self.adaptation.inverse.response(angles, delay)
        plants = plants.at_gains(plants.sampled_gains())
        values, radii = plants.values, plants.radii
        below = 1 + modes * inverse * values
        radii = radii * np.abs((1 + modes) / below**2)
        return replace(plants, values=values * (1 + modes) / below, radii=radii)

    @cached_property
    def _greatest(self) -> Array:
        return self.plants.greatest()

    @cached_property
    def _nearest(self) -> PlantSet:
        return self.plants.worst_for(self.controllers[0], 4)


def modes_response(angles: Array, gains: ComplexArray, at: Array) -> ComplexArray:
    z = np.exp(1j * at)
    rotations, gains = (1 - 1e-9) * np.exp(1j * angles)[:, None], gains[:, None]
    return (z / 2 * (gains / (z - rotations) + gains.conj() / (z - rotations.conj()))).sum(axis=0)


def has_modes(axis: Axis) -> bool:
    return bool(axis.ripple or axis.disturbance_frequencies)


def has_heavy_friction(axis: Axis) -> bool:
    reach = command_reach(axis)
    return bool(axis.friction and reach and axis.friction.level >= _HEAVY_FRICTION * reach)


def design_residual(
    axis: Axis, plant: SampledPlant, crossover: float, slowest: float
) -> Adaptation:
    """Smoothed well below the first resonance. `slowest` is the lowest angle to be learned."""
    modes = np.angle(light_modes(plant))
    if plant.inverse_series(1)[0]:
        modes = modes[1:] if modes.size and np.abs(plant.poles - 1).min() > modes[0] / 3 else modes
    unmodelled = 2 * np.pi * (axis.resonance or np.inf) * plant.sample_time
    corner = min(2 * crossover, 0.6 * modes.min(initial=unmodelled), 0.7)
    fading = min(_STEADY * crossover, slowest / 5)
    friction = axis.friction.level if axis.friction and has_heavy_friction(axis) else 0
    return Adaptation(
        inverse=fit_feedforward(plant, corner / 6),
        smoothing=float(-np.expm1(-corner)),
        fading=fading,
        friction_rate=friction and _STEADY * crossover / (4 * friction**2),
    )


def with_modes(
    axis: Axis, loop: Plugged, bounds: Bounds, crossover: float
) -> tuple[Adaptation, float]:
    """Also gives the peak sensitivity with them. A hum that no rate can cancel is left out."""
    hums = 2 * np.pi * loop.plant.sample_time * np.array(axis.disturbance_frequencies or ())
    aims = np.array([1 / loop.responses[0][0, loop.column(angle)] for angle in hums], complex)
    slowest = _RATES[-1] * crossover
    able = [
        loop.converges(angle, aim)
        and loop.peak(np.array([angle]), np.array([slowest * aim]), bounds) <= bounds.sensitivity
        for angle, aim in zip(hums, aims, strict=True)
    ]
    hums, aims = hums[able], aims[able]
    lag = loop.adaptation.lag(loop.plant.delay)
    turns = _ripple_turns(loop, bounds, crossover) if axis.ripple else np.zeros(0)
    pitches = np.array(axis.ripple or ())
    for rate in (*(_RATES * crossover), 0.0):
        gains = np.minimum(rate, hums / 4) * aims
        peaks = [loop.peak(hums, gains, bounds)]
        for speed in np.unique(np.outer(turns[::-2], pitches))[:: max(len(pitches), 1)][::-1]:
            own = speed / pitches[speed / pitches <= turns[-1] * (1 + 1e-9)]
            quick = min(rate, RIPPLE_RATE * speed / pitches.max()) * np.exp(1j * own * lag)
            peaks.append(loop.peak(np.r_[hums, own], np.r_[gains, quick], bounds))
            if peaks[-1] > bounds.sensitivity:
                break
        if max(peaks) <= bounds.sensitivity:
            break
    found = {
        "hums": np.column_stack([hums, gains.real, gains.imag])[: len(hums) * (rate > 0)],
        "ripple_rate": rate if turns.size else 0.0,
        "ripple_limit": float(turns.max(initial=0)),
    }
    return loop.adaptation.model_copy(update=found), max(peaks)


def _ripple_turns(loop: Plugged, bounds: Bounds, crossover: float) -> Array:
    """Rising angles a sample, up to the highest at which a pitch may adapt."""
    turns = np.minimum(crossover * np.geomspace(0.03, 2, 15), 1)
    lag, slowest = loop.adaptation.lag(loop.plant.delay), _RATES[-1] * crossover
    for count, turn in enumerate(turns):
        aim = np.exp(1j * turn * lag)
        peak = loop.peak(np.array([turn]), np.array([slowest * aim]), bounds)
        if not (loop.converges(turn, aim) and peak <= bounds.sensitivity):
            return turns[:count]
    return turns
