"""Dahl's friction, with Stribeck's rise at low speed."""

from __future__ import annotations

import numpy as np
from scipy.linalg.lapack import dtbtrs

from tvimcc._arrays import Array


def friction_shapes(steps: Array, presliding: float, slow_step: float | None = None) -> Array:
    """The force along these steps of the position, for a level of 1, as a row.

    With `slow_step`, a second row is the extra force of 1 that acts below that step a sample.
    """
    kept = np.exp(-np.abs(steps) / presliding)
    targets = np.copysign(1 - kept, steps)[None]
    if slow_step:
        targets = np.r_[targets, targets * np.exp(-np.minimum((steps / slow_step) ** 2, 50))]
    # force[k] = kept[k] force[k − 1] + target[k] is a bidiagonal system.
    bands = np.ones((2, len(steps)), order="F")
    bands[1, :-1] = -kept[1:]
    forces, _ = dtbtrs(bands, targets.T, uplo="L", diag="U")
    return np.asarray(forces.T)
