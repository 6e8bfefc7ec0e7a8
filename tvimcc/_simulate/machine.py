"""How a simulated machine differs from the job's model of it."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator

from tvimcc._arrays import Array
from tvimcc._errors import Error, InputError, naming_file
from tvimcc._job.expression import parse_expression
from tvimcc._job.model import Axis, Friction, Job, Plant
from tvimcc._job.objects import plain_job
from tvimcc._job.plant import sample_plant
from tvimcc._job.spelling import quoted, suggest
from tvimcc._job.toml import read_toml
from tvimcc._job.validation import Checked, validate
from tvimcc._job.values import Constant, Integer, NotNegative, Number, Positive, refusal
from tvimcc._simulate.mechanics import Mechanics, mechanics_of

MOST_DELAY = 50  # samples, on top of the job's
LARGEST = 1e12  # of any number, so that no square or product overflows
MOST_MODES = 20
MOST_WAVES = 16  # of ripple, and of hum
NEAR = 0.02  # how far `replaces` may be from the resonance that it names
MASTER_KEYS = ("resolution", "noise_counts", "motion")  # all that an external master has


def _signal(value: Any) -> str | Array:
    if isinstance(value, int | float) and not isinstance(value, bool):
        value = str(value)
    if isinstance(value, str):
        try:
            parse_expression(value, "t", "")
        except InputError as error:
            raise refusal(error.cause, error.fix) from None
        return value
    try:
        samples = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        samples = np.empty(0)
    if samples.ndim != 1 or not samples.size or not (np.abs(samples) < LARGEST).all():
        raise refusal(
            f"{quoted(value)} is not understood",
            "give an expression in t, or a list with a number under 1e12 for each sample",
        )
    return samples


Signal = Annotated[
    str | Array,
    PlainValidator(_signal),
    PlainSerializer(lambda value: value if isinstance(value, str) else value.tolist()),
]


Bounded = Field(ge=-LARGEST, le=LARGEST)
Force = Annotated[Number, Bounded]


class TrueFriction(Friction):
    """Dahl's friction, whose level follows Stribeck's curve if `static` is given."""

    static: NotNegative | None = None  # the level at rest
    stribeck_speed: Positive | None = None  # at which its excess over `level` has fallen to 1/e


class Mode(Checked):
    """An extra resonance with a `fraction`, or one of the plant's own that it `replaces`."""

    frequency: Positive  # in Hz, at `place`
    damping: Number | None = Field(default=None, ge=1e-6, le=0.9)
    fraction: Number | None = Field(default=None, ge=-1e3, le=1e3)  # of the body's acceleration
    replaces: Positive | None = None  # the frequency of the plant's own resonance, in Hz
    slope: Annotated[Number, Bounded] = 0.0  # in Hz a length
    place: Annotated[Number, Bounded] = 0.0


class Ripple(Checked):
    """A force of amplitude × sin(2π position / pitch + phase)."""

    pitch: Positive
    amplitude: Force
    phase: Force = 0.0


class Hum(Checked):
    """A force of amplitude × sin(2π frequency t)."""

    frequency: Positive
    amplitude: Force


def _as_keys(value: Any) -> Any:
    """Lets the job's own friction stand for the machine's."""
    return value.model_dump() if isinstance(value, Friction) else value


def _as_plant(value: Any) -> Any:
    try:
        return plain_job({"axes": {"": {"plant": value}}})["axes"][""]["plant"]
    except InputError as error:
        raise refusal(error.cause, error.fix) from None


Several = Field(max_length=MOST_WAVES)


class MachineAxis(Checked):
    """The truth about one axis. Whatever is left out is as the job says, without friction."""

    plant: Annotated[Plant, BeforeValidator(_as_plant)] | None = None  # in place of the model
    gain: Number = Field(default=1.0, ge=1e-6, le=1e6)  # the true gain over the model's
    lag: NotNegative = Field(default=0.0, le=1e3)  # the amplifier's time constant, in seconds
    delay: NotNegative = 0.0  # seconds on top of the plant's own; need not be whole samples
    modes: Annotated[tuple[Mode, ...], Field(max_length=MOST_MODES)] | None = None
    friction: Annotated[TrueFriction, BeforeValidator(_as_keys)] | None = None
    load: Force | None = None  # the steady command that holds the axis
    ripple: Annotated[tuple[Ripple, ...], Several] | None = None
    hum: Annotated[tuple[Hum, ...], Several] | None = None
    force: Signal | None = None  # an outside force, in units of the command
    offset: Annotated[Number, Bounded] = 0.0  # from the path, at the start
    u_max: Positive | None = None  # the actuator's true limit
    resolution: Number | None = Field(default=None, ge=1e-18, le=LARGEST)  # the encoder's true step
    noise_counts: NotNegative = Field(default=0.0, le=1e9)  # standard deviation, in steps
    motion: Signal | None = None  # the position of an external master


