"""A machine set up for a design: where its axes start, what acts on them, and for how long."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array
from tvimcc._design.design import Design
from tvimcc._errors import InputError
from tvimcc._job.expression import parse_expression
from tvimcc._job.model import master_index
from tvimcc._path.clock import Clock
from tvimcc._path.course import Course
from tvimcc._path.trace import Trace
from tvimcc._simulate import master
from tvimcc._simulate.drive import build_drive
from tvimcc._simulate.machine import LARGEST, Machine, MachineAxis, axes_of
from tvimcc._simulate.realistic import measured_ripple
from tvimcc._simulate.structures import RiggedAxis

# In samples.
SHORTEST_RUN = 4000  # on a periodic path
SETTLING = 500
LONGEST_WAIT = 100_000  # for a given motion to cover the path
AFTERWARDS = 200


def true_axes(design: Design, machine: Machine) -> dict[str, MachineAxis]:
    """Ripple that was measured is true, unless the machine has its own."""
    truths = axes_of(machine, design.job)
    for name, identified in design.identified.items():
        if truths[name].ripple is None and identified.ripple:
            truths[name] = truths[name].model_copy(update={"ripple": measured_ripple(identified)})
    return truths


class Rig:
    def __init__(self, design: Design, machine: Machine) -> None:
        job = self.job = design.job
        self.course = course = Course(design.spline)
        self._truths = true_axes(design, machine)
        self._seed = machine.seed
        self._drives = {
            name: build_drive(axis, self._truths[name], job.sample_time)
            for name, axis in job.axes.items()
            if not axis.external
        }
        self.master = master_index(job)
        self._master_name = list(job.axes)[self.master]
        self._motion = self._truths[self._master_name].motion
        self._start = self._starting_parameter(machine.start)
        # The core's own clock; None under an external master.
        self.clock = None
        if design.rate is not None:
            span = None if course.spline.periodic else course.span
            self.clock = Clock(design.rate, design.ramp_time, span)

    def axes(self, samples: int, earlier: int = 0) -> list[RiggedAxis]:
        """Every input of a run, after `earlier` runs. A longer run begins with the same values."""
        sample_time, rigged = self.job.sample_time, []
        starts = self.course.at(self._start)
        for index, (name, axis) in enumerate(self.job.axes.items()):
            truth, force, noise = self._truths[name], None, None
            if truth.force is not None:
                # Each sample is given the force at its middle.
                shift = 0.5 + earlier * samples
                force = _signal(truth.force, samples, sample_time, shift, f"axes.{name}.force")
            if truth.noise_counts:
                random = np.random.default_rng([self._seed, index, *[earlier] * (earlier > 0)])
                noise = truth.noise_counts * random.standard_normal(samples)
            rigged.append(
                RiggedAxis(
                    drive=self._drives.get(name),
                    start=starts[index] + truth.offset,
                    force=force,
                    motion=self._master_motion(samples) if axis.external else None,
                    noise=noise,
                    step=truth.resolution or axis.resolution or 0.0,
                    resolution=axis.resolution or 0.0,
                    counter_bits=axis.counter_bits,
                )
            )
        return rigged

    def default_samples(self, set_off: int, laps: float = master.LAPS) -> int:
        """To the end of an open path, or for its laps, if the core sets off at sample `set_off`."""
        periodic, sample_time = self.course.spline.periodic, self.job.sample_time
        if self._motion is None:
            clock = self.clock or master.default_clock(self.job, self.course, self._start)
            lapping = clock.ramp_time + laps * self.course.span / clock.rate
            samples = round((lapping if periodic else clock.duration) / sample_time) + AFTERWARDS
        elif isinstance(self._motion, str):
            motion = self._master_motion(round(LONGEST_WAIT * laps / master.LAPS), whole=False)
            samples = master.samples_to_cover(self.course, self.master, motion, laps) or len(motion)
        else:
            return len(self._motion)
        if periodic:
            return set_off + max(samples + SETTLING, SHORTEST_RUN)
        return samples + (set_off if self.clock else 0)

    def _starting_parameter(self, given: float | None) -> float:
        course = self.course
        if given is None:
            if self._motion is None:
                return course.first
            return master.parameter_of(course, self.master, self._master_motion(1)[0])
        direction = Trace(self.job).direction if self.job.contour and self.job.contour.path else 1.0
        if not (course.spline.periodic or 0 <= direction * given - course.first < course.span):
            first, last = direction * course.spline.knots[[0, -1]] + 0.0
            raise InputError(
                f"{given:g} is not on the path", f"give {first:g}, or up to {last:g}", "start"
            )
        return direction * given

    def _master_motion(self, samples: int, whole: bool = True) -> Array:
        sample_time = self.job.sample_time
        if self._motion is not None:
            where = f"axes.{self._master_name}.motion"
            return _signal(self._motion, samples, sample_time, 0.0, where, whole)
        clock = master.default_clock(self.job, self.course, self._start)
        time = master.surging(sample_time * np.arange(samples, dtype=float), sample_time)
        return self.course.at(self._start + clock.advance(time))[:, self.master]


def _signal(
    given: str | Array,
    samples: int,
    sample_time: float,
    shift: float,
    where: str,
    whole: bool = True,
) -> Array:
    """An expression in t at each sample, or an array whose last value holds.

    Unless it must be `whole`, an expression ends where it first has no usable value.
    """
    if not isinstance(given, str):
        return np.pad(given[:samples], (0, max(samples - len(given), 0)), mode="edge")
    time = sample_time * (np.arange(samples) + shift)
    values = parse_expression(given, "t", where)(time).copy()  # frees its derivatives
    usable = np.abs(values) < LARGEST
    if whole and not usable.all():
        raise InputError(
            f"it is undefined or beyond {LARGEST:g} at t = {time[usable.argmin()]:g}",
            "give an expression that is defined for the whole run",
            where,
        )
    return values if usable.all() else values[: usable.argmin()]
