"""Lightly damped modes, whose frequencies a model never has quite right."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import ComplexArray
from tvimcc._job.plant import SampledPlant

_LIGHT = 0.3  # damping


def light_roots(roots: ComplexArray) -> ComplexArray:
    """One root in z of each lightly damped pair, by rising frequency."""
    roots = roots[(roots.imag > 0) & (np.abs(1 - np.abs(roots)) < _LIGHT * np.abs(roots - 1))]
    return roots[np.argsort(np.angle(roots))]


def light_modes(plant: SampledPlant) -> ComplexArray:
    """One pole in z of each such pair that does not grow."""
    poles = light_roots(plant.poles)
    return poles[np.abs(poles) <= 1 + 1e-9]
