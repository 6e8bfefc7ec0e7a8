"""What `tvimcc contour` reports."""

from __future__ import annotations

from typing import Any

import numpy as np

from tvimcc._contour.geometry import Geometry
from tvimcc._contour.measure import extent, lengths


def describe(geometry: Geometry) -> dict[str, Any]:
    """Lengths and `size` are in XY; `min` and `max` bound the cuts in X, Y and Z."""
    cutting = geometry.cutting > 0
    flat = lengths(geometry, columns=2)
    bounds = np.array(extent(geometry))
    low, high = np.where(np.abs(bounds) < 1e-14 * np.abs(bounds).max(), 0.0, bounds)  # rounding
    return {
        "length": float(flat[cutting].sum()),
        "size": (high - low)[:2].tolist(),
        "min": low.tolist(),
        "max": high.tolist(),
        "rapid_length": float(flat[~cutting].sum()),
        "contours": int((np.diff(geometry.cutting, prepend=0) > 0).sum()),
        "segments": int(cutting.sum()),
        "notices": list(geometry.notices),
    }
