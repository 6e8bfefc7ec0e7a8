"""Numbers and settings as the page shows them."""

from __future__ import annotations

from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from tvimcc._arrays import Record
from tvimcc._job.keys import Measurement, Plant

NOTHING = "–"
_MOST_STATES = 4  # of a model whose matrices are shown


def figure(value: float | None, scale: float = 1.0, digits: int = 3) -> str:
    """A measured value, to `digits` that are significant; counts stay whole."""
    if value is None:
        return NOTHING
    if value == np.inf:
        return "∞"
    if isinstance(value, int) and scale == 1:
        return f"{value:,}"
    value *= scale
    if 10 ** (digits - 1) <= abs(float(f"{value:.{digits}g}")) < 1e7:
        return f"{value:,.0f}"
    return f"{value:#.{digits}g}" if value else "0"


def setting(value: Any) -> str:
    """A value that the user gave, much as a job file has it."""
    if value is None:
        return NOTHING
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        typed = f"{value:.13g}"  # a value that needs more digits was worked out
        return typed if float(typed) == value else f"{value:.6g}"
    if isinstance(value, np.ndarray):
        return f"{len(value):,} given samples"
    if isinstance(value, Plant) and len(value.A or ()) > _MOST_STATES:
        return f"a model with {len(value.A or ())} states"
    if isinstance(value, Measurement):
        return PureWindowsPath(value.file).name if value.file else "given arrays"
    if isinstance(value, Record):
        value = value.model_dump(exclude_defaults=True)
    if isinstance(value, dict):
        return ", ".join(f"{key} = {setting(entry)}" for key, entry in value.items())
    if isinstance(value, list | tuple) and value and isinstance(value[0], Record):
        return "; ".join(map(setting, value))
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(setting, value))}]"
    return str(value)
