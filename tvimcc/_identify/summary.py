"""What was identified, as plain data."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from tvimcc._identify.records import Identified, MeasuredResponse
from tvimcc._job.model import Job
from tvimcc._job.plant import sample_plant


def summarise(job: Job, axes: Mapping[str, Identified]) -> dict[str, Any]:
    return {
        "name": job.name,
        "sample_time": job.sample_time,
        "axes": {name: _axis(found, job.sample_time) for name, found in axes.items()},
        "notices": [
            f"axis {name}: {notice}" for name, found in axes.items() for notice in found.notices
        ],
    }


def _axis(found: Identified, sample_time: float) -> dict[str, Any]:
    stiffness = float(sample_plant(found.plant, sample_time).inverse_series(1)[0])
    model = found.terms and found.terms.model_dump(mode="json")
    friction = found.friction.model_dump() if found.friction else {"level": 0.0, "presliding": None}
    return {
        "model": model and model | {"static_gain": 1 / stiffness if stiffness else None},
        "misfit": found.misfit if found.responses else None,
        "friction": friction,
        "load": found.load,
        "ripple": [ripple.model_dump() for ripple in found.ripple],
        "hum": [hum.model_dump() for hum in found.hum],
        "responses": [_response(response, sample_time) for response in found.responses],
        "plant": found.plant.model_dump(mode="json", exclude_none=True),
    }


def _response(response: MeasuredResponse, sample_time: float) -> dict[str, Any]:
    return {
        "label": response.label,
        "place": response.place,
        "band": (response.angles[[0, -1]] / (2 * math.pi * sample_time)).tolist(),
        "uncertainty": float(np.median(response.radius / np.abs(response.values))),
    }
