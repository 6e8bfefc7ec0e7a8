"""A driven axis's true dynamics, sampled exactly, in the form that csrc/simulation steps."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import expm

from tvimcc._arrays import Array
from tvimcc._job.model import Axis, Friction
from tvimcc._job.plant import SampledPlant, continuous_plant, sample_plant
from tvimcc._simulate.machine import MachineAxis

NEGLIGIBLE = 1e-6  # of a sample: a lag or a fraction of delay below this is none

_continuous = lru_cache(maxsize=64)(continuous_plant)  # a sweep asks for it on every machine


@dataclass(frozen=True)
class Drive:
    """The states' steps are `change` @ (states, delayed command, the one before it, force).

    The first state is the position. Steps, and not next values, keep slow poles accurate.
    """

    change: Array
    delay: int
    limit: float
    level: float
    presliding: float

    def rest(self, position: float) -> tuple[Array, float]:
        """The state at rest at `position`, and the command that holds it there."""
        order = len(self.change)
        unknown = np.c_[self.change[:, 1:order], self.change[:, order] + self.change[:, order + 1]]
        *others, command = np.linalg.solve(unknown, -position * self.change[:, 0])
        return np.array([position, *others]), float(command)


def build_drive(axis: Axis, truth: MachineAxis, sample_time: float) -> Drive:
    assert axis.plant is not None
    model = sample_plant(axis.plant, sample_time)
    lag, extra = truth.lag / sample_time, truth.delay / sample_time
    lag = lag if lag > NEGLIGIBLE else 0.0
    delay, fraction = _split(extra)
    between_samples = lag or fraction or truth.friction or truth.force is not None
    continuous = _continuous(axis.plant, sample_time) if between_samples else None
    if continuous is None:
        change, delay = _from_samples(model, truth.gain, lag, fraction), delay + model.delay
    else:
        a, b, c, seconds = continuous
        delay, fraction = _split(extra + seconds / sample_time)
        a, b = _position_first(a * sample_time, np.ravel(b) * sample_time, np.ravel(c))
        change = _from_continuous(a, b * truth.gain, lag, fraction)
    limit = truth.u_max or axis.u_max or np.inf
    return Drive(change, delay, limit, *signed_friction(truth.friction, model))


def signed_friction(friction: Friction | None, model: SampledPlant) -> tuple[float, float]:
    """The command that overcomes friction on a forward move, and Dahl's length."""
    if friction is None:
        return 0.0, 1.0
    return float(np.copysign(friction.level, model.num[-1])), friction.presliding


def _split(samples: float) -> tuple[int, float]:
    whole = int(samples + NEGLIGIBLE)
    return whole, samples - whole if samples - whole > NEGLIGIBLE else 0.0


def _position_first(a: Array, b: Array, c: Array) -> tuple[Array, Array]:
    """The same system, with the output in place of the state that weighs most in it."""
    basis = np.vstack([c, np.delete(np.eye(len(a)), np.abs(c).argmax(), axis=0)])
    return np.linalg.solve(basis.T, (basis @ a).T).T, basis @ b


def _from_continuous(a: Array, b: Array, lag: float, fraction: float) -> Array:
    """Time is in samples. The force acts on the plant itself, past the amplifier and the delay."""
    command = force = b
    if lag:
        a = np.block([[a, b[:, None]], [np.zeros(len(a)), -1 / lag]])
        command, force = np.r_[0 * b, 1 / lag], np.r_[b, 0]
    n = len(a)
    integrating = np.block([[a, np.eye(n)], [np.zeros((n, 2 * n))]])
    whole, late = (expm(integrating * time)[:n, n:] for time in (1, 1 - fraction))
    return np.c_[whole @ a, late @ command, (whole - late) @ command, whole @ force]


def _from_samples(model: SampledPlant, gain: float, lag: float, fraction: float) -> Array:
    """The model itself. Of a lag or a fraction of delay, it takes the mean over each sample."""
    a, b = model.observer_form()
    b = gain * b
    command = np.array([1 - fraction, fraction])
    if not lag:
        return np.c_[a, np.outer(b, command), b]
    closing = -np.expm1(-1 / lag)
    left = closing * lag  # the amplifier's starting output's share in its mean
    plant = np.c_[a, left * b, np.outer((1 - left) * b, command), b]
    return np.vstack([plant, np.r_[np.zeros(len(a)), -closing, closing * command, 0]])
