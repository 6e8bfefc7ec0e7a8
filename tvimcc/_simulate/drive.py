"""A driven axis's true dynamics, sampled exactly, in the form that csrc/simulation steps."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from tvimcc._arrays import Array
from tvimcc._job.limits import command_range
from tvimcc._job.model import Axis, Friction, Plant
from tvimcc._job.plant import SampledPlant, sample_plant
from tvimcc._simulate.linear import LinearPlant
from tvimcc._simulate.machine import MachineAxis, replaced_resonance
from tvimcc._simulate.mechanics import Mechanics, Resonance, System, mechanics_of, scaled

NEGLIGIBLE = 1e-6  # of a sample: a lag or a fraction of delay below this is none

Waves = tuple[tuple[float, float, float], ...]  # the rate, amplitude and phase of each


class Rest(NamedTuple):
    state: Array
    command: float
    deflections: Array  # of the modes


@dataclass(frozen=True)
class Drive:
    """The states' steps are `change` @ (states, delayed command, the one before it, force).

    The first state is the position without the modes. Friction and ripple depend on it alone, as
    they act on the motor, and not on the encoder. Steps, and not next values, keep slow poles
    accurate. Time is in samples.
    """

    change: Array
    body: System | None  # what `change` was sampled from; None for a sampled model as it is
    modes: tuple[Resonance, ...]
    delay: int
    fraction: float
    lag: float
    limits: tuple[float, float]
    friction: tuple[float, float, float, float]  # level, presliding, stiction and stribeck
    load: float
    ripple: Waves
    hum: Waves

    def rest(self, position: float) -> Rest:
        """The state at rest at `position`, and the command that holds it there."""
        order = len(self.change)
        unknown = np.c_[self.change[:, 1:order], self.change[:, order] + self.change[:, order + 1]]
        per_position, per_force = -np.linalg.solve(unknown, self.change[:, [0, -1]]).T
        yielding = np.array([mode.angle_at(position) ** -2 for mode in self.modes])
        compliance = yielding @ [mode.output[0] for mode in self.modes]
        stiffness = per_position[-1]
        body = position / (1 + stiffness * compliance)
        force = sum(size * np.sin(rate * body + phase) for rate, size, phase in self.ripple)
        *others, command = body * per_position + (force - self.load) * per_force
        return Rest(np.array([body, *others]), float(command), stiffness * body * yielding)

    def frozen(self, position: float) -> LinearPlant:
        """From the command to the position, for small motion without friction near `position`."""
        if not self.modes:
            return LinearPlant(self.change[:, :-1], np.eye(len(self.change))[0], self.delay)
        assert self.body is not None
        system = sum((mode.system(position) for mode in self.modes), self.body)
        change = _from_continuous(system.a, system.b, self.lag, self.fraction)
        output = np.pad(system.c, (0, len(change) - len(system.c)))
        return LinearPlant(change[:, :-1], output, self.delay)


def build_drive(axis: Axis, truth: MachineAxis, sample_time: float) -> Drive:
    plant = truth.plant or axis.plant
    assert plant is not None
    model = sample_plant(plant, sample_time)
    lag, extra = truth.lag / sample_time, truth.delay / sample_time
    lag = lag if lag > NEGLIGIBLE else 0.0
    delay, fraction = _split(extra)
    at_the_motor = bool(truth.friction or truth.ripple or truth.modes)
    between_samples = lag or fraction or at_the_motor or truth.hum or truth.force is not None
    mechanics = mechanics_of(plant, sample_time) if between_samples else None
    body, modes = None, list[Resonance]()
    if mechanics is None:
        change, delay = _from_samples(model, truth.gain, lag, fraction), delay + model.delay
    else:
        delay, fraction = _split(extra + mechanics.delay)
        body = mechanics.whole
        if at_the_motor and (mechanics.resonances or truth.modes):
            body, modes = _body_and_modes(mechanics, truth, sample_time)
        body = _position_first(replace(body, b=body.b * truth.gain))
        change = _from_continuous(body.a, body.b, lag, fraction)
    turn = 2 * np.pi
    return Drive(
        change=change,
        body=body,
        modes=tuple(scaled(mode, truth.gain) for mode in modes),
        delay=delay,
        fraction=fraction,
        lag=lag,
        limits=(-truth.u_max, truth.u_max) if truth.u_max else command_range(axis),
        friction=_stribeck_friction(truth, plant, sample_time),
        load=(axis.load or 0.0) if truth.load is None else truth.load,
        ripple=tuple((turn / r.pitch, r.amplitude, r.phase) for r in truth.ripple or ()),
        hum=tuple((turn * h.frequency * sample_time, h.amplitude, 0.0) for h in truth.hum or ()),
    )


def forward_sign(model: SampledPlant) -> float:
    """The sign of a command that pushes the axis forwards."""
    return float(np.sign(model.num[-1]))


def signed_friction(friction: Friction | None, model: SampledPlant) -> tuple[float, float]:
    """The command that overcomes friction on a forward move, and Dahl's length."""
    if friction is None:
        return 0.0, 1.0
    return forward_sign(model) * friction.level, friction.presliding


def _stribeck_friction(
    truth: MachineAxis, plant: Plant, sample_time: float
) -> tuple[float, float, float, float]:
    friction, model = truth.friction, sample_plant(plant, sample_time)
    sliding = signed_friction(friction, model)
    if friction is None or friction.static is None or friction.stribeck_speed is None:
        return *sliding, 0.0, 1.0
    stiction = forward_sign(model) * (friction.static - friction.level)
    return *sliding, stiction, friction.stribeck_speed * sample_time


def _body_and_modes(
    mechanics: Mechanics, truth: MachineAxis, sample_time: float
) -> tuple[System, list[Resonance]]:
    modes, per_hertz = list(mechanics.resonances), 2 * np.pi * sample_time
    for mode in truth.modes or ():
        angle, slope = mode.frequency * per_hertz, mode.slope * per_hertz
        if mode.replaces is None:
            assert mode.damping and mode.fraction is not None and mechanics.acceleration
            output = mode.fraction * mechanics.acceleration, 0.0
            modes.append(Resonance(angle, mode.damping, output, slope, mode.place))
        else:
            index = replaced_resonance(mechanics, mode.replaces * per_hertz)
            own = modes[index]
            damping = mode.damping or own.damping
            modes[index] = Resonance(angle, damping, own.output, slope, mode.place)
    if mechanics.sprung:
        return modes[0].system(0.0) + mechanics.rest, modes[1:]
    return mechanics.rest, modes


def _split(samples: float) -> tuple[int, float]:
    whole = int(samples + NEGLIGIBLE)
    return whole, samples - whole if samples - whole > NEGLIGIBLE else 0.0


def _position_first(system: System) -> System:
    """The same system, with the output in place of the state that weighs most in it."""
    a, b, c = system.a, system.b, system.c
    basis = np.vstack([c, np.delete(np.eye(len(a)), np.abs(c).argmax(), axis=0)])
    return System(np.linalg.solve(basis.T, (basis @ a).T).T, basis @ b, np.eye(len(a))[0])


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
    system = _position_first(System(*model.state_space()))
    a, b = system.a, gain * system.b
    command = np.array([1 - fraction, fraction])
    if not lag:
        return np.c_[a, np.outer(b, command), b]
    closing = -np.expm1(-1 / lag)
    left = closing * lag  # the amplifier's starting output's weight in its mean
    plant = np.c_[a, left * b, np.outer((1 - left) * b, command), b]
    return np.vstack([plant, np.r_[np.zeros(len(a)), -closing, closing * command, 0]])
