"""What a plant may do where its model says nothing, as the radius of a disc at each angle."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array
from tvimcc._job.plant import SampledPlant

MODE_DAMPING = 0.01  # of the lightest mode that `resonance` guards against
BEYOND_THE_BAND = 2.0  # times the gain to be expected there, at any phase
_SAMPLED_ALIKE = 1.0  # up to this angle, sampling hardly changes a plant's gain


def beyond_the_band(plant: SampledPlant, angles: Array, highest: float) -> Array:
    """Above the highest measured angle, nothing is known of the phase and little of the gain."""
    return (
        BEYOND_THE_BAND * _level(plant, angles, min(highest, _SAMPLED_ALIKE)) * (angles > highest)
    )


def unmodelled_modes(plant: SampledPlant, angles: Array, lowest: float) -> Array:
    """For one mode at `lowest` or above, of either sign, as strong as the plant itself.

    Such a mode multiplies the plant by 1 ± s² / (s² + 2 ζ ω s + ω²).
    """
    ratio = np.minimum(angles / lowest, 1)
    own = ratio**2 / np.hypot(1 - ratio**2, 2 * MODE_DAMPING * ratio)
    # A mode above half the sample rate is seen at a lower frequency, weakened by the hold.
    laps = 2 * np.pi * np.maximum(np.ceil((lowest + np.outer([1, -1], angles)) / (2 * np.pi)), 1)
    source = (laps - np.outer([1, -1], angles)).min(axis=0)
    held = np.sin(angles / 2) / (source / 2)
    aliased = held * _falling(plant, source, _SAMPLED_ALIKE) / (2 * MODE_DAMPING)
    return np.maximum(own * _level(plant, angles, _SAMPLED_ALIKE), aliased)


def _level(plant: SampledPlant, angles: Array, start: float) -> Array:
    """The model's gain, but above `start` never less than that of a free mass."""
    gain = np.abs(plant.response(np.exp(1j * angles)))
    return np.maximum(gain, _falling(plant, angles, start) * (angles > start))


def _falling(plant: SampledPlant, angles: Array, start: float) -> Array:
    near = start * np.geomspace(0.7, 1, 9)
    return np.median(np.abs(plant.response(np.exp(1j * near))) * near**2) / angles**2
