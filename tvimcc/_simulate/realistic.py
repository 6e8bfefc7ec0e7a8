"""The machine that a job most likely has: as it was measured, or a little off its typed model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from tvimcc._identify.records import Identified
from tvimcc._job.limits import command_reach
from tvimcc._job.model import Axis, Friction, Job, Plant
from tvimcc._simulate.machine import (
    MOST_MODES,
    MOST_WAVES,
    Hum,
    Machine,
    MachineAxis,
    Mode,
    Ripple,
    TrueFriction,
)
from tvimcc._simulate.mechanics import mechanics_of

Measured = Mapping[str, Identified]  # by axis

TYPED_GAIN_ERROR, MEASURED_GAIN_ERROR = 0.1, 0.03
# Fractions of u_max, for forces whose size the job does not give.
FRICTION, RIPPLE, HUM = 0.005, 0.005, 0.001
PRESLIDING_TRAVEL = 5e-5  # as a fraction of the travel
PRESLIDING_ANGLE = 2 * np.pi / 100  # with no travel: at which the body rings before it slides
SAME_MODE = 0.3  # two fits' modes that are further apart, as a logarithm, are not one


def realistic_machine(job: Job, measured: Measured | None = None) -> Machine:
    """The machine that docs/simulation.md describes under this name."""
    axes, sign = {}, 1
    for name, axis in job.axes.items():
        if axis.external:
            axes[name] = MachineAxis(noise_counts=1.0 if axis.resolution else 0.0)
            continue
        keys: dict[str, Any]
        if identified := (measured or {}).get(name):
            keys = {"gain": 1 + sign * MEASURED_GAIN_ERROR} | as_measured(job, name, identified)
        else:
            keys = {"gain": 1 + sign * TYPED_GAIN_ERROR, "lag": job.sample_time / 10}
        if gains := stated_gains(axis):
            keys["gain"] = float(np.clip(keys["gain"], *gains))
        friction = (identified and identified.friction) or axis.friction
        friction = friction or _usual_friction(axis, identified, job.sample_time)
        keys["friction"] = scaled_friction(friction, 1.1, 0.85)
        axes[name], sign = MachineAxis(**_usual_waves(axis) | keys), -sign
    return Machine(axes=axes)


def stated_gains(axis: Axis) -> tuple[float, float] | None:
    gains = axis.variation and axis.variation.gain
    return gains if gains and gains != (1, 1) else None


def scaled_friction(
    friction: Friction | None, level: float, presliding: float
) -> TrueFriction | None:
    if friction is None:
        return None
    factors = {"level": level, "static": level, "presliding": presliding}
    keys = friction.model_dump(exclude_none=True)
    return TrueFriction(**{key: float(value * factors.get(key, 1)) for key, value in keys.items()})


def measured_ripple(identified: Identified) -> tuple[Ripple, ...]:
    return tuple(Ripple(**wave.model_dump()) for wave in identified.ripple[:MOST_WAVES])


def as_measured(job: Job, name: str, identified: Identified) -> dict[str, Any]:
    """The keys of a machine's axis that the measurements give."""
    keys: dict[str, Any] = {}
    plant, travel = job.axes[name].plant, job.axes[name].travel
    if identified.terms is None and identified.fits:  # the job's own plant is only a model
        plant = keys["plant"] = identified.fits[0]
    if plant and (modes := _moving_modes(plant, identified, travel, job.sample_time)):
        keys["modes"] = modes
    if identified.ripple:
        keys["ripple"] = measured_ripple(identified)
    if identified.hum:
        keys["hum"] = tuple(Hum(**wave.model_dump()) for wave in identified.hum[:MOST_WAVES])
    return keys


def resonances_of(plant: Plant, sample_time: float) -> list[float]:
    """In Hz, rising."""
    mechanics = mechanics_of(plant, sample_time)
    resonances = mechanics.resonances if mechanics else ()
    return [resonance.angle / (2 * np.pi * sample_time) for resonance in resonances]


def _moving_modes(
    plant: Plant, identified: Identified, travel: tuple[float, float] | None, sample_time: float
) -> tuple[Mode, ...]:
    """Each of the plant's resonances, on the straight line through its measured frequencies."""
    mechanics = mechanics_of(plant, sample_time)
    if mechanics is None or travel is None:
        return ()
    least_spread = (travel[1] - travel[0]) / 4  # over less, a slope would be mostly noise
    own = np.array(resonances_of(plant, sample_time))
    seen: list[list[tuple[float, float]]] = [[] for _ in own]
    for response, fit in zip(identified.responses, identified.fits, strict=False):
        found = np.array(resonances_of(fit, sample_time))
        if response.place is None or not (found.size and own.size):
            continue
        gaps = np.abs(np.log(found / own[:, None]))
        for mine, theirs in enumerate(gaps.argmin(axis=1)):
            if gaps[:, theirs].argmin() == mine and gaps[mine, theirs] < SAME_MODE:
                seen[mine].append((response.place, found[theirs]))
    modes = []
    for hertz, points in list(zip(own, seen, strict=True))[mechanics.sprung :]:
        places, frequencies = np.reshape(points, (-1, 2)).T
        if len(places) > 1 and np.ptp(places) > least_spread:
            place = places.mean()
            slope, frequency = np.polyfit(places - place, frequencies, 1)
            keys = {"frequency": frequency, "replaces": hertz, "slope": slope, "place": place}
            modes.append(Mode(**{key: float(value) for key, value in keys.items()}))
    return tuple(modes[:MOST_MODES])


def _usual_friction(
    axis: Axis, identified: Identified | None, sample_time: float
) -> Friction | None:
    """For an axis on bearings. A flexure has none, and a velocity drive's own loop removes it."""
    mechanics = mechanics_of(axis.plant, sample_time) if axis.plant else None
    reach = command_reach(axis)
    if not (reach and mechanics and mechanics.acceleration) or mechanics.sprung:
        return None
    if identified and identified.force_by_speed:  # it was looked for, and there is none
        return None
    level = FRICTION * reach
    if axis.travel:
        return Friction(level=level, presliding=PRESLIDING_TRAVEL * float(np.ptp(axis.travel)))
    presliding = level * abs(mechanics.acceleration) / PRESLIDING_ANGLE**2
    return Friction(level=level, presliding=presliding)


def _usual_waves(axis: Axis) -> dict[str, Any]:
    size = command_reach(axis)
    if not size:
        return {}
    pitches, frequencies = axis.ripple or (), axis.disturbance_frequencies or ()
    waves: dict[str, list[Any]] = {
        "ripple": [Ripple(pitch=pitch, amplitude=RIPPLE * size) for pitch in pitches],
        "hum": [Hum(frequency=hertz, amplitude=HUM * size) for hertz in frequencies],
    }
    return {key: found[:MOST_WAVES] for key, found in waves.items() if found}
