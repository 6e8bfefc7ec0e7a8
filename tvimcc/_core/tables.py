"""From a design to the core's tables: the same values for the binding and for generated code."""

from __future__ import annotations

import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tvimcc._arrays import Array
from tvimcc._core.adaptation import learning_fields, piece_phases, sines
from tvimcc._core.axis import WRAP, axis_fields
from tvimcc._core.converter import Converter, master_turning_points
from tvimcc._core.layout import constants, fill, structures
from tvimcc._core.pieces import TICKS, tabulate, with_knots, with_run_outs
from tvimcc._core.protection import has_acceleration_limit, samples_in
from tvimcc._core.ramps import Ramps
from tvimcc._core.servo import NO_LIMIT, knot_spacing, servo_config
from tvimcc._design.axes.structure import axis_layers, preview_of
from tvimcc._design.demand.turn import path_turns
from tvimcc._design.demand.units import axis_units
from tvimcc._design.design import Design
from tvimcc._job.model import Job, master_index
from tvimcc._part.identity import machine_identity
from tvimcc._part.lift import lift_of
from tvimcc._path.course import Course

_COUNTS_A_BEAT = 256  # on the fastest axis, under an external master
_FAST_LOOP = 19_999  # axis steps a second, from which time matters more than flash


@dataclass(frozen=True)
class Tables:
    """Field values by the names in csrc/tvimcc_tables.h."""

    fields: dict[str, Any]
    arrays: dict[str, dict[str, Any]]  # that the tables point at, each a mapping of columns
    config: dict[str, int]  # the least sizes and features that serve this design
    units: Array

    def packed(self, real: str, config: dict[str, int] | None = None) -> dict[str, np.ndarray]:
        """Each array, and under "tables" the structure, with its pointers still 0."""
        types = structures(real, config)
        packed = {"tables": np.zeros((), types["tvimcc_tables"])}
        fill(packed["tables"], self.fields)
        for name, columns in self.arrays.items():
            packed[name] = np.zeros(len(next(iter(columns.values()))), types[f"tvimcc_{name[:-1]}"])
            fill(packed[name], columns)
        return packed


_built: dict[int, Tables] = {}


def build_tables(design: Design) -> Tables:
    """Built once, and kept for as long as the design lives."""
    if id(design) not in _built:
        _built[id(design)] = _Builder(design).tables()
        weakref.finalize(design, _built.pop, id(design), None)
    return _built[id(design)]


def has_moves(job: Job) -> bool:
    """Moves, jogs and homing need a limit on the speed and acceleration of every driven axis."""
    driven = [axis for axis in job.axes.values() if not axis.external]
    return job.contour is None or all(axis.max_speed and axis.max_acceleration for axis in driven)


class _Builder:
    def __init__(self, design: Design) -> None:
        self._design, self._job, self._external = design, design.job, design.rate is None
        course = self._course = Course(design.spline)
        units = self._units = axis_units(design.job, course)
        if design.rate is None:
            fastest = (np.abs(np.diff(design.spline.jets[0], axis=0)) / units).max(axis=1)
            self._beat = _COUNTS_A_BEAT * course.span / max(fastest.sum(), 16 * _COUNTS_A_BEAT)
        else:
            self._beat = design.rate * design.job.sample_time
        turning_points = master_turning_points(design, course, units)
        self._converter = Converter(design, course, units, self._beat, turning_points)
        self._ramps = Ramps(design, units)
        spline = with_knots(self._ramps.spline, self._converter.boundaries())
        self._end = np.inf
        if self._external and not spline.periodic:
            spline = with_run_outs(spline, master_index(design.job))
            self._end = spline.knots[-2]
        self._pieces = tabulate(spline, self._beat, units)

    def tables(self) -> Tables:
        design = self._design
        axes = [axis_fields(design, self._course, self._units, name) for name in self._job.axes]
        fields: dict[str, Any] = self._shape() | self._operation() | {"axes": axes}
        fields |= self._ramps.fields()
        fields["longest_hold"], decelerations = self._ramps.firm_holds()
        for axis, deceleration in zip(axes, decelerations, strict=True):
            axis.setdefault("limits", {})["firm_hold"] = deceleration
        fields["lap_axis"] = np.abs(self._course.pitch).argmax()
        reach = design.max_feed
        if self._external:
            master = axes[master_index(self._job)]
            for axis, steepest in zip(axes, self._converter.steepest, strict=True):
                axis["sweep"] = steepest / 2
                if axis is not master and master["advance"]:
                    axis["gearing"] = axis["advance"] / master["advance"]
        if design.coupling.is_cam:
            fields["is_cam"] = True
            slopes = np.abs(self._course.at(self._course.grid(), 1)) / self._units
            slopes /= np.maximum(slopes[:, master_index(self._job), None], 1e-300)
            for axis, slope in zip(axes, slopes.max(axis=0), strict=True):
                axis["steepest"] = min(slope, WRAP)
        if self._external or design.coupling.follows_master:
            fields["converter"] = self._converter.gains()
            reach = max(reach, 2 * fields["converter"]["reach"])
        if design.learning:
            fields["learning"] = learning_fields(design)
        fields["hops"] = self._pieces.hops(reach, design.spline.periodic)
        return Tables(fields, self._arrays() | sines(axes), _config(fields), self._units)

    def _shape(self) -> dict[str, Any]:
        design, job = self._design, self._job
        return {
            "piece_count": len(self._pieces.length),
            "run_out": np.searchsorted(self._pieces.knots, self._end),
            "periodic": design.spline.periodic,
            "axis_count": len(job.axes),
            "preview": preview_of(job),
            "master": master_index(job),
            "external": self._external,
            "coupled": design.coupling.follows_master,
            "has_turning_points": self._converter.turning_points.size > 0,
        }

    def _operation(self) -> dict[str, Any]:
        design, job = self._design, self._job
        stops = not (self._ramps.planned or self._external or design.spline.periodic)
        lifts = self._ramps.planned and not design.is_machine
        delays = job.tool_on_delay, job.tool_off_delay
        return {
            "wait_for_start": job.wait_for_start,
            "length": self._pieces.length.sum() if stops else 0,
            "machine": design.is_machine,
            "identity": machine_identity(job) if design.is_machine else 0,
            "has_moves": has_moves(job),
            "has_words": design.is_machine or design.plan is not None,
            "limits_lines": all(has_acceleration_limit(design, name) for name in design.loops),
            "safe_stop": job.on_fault == "stop" or not design.loops,  # a bare machine always brakes
            "tool_delays": [samples_in(delay, job.sample_time) for delay in delays],
            "sample_time": job.sample_time,
            "lift": lift_of(job, design.spline, self._units) if lifts else {"axis": -1},
        }

    def _arrays(self) -> dict[str, dict[str, Any]]:
        learning = self._design.learning
        start = learning.start.ravel() if learning else np.zeros(0)
        learned = {"corrections": {"command": start}} if start.size else {}
        return learned if self._design.is_machine else self._path_arrays() | learned

    def _path_arrays(self) -> dict[str, dict[str, Any]]:
        pieces = self._pieces
        arrays: dict[str, dict[str, Any]] = {
            "pieces": {
                "length": pieces.length,
                "per_length": TICKS / pieces.length,
                "tool_on": pieces.tool_on > 0,
            },
            "curves": {
                "base": pieces.base.ravel() % WRAP,
                "base_fraction": pieces.base_fraction.ravel(),
                "slope": pieces.slope.ravel(),
                "remainder": pieces.remainder.reshape(-1, 5),
                "turn": self._turns().ravel(),
            },
        }
        if self._design.learning:
            arrays["pieces"] |= piece_phases(self._design.learning, pieces.length)
        if self._design.plan is not None:
            holds = self._ramps.holds(pieces.knots)
            arrays["blocks"] = {"power": pieces.power, "feed": pieces.feed, "hold": holds}
        if self._converter.turning_points.size:
            arrays["turning_points"] = self._converter.turning_point_table(pieces)
        return arrays

    def _turns(self) -> Array:
        """(pieces, axes), in knots of the internal model."""
        knots, design = self._pieces.knots, self._design
        within = np.searchsorted(design.spline.knots[1:-1], knots[:-1] + np.diff(knots) / 2)
        spacings = [knot_spacing(design, name) for name in self._job.axes]
        turns = path_turns(self._course, axis_layers(self._job))[within]
        return np.minimum(turns * self._beat / spacings, NO_LIMIT)


