"""The C core, one sample at a time."""

from __future__ import annotations

from enum import IntEnum
from numbers import Integral
from os import PathLike
from typing import SupportsBytes

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tvimcc._arrays import Array
from tvimcc._core._binding import Core
from tvimcc._core.layout import structures
from tvimcc._core.precision import check_precision
from tvimcc._core.tables import build_tables
from tvimcc._design.adaptive.table import Learned, as_rows, from_rows, open_table
from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.design import Design
from tvimcc._errors import InputError
from tvimcc._job.rules import check_learns


class Status(IntEnum):
    """What a step returns. Below 0 is a fault, which is latched until a reset."""

    RUNNING = 0
    HOLDING = 1
    LEADING_IN = 2
    PAUSED = 3
    FINISHED = 4
    MOVING = 5
    FOLLOWING = 6
    HOMING = 7
    STOPPING = 8
    FAULT_FOLLOWING = -1
    FAULT_TRAVEL = -2
    FAULT_ENCODER = -3
    FAULT_INPUT = -4
    FAULT_STALL = -5
    FAULT_HOMING = -6


HOMING_METHODS = ("here", "switch", "index", "switch_index")
_CAUSES = (None, "missing", "limit", "travel")
_LARGEST_PART = 2**32 - 1  # bytes
# The core's answers, each with its cause and its fix.
_REFUSALS = {
    -1: ("the part is damaged, or is no part file", "plan it again"),
    -2: ("the part was planned for another machine", "plan it again with this job"),
    -3: ("the part is of a later format", "plan it again with this version"),
    -4: ("the buffer is too small", "give it 512 bytes or more"),
    -11: ("the controller is busy or has a fault", "stop it and step until it holds, or reset it"),
    -12: ("the target is beyond the travel", "give a target within each axis's travel"),
    -13: ("the speed is not usable", "give a finite number, and for homing one that is not 0"),
}


