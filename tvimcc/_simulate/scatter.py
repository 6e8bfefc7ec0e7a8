"""The random machines of a sweep."""

from __future__ import annotations

from typing import Any

import numpy as np

from tvimcc._design.robust.variation import MODE_DRIFT
from tvimcc._identify.records import Identified
from tvimcc._job.model import Job
from tvimcc._simulate.machine import MOST_MODES, NEAR, Machine, MachineAxis, Mode, axes_of
from tvimcc._simulate.mechanics import mechanics_of
from tvimcc._simulate.realistic import (
    Measured,
    as_measured,
    resonances_of,
    scaled_friction,
    stated_gains,
)

GAIN_ERROR = 0.15


def random_machine(
    job: Job, measured: Measured, centre: Machine, gain_error: float | None, seed: int, index: int
) -> Machine:
    """Machine number `index` of a sweep around `centre`, as docs/simulation.md describes it."""
    random, for_modes = (np.random.default_rng([seed, index, *more]) for more in ([], [1]))
    axes = {}
    for name, truth in axes_of(centre, job).items():
        axis, drawn = job.axes[name], dict[str, Any]()
        gain, level, presliding = 1 + random.uniform(-1, 1, 3) * [1, 0.3, 0.3]
        lag, noise = random.uniform(0, [job.sample_time / 5, 0.5])
        if truth.resolution or axis.resolution:
            drawn["noise_counts"] = float(truth.noise_counts + noise)
        if not axis.external:
            if name in measured:
                truth = _with_measurements(job, name, measured[name], truth, for_modes)
            error = GAIN_ERROR if gain_error is None else gain_error
            gains = (gain_error is None and stated_gains(axis)) or (1 - error, 1 + error)
            drawn["gain"] = float(truth.gain * np.interp(gain, [0, 2], gains))
            drawn["lag"] = float(truth.lag + lag)
            drawn["friction"] = scaled_friction(truth.friction or axis.friction, level, presliding)
            drawn["modes"] = _moved_modes(job, name, truth, for_modes) or None
        axes[name] = truth.model_copy(update=drawn)
    return centre.model_copy(update={"axes": axes, "seed": int(random.integers(2**31))})


def every_mode(job: Job, name: str, truth: MachineAxis) -> list[Mode]:
    """The axis's modes, and an entry for each resonance of its plant that none of them replaces."""
    plant, modes = truth.plant or job.axes[name].plant, list(truth.modes or ())
    for hertz in resonances_of(plant, job.sample_time) if plant else ():
        if not any(abs(hertz / (mode.replaces or np.inf) - 1) <= NEAR for mode in modes):
            modes.append(Mode(frequency=hertz, replaces=hertz))
    return modes[:MOST_MODES]


def shifted(mode: Mode, factor: float) -> Mode:
    keys = {"frequency": float(factor * mode.frequency), "slope": float(factor * mode.slope)}
    return mode.model_copy(update=keys)


def _with_measurements(
    job: Job, name: str, identified: Identified, truth: MachineAxis, random: np.random.Generator
) -> MachineAxis:
    """Where the measurements do not follow the stroke, each of them is a machine of its own."""
    keys = as_measured(job, name, identified)
    if "modes" not in keys and len(identified.fits) > 1:
        keys["plant"] = identified.fits[random.integers(len(identified.fits))]
    if truth.plant is not None or truth.modes is not None:
        keys = {key: value for key, value in keys.items() if key not in ("plant", "modes")}
    return truth.model_copy(update={k: v for k, v in keys.items() if getattr(truth, k) is None})


def _moved_modes(
    job: Job, name: str, truth: MachineAxis, random: np.random.Generator
) -> tuple[Mode, ...]:
    axis = job.axes[name]
    drift = axis.variation.modes if axis.variation else None
    drift = MODE_DRIFT if drift is None else drift
    modes = [shifted(m, 1 + random.uniform(-drift, drift)) for m in every_mode(job, name, truth)]
    mechanics = mechanics_of(axis.plant, job.sample_time) if axis.plant else None
    known = truth.plant or truth.modes
    if axis.resonance and mechanics and mechanics.acceleration and not known:
        factor, damping, fraction = random.uniform([1, 0.01, -1], [2, 0.05, 1]).tolist()
        modes.append(Mode(frequency=factor * axis.resonance, damping=damping, fraction=fraction))
    return tuple(modes[:MOST_MODES])
