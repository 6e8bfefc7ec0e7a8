"""Numbers and settings as the page shows them."""

from __future__ import annotations

from typing import Any

import numpy as np

from tvimcc._arrays import Record

NOTHING = "–"


def figure(value: float | None, scale: float = 1.0, digits: int = 3) -> str:
    """A measured value, to `digits` that are significant; counts stay whole."""
    if value is None:
        return NOTHING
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
        return f"{value:.10g}"
    if isinstance(value, np.ndarray):
        return f"{len(value):,} given samples"
    if isinstance(value, Record):
        value = value.model_dump(exclude_defaults=True)
    if isinstance(value, dict):
        return ", ".join(f"{key} = {setting(entry)}" for key, entry in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(setting, value))}]"
    return str(value)
