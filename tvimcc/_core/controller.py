"""The C core, one sample at a time."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tvimcc._arrays import Array
from tvimcc._core._binding import Core
from tvimcc._core.layout import structures
from tvimcc._core.precision import check_precision
from tvimcc._core.tables import build_tables
from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.design import Design
from tvimcc._errors import InputError


class Status(IntEnum):
    """What a step returns. Below 0 is a latched fault, with every output 0."""

    RUNNING = 0
    HOLDING = 1
    LEADING_IN = 2
    PAUSED = 3
    FINISHED = 4
    FAULT_FOLLOWING = -1
    FAULT_TRAVEL = -2
    FAULT_ENCODER = -3
    FAULT_INPUT = -4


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
        self._ready = False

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

    def pause(self) -> None:
        """Slow to a stop on the contour."""
        self._started.pause()

    def resume(self) -> None:
        """Set off again after a pause."""
        self._started.resume()

    def set_feed(self, fraction: float) -> None:
        """Run at this fraction of the job's pace, up to the design's highest feed."""
        self._started.set_feed(fraction)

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

    def _lengths(self, position: ArrayLike) -> NDArray[np.float64]:
        try:
            values = np.array(position, dtype=float)
        except (TypeError, ValueError):
            raise InputError("is not a list of numbers", "give one an axis", "position") from None
        return self._one_an_axis(values, "position")

    def _one_an_axis(self, values: np.ndarray, what: str) -> np.ndarray:
        if values.size != len(self._names):
            fix = f"give one for each of {', '.join(self._names)}"
            raise InputError(f"has {values.size} entries", fix, what)
        return values.reshape(-1)


def _bytes(record: np.ndarray) -> NDArray[np.uint8]:
    return record.reshape(1).view(np.uint8)


def _numbers(record: np.void) -> dict[str, float]:
    return {name: float(record[name]) for name in record.dtype.names or ()}