def _are_alike(servos: list[dict[str, Any]]) -> bool:
    """Filters and all that adapts are quick only where each axis has its own code."""
    if any("residual" in servo or servo.get("gains", {}).get("filter_count") for servo in servos):
        return False
    return len({_form_of(servo) for servo in servos}) == 1


def _form_of(servo: dict[str, Any]) -> tuple[int, ...]:
    """What tvimcc_form_of may read: a servo's signed integers, and which other numbers are 0."""

    def scalars(record: np.ndarray) -> Iterator[int]:
        if record.ndim == 0 and record.dtype.names:
            for name in record.dtype.names:
                yield from scalars(record[name])
        elif record.ndim == 0:
            yield int(record) if record.dtype == np.int32 else int(record != 0)

    record = np.zeros((), structures("double")["tvimcc_servo_gains"])
    fill(record, servo)
    return tuple(scalars(record))


def _config(fields: dict[str, Any]) -> dict[str, int]:
    axes = fields["axes"]
    sizes = {
        "DESK": 0,
        "FAST_LOOP": len(axes) / fields["sample_time"] >= _FAST_LOOP,
        "ALIKE_AXES": _are_alike([axis.get("servo", {}) for axis in axes]),
        "AXES": len(axes),
        "PREVIEW": fields["preview"],
        "WINDOW": constants()["TVIMCC_BEHIND"] + fields["preview"],
    }
    braking = fields["machine"] or fields["external"] or fields["safe_stop"]
    bare = any(axis.get("is_bare") for axis in axes)
    features = {
        "ADVANCE": any(axis["advance"] for axis in axes),
        "BRAKING": braking,
        "CONVERTER": "converter" in fields,
        "EXPERIMENTS": bare,
        "EXTERNAL": fields["external"],
        "FINE": any("cancel" in axis for axis in axes),
        "FIRM_HOLD": fields["longest_hold"] > 0,
        "MACHINE": fields["machine"],
        "MEASURING": bare,
        "MOVES": fields["has_moves"],
        "PREDICTOR": any("predictor" in axis for axis in axes),
        "SAFE_STOP": fields["safe_stop"],
        "STALL": any("stall" in axis for axis in axes),
        "TOOL_DELAY": any(fields["tool_delays"]),
        "TRAVEL": any(axis.get("travel_margin") for axis in axes),
        "WORDS": fields["has_words"],
    }
    macros = sizes | {f"HAS_{name}": used for name, used in features.items()}
    nodes = fields["learning"]["most_cells"] + 1 if "learning" in fields else 0
    macros |= servo_config([axis["servo"] for axis in axes if "servo" in axis], nodes)
    return {f"TVIMCC_{name}": int(value) for name, value in macros.items()}
