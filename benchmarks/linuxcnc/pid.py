"""Contour error beside LinuxCNC's own `pid` component, run in halrun on the same machine."""

from __future__ import annotations

import io
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from support.hal import halrun
from support.tools import run

from benchmarks.contour import MICROMETRES, error
from benchmarks.linuxcnc.machines import rough_machine, told_the_pitches
from benchmarks.tables import Limit, Row, print_table
from tvimcc._arrays import Array
from tvimcc._design.design import Design
from tvimcc._generate.linuxcnc import simulator_files
from tvimcc._job.limits import command_reach
from tvimcc._job.model import Job
from tvimcc._job.plant import sample_plant
from tvimcc._simulate.contour import Contour
from tvimcc._simulate.law import feedforward_taps
from tvimcc._simulate.machine import Machine, MachineAxis, TrueFriction
from tvimcc._simulate.realistic import realistic_machine
from tvimcc._simulate.recording import blank_recording
from tvimcc._simulate.rig import Rig
from tvimcc._simulate.run import simulate
from tvimcc._simulate.scores import Run
from tvimcc._simulate.structures import RiggedAxis
from tvimcc._simulate.tuning import tune_pid

# Clocked jobs whose best PID wants no output filter, since LinuxCNC's has none.
EXAMPLES = ("stage-circle", "stage-gcode", "stage-galvo", "starter", "trepan", "delay")
TERMS = 4  # FF0 to FF3
DISABLED = 8  # samples at the start, in which pid's differences of the command settle


Belief = dict[str, MachineAxis]  # each axis as the feedforward takes it to be


def feedforward_gains(job: Job, name: str, believed: MachineAxis, reference: Array) -> Array:
    """FF0 to FF3 that come nearest, along this very path, to the command that the plant needs."""
    sample_time, plant = job.sample_time, job.axes[name].plant
    later = sample_plant(
        plant.model_copy(update={"delay": plant.delay + believed.lag}), sample_time
    )
    lead, count = later.delay + TERMS, 2 * TERMS + 1
    taps = feedforward_taps(later, sample_time, lead, count) / believed.gain
    needed = np.convolve(np.pad(reference, (count - 1, 0), mode="edge"), taps, "valid")[lead:]
    slopes = [reference]
    while len(slopes) < TERMS:
        slopes.append(np.diff(slopes[-1], prepend=slopes[-1][0]) / sample_time)
    sizes = np.linalg.norm(slopes, axis=1)
    return np.linalg.lstsq(np.transpose(slopes)[:-lead] / sizes, needed)[0] / sizes


def settings(job: Job, name: str, believed: MachineAxis, reference: Array) -> dict[str, float]:
    gains = tune_pid(job, name)[0]
    feedforward = feedforward_gains(job, name, believed, reference)
    return {
        "Pgain": gains.kp,
        "Igain": gains.ki,
        "Dgain": gains.kd,
        **{f"FF{order}": gain for order, gain in enumerate(feedforward)},
        "maxoutput": command_reach(job.axes[name]) or 0,
        "error-previous-target": 0,
    }


def friction_feedforward(friction: TrueFriction | None, reference: Array, period: float) -> Array:
    """Dahl's friction along the reference, with Stribeck's level, as its mean over each sample."""
    force = np.zeros(len(reference) + 1)
    if friction is not None:
        moves = np.diff(reference, append=reference[-1])
        levels = np.full(len(moves), friction.level)
        if friction.static and friction.stribeck_speed:
            slowness = np.exp(-((moves / period / friction.stribeck_speed) ** 2))
            levels += (friction.static - friction.level) * slowness
        kept = np.exp(-np.abs(moves) / friction.presliding)
        for k, sliding in enumerate(np.copysign(levels, moves)):
            force[k + 1] = sliding + (force[k] - sliding) * kept[k]
    return (force[:-1] + force[1:]) / 2


def build_simulator(axes: dict[str, RiggedAxis], folder: Path) -> Path:
    for name, text in simulator_files("simulator", axes).items():
        (folder / name).write_text(text)
    (folder / "Makefile").write_text(
        "obj-m += simulator.o\ninclude $(shell halcompile --print-modinc)\n"
    )
    run("make", cwd=folder)
    return folder / "simulator.so"


