"""How a simulated machine differs from the job's model of it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator

from tvimcc._arrays import Array
from tvimcc._errors import InputError, naming_file
from tvimcc._job.expression import parse_expression
from tvimcc._job.model import Axis, Friction, Job
from tvimcc._job.spelling import quoted, suggest
from tvimcc._job.toml import read_toml
from tvimcc._job.validation import Checked, validate
from tvimcc._job.values import Constant, Integer, NotNegative, Number, Positive, refusal

MOST_DELAY = 50  # samples, on top of the job's
LARGEST = 1e12  # of any number, so that no square or product overflows
DRIVE_KEYS = ("gain", "lag", "delay", "friction", "force", "offset", "u_max")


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


class MachineAxis(Checked):
    """The truth about one axis. Whatever is left out is as the job says, without friction."""

    gain: Number = Field(default=1.0, ge=1e-6, le=1e6)  # the true gain over the model's
    lag: NotNegative = Field(default=0.0, le=1e3)  # the amplifier's time constant, in seconds
    delay: NotNegative = 0.0  # seconds on top of the plant's own; need not be whole samples
    friction: Friction | None = None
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
    for key in DRIVE_KEYS if axis.external else ():
        if not np.array_equal(getattr(truth, key), MachineAxis.model_fields[key].default):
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


def realistic_machine(job: Job) -> Machine:
    """A machine as it might be after a fair identification.

    Gains are 10 % high and low by turns, and amplifiers lag a tenth of a sample. Where the job
    declares friction, it is 10 % stronger and builds up over 15 % less length. An external
    master's encoder has one count of noise.
    """
    axes, gain_error = {}, 0.1
    for name, axis in job.axes.items():
        if axis.external:
            axes[name] = MachineAxis(noise_counts=1.0 if axis.resolution else 0.0)
            continue
        friction = _scaled(axis.friction, 1.1, 0.85)
        axes[name] = MachineAxis(gain=1 + gain_error, lag=job.sample_time / 10, friction=friction)
        gain_error = -gain_error
    return Machine(axes=axes)


def random_machine(job: Job, centre: Machine, gain_error: float, seed: int, index: int) -> Machine:
    """Machine number `index` of a sweep around `centre`.

    Each axis is drawn evenly: its gain off by up to `gain_error`, up to a fifth of a sample more
    lag, friction off by up to 30 % in level and length, and up to half a count more noise.
    """
    random = np.random.default_rng([seed, index])
    axes = {}
    for name, truth in axes_of(centre, job).items():
        axis, drawn = job.axes[name], dict[str, Any]()
        gain, level, presliding = 1 + random.uniform(-1, 1, 3) * [gain_error, 0.3, 0.3]
        lag, noise = random.uniform(0, [job.sample_time / 5, 0.5])
        if truth.resolution or axis.resolution:
            drawn["noise_counts"] = float(truth.noise_counts + noise)
        if not axis.external:
            drawn["gain"], drawn["lag"] = float(truth.gain * gain), float(truth.lag + lag)
            drawn["friction"] = _scaled(truth.friction or axis.friction, level, presliding)
        axes[name] = truth.model_copy(update=drawn)
    return centre.model_copy(update={"axes": axes, "seed": int(random.integers(2**31))})


def _scaled(friction: Friction | None, level: float, presliding: float) -> Friction | None:
    if friction is None:
        return None
    return Friction(level=friction.level * level, presliding=friction.presliding * presliding)
