"""For a job without a contour: the component that replaces LinuxCNC's pid, and a configuration
that runs it on a simulated machine."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tvimcc._core.tables import build_tables
from tvimcc._errors import InputError
from tvimcc._generate.bridges import render
from tvimcc._job.limits import axis_limits, command_range
from tvimcc._lengths import MM_PER_UNIT
from tvimcc._resources import BRIDGE_SOURCES, CORE_SOURCES
from tvimcc._simulate._loop import packed_axis
from tvimcc._simulate.drive import build_drive
from tvimcc._simulate.mechanics import mechanics_of
from tvimcc._simulate.realistic import realistic_machine
from tvimcc._simulate.structures import RiggedAxis

if TYPE_CHECKING:
    from tvimcc._design.design import Design
    from tvimcc._job.model import Job
    from tvimcc._simulate.machine import Machine

_HAL_NAME_LENGTH = 47
_MACHINE_SOURCES = ("machine.c", "machine.h")
_LETTERS = "XYZUVWABC"
_PLANNERS_FRACTION = 0.9  # of the job's limits; setpoint.h uses half of the rest
_NO_TRAVEL = 1e8  # counts either way
# Places on the simulated machine, as fractions of the travel from its low end.
_HOME_SWITCH, _FIRST_INDEX, _INDEX_PITCH, _POWER_UP = 0.1, 0.115, 0.05, 0.2137


@dataclass(frozen=True)
class Joint:
    """One axis of the job. Lengths are in the job's unit, and `scale` makes them LinuxCNC's."""

    job: Job
    name: str
    letter: str
    scale: float
    resolution: float
    preview: int

    @property
    def travel(self) -> tuple[float, float]:
        far = _NO_TRAVEL * self.resolution
        return self.job.axes[self.name].travel or (-far, far)

    @property
    def span(self) -> float:
        return self.travel[1] - self.travel[0]

    def place(self, fraction: float) -> float:
        """On a whole count."""
        return self.resolution * round((self.travel[0] + fraction * self.span) / self.resolution)

    @property
    def incremental(self) -> bool:
        """Whether it must be homed. An axis on a spring needs an absolute sensor."""
        axis = self.job.axes[self.name]
        mechanics = axis.plant and mechanics_of(axis.plant, self.job.sample_time)
        return bool(axis.travel and mechanics and not mechanics.sprung)

    @property
    def motion(self) -> tuple[float, float, float]:
        return axis_limits(self.job.axes[self.name], self.job.sample_time)

    @property
    def c_values(self) -> str:
        """The rest of a machine_axis."""
        counts, period = 1 / self.resolution, self.job.sample_time
        limits = (limit * counts * period ** (n + 1) for n, limit in enumerate(self.motion[:2]))
        lengths = (self.scale * self.resolution, self.place(0.5) * counts, self.span * counts)
        commands = command_range(self.job.axes[self.name])
        return f"{_c_list(*lengths)}, {{{_c_list(*limits)}}}, {_c_list(*commands)}"

    @property
    def limits(self) -> dict[str, float]:
        """Soft limits leave the controller room to brake with its own, limited jerk."""
        speed, acceleration, jerk = self.motion
        room = min(1.5 * speed * acceleration / jerk, _HOME_SWITCH * self.span)
        return self._scaled(
            MAX_VELOCITY=_PLANNERS_FRACTION * speed,
            MAX_ACCELERATION=_PLANNERS_FRACTION * acceleration,
            MIN_LIMIT=self.travel[0] + room,
            MAX_LIMIT=self.travel[1] - room,
        )

    @property
    def settings(self) -> dict[str, float]:
        speed, acceleration, _ = self.motion
        lag = (self.preview + 1) * self.job.sample_time
        at_rest = (self.job.axes[self.name].max_error or speed * lag) + acceleration * lag**2
        errors = self._scaled(FERROR=at_rest + speed * lag, MIN_FERROR=at_rest + speed * lag)
        if not self.incremental:
            return errors | {"HOME_ABSOLUTE_ENCODER": 2, "HOME_SEQUENCE": 0}
        search = min(speed / 2, math.sqrt(acceleration * _HOME_SWITCH * self.span / 2))
        homing = self._scaled(
            HOME=self.place(0.5),
            HOME_OFFSET=self.place(_FIRST_INDEX),
            HOME_SEARCH_VEL=-search,
            HOME_LATCH_VEL=search / 5,
        )
        return errors | homing | {"HOME_USE_INDEX": 1, "HOME_SEQUENCE": 0}

    def _scaled(self, **lengths: float) -> dict[str, float]:
        return {key: float(f"{self.scale * length:.12g}") for key, length in lengths.items()}


def replacement_files(design: Design, machine: Machine | None = None) -> dict[str, str]:
    """The bridge's files by name. `machine` is the simulated one; left out, the realistic one."""
    job, joints = design.job, joints_of(design)
    truths = (machine or realistic_machine(job, design.identified)).axes
    values = {"joints": joints, "preview": joints[0].preview, "unit": _unit_of(job)[0]}
    folder = BRIDGE_SOURCES / "linuxcnc-joints"
    own = (f"{folder.name}/{path.name}" for path in sorted(folder.iterdir()))
    files = {
        source.partition("/")[2].removesuffix(".j2"): render(source, job, **values)
        for source in (*own, "linuxcnc/joint.h", "common/controller.h.j2")
    }
    rigged = {
        joint.name: RiggedAxis(
            build_drive(job.axes[joint.name], truths[joint.name], job.sample_time),
            joint.place(_POWER_UP if joint.incremental else 0.5),
            joint.resolution,
            joint.resolution,
        )
        for joint in joints
    }
    return files | simulator_files(f"tvimcc_{job.name}_sim", rigged, joints)


