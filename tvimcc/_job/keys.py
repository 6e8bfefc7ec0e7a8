"""The keys of a job file. Their descriptions are what editors show, through the JSON Schema."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from tvimcc._arrays import Record
from tvimcc._job.values import (
    Coefficient,
    Column,
    CommandLimit,
    Constant,
    Factor,
    Flag,
    Formula,
    Identifier,
    Integer,
    Matrix,
    NotNegative,
    Number,
    Numbers,
    Positive,
    Positives,
    Prefix,
    Rows,
    Text,
    any_case,
    as_list,
    file_as_table,
    one_of,
)
from tvimcc._lengths import SPELLINGS, FileUnit, LengthUnit

FORMAT = 1
FEWEST_NODES, MOST_NODES = 4, 16384  # of a learned table
MAX_AXES = 8
MAX_MEASUREMENTS = 64  # of one axis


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


class Measurement(Record):
    """A log or a frequency response. A column is a name, a number from 1, or name[N]."""

    file: Text | None = Field(
        default=None, description="A text table, MAT-file or NumPy file, relative to the job file"
    )
    command: Column | None = Field(default=None, description="The column of the command")
    position: Column | None = Field(default=None, description="The column of the position")
    excitation: Column | None = Field(
        default=None,
        description="The column of a signal that the loop did not make: one that was added to "
        "the command, or the reference",
    )
    time: Column | None = Field(default=None, description="The column of the time, in seconds")
    frequency: Column | None = Field(
        default=None, description="The column of a frequency response's frequencies, in Hz"
    )
    response: Column | None = Field(
        default=None, description="The column of a frequency response's complex values"
    )
    coherence: Column | None = Field(
        default=None, description="The column of a frequency response's coherence"
    )
    command_scale: Factor | None = Field(
        default=None, description="The factor that turns the command into the job's unit"
    )
    position_scale: Factor | None = Field(
        default=None, description="The factor that turns the position into the job's unit"
    )


Measurements = Annotated[
    tuple[
        Annotated[
            Measurement, BeforeValidator(file_as_table, json_schema_input_type=str | Measurement)
        ],
        ...,
    ],
    Field(min_length=1, max_length=MAX_MEASUREMENTS),
    BeforeValidator(as_list, json_schema_input_type=list[str | Measurement] | str | Measurement),
]


class Variation(Record):
    """How far the machine may be from its model or its measurements."""

    gain: tuple[Positive, Positive] = Field(
        default=(1.0, 1.0), description="The lowest and highest factor on the gain"
    )
    modes: Annotated[Coefficient, Field(ge=0, le=0.5)] | None = Field(
        default=None, description="The fraction by which each mode's frequency may be off"
    )


class Axis(Record):
    """One axis: its model or measurements, its encoder and its limits."""

    plant: Plant | None = Field(default=None, description="The model from command to position")
    external: Flag = Field(default=False, description="True for a master that is only measured")
    measured: Measurements | None = Field(
        default=None, description="Logs and frequency responses of this axis"
    )
    resonance: Positive | None = Field(
        default=None, description="The lowest mode that a typed model leaves out, in Hz"
    )
    variation: Variation | None = Field(
        default=None, description="How far the machine may be from its model or measurements"
    )
    resolution: Positive | None = Field(
        default=None, description="The length per encoder count; left out, an ideal sensor"
    )
    counter_bits: Integer = Field(
        default=32, ge=8, le=32, description="The width at which the encoder's counter wraps"
    )
    travel: tuple[Number, Number] | None = Field(
        default=None, description="The lowest and highest position"
    )
    u_max: CommandLimit | None = Field(
        default=None, description="The actuator's limit, or its lowest and highest command"
    )
    max_error: Positive | None = Field(
        default=None, description="The following error that trips a fault"
    )
    bandwidth: Positive | None = Field(
        default=None, description="The highest gain crossover allowed, in Hz"
    )
    friction: Friction | None = Field(default=None, description="An estimate for feedforward")
    load: Number | None = Field(
        default=None, description="The steady command that holds the axis, as against gravity"
    )
    ripple: Positives | None = Field(
        default=None, description="The pitches of forces that repeat along the axis"
    )
    disturbance_frequencies: Positives | None = Field(
        default=None, description="The frequencies of steady disturbances such as mains hum, in Hz"
    )
    deadband: NotNegative | None = Field(
        default=None, description="The position error that an axis at rest leaves alone"
    )
    max_speed: Positive | None = Field(
        default=None, description="The speed limit on every motion of the axis"
    )
    max_acceleration: Positive | None = Field(
        default=None, description="The acceleration limit on every motion of the axis"
    )
    max_jerk: Positive | None = Field(
        default=None, description="The jerk limit on every motion of the axis"
    )
    stall_time: Positive | None = Field(
        default=None,
        description="The seconds after which it is a fault that the command stands at its limit, "
        "or keeps growing with no change in the count",
    )
    brake_time: Positive | None = Field(
        default=None,
        description='The seconds that its brake needs to close, under on_fault = "stop"',
    )
    pid: Pid | None = Field(default=None, description="Gains that put this axis under plain PID")


class Contour(Record):
    """The contour, as formulas, a file or points, and its feed rate."""

    master: Text = Field(
        default_factory=str, description="The name of the master axis; left out, the first axis"
    )
    path: dict[str, Formula] | None = Field(
        default=None, description="One expression in s for each axis"
    )
    range: tuple[Constant, Constant] | None = Field(
        default=None, description='The first and last s, such as [0, "2*pi"]'
    )
    periodic: Flag = Field(default=False, description="True if the path repeats without end")
    rate: Constant | None = Field(default=None, description="The rate ds/dt")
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
    units: Annotated[FileUnit, any_case(**SPELLINGS)] | None = Field(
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
    rapid_feed: Positive | None = Field(
        default=None, description="The length per second of rapid moves and jumps"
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
    learn: Flag = Field(
        default=False, description="True to learn what repeats from each cycle or run of the part"
    )


class JobKeys(Record):
    """The keys of a job, each well formed. A `Job` also obeys the rules that tie them."""

    format: Integer = Field(ge=1, le=FORMAT, description="The version of this format, which is 1")
    name: Prefix = Field(description="The C identifier that prefixes generated files and symbols")
    sample_time: Coefficient = Field(ge=1e-7, le=100, description="The control period, in seconds")
    law: Annotated[Literal["paper"], any_case()] | None = Field(
        default=None, description='"paper" for the paper\'s law; left out, the default law'
    )
    max_sensitivity: Coefficient = Field(
        default=2.0, gt=1, le=1000, description="The bound on each loop's peak sensitivity"
    )
    length_unit: Annotated[LengthUnit, any_case(**SPELLINGS)] | None = Field(
        default=None, description="The unit of every length in the job; files are converted to it"
    )
    wait_for_start: Flag = Field(
        default=False, description="True to hold position after init until a start call"
    )
    on_fault: Annotated[Literal["stop"], any_case()] | None = Field(
        default=None,
        description='"stop" to brake the healthy axes to rest first; left out, every output is 0 '
        "at once",
    )
    tool_on_delay: NotNegative = Field(
        default=0.0, description="The seconds by which the tool signal comes on late"
    )
    tool_off_delay: NotNegative = Field(
        default=0.0, description="The seconds by which the tool signal goes off late"
    )
    learning_nodes: Integer | None = Field(
        default=None,
        ge=FEWEST_NODES + 1,
        le=MOST_NODES,
        description="The most nodes of the learned table; with no contour, it lets parts learn",
    )
    learned: Text | None = Field(
        default=None, description="A saved table to start learning from, relative to the job file"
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
    contour: Contour | None = Field(
        default=None,
        description="The [contour] table, with the path and its feed rate; left out, the job is a "
        "machine that takes its motion at run time",
    )
