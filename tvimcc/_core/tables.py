"""From a design to the core's tables: the same values for the binding and for generated code."""

from __future__ import annotations

import weakref
from dataclasses import dataclass
from typing import Any

import numpy as np

from tvimcc._arrays import Array
from tvimcc._core.axis import WRAP, axis_fields
from tvimcc._core.converter import Converter, master_tips
from tvimcc._core.layout import constants, fill, structures
from tvimcc._core.pieces import TICKS, tabulate, with_knots, with_run_outs
from tvimcc._core.servo import NO_LIMIT, knot_spacing, servo_config
from tvimcc._design.axes.structure import axis_layers, preview_of
from tvimcc._design.demand.turn import path_turns
from tvimcc._design.demand.units import axis_units
from tvimcc._design.design import Design
from tvimcc._job.model import master_index
from tvimcc._path.course import Course

FULL_FEED = 2**29
_COUNTS_A_BEAT = 256  # on the fastest axis, under an external master
_LONGEST_RAMP = 2**28  # samples


@dataclass(frozen=True)
class Tables:
    """Field values by the names in csrc/tvimcc_tables.h."""

    fields: dict[str, Any]
    arrays: dict[str, dict[str, Any]]  # pieces, curves and tips, each a mapping of columns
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


class _Builder:
    def __init__(self, design: Design) -> None:
        self._design, self._job, self._external = design, design.job, design.rate is None
        spline = design.spline
        course = self._course = Course(spline)
        units = self._units = axis_units(design.job, course)
        if design.rate is None:
            fastest = (np.abs(np.diff(spline.jets[0], axis=0)) / units).max(axis=1)
            self._beat = _COUNTS_A_BEAT * course.span / max(fastest.sum(), 16 * _COUNTS_A_BEAT)
        else:
            self._beat = design.rate * design.job.sample_time
        tips = master_tips(design, course, units)
        self._converter = Converter(design, course, units, self._beat, tips)
        spline = with_knots(spline, self._converter.boundaries())
        self._end = np.inf
        if self._external and not spline.periodic:
            spline = with_run_outs(spline, master_index(design.job))
            self._end = spline.knots[-2]
        self._pieces = tabulate(spline, self._beat, units)

    def tables(self) -> Tables:
        design = self._design
        axes = [axis_fields(design, self._course, self._units, name) for name in self._job.axes]
        fields: dict[str, Any] = self._shape() | self._pace() | {"axes": axes}
        fields["lap_axis"] = np.abs(self._course.pitch).argmax()
        reach = design.max_feed
        if self._external:
            master = axes[master_index(self._job)]
            for axis, steepest in zip(axes, self._converter.steepest, strict=True):
                axis["sweep"] = steepest / 2
                if axis is not master and master["advance"]:
                    axis["gearing"] = axis["advance"] / master["advance"]
        if self._external or design.coupling.follows_master:
            fields["converter"] = self._converter.gains()
            reach = max(reach, 2 * fields["converter"]["reach"])
        fields["hops"] = self._pieces.hops(reach, design.spline.periodic)
        return Tables(fields, self._arrays(), _config(fields), self._units)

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
            "has_tips": self._converter.tips.size > 0,
        }

    def _pace(self) -> dict[str, Any]:
        design, job = self._design, self._job
        step = int(WRAP / np.clip(design.pause_time / job.sample_time, 2, _LONGEST_RAMP)) + 1
        planned = design.plan is not None and not self._external
        stops = not (planned or self._external or design.spline.periodic)
        # The supervisor spends a sample between ramps, and two more to see a master's speed.
        idle = 3 if self._external else 1
        lead_in_time = job.contour.lead_in_time if job.contour else 0
        return {
            "wait_for_start": job.wait_for_start,
            "planned": planned,
            "length": self._pieces.length.sum() if stops else 0,
            "max_feed": round(design.max_feed * FULL_FEED),
            "ramp_step": step,
            "stop_ticks": round((WRAP / step / 2 + 2) * TICKS / FULL_FEED),
            "ramp_feed": FULL_FEED / (WRAP / step + 1.5),
            "lead_in_samples": max(lead_in_time / job.sample_time - idle, 2),
        }

    def _arrays(self) -> dict[str, dict[str, Any]]:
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
        if self._converter.tips.size:
            arrays["tips"] = self._converter.tip_table(pieces)
        return arrays

    def _turns(self) -> Array:
        """(pieces, axes), in knots of the internal model."""
        knots, design = self._pieces.knots, self._design
        within = np.searchsorted(design.spline.knots[1:-1], knots[:-1] + np.diff(knots) / 2)
        spacings = [knot_spacing(design, name) for name in self._job.axes]
        turns = path_turns(self._course, axis_layers(self._job))[within]
        return np.minimum(turns * self._beat / spacings, NO_LIMIT)


def _config(fields: dict[str, Any]) -> dict[str, int]:
    axes = fields["axes"]
    sizes = {
        "DESK": 0,
        "AXES": len(axes),
        "WINDOW": constants()["TVIMCC_BEHIND"] + fields["preview"],
    }
    features = {
        "ADVANCE": any(axis["advance"] for axis in axes),
        "CONVERTER": "converter" in fields,
        "EXTERNAL": fields["external"],
        "FINE": any("cancel" in axis for axis in axes),
        "PREDICTOR": any("predictor" in axis for axis in axes),
        "TIPS": fields["has_tips"],
    }
    macros = sizes | {f"HAS_{name}": used for name, used in features.items()}
    macros |= servo_config([axis["servo"] for axis in axes if "servo" in axis])
    return {f"TVIMCC_{name}": int(value) for name, value in macros.items()}
