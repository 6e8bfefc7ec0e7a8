"""The servo's share of the core's tables: its gains, and the sizes and features that it needs."""

from __future__ import annotations

from typing import Any

import numpy as np

from tvimcc._core.layout import constants
from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.design import Design
from tvimcc._job.plant import plants_of

NO_LIMIT = 1e18
_GAINS_FIELD = {"default": "gains", "paper": "paper", "pid": "pid"}


def servo_fields(design: Design, name: str, unit: float) -> dict[str, Any]:
    """The fields of `tvimcc_servo_gains`, for an axis whose count is `unit` long."""
    axis, loop, plant = design.job.axes[name], design.loops[name], plants_of(design.job)[name]
    fields = {
        "u_max": axis.u_max or NO_LIMIT,
        "law": constants()[f"TVIMCC_LAW_{loop.law.upper()}"],
        "order": len(plant.den) - 1,
        "delay": plant.delay,
        _GAINS_FIELD[loop.law]: loop.table(plant, unit),
    }
    if axis.friction:
        fields["per_presliding"] = unit / axis.friction.presliding
        level = np.copysign(axis.friction.level, plant.num[-1])
        fields["friction_stiffness"] = level * fields["per_presliding"]
    return fields


def knot_spacing(design: Design, name: str) -> float:
    """Radians a sample between the internal model's knots; infinite for an axis that has none."""
    loop = design.loops.get(name)
    return loop.internal_model.spacing if isinstance(loop, DefaultLoop) else np.inf


def servo_config(servos: list[dict[str, Any]]) -> dict[str, int]:
    """The servo's macros, without their prefix, from each driven axis's fields."""
    gains = [servo["gains"] for servo in servos if "gains" in servo]
    delay = max(servo["delay"] for servo in servos)
    return {
        "ORDER": max(servo["order"] for servo in servos),
        "DELAY": max(delay, 1),
        "KNOTS": max((len(law["knots"]) for law in gains), default=1),
        "HAS_DEFAULT_LAW": bool(gains),
        "HAS_DELAY": delay > 0,
        "HAS_FRICTION": any("per_presliding" in servo for servo in servos),
        "HAS_PAPER_LAW": any("paper" in servo for servo in servos),
        "HAS_PID": any("pid" in servo for servo in servos),
        "HAS_TRIM": any("trim_rate" in law for law in gains),
    }
