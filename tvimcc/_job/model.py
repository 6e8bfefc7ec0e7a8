"""The keys of a job file. Their descriptions are what editors show, through the JSON Schema."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PrivateAttr

from tvimcc._arrays import Array, Record
from tvimcc._job.objects import merged
from tvimcc._job.values import (
    Coefficient,
    Constant,
    Flag,
    Formula,
    Identifier,
    Integer,
    Matrix,
    NotNegative,
    Number,
    Numbers,
    Positive,
    Prefix,
    Rows,
    Text,
    any_case,
    one_of,
)

FORMAT = 1
MAX_AXES = 8


class Plant(Record):
    """The model from command to position: num and den, or A, B and C."""

    domain: Annotated[Literal["s", "z"], any_case()] = Field(
        description='"s" for a continuous model, "z" for one sampled at sample_time'
    )
    num: Numbers | None = Field(default=None, description="The numerator, in descending powers")
    den: Numbers | None = Field(default=None, description="The denominator, in descending powers")
    A: Matrix | None = Field(default=None, description="The state matrix, as a list of rows")
    B: Matrix | None = Field(default=None, description="The input vector, one entry a state")
    C: Matrix | None = Field(default=None, description="The output vector, one entry a state")
    D: Matrix | None = Field(default=None, description="The feedthrough, which must be 0")
    delay: NotNegative = Field(default=0.0, description="The input delay, in seconds")


class Friction(Record):
    """An estimate of friction, for feedforward."""

    level: NotNegative = Field(description="The sliding friction, in units of the command")
    presliding: Positive = Field(description="The length over which friction builds up")


class Pid(Record):
    """Gains of a plain PID, from position error to command."""

    kp: Number = Field(description="The command per length")
    ki: Number = Field(default=0.0, description="The command per length and second")
    kd: Number = Field(default=0.0, description="The command per length per second")


class Axis(Record):
    """One axis: its model, its encoder and its limits."""

    plant: Plant | None = Field(default=None, description="The model from command to position")
    external: Flag = Field(default=False, description="True for a master that is only measured")
    resolution: Positive | None = Field(
        default=None, description="The length per encoder count; left out, an ideal sensor"
    )
    counter_bits: Integer = Field(
        default=32, ge=8, le=32, description="The width at which the encoder's counter wraps"
    )
    travel: tuple[Number, Number] | None = Field(
        default=None, description="The lowest and highest position"
    )
    u_max: Positive | None = Field(default=None, description="The actuator's limit")
    max_error: Positive | None = Field(
        default=None, description="The following error that trips a fault"
    )
    bandwidth: Positive | None = Field(
        default=None, description="The highest gain crossover allowed, in Hz"
    )
    friction: Friction | None = Field(default=None, description="An estimate for feedforward")
    pid: Pid | None = Field(default=None, description="Gains that put this axis under plain PID")


class Contour(Record):
    """The contour, as formulas, a file or points, and its pace."""

    master: Text = Field(description="The name of the master axis")
    path: dict[str, Formula] | None = Field(
        default=None, description="One expression in s for each axis"
    )
    range: tuple[Constant, Constant] | None = Field(
        default=None, description='The first and last s, such as [0, "2*pi"]'
    )
    periodic: Flag = Field(default=False, description="True if the path repeats without end")
    rate: Constant | None = Field(default=None, description="The pace ds/dt")
    ramp_time: Positive | None = Field(
        default=None, description="The seconds in which the rate is reached from rest"
    )
    lead_in_time: Positive = Field(default=0.5, description="The seconds to reach the contour")
    turn_tolerance: Positive | None = Field(
        default=None,
        description="How near a turning point of its path the master may turn and have passed it",
    )
    tolerance: Positive | None = Field(
        default=None, description="The greatest distance from the tabulated path to the contour"
    )
    file: Text | None = Field(
        default=None, description="G-code, DXF, SVG or a point list, relative to the job file"
    )
    points: Rows | None = Field(default=None, description="A point list, as rows of coordinates")
    layers: Annotated[tuple[Text, ...], Field(min_length=1)] | None = Field(
        default=None, description="The DXF layers to read"
    )
    units: Annotated[Literal["mm", "cm", "m", "in"], any_case(inch="in")] | None = Field(
        default=None, description="The file's unit of length, in place of the one it states"
    )
    scale: Positive | None = Field(default=None, description="A factor on the file's lengths")
    offset: (
        Annotated[
            Literal["center"] | Numbers,
            one_of('a list of lengths, or "center"'),
            any_case(centre="center"),
        ]
        | None
    ) = Field(default=None, description='A shift after scaling: a list of lengths, or "center"')
    feed: Positive | None = Field(
        default=None, description="The length per second along a file's contour"
    )
    max_acceleration: Positive | None = Field(
        default=None, description="The acceleration limit on a file's contour"
    )
    max_jerk: Positive | None = Field(
        default=None, description="The jerk limit on a file's contour"
    )
    corner_tolerance: Positive | None = Field(
        default=None, description="How far a file's corners may be rounded"
    )


class Job(Record):
    """A machine and a contour. Times are in seconds, and lengths in one unit throughout."""

    format: Integer = Field(ge=1, le=FORMAT, description="The version of this format, which is 1")
    name: Prefix = Field(description="The C identifier that prefixes generated files and symbols")
    sample_time: Coefficient = Field(ge=1e-7, le=100, description="The control period, in seconds")
    law: Annotated[Literal["paper"], any_case()] | None = Field(
        default=None, description='"paper" for the paper\'s law; left out, the default law'
    )
    max_sensitivity: Coefficient = Field(
        default=2.0, gt=1, le=1000, description="The bound on each loop's peak sensitivity"
    )
    wait_for_start: Flag = Field(
        default=False, description="True to hold position after init until a start call"
    )
    axes: dict[Identifier, Axis] = Field(
        min_length=1,
        max_length=MAX_AXES,
        description="One [axes.NAME] table an axis, in the order of the C arrays",
    )
    tool: (
        Annotated[dict[Identifier, dict[str, Number]], Field(min_length=1, max_length=MAX_AXES)]
        | None
    ) = Field(default=None, description="Each coordinate of the tool point, as weights of axes")
    contour: Contour = Field(description="The [contour] table, with the path and its pace")

    _source: Path | None = PrivateAttr(default=None)  # not saved: a design is the same anywhere

    def __init__(self, mapping: Mapping[str, Any] | None = None, /, **keys: Any) -> None:
        """Build and check a job, from a job file's keys in a mapping, as keywords, or both.

        `format` may be left out.
        """
        from tvimcc._job.load import make_job

        if not isinstance(mapping, Mapping | None):
            raise TypeError("Job takes a mapping or keywords; to read a file, call load_job")
        self.__setstate__(make_job({"format": FORMAT, **(mapping or {}), **keys}).__getstate__())

    # Keeps pydantic from calling it while it validates.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    def replace(self, **changes: Any) -> Job:
        """A checked copy with these keys changed.

        Tables are merged, all but a `plant`, and None removes a key:
        ``job.replace(axes={"x": {"u_max": None}}, contour={"rate": 2.0})``.
        """
        from tvimcc._job.load import make_job

        return make_job(merged(self.model_dump(exclude_defaults=True), changes), self._source)

    def __repr__(self) -> str:
        contour = self.contour.file or ("formulas" if self.contour.path else "points")
        axes = ", ".join(self.axes)
        return f"<Job {self.name}: axes {axes} at {1 / self.sample_time:g} Hz, from {contour}>"

    __str__ = __repr__


def with_source(job: Job, source: Path | None) -> Job:
    """The job, remembering the file that it came from."""
    copy = job.model_copy()
    copy._source = source
    return copy


def source_of(job: Job) -> Path | None:
    return job._source


def contour_file(job: Job) -> Path | None:
    if job.contour.file is None:
        return None
    folder = job._source.parent if job._source else Path()
    return folder / job.contour.file.replace("\\", "/")  # as a job written on Windows has it


def master_index(job: Job) -> int:
    return list(job.axes).index(job.contour.master)


def reads_counts(job: Job) -> bool:
    """Whether the core is given encoder counts; with any ideal sensor it is given positions."""
    return all(axis.resolution is not None for axis in job.axes.values())


def tool_matrix(job: Job) -> Array:
    """(rows, axes): the tool point is this matrix times the axes' positions."""
    if job.tool is None:
        return np.eye(len(job.axes))
    return np.array([[row.get(name, 0.0) for name in job.axes] for row in job.tool.values()])