class Controller:
    """The same C that `generate` writes, with the same calls and the same bits."""

    def __init__(self, design: Design, real: str = "double") -> None:
        check_precision(design, real)
        tables = build_tables(design)
        self._design, self._names, self._units = design, list(design.job.axes), tables.units
        self._memory = tables.packed(real)
        for name in tables.arrays:
            self._memory["tables"][name] = self._memory[name].ctypes.data
        self._state = np.zeros((), structures(real)["tvimcc_state"])
        self._core = Core(real == "float", _bytes(self._memory["tables"]), _bytes(self._state))
        self._ready, self._config = False, tables.config
        self._part: bytes | bytearray = b""  # the core keeps a pointer into it

    def init(self, counts: ArrayLike, home: ArrayLike | None = None) -> None:
        """Take the axes as they stand, at rest. `home` is each counter's value at position 0."""
        zero = np.zeros(len(self._names), int)
        self._core.init(self._counts(counts), self._counts(zero if home is None else home))
        self._ready = True

    def init_position(self, position: ArrayLike) -> None:
        """The same, in length units."""
        self._core.init_position(self._lengths(position))
        self._ready = True

    def step(self, counts: ArrayLike) -> tuple[Status, Array]:
        """One sample: the status, and the commands that apply until the next."""
        u = np.empty(len(self._names))
        return Status(self._started.step(self._counts(counts), u)), u

    def step_position(self, position: ArrayLike) -> tuple[Status, Array]:
        """The same, in length units."""
        u = np.empty(len(self._names))
        return Status(self._started.step_position(self._lengths(position), u)), u

    def reset(self, counts: ArrayLike) -> None:
        """Clear a fault, and hold where the axes now stand until `start`."""
        self._started.reset(self._counts(counts))

    def reset_position(self, position: ArrayLike) -> None:
        """The same, in length units."""
        self._started.reset_position(self._lengths(position))

    def start(self) -> None:
        """When holding or finished: lead in to the contour, and run it."""
        self._started.start()

    def resume_part(self) -> None:
        """When holding: lead in to where a stop or a fault left the contour, and go on."""
        self._started.resume_part()

    def stop(self) -> None:
        """End any motion within the limits, and hold."""
        self._started.stop()

    def pause(self) -> None:
        """Slow to rest on the contour or the line."""
        self._started.pause()

    def resume(self) -> None:
        """Set off again after a pause."""
        self._started.resume()

    def set_feed(self, fraction: float) -> None:
        """Run at this fraction of the job's feed rate, up to the design's highest feed."""
        self._started.set_feed(fraction)

    def move(self, counts: ArrayLike) -> None:
        """Go to these positions in a straight line. A move or jog under way stops first."""
        _accept(self._with_moves.move(self._positions(counts)))

    def jog(self, axis_name: str, speed: float) -> None:
        """Run one axis at `speed`, in length a second, until a speed of 0, a stop or its travel."""
        _accept(self._with_moves.jog(self._driven(axis_name), speed))

    def home(
        self, axis_name: str, method: str = "here", speed: float = 0.0, position: int = 0
    ) -> None:
        """Search at `speed` for a mark, and give that mark `position`, in counts.

        `method` is "here", "switch", "index" or "switch_index".
        """
        if method not in HOMING_METHODS:
            fix = f"use one of {', '.join(HOMING_METHODS)}"
            raise InputError(f"{method!r} is not a way to home", fix, "method")
        axis, way = self._driven(axis_name), HOMING_METHODS.index(method)
        _accept(self._with_moves.home(axis, way, speed, _count(position)))

    def sense_switch(self, closed: bool) -> None:
        """While homing, give the state of the axis's switch before each step."""
        self._with_moves.sense_switch(bool(closed))

    def sense_index(self, count: int) -> None:
        """While homing, give the counter as an index pulse caught it."""
        self._with_moves.sense_index(_count(count))

    def shift(self, axis_name: str, counts: int) -> None:
        """When holding or following: add to an axis's position, without moving the axis."""
        _accept(self._with_moves.shift(self._driven(axis_name), _count(counts)))

    def follow(self, counts: ArrayLike, fractions: ArrayLike | None = None) -> None:
        """Before each step: the setpoint is counts + fractions. Counts need not be whole."""
        values = self._lengths(counts, "counts")
        whole = np.where(np.abs(values) < 2**62, np.rint(values), 0)
        rest = values - whole + (0 if fractions is None else self._lengths(fractions, "fractions"))
        self._machine.follow(self._counts(whole), rest)

    def load(self, part: SupportsBytes | bytes) -> None:
        """When holding: take a whole part, or its bytes, for `start` to run."""
        data = _part_bytes(part)
        self._keep(data, self._machine.load(data or b"\0"))

    def open_stream(self, size: int = 4096) -> None:
        """The same for a part that `write_stream` passes through a buffer of `size` bytes."""
        buffer = bytearray(int(np.clip(size, 1, _LARGEST_PART)))
        self._keep(buffer, self._machine.open_stream(buffer))

    def write_stream(self, data: bytes) -> int:
        """Give the next bytes of the part. Returns how many there was room for."""
        core, data = self._machine, _part_bytes(data)
        return _accept(core.write_stream(data)) if data else 0

    def freeze_learning(self, frozen: bool = True) -> None:
        """While it is frozen, the learned table is used and does not change."""
        self._learner.freeze_learning(bool(frozen))

    def clear_learned(self) -> None:
        """Empty the learned table, and learn it afresh."""
        self._learner.clear_learned()

    def read_learned(self) -> Learned:
        """The table as it now stands. Its `save` writes a file."""
        rows = np.zeros((self._learner.learned_nodes(), len(self._names)))
        self._core.read_learned(rows)
        return from_rows(self._core.learned_key(), self._names, rows)

    def write_learned(self, table: Learned | str | PathLike[str]) -> None:
        """After `init`, or after `load` on a machine: go on from a table, or from its file."""
        core = self._learner
        core.write_learned(
            as_rows(open_table(table), core.learned_key(), self._names, core.learned_nodes())
        )

    @property
    def stream_room(self) -> int:
        """The bytes that `write_stream` would take now."""
        return self._machine.stream_room()

    @property
    def stop_cause(self) -> str | None:
        """Why setpoints or a part were dropped: "missing", "limit" or "travel"."""
        return _CAUSES[self._machine.stop_cause()]

    @property
    def target(self) -> NDArray[np.int32]:
        """The newest point of the reference, in counts."""
        counts = np.empty(len(self._names), np.int32)
        self._started.target(counts)
        return counts

    @property
    def driving(self) -> bool:
        """Whether the commands must be applied: with no fault, or in a stop for one."""
        return bool(self._started.driving())

    @property
    def brakes(self) -> tuple[str, ...]:
        """In a fault, the axes whose brakes should be closed."""
        mask = self._started.brakes()
        return tuple(name for index, name in enumerate(self._names) if mask >> index & 1)

    @property
    def tool_power(self) -> float:
        """The program's power in the last step, or 1 if it gives none; 0 with the tool off."""
        return self._started.tool_power()

    @property
    def tool_speed(self) -> float:
        """The tool's speed in the last step, as a fraction of the programmed feed."""
        return self._started.tool_speed()

    @property
    def fault_axis(self) -> str | None:
        """The name of the axis at fault."""
        index = self._started.fault_axis()
        return None if index < 0 else self._names[index]

    @property
    def tool_on(self) -> bool:
        """Whether the last step's reference was on a cutting move."""
        return bool(self._started.tool_on())

    @property
    def _desk_address(self) -> int:
        return self._core.address

    def terms(self) -> dict[str, dict[str, float]]:
        """The last step's terms for each driven axis: lengths, commands, and the law's schedule."""
        terms = {}
        for name, loop in self._design.loops.items():
            index = self._names.index(name)
            state = self._state["axes"][index]["servo"]
            core, unit = _numbers(state["terms"]), float(self._units[index])
            terms[name] = {key: core.pop(key) * unit for key in ("reference", "error")}
            if isinstance(loop, DefaultLoop):
                terms[name] |= core | {"turn": core["turn"] * loop.internal_model.spacing}
            else:
                paper = _numbers(state["paper"]["terms"]) if loop.law == "paper" else {}
                terms[name] |= {"friction": core["friction"], **paper}
        return terms

    @property
    def _started(self) -> Core:
        if not self._ready:
            raise InputError(
                "the controller has not been initialised", "call init or init_position"
            )
        return self._core

    @property
    def _with_moves(self) -> Core:
        if not self._config["TVIMCC_HAS_MOVES"]:
            fix = "give every driven axis max_speed and max_acceleration"
            raise InputError("this job has no limits for moves, jogs and homing", fix, "axes")
        return self._started

    @property
    def _machine(self) -> Core:
        if not self._design.is_machine:
            fix = "leave the [contour] table out of the job"
            raise InputError("a job with a contour takes no setpoints and no parts", fix, "contour")
        return self._started

    @property
    def _learner(self) -> Core:
        check_learns(self._design.job)
        return self._started

    def _keep(self, memory: bytes | bytearray, answer: int) -> None:
        _accept(answer)
        self._part = memory

    def _driven(self, name: str) -> int:
        if not isinstance(name, str) or name not in self._design.loops:
            fix = f"give one of {', '.join(self._design.loops)}"
            raise InputError(f"{name!r} is not a driven axis", fix, "axis_name")
        return self._names.index(name)

    def _positions(self, counts: ArrayLike) -> NDArray[np.int32]:
        """A target that 32 bits cannot hold must not wrap into the travel."""
        wrapped = self._counts(counts)
        if (wrapped != np.reshape(counts, -1)).any():
            _accept(-12)
        return wrapped

    def _counts(self, counts: ArrayLike) -> NDArray[np.int32]:
        """Wrapped to 32 bits, as a counter would."""
        values = self._one_an_axis(np.asarray(counts), "counts")
        if values.dtype.kind not in "iu":
            if values.dtype.kind != "f" or not (np.abs(values) < 2**62).all() or (values % 1).any():
                raise InputError(
                    "counts are whole numbers", "round them, or use the position calls", "counts"
                )
            values = values.astype(np.int64)
        return values.astype(np.int32)

    def _lengths(self, position: ArrayLike, what: str = "position") -> NDArray[np.float64]:
        try:
            values = np.array(position, dtype=float)
        except (TypeError, ValueError):
            raise InputError("is not a list of numbers", "give one an axis", what) from None
        return self._one_an_axis(values, what)

    def _one_an_axis(self, values: np.ndarray, what: str) -> np.ndarray:
        if values.size != len(self._names):
            fix = f"give one for each of {', '.join(self._names)}"
            raise InputError(f"has {values.size} entries", fix, what)
        return values.reshape(-1)


def _accept(answer: int) -> int:
    if answer < 0:
        raise InputError(*_REFUSALS[answer])
    return answer


def _count(value: int) -> int:
    """Wrapped to 32 bits, as a counter would."""
    if not isinstance(value, Integral):
        raise InputError(f"{value!r} is not a whole number of counts", "round it to an int")
    return (int(value) + 2**31) % 2**32 - 2**31


def _part_bytes(part: SupportsBytes | bytes) -> bytes:
    if not isinstance(part, bytes | bytearray | memoryview | SupportsBytes):
        fix = "give what tvimcc.plan returns, or the bytes of a part file"
        raise InputError(f"a {type(part).__name__} is not a part", fix, "part")
    if len(data := bytes(part)) > _LARGEST_PART:
        raise InputError("is larger than 4 GiB", "pass it in pieces to write_stream", "part")
    return data


def _bytes(record: np.ndarray) -> NDArray[np.uint8]:
    return record.reshape(1).view(np.uint8)


def _numbers(record: np.void) -> dict[str, float]:
    return {name: float(record[name]) for name in record.dtype.names or ()}
