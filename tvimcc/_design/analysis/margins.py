"""Robustness of a loop, read from its frequency response."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from tvimcc._arrays import Array, ComplexArray, Record

if TYPE_CHECKING:
    from tvimcc._job.plant import SampledPlant

LOWEST_ANGLE = 1e-5


class Margins(Record):
    """Each figure is the worst over the scheduled range; None where nothing limits it."""

    peak_sensitivity: float
    gain_margin_up: float | None  # the plant's gain may be multiplied by this much
    gain_margin_down: float | None  # or by this little
    phase_margin: float | None  # degrees
    crossover: float | None  # the highest frequency with a loop gain of 1, in Hz


def angles_near(roots: ComplexArray, count: int) -> Array:
    """Angles that resolve the peak or notch of each root near the unit circle."""
    roots = roots[(roots.imag > 0) & (np.abs(np.abs(roots) - 1) < 0.2 * np.abs(np.angle(roots)))]
    width = np.maximum(np.abs(np.abs(roots) - 1), 1e-7)
    spread = np.sinh(np.linspace(-3.5, 3.5, 2 * (count // 2)))
    angles = (np.angle(roots)[:, None] + width[:, None] * spread).ravel()
    return angles[(angles > LOWEST_ANGLE) & (angles < np.pi)]


def frequency_grid(plant: SampledPlant, count: int = 600) -> Array:
    """Rising angles per sample up to Nyquist, closer around light poles and zeros."""
    parts = [
        np.geomspace(LOWEST_ANGLE, np.pi, count),
        np.linspace(0, np.pi, count // 8 + 8 * plant.delay)[1:],
        angles_near(np.r_[plant.poles, plant.zeros].astype(complex), count // 12),
    ]
    return np.unique(np.concatenate(parts))


def loop_margins(loop: ComplexArray, angles: Array, sample_time: float) -> Margins:
    """Margins of stable loops whose open-loop responses are the rows of `loop`."""
    loop, angles = np.broadcast_arrays(np.atleast_2d(loop), angles)
    unity, unity_angles = _crossings(loop, angles, np.log(np.maximum(np.abs(loop), 1e-300)))
    real, _ = _crossings(loop, angles, loop.imag)
    gains = -np.r_[real.real, loop[angles == np.pi].real]
    below, above = gains[(gains > 0) & (gains < 1)], gains[gains > 1]
    return Margins(
        peak_sensitivity=1 / np.abs(1 + loop).min(),
        gain_margin_up=1 / below.max() if below.size else None,
        gain_margin_down=1 / above.min() if above.size else None,
        phase_margin=np.degrees(np.abs(np.angle(-unity))).min() if unity.size else None,
        crossover=unity_angles.max() / (2 * np.pi * sample_time) if unity.size else None,
    )


def useful_band(sensitivity: ComplexArray, angles: Array) -> float:
    """About the first crossover: where the loop stops halving the power of a disturbance."""
    return float(1.5 * angles[np.argmax(np.abs(sensitivity) > np.sqrt(0.5))])


def _crossings(loop: ComplexArray, angles: Array, level: Array) -> tuple[ComplexArray, Array]:
    """The response and the angle wherever `level` changes sign."""
    row, at = np.nonzero(level[:, :-1] * level[:, 1:] < 0)
    fraction = level[row, at] / (level[row, at] - level[row, at + 1])
    response = loop[row, at] + fraction * (loop[row, at + 1] - loop[row, at])
    return response, angles[row, at] + fraction * (angles[row, at + 1] - angles[row, at])
