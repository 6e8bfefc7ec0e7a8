"""The LinuxCNC benchmarks' machines: realistic ones, with force ripple and static friction."""

from __future__ import annotations

from support.designs import design_of, example_data, example_design

from tvimcc._design.design import Design
from tvimcc._examples import example_path
from tvimcc._job.limits import command_reach
from tvimcc._job.model import Job
from tvimcc._simulate.machine import Machine, Ripple
from tvimcc._simulate.realistic import realistic_machine

PITCH, RIPPLES = 6.0, ((1, 0.005, 0.7), (2, 0.002, 2.1))  # mm; harmonic, fraction of u_max, phase
STATIC = 1.3  # friction at rest over sliding friction
STRIBECK_SPEED = 1.0  # mm/s


def has_bearings(machine: Machine, name: str) -> bool:
    """A scanner on a flexure has neither friction nor a magnet track."""
    return machine.axes[name].friction is not None


def rough_machine(job: Job) -> Machine:
    machine, axes = realistic_machine(job), {}
    for name, truth in machine.axes.items():
        if truth.friction is not None:
            size = command_reach(job.axes[name]) or 1.0
            ripple = tuple(
                Ripple(pitch=PITCH / harmonic, amplitude=fraction * size, phase=phase)
                for harmonic, fraction, phase in RIPPLES
            )
            sticky = {"static": STATIC * truth.friction.level, "stribeck_speed": STRIBECK_SPEED}
            friction = truth.friction.model_copy(update=sticky)
            truth = truth.model_copy(update={"ripple": ripple, "friction": friction})
        axes[name] = truth
    return Machine(axes=axes)


def told_the_pitches(example: str, **contour: object) -> Design:
    """The job knows the ripple's pitches, as from a data sheet, but not its size or phase."""
    data, machine = example_data(example), realistic_machine(example_design(example).job)
    for name, axis in data["axes"].items():
        if has_bearings(machine, name):
            axis["ripple"] = [PITCH / harmonic for harmonic, *_ in RIPPLES]
    if file := data["contour"].get("file"):
        data["contour"]["file"] = str(example_path(example).with_name(file))
    data["contour"] |= contour
    return design_of(data)
