"""Lightly damped modes, whose frequencies a model never has quite right."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tvimcc._arrays import Array, ComplexArray
from tvimcc._design.analysis.lyapunov import closed_loop
from tvimcc._job.plant import SampledPlant

DRIFT = 0.2  # the share by which the frequency of a mode above the bandwidth may be off
_LIGHT = 0.3  # damping
_LEAST_DAMPING = 1e-3


def light_modes(plant: SampledPlant, above: float = 0.0) -> ComplexArray:
    """One pole in z of each such pair that does not grow, from the angle `above` upwards."""
    poles = plant.poles
    light = (poles.imag > 0) & (1 - np.abs(poles) < _LIGHT * np.abs(poles - 1))
    poles = poles[light & (np.angle(poles) > above) & (np.abs(poles) <= 1 + 1e-9)]
    return poles[np.argsort(np.angle(poles))]


def drift_gain(modes: ComplexArray, angles: Array) -> Array:
    """The most by which the plant's gain at each angle rises when these modes drift."""
    gain = np.ones_like(angles)
    for root in np.log(modes):
        damping, ratio = max(-root.real / abs(root), _LEAST_DAMPING), angles / abs(root)
        nearest = ratio / np.clip(ratio, 1 - DRIFT, 1 + DRIFT)
        own, worst = (np.hypot(1 - r**2, 2 * damping * r) for r in (ratio, nearest))
        gain = gain * np.maximum(own / worst, 1)
    return gain


def tolerated_drift(
    plant: SampledPlant, controller: tuple[Array, Array, Array, Array], mode: complex
) -> float | None:
    """The least share, up or down, by which this mode's drift makes the loop unstable."""
    poles = plant.poles
    others = poles[np.argsort(np.abs(poles.real + 1j * np.abs(poles.imag) - mode))[2:]]
    for share in np.outer(np.arange(0.01, DRIFT - 1e-9, 0.01), [-1, 1]).ravel():
        moved = mode ** (1 + share)
        den = np.poly(np.r_[others, moved, moved.conjugate()] - 1).real
        drifted = replace(plant, num=plant.num * abs((moved - 1) / (mode - 1)) ** 2, den=den)
        if np.abs(np.linalg.eigvals(closed_loop(drifted, controller))).max() > 1:
            return float(share)
    return None