class Machine(Checked):
    """A simulated machine. Axes that are left out are exactly their models."""

    axes: dict[str, MachineAxis] = Field(default_factory=dict)
    start: Annotated[Constant, Bounded] | None = None  # the path's s, where the axes stand
    seed: Integer = Field(default=0, ge=0)  # of the encoders' noise

    def summary(self) -> dict[str, Any]:
        """The keys that are set, ready for JSON. `Machine(**summary)` is the same machine."""
        keys = self.model_dump(mode="json", exclude_none=True)
        plain = MachineAxis().model_dump()
        for name, axis in keys["axes"].items():
            keys["axes"][name] = {key: value for key, value in axis.items() if value != plain[key]}
        return keys


def make_machine(data: Mapping[str, Any]) -> Machine:
    return validate(Machine, data)


def load_machine(path: str | os.PathLike[str]) -> Machine:
    with naming_file(path):
        data = read_toml(path)
        if not data:
            raise InputError("is empty", "give an [axes.NAME] table, with keys such as gain = 1.1")
        return make_machine(data)


def axes_of(machine: Machine, job: Job) -> dict[str, MachineAxis]:
    """The truth about each of the job's axes, once the machine is found to fit the job."""
    for name, truth in machine.axes.items():
        if name not in job.axes:
            raise InputError(f"the job has no axis {quoted(name)}", suggest(name, job.axes), "axes")
        _check_fit(truth, job.axes[name], job.sample_time, f"axes.{name}")
    return {name: machine.axes.get(name) or MachineAxis() for name in job.axes}


def _check_fit(truth: MachineAxis, axis: Axis, sample_time: float, where: str) -> None:
    if not axis.external and truth.motion is not None:
        raise InputError(
            "only an external master has a given motion", "remove it", f"{where}.motion"
        )
    for key, field in MachineAxis.model_fields.items() if axis.external else ():
        if key not in MASTER_KEYS and not np.array_equal(getattr(truth, key), field.default):
            raise InputError(
                "an external master has no drive", "give its motion instead", f"{where}.{key}"
            )
    if truth.noise_counts and not (truth.resolution or axis.resolution):
        raise InputError(
            "an ideal sensor has no counts", "give a resolution too", f"{where}.noise_counts"
        )
    if truth.delay > MOST_DELAY * sample_time:
        raise InputError(
            f"is more than {MOST_DELAY} samples",
            f"give at most {MOST_DELAY * sample_time:g} seconds",
            f"{where}.delay",
        )
    if truth.friction and (truth.friction.static is None) != (not truth.friction.stribeck_speed):
        raise InputError(
            "static and stribeck_speed go together", "give both or neither", f"{where}.friction"
        )
    with _within(where):
        if truth.plant is not None:
            sample_plant(truth.plant, sample_time)
        # A measured axis has no plant until it is identified, and is checked again then.
        if truth.modes and (plant := truth.plant or axis.plant):
            _check_modes(truth.modes, mechanics_of(plant, sample_time), sample_time)


@contextmanager
def _within(where: str) -> Iterator[None]:
    try:
        yield
    except Error as error:
        error.where = f"{where}.{error.where}"
        raise


def _check_modes(modes: tuple[Mode, ...], mechanics: Mechanics | None, sample_time: float) -> None:
    if mechanics is None or mechanics.acceleration is None:
        raise InputError(
            "the plant does not show the inertia that a mode belongs to",
            "give the machine a continuous plant with two poles or more",
            "modes",
        )
    per_hertz, taken = 2 * np.pi * sample_time, set()
    for number, mode in enumerate(modes):
        where = f"modes[{number}]"
        if not 1e-4 <= mode.frequency * per_hertz <= 1e3:
            fix = f"give {1e-4 / per_hertz:.2g} to {1e3 / per_hertz:.2g} Hz"
            raise InputError("is too far from the sample rate", fix, f"{where}.frequency")
        extra = mode.fraction is not None
        if extra == bool(mode.replaces) or (extra and not mode.damping):
            raise InputError(
                "is neither an extra mode nor one of the plant's own",
                "give damping and fraction for an extra mode, or replaces and no fraction",
                where,
            )
        if mode.replaces is None:
            continue
        own = [resonance.angle / per_hertz for resonance in mechanics.resonances]
        index = replaced_resonance(mechanics, mode.replaces * per_hertz) if own else -1
        if not own or abs(own[index] / mode.replaces - 1) > NEAR or index in taken:
            choices = ", ".join(f"{hertz:.5g}" for hertz in own)
            raise InputError(
                f"the plant has no resonance at {mode.replaces:g} Hz left to replace",
                f"give each of {choices} at most once" if own else "give damping and fraction",
                f"{where}.replaces",
            )
        taken.add(index)
        if mode.slope and mechanics.sprung and index == 0:
            raise InputError(
                "the body's own spring cannot move along the stroke", "remove it", f"{where}.slope"
            )


def replaced_resonance(mechanics: Mechanics, angle: float) -> int:
    return int(np.argmin([abs(resonance.angle - angle) for resonance in mechanics.resonances]))