def simulator_files(
    module: str, rigged: Mapping[str, RiggedAxis], joints: list[Joint] | None = None
) -> dict[str, str]:
    """The sources of the simulated machine. With no `joints`, every encoder is absolute."""
    rows = [f'/* The simulated axes, for simulator.c. */\n#define SIMULATOR_NAME "{module}"\n']
    for index, (name, axis) in enumerate(rigged.items()):
        sensors = [1.0, 0.0, -math.inf, 0.0, 1.0]
        if joint := joints and joints[index]:
            places = (joint.place(_HOME_SWITCH), joint.place(_FIRST_INDEX))
            zero = axis.start if joint.incremental else 0.0
            sensors = [joint.scale, zero, *places, _INDEX_PITCH * joint.span]
        words = np.frombuffer(packed_axis(axis), np.uint64).tolist()
        listed = "".join(f"    [{k}] = {word:#x}u,\n" for k, word in enumerate(words) if word)
        rows.append(f'{{"{name}", {_c_list(*sensors)}, {{{{\n{listed}}}}}}},\n')
    files = {n: (CORE_SOURCES / "simulation" / n).read_text("utf-8") for n in _MACHINE_SOURCES}
    simulator = (BRIDGE_SOURCES / "linuxcnc-joints" / "simulator.c").read_text("utf-8")
    return files | {"simulator.c": simulator, "simulated_axes.h": "".join(rows)}


def joints_of(design: Design) -> list[Joint]:
    job, preview = design.job, build_tables(design).config["TVIMCC_PREVIEW"]
    letters = [name.upper() for name in job.axes]
    if not set(letters) <= set(_LETTERS) or len(set(letters)) < len(letters):
        letters = list(_LETTERS)
    joints = []
    for (name, axis), letter in zip(job.axes.items(), letters, strict=False):
        _check_length(f"{job.name}.{name}.index-enable")
        if axis.resolution is None:
            raise InputError(
                "is missing, and LinuxCNC's component works in encoder counts",
                "give the length of one count",
                f"axes.{name}.resolution",
            )
        joints.append(Joint(job, name, letter, _unit_of(job)[1], axis.resolution, preview))
    return joints


def _check_length(pin: str) -> None:
    if len(pin) > _HAL_NAME_LENGTH:
        raise InputError(
            f"the pin {pin} is longer than LinuxCNC's {_HAL_NAME_LENGTH} characters",
            "shorten the job's name or its axes' names",
            "name",
        )


def _unit_of(job: Job) -> tuple[str, float]:
    """LinuxCNC's unit of length, and how many of it make the job's."""
    unit = job.length_unit or "mm"
    return ("inch", 1.0) if unit == "in" else ("mm", MM_PER_UNIT[unit])


def _c_list(*values: float) -> str:
    return ", ".join(repr(float(value)).replace("inf", "INFINITY") for value in values)