def hal_script(job: Job, belief: Belief, reference: Array) -> str:
    rows, count = reference.shape
    lines = [
        f"loadrt threads name1=servo period1={round(job.sample_time * 1e9)}",
        "loadrt simulator",
        f"loadrt scale count={count}",
        f"loadrt pid num_chan={count}",
        f"loadrt streamer depth={rows + 1} cfg=b{'ff' * count}",
        f"loadrt sampler depth={rows + 1} cfg={'f' * count}",
        "addf streamer.0 servo",
        "addf sim.read servo",
        "net enable streamer.0.pin.0",
    ]
    for i, name in enumerate(job.axes):
        pins = settings(job, name, belief[name], reference[:, i])
        lines += [f"setp pid.{i}.{pin} {value:.17g}" for pin, value in pins.items()]
        lines += [
            f"addf pid.{i}.do-pid-calcs servo",
            f"net enable pid.{i}.enable sim.{name}.enable",
            f"net reference-{i} streamer.0.pin.{1 + i} pid.{i}.command",
            f"net friction-{i} streamer.0.pin.{1 + count + i} pid.{i}.bias",
            f"net reading-{i} sim.{name}.feedback pid.{i}.feedback",
            f"net command-{i} pid.{i}.output sim.{name}.command",
            f"addf scale.{i} servo",
            f"setp scale.{i}.gain 1e6",  # halsampler prints six decimals
            f"net position-{i} sim.{name}.position scale.{i}.in",
            f"net scaled-{i} scale.{i}.out sampler.0.pin.{i}",
        ]
    lines += ["addf sim.write servo", "addf sampler.0 servo", "loadusr -w halstreamer orders"]
    return "\n".join([*lines, "start", f"loadusr -w halsampler -n {rows} record", ""])


def positions_in_hal(job: Job, belief: Belief, axes: list[RiggedAxis], reference: Array) -> Array:
    reference = np.pad(reference, ((DISABLED, 0), (0, 0)), mode="edge")
    bias = [
        friction_feedforward(axis.friction, column, job.sample_time)
        for axis, column in zip(belief.values(), reference.T, strict=True)
    ]
    enable, orders = np.arange(len(reference)) >= DISABLED, io.StringIO()
    np.savetxt(orders, np.column_stack([enable, reference, *bias]), "%.17g")
    with tempfile.TemporaryDirectory() as folder:
        module = build_simulator(dict(zip(job.axes, axes, strict=True)), Path(folder))
        script = hal_script(job, belief, reference)
        _, files = halrun(script, {"orders": orders.getvalue()}, [module])
    rows = [line for line in files["record"].splitlines() if line != "overrun"]
    return np.loadtxt(rows)[DISABLED:] / 1e6


def runs(
    design: Design, duration: float | None = None, machine: Machine | None = None
) -> list[Run]:
    """The core's, pid-feedforward's, and LinuxCNC's on that baseline's reference.

    LinuxCNC runs twice: with feedforward from the job's model, and from the true machine.
    """
    job, machine = design.job, machine or realistic_machine(design.job)
    simulation = simulate(design, machine, duration=duration, baselines=["pid-feedforward"])
    core, twin = simulation.runs.values()
    reference, axes = twin.reading - twin.following_error, Rig(design, machine).axes(len(twin.time))

    def in_hal(belief: Belief) -> Run:
        position = positions_in_hal(job, belief, axes, reference)
        recording = replace(
            blank_recording(*position.shape, with_counts=False),
            position=position,
            reading=position,
            following_error=position - reference,
            command=np.zeros_like(position),
            tool_on=twin.tool_on,
        )
        return Run(job, Contour(design), simulation.window, recording)

    model = {name: MachineAxis(friction=axis.friction) for name, axis in job.axes.items()}
    return [core, twin, in_hal(model), in_hal(machine.axes)]


def main(names: Iterable[str] = EXAMPLES, duration: float | None = None) -> list[Limit]:
    handicaps, limits = [], []

    def row(name: str) -> Row:
        design = told_the_pitches(name)
        machine = rough_machine(design.job)
        every = runs(design, duration, machine)
        ours, twin, modelled, trimmed = (error(each)["rms"] for each in every)
        learned = error(simulate(told_the_pitches(name, learn=True), machine).core)["rms"]
        handicaps.append(modelled / twin)
        half_count = MICROMETRES * max(a.resolution or 0 for a in design.job.axes.values()) / 2
        limits.append(Limit(f"{name}: RMS error, µm", learned, max(trimmed / 3, half_count)))
        return [name, modelled, trimmed, ours, learned, learned / trimmed, half_count]

    print_table(
        "Simulated RMS contour error in µm, on machines with ripple and static friction",
        "Example, pid from the model, pid trimmed, tvimcc, tvimcc after 12 cycles of learning, "
        "That over the trimmed pid, Half a count",
        map(row, names),
    )
    same_law = Limit("LinuxCNC's RMS error over pid-feedforward's, at worst", max(handicaps), 1.1)
    return [same_law, *limits]
