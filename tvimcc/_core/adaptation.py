"""The tables of all that adapts or learns, in counts."""

from __future__ import annotations

from typing import Any

import numpy as np

from tvimcc._design.adaptive import learning as rates
from tvimcc._design.adaptive.modes import RIPPLE_RATE
from tvimcc._design.adaptive.records import Adaptation, Learning
from tvimcc._design.adaptive.table import has_laps
from tvimcc._design.default.feedforward import PREVIEW
from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.design import Design
from tvimcc._identify.records import Ripple
from tvimcc._job.keys import FEWEST_NODES
from tvimcc._job.limits import command_reach
from tvimcc._job.model import Axis
from tvimcc._job.plant import SampledPlant
from tvimcc._part.blocks import FINE

_WRAP = 2**32
_SINES = 256  # in a turn
_UNLIMITED = 1e9
# Fractions of u_max.
_MOST_RIPPLE, _MOST_LEARNED, _LEAST_CAP = 0.25, 0.5, 1e-4


def adaptation_fields(
    design: Design, name: str, plant: SampledPlant, unit: float, lag: float
) -> dict[str, Any]:
    """Of `tvimcc_servo_gains`. `lag` is the samples from a command to its force."""
    axis, loop = design.job.axes[name], design.loops[name]
    adaptation = loop.adaptation if isinstance(loop, DefaultLoop) else None
    identified = design.identified.get(name)
    known = identified.ripple if identified else ()
    fields: dict[str, Any] = {}
    if known or (adaptation and axis.ripple):
        ripples = known or [Ripple(pitch=one, amplitude=0, phase=0) for one in axis.ripple or ()]
        fields |= _ripples(axis, list(ripples), adaptation, unit)
        if adaptation:  # it adapts at the end of a step, on the mean since the pitch's last turn
            fields["ripple_lag"] = lag + 1 - adaptation.lag(plant.delay) - (len(ripples) - 1) / 2
    if adaptation is None:
        return fields
    fields["residual"] = {
        "length": max(plant.delay + PREVIEW, 4),
        "delay": plant.delay + PREVIEW,
        "taps": adaptation.taps() * unit,
        "stiffness": adaptation.inverse.stiffness * unit,
        "smoothing": adaptation.smoothing,
        "fading": adaptation.fading,
    }
    hums = [
        {"rotation": _phasor(rotation), "gain": _phasor(gain)}
        for rotation, gain in zip(*adaptation.hum_modes(), strict=True)
    ]
    fields |= {"hum_count": len(hums), "hums": hums, "friction_rate": adaptation.friction_rate}
    return fields | {"friction_smoothing": 1 / adaptation.lag(plant.delay)}


def learning_fields(design: Design) -> dict[str, Any]:
    """Of `tvimcc_learning_gains`."""
    learning = design.learning
    assert learning is not None
    ends = not has_laps(learning.key)
    reaches, sizes = np.zeros((2, len(design.job.axes)))
    for index, (name, axis) in enumerate(design.job.axes.items()):
        if name in learning.left:
            reaches[index] = command_reach(axis) or _UNLIMITED
            sizes[index] = command_reach(axis) or design.peak_commands[name] or 1
    return {
        "most_cells": learning.cells,
        "cells": len(learning.start) - ends if learning.start.size else learning.cells,
        "key": learning.key,
        "least_cell": np.ceil(FINE * rates.OVERSPEED * learning.spacing),
        "lag": round(learning.lag),
        "reverses": design.rate is None or design.coupling.follows_master,
        "most_step": 1 / learning.spacing,
        "unseen": min(1 + np.ceil((learning.lag + 1) / learning.spacing), FEWEST_NODES - 1),
        "first_rate": rates.FIRST_RATE,
        "resuming_rate": 2 * rates.LAST_RATE,
        "settled_rate": 1.03 * rates.LAST_RATE,  # after some 23 laps
        "last_rate": rates.LAST_RATE,
        "slowing": -np.log(rates.SLOWING),
        "leak": rates.LEAK,
        "most": _MOST_LEARNED * reaches,
        "least": _LEAST_CAP * sizes,
    }


def piece_phases(learning: Learning, lengths: np.ndarray) -> dict[str, Any]:
    """Of each `tvimcc_piece`. An open path leaves the table's last cell out."""
    covered = learning.cells / (learning.cells + (not has_laps(learning.key)))
    edges = np.r_[0, np.cumsum(lengths / lengths.sum())] * covered * _WRAP / 2
    return {"first_phase": 2 * np.floor(edges[:-1]), "half_phases": np.diff(edges)}


def sines(axes: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """The table that ripple needs, if any axis has it. Each entry is for the middle of its step."""
    if not any(axis.get("servo", {}).get("ripple_count") for axis in axes):
        return {}
    angles = 2 * np.pi * (np.arange(_SINES + _SINES // 4) + 0.5) / _SINES
    return {"sines": {"value": np.round(np.sin(angles), 6)}}


def _ripples(
    axis: Axis, ripples: list[Ripple], adaptation: Adaptation | None, unit: float
) -> dict[str, Any]:
    middle = round(np.mean(axis.travel or 0) / unit)
    limit = adaptation.ripple_limit if adaptation else 0
    rows = []
    for ripple in ripples:
        pitches = unit / ripple.pitch
        per_count = round(pitches * _WRAP)
        # The pitch is rounded, so the phase is made exact in the middle of the travel.
        phase = ripple.phase + 2 * np.pi * middle * (pitches - per_count / _WRAP)
        rows.append(
            {
                "per_count": per_count % _WRAP,
                "start": _phasor(1j * ripple.amplitude * np.exp(-1j * phase)),
                "highest_speed": limit / (2 * np.pi * pitches),
            }
        )
    per_travel = RIPPLE_RATE * 2 * np.pi * unit / max(ripple.pitch for ripple in ripples)
    greatest = 2 * max(abs(ripple.amplitude) for ripple in ripples)
    return {
        "ripple_count": len(rows),
        "ripples": rows,
        "ripple_rate": per_travel / adaptation.fading if adaptation else 0,
        "ripple_speed": adaptation.ripple_rate / per_travel if adaptation else 0,
        "most_ripple": max(_MOST_RIPPLE * (command_reach(axis) or _UNLIMITED), greatest),
    }


def _phasor(value: complex) -> dict[str, float]:
    return {"cosine": value.real, "sine": value.imag}
