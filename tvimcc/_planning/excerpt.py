"""A short contour that stands for a long one, for trials that would be slow on all of it."""

from __future__ import annotations

import numpy as np

from tvimcc._contour.geometry import Geometry

LONG = 8000  # segments
_STRETCHES, _STRETCH = 8, 250


def excerpt(geometry: Geometry) -> Geometry:
    """Stretches from all along a long contour, joined by rapid moves, with no dwells."""
    count = len(geometry.sweep)
    cuts = np.flatnonzero(geometry.cutting)
    firsts = cuts[np.linspace(0, len(cuts) - 1, 2 * _STRETCHES + 1).astype(np.intp)[1::2]]
    kept = np.unique(np.minimum(firsts[:, None] + np.arange(_STRETCH), count - 1))
    gaps = np.flatnonzero(np.diff(kept) > 1) + 1
    leaving = geometry.at(kept[gaps - 1], np.ones(len(gaps)))
    jumps = np.zeros((len(gaps), 6, 3))
    jumps[:, 0], jumps[:, 1] = leaving, geometry.at(kept[gaps], np.zeros(len(gaps))) - leaving
    joins = {"terms": jumps, "sweep": 0, "cutting": 0, "feed": 0, "rapid": 1, "power": 0}
    return Geometry(
        dwell=np.zeros(len(kept) + len(gaps) + 1),
        **{
            key: np.insert(getattr(geometry, key)[kept], gaps, np.asarray(join), axis=0)
            for key, join in joins.items()
        },
    )
