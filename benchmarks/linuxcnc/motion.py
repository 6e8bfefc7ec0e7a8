"""Our component beside `pid` under LinuxCNC's motion controller: homing, then a G-code program."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path

import numpy as np
from support.designs import design_of, example_data
from support.linuxcnc import Session, operate
from support.tools import run

from benchmarks.contour import MICROMETRES
from benchmarks.linuxcnc.machines import PITCH, RIPPLES, rough_machine
from benchmarks.linuxcnc.pid import settings
from benchmarks.tables import Limit, Row, print_table
from tvimcc._arrays import Array
from tvimcc._design.design import Design
from tvimcc._files import write_tree
from tvimcc._generate.linuxcnc import replacement_files
from tvimcc._generate.sources import controller_sources
from tvimcc._simulate.machine import Machine

# A circle, a square with exact stops, and a slot with blended arcs.
PROGRAM = """G21 G90 G17 G61
G0 X15 Y0
G3 I-15 F1800
G1 Y15
X-15
Y-15
X15
G64 P0.01
G1 Y-5
G3 X10 Y0 I-5
G1 X-5
G3 Y-8 J-4
G1 X5 Y-10
M2
"""
NEIGHBOURS = 12  # periods either way in which the nearest point of the command is sought


def stage() -> Design:
    """The stage of stage-circle as a machine, whose position does not pull on it."""
    data = example_data("stage-circle")
    del data["contour"]
    for axis in data["axes"].values():
        axis |= {"travel": [-50, 50], "max_speed": 60, "max_acceleration": 600}
        axis["plant"]["den"][2] = -1 - axis["plant"]["den"][1]
        axis["ripple"] = [PITCH / harmonic for harmonic, *_ in RIPPLES]
    return design_of(data)


def with_pid(
    files: dict[str, str], design: Design, machine: Machine, path: Array
) -> dict[str, str]:
    """The same configuration with stock components only, trimmed on the true machine for `path`."""
    job, name = design.job, design.job.name
    count = len(job.axes)
    loading = [
        f"loadrt pid names={','.join(f'{name}.{axis}' for axis in job.axes)}",
        f"loadrt lincurve count={count} personality={','.join('2' * count)}",
    ]
    running = []
    for i, axis in enumerate(job.axes):
        truth = machine.axes[axis]
        pins = settings(job, axis, truth, path[:, i])
        running += [f"setp {name}.{axis}.{pin} {value:.17g}" for pin, value in pins.items()]
        if friction := truth.friction:
            # From rest, friction has built up by the time that the axis reaches this speed.
            speed = np.sqrt(2 * (job.axes[axis].max_acceleration or 0) * friction.presliding)
            for k, sign in enumerate((-1, 1)):
                running.append(f"setp lincurve.{i}.x-val-0{k} {sign * speed}")
                running.append(f"setp lincurve.{i}.y-val-0{k} {sign * friction.level}")
        running += [
            f"net {axis}-speed joint.{i}.vel-cmd lincurve.{i}.in",
            f"net {axis}-friction lincurve.{i}.out {name}.{axis}.bias",
            f"addf lincurve.{i} servo-thread",
            f"addf {name}.{axis}.do-pid-calcs servo-thread",
        ]
    hal = files["simulated.hal"].replace(f"loadrt tvimcc_{name}\n", "\n".join([*loading, ""]))
    hal = hal.replace(f"addf {name}.update servo-thread", "\n".join(running))
    joints = re.sub(r"net (\w+-homed|\w+-motor-offset|servo-fault) .*\n", "", files["joints.hal"])
    return files | {"simulated.hal": hal, "joints.hal": joints}


def contour_errors(session: Session) -> Array:
    """While cutting: the distance from the true position to the commanded path."""
    now = np.flatnonzero(session.cutting & session.homed)
    near = np.clip(now[:, None] + np.arange(-NEIGHBOURS, NEIGHBOURS), 0, len(session.wanted) - 2)
    start, chord = session.wanted[near], np.diff(session.wanted, axis=0)[near]
    offset = session.position[now, None] - start
    along = np.clip((offset * chord).sum(2) / np.maximum((chord**2).sum(2), 1e-30), 0, 1)
    return np.linalg.norm(offset - along[..., None] * chord, axis=2).min(axis=1)


def main() -> list[Limit]:
    design = stage()
    machine, axes = rough_machine(design.job), list(design.job.axes)
    files = replacement_files(design, machine)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name) / "linuxcnc"
        write_tree(name, controller_sources(design, "double"))

        def cut(configuration: dict[str, str]) -> Session:
            write_tree(folder, configuration)
            run("make", cwd=folder)
            session = operate(folder, axes, ["on"], ["home"], ["run", PROGRAM])
            if session.messages:
                raise RuntimeError(f"LinuxCNC said: {session.messages}")
            return session

        ours = cut(files)
        theirs = cut(with_pid(files, design, machine, ours.wanted[ours.homed]))

    def row(label: str, session: Session) -> Row:
        errors = MICROMETRES * contour_errors(session)
        return [label, float(np.sqrt(np.mean(errors**2))), float(errors.max())]

    rows = [row("pid, trimmed", theirs), row("tvimcc", ours)]
    print_table(
        "Simulated contour error in µm under LinuxCNC's motion controller",
        "Controller, RMS, Max",
        rows,
    )
    return [Limit("RMS error under LinuxCNC's motion controller, µm", rows[1][1], rows[0][1])]
