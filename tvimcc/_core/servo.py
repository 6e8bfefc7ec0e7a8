"""The servo's part of the core's tables: its gains, and the sizes and features that it needs."""

from __future__ import annotations

from typing import Any

import numpy as np

from tvimcc._core.adaptation import adaptation_fields
from tvimcc._core.layout import constants
from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.design import Design
from tvimcc._identify.records import Identified
from tvimcc._job.limits import command_range
from tvimcc._job.model import Axis
from tvimcc._job.plant import SampledPlant, plants_of

NO_LIMIT = 1e18
_REST_LEAK = 0.5
_GAINS_FIELD = {"default": "gains", "paper": "paper", "pid": "pid"}


def servo_fields(design: Design, name: str, unit: float) -> dict[str, Any]:
    """The fields of `tvimcc_servo_gains`, for an axis whose count is `unit` long."""
    axis, loop, plant = design.job.axes[name], design.loops[name], plants_of(design.job)[name]
    fields = {
        "law": constants()[f"TVIMCC_LAW_{loop.law.upper()}"],
        "delay": plant.delay,
        "range": range_fields(axis),
        "load": axis.load or 0.0,
        "deadband": (axis.deadband or 0) / unit,
        _GAINS_FIELD[loop.law]: loop.table(plant, unit),
        "order": len(plant.den) - 1 if loop.law == "paper" else 1,
    }
    if axis.deadband and _commands_speed(plant, loop.margins.crossover):
        fields["rest_leak"] = _REST_LEAK
    identified = design.identified.get(name)
    lag = force_lag(plant, identified)
    if axis.friction:
        fields["friction_delay"] = plant.delay + (lag > plant.delay + 1.25 and loop.law != "paper")
        fields["per_presliding"] = unit / axis.friction.presliding
        level = np.copysign(axis.friction.level, plant.num[-1])
        fields["friction_stiffness"] = level * fields["per_presliding"]
    return fields | {"lag": lag} | adaptation_fields(design, name, plant, unit, lag)


def force_lag(plant: SampledPlant, identified: Identified | None) -> float:
    """Samples from a command to its force: the hold, the delay and the amplifier."""
    if identified and identified.terms:
        return 0.5 + (identified.terms.delay + identified.terms.lag) / plant.sample_time
    return 0.5 + plant.delay


def _commands_speed(plant: SampledPlant, crossover: float | None) -> bool:
    """Any command that is left then moves the axis on, where a force would only hold it."""
    angle = 2 * np.pi * (crossover or 0) * plant.sample_time
    position, speed, acceleration = plant.inverse_series(3) / plant.sample_time ** np.arange(3)
    return bool(position == 0 and abs(speed) > abs(acceleration) * angle)


def range_fields(axis: Axis) -> dict[str, float]:
    low, high = np.clip(command_range(axis), -NO_LIMIT, NO_LIMIT)
    middle = (low + high) / 2
    # Off centre, rounding must not let a command through that is just outside the range.
    reach = (high - low) / 2 - 1e-6 * max(-low, high) * (middle != 0)
    return {"lowest": low, "highest": high, "middle": middle, "reach": reach}


def knot_spacing(design: Design, name: str) -> float:
    """Radians a sample between the internal model's knots; infinite for an axis that has none."""
    loop = design.loops.get(name)
    return loop.internal_model.spacing if isinstance(loop, DefaultLoop) else np.inf


def servo_config(servos: list[dict[str, Any]], nodes: int = 0) -> dict[str, int]:
    """The servo's macros, without their prefix, from each driven axis's fields."""
    gains = [servo["gains"] for servo in servos if "gains" in servo]
    delay = max((law["delay"] for law in gains), default=0)
    filters = max((law["filter_count"] for law in gains), default=0)
    ripples = max(servo.get("ripple_count", 0) for servo in servos)
    hums = max(servo.get("hum_count", 0) for servo in servos)
    line = max(servo.get("residual", {}).get("length", 0) for servo in servos)
    return {
        "HUMS": max(hums, 1),
        "LINE": max(line, 1),
        "NODES": max(nodes, 1),
        "ORDER": max(law["order"] for law in (*servos, *gains)),
        "DELAY": max(delay, 1),
        "KNOTS": max((len(law["knots"]) for law in gains), default=1),
        "FILTERS": max(filters, 1),
        "RIPPLES": max(ripples, 1),
        "HAS_DEFAULT_LAW": bool(gains),
        "HAS_DELAY": delay > 0,
        "HAS_FILTERS": filters > 0,
        "HAS_FRICTION": any("per_presliding" in servo for servo in servos),
        "HAS_FRICTION_TRIM": any(servo.get("friction_rate") for servo in servos),
        "HAS_HUM": hums > 0,
        "HAS_LEARNING": nodes > 0,
        "HAS_RESIDUAL": line > 0,
        "HAS_PAPER_LAW": any("paper" in servo for servo in servos),
        "HAS_PID": any("pid" in servo for servo in servos),
        "HAS_RIPPLE": ripples > 0,
        "HAS_SLEW": any(law["slew"] for law in gains),
        "HAS_TERMS": False,  # a link asks for them
        "HAS_TRIM": any("trim_rate" in law for law in gains),
    }
