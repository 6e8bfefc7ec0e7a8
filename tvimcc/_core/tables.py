"""From a design to the core's tables: the same values for the binding and for generated code."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from tvimcc._arrays import Array
from tvimcc._core import converter
from tvimcc._core.layout import constants, fill, structures
from tvimcc._core.pieces import TICKS, Pieces, tabulate, with_knots, with_run_outs
from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.design import Design
from tvimcc._design.master import turning_points
from tvimcc._design.structure import axis_layers, partner_of, plants_of, preview_of
from tvimcc._design.turn import path_turns
from tvimcc._design.units import axis_units
from tvimcc._errors import InfeasibleError
from tvimcc._job.model import master_index, source_of
from tvimcc._path.clock import Course

FULL_FEED = 2**29
_WRAP = 2**32
_COUNTS_A_BEAT = 256  # on the fastest axis, under an external master
_NO_LIMIT = 1e18
_LONGEST_CANCEL = 2.0**20  # counts
_GAINS_FIELD = {"default": "gains", "paper": "paper", "pid": "pid"}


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


def check_precision(design: Design, real: str) -> None:
    """Refuse a precision in which the gains, as stored, lose their certificate."""
    structures(real)
    plants = plants_of(design.job)
    for name, loop in design.loops.items():
        if real == "float" and not loop.recheck(plants[name], real):
            raise InfeasibleError(
                "rounded to float, the gains no longer satisfy the stability certificate",
                "use double, a longer sample_time, or a model of lower order",
                f"axes.{name}",
                source_of(design.job),
            )


def build_tables(design: Design) -> Tables:
    return _Builder(design).tables()


class _Builder:
    def __init__(self, design: Design) -> None:
        job = self._job = design.job
        self._design, self._plants, self._master = design, plants_of(job), master_index(job)
        course = self._course = Course(design.spline)
        self._units = axis_units(job, course)
        self._external = design.rate is None
        spline, self._tips = design.spline, np.zeros(0)
        if design.rate is None:
            fastest = (np.abs(np.diff(spline.jets[0], axis=0)) / self._units).max(axis=1)
            self._beat = _COUNTS_A_BEAT * course.span / max(fastest.sum(), 16 * _COUNTS_A_BEAT)
            self._tips = turning_points(course, self._master, 2 * self._units[self._master])
            spline = with_knots(spline, converter.tip_boundaries(course, self._tips))
            spline = spline if spline.periodic else with_run_outs(spline, self._master)
        else:
            self._beat = design.rate * job.sample_time
        self._pieces: Pieces = tabulate(spline, self._beat, self._units)

    def tables(self) -> Tables:
        fields = self._supervisor() | {
            "axes": [self._axis(index, name) for index, name in enumerate(self._job.axes)]
        }
        reach = self._design.max_feed
        if self._external or self._design.coupling.follows_master:
            fields["converter"] = converter.converter_gains(
                self._design, self._course, self._tips, self._beat, self._units
            )
            reach = max(reach, 2 * fields["converter"]["reach"])
        fields["hops"] = self._pieces.hops(reach, self._design.spline.periodic)
        return Tables(fields, self._arrays(), self._config(fields), self._units)

    def _supervisor(self) -> dict[str, Any]:
        design, job, pieces = self._design, self._job, self._pieces
        ramp = max(design.pause_time / job.sample_time, 2)
        planned = design.plan is not None and not self._external
        return {
            "length": pieces.length.sum(),
            "piece_count": len(pieces.length),
            "periodic": design.spline.periodic,
            "axis_count": len(job.axes),
            "order": max(len(plant.den) - 1 for plant in self._plants.values()),
            "preview": preview_of(job),
            "master": self._master,
            "external": self._external,
            "coupled": design.coupling.follows_master,
            "has_tips": self._tips.size > 0,
            "wait_for_start": job.wait_for_start,
            "planned": planned,
            "max_feed": round(design.max_feed * FULL_FEED),
            "ramp_step": int(_WRAP / ramp) + 1,
            "stop_ticks": 0
            if planned
            else min(round((ramp / 2 + 1) * TICKS / FULL_FEED), _WRAP - 1),
            "lead_in_samples": job.contour.lead_in_time / job.sample_time,
        }

    def _arrays(self) -> dict[str, dict[str, Any]]:
        pieces, spline = self._pieces, self._design.spline
        middles = pieces.knots[:-1] + np.diff(pieces.knots) / 2
        turns = path_turns(self._course, axis_layers(self._job))
        turns = turns[np.searchsorted(spline.knots[1:-1], middles)] * self._beat
        for index, name in enumerate(self._job.axes):
            loop = self._design.loops.get(name)
            turns[:, index] /= (
                loop.internal_model.spacing if isinstance(loop, DefaultLoop) else np.inf
            )
        arrays = {
            "pieces": {
                "length": pieces.length,
                "per_length": TICKS / pieces.length,
                "tool_on": pieces.tool_on > 0,
            },
            "curves": {
                "base": pieces.base.ravel() % _WRAP,
                "slope": pieces.slope.ravel(),
                "remainder": pieces.remainder.reshape(-1, 6),
                "turn": np.minimum(turns.ravel(), _NO_LIMIT),
            },
        }
        if self._tips.size:
            arrays["tips"] = converter.tip_table(
                self._course,
                self._master,
                self._tips,
                pieces,
                self._beat,
                self._units[self._master],
            )
        return arrays

    def _axis(self, index: int, name: str) -> dict[str, Any]:
        design, axis, unit = self._design, self._job.axes[name], self._units[index]
        guards, advance = design.guards[name], self._advance(index)
        bend = _WRAP if guards.greatest_bend is None else guards.greatest_bend / unit
        fields = {
            "advance": round(advance * TICKS),
            "advance_counts": advance,
            "resolution": unit,
            "counter_mask": 2**axis.counter_bits - 1,
            **self._travel(index, axis.travel),
            "greatest_bend": min(round(bend), _WRAP // 2),
            "max_error": min((axis.max_error or np.inf) / unit, 2.0**30),
            "u_max": axis.u_max or _NO_LIMIT,
        }
        if predictor := design.coupling.predictors.get(name):
            weights, direct = predictor.weights(preview_of(self._job))
            gains = {"observer": predictor.observer, "weights": weights, "direct": direct}
            fields |= {"foreseen": 1, "predictor": gains}
        if axis.external:
            return fields
        loop, plant = design.loops[name], self._plants[name]
        if axis.friction:
            per_presliding = unit / axis.friction.presliding
            level = np.copysign(axis.friction.level, plant.num[-1])
            fields |= {
                "friction_stiffness": level * per_presliding,
                "per_presliding": per_presliding,
            }
        if design.coupling.cancel[index].any():
            fields["cancel"] = design.coupling.cancel[index] * self._units / unit
            fields["cancel_reach"] = self._cancel_reach(index, name)
        return fields | {
            # The smoothstep's greatest slope and bend.
            "lead_in_speed": 1.875 * unit / guards.lead_in_speed,
            "lead_in_bend": 5.774 * unit / guards.lead_in_acceleration,
            "law": constants()[f"TVIMCC_LAW_{loop.law.upper()}"],
            "delay": plant.delay,
            "partner": partner_of(self._job, index),
            _GAINS_FIELD[loop.law]: loop.table(plant, unit),
        }

    def _advance(self, index: int) -> float:
        """Counts a lap. A whole number stays one, or a belt would creep over many laps."""
        counts = self._course.pitch[index] / self._units[index] * self._design.spline.periodic
        return float(round(counts) if abs(counts - round(counts)) < 1e-13 * abs(counts) else counts)

    def _travel(self, index: int, travel: tuple[float, float] | None) -> dict[str, int]:
        """With none given, the axis may still not go so far that its position would wrap."""
        if self._advance(index):
            return {"travel_span": _WRAP - 1}
        positions = self._design.spline.jets[0, :, index] / self._units[index]
        low, high = positions.min() - 2**30, positions.max() + 2**30
        if travel:
            low, high = np.divide(travel, self._units[index])
        low, high = int(np.floor(low + 1e-6)), int(np.ceil(high - 1e-6))
        return {"travel_low": low % _WRAP, "travel_span": min(high - low, _WRAP - 2)}

    def _cancel_reach(self, index: int, name: str) -> float:
        """What the path leaves of a fine axis's travel, and of the command that holds it."""
        axis, positions = self._job.axes[name], self._course.at(self._course.grid())[:, index]
        reach = np.inf
        if axis.travel:
            reach = 0.8 * min(positions.min() - axis.travel[0], axis.travel[1] - positions.max())
        if axis.u_max and (spring := abs(self._plants[name].inverse_series(1)[0])):
            reach = min(reach, 0.5 * (axis.u_max - self._design.peak_commands[name]) / spring)
        return float(np.clip(reach / self._units[index], 0, _LONGEST_CANCEL))

    def _config(self, fields: dict[str, Any]) -> dict[str, int]:
        axes = fields["axes"]
        gains = [axis["gains"] for axis in axes if "gains" in axis]
        delay = max(plant.delay for plant in self._plants.values())
        sizes = {
            "DESK": 0,
            "AXES": len(axes),
            "ORDER": fields["order"],
            "DELAY": max(delay, 1),
            "WINDOW": constants()["TVIMCC_BEHIND"] + fields["preview"],
            "KNOTS": max((len(law["knots"]) for law in gains), default=1),
        }
        features = {
            "ADVANCE": any(axis["advance"] for axis in axes),
            "CONVERTER": "converter" in fields,
            "DEFAULT_LAW": bool(gains),
            "DELAY": delay > 0,
            "EXTERNAL": self._external,
            "FINE": any("cancel" in axis for axis in axes),
            "FRICTION": any("per_presliding" in axis for axis in axes),
            "PAPER_LAW": any("paper" in axis for axis in axes),
            "PID": any("pid" in axis for axis in axes),
            "PREDICTOR": any("predictor" in axis for axis in axes),
            "TIPS": bool(self._tips.size),
            "TRIM": any("trim_rate" in law for law in gains),
        }
        macros = sizes | {f"HAS_{name}": int(used) for name, used in features.items()}
        return {f"TVIMCC_{name}": value for name, value in macros.items()}
