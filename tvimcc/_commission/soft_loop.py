"""A loop for moving an axis while it is measured, which leaves every resonance alone.

Wherever the axis has answered more than its body would, the loop's gain stays well under 1. That
holds whatever the phase, and also when a resonance moves along the stroke.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from tvimcc._arrays import Array, ComplexArray
from tvimcc._commission.body import Body
from tvimcc._identify.points import Points

_ANGLES = np.geomspace(1e-5, np.pi, 1400)
_CROSSOVERS = np.geomspace(0.05, 2e-5, 90)
_FILTER_RATIOS = (2.8, 4.0, 6.0)
_MODE_MOVEMENT = 0.2  # either way
_RESONANT = 1.6  # times the body's response
_GAIN_AT_MODES = 0.5
_SENSITIVITY = 2.2
_GAIN_ERRORS = np.array([0.75, 1.3])
_DELAY = 3.5  # samples, with the hold and the amplifier
_NOISE = 0.01  # of the command's reach, for each count


@dataclass(frozen=True)
class SoftLoop:
    """By the sample, and in the job's units."""

    proportional: float
    integral: float
    derivative: float
    filter: float

    def response(self, angles: Array) -> ComplexArray:
        s = 1j * angles
        low_pass = self.filter**2 / (s**2 + 1.4 * self.filter * s + self.filter**2)
        return np.asarray((self.derivative * s + self.proportional + self.integral / s) * low_pass)

    def values(self, body: Body, unit: float, most_friction: float) -> list[float]:
        """The fields of `tvimcc_measuring_gains`, for a count that is `unit` long."""
        feedback = unit * np.array([self.proportional, self.integral, self.derivative])
        feedforward = unit * np.array([body.mass, body.viscous, body.stiffness])
        friction = [min(body.friction, most_friction), min(unit / body.presliding, 1)]
        return [*feedback, self.filter, *feedforward, *friction]


def soft_loop(
    body: Body, responses: Sequence[Points], noise: float, caution: float = 1.0
) -> SoftLoop | None:
    """The stiffest that is safe. `noise` is a count divided by the command's reach."""
    s = 1j * _ANGLES
    inverse = body.mass * s**2 + body.viscous * s + body.stiffness
    # Where a spring and the mass cancel, the body itself is a resonance.
    size = np.abs(body.mass * s**2 + body.viscous * s)
    found = []
    for is_static in (False, True)[: 1 + (body.stiffness > 0)]:
        model = np.full(len(s), 1 / body.stiffness) if is_static else 1 / (inverse + 1e-300)
        usual = np.abs(model) if is_static else np.maximum(np.abs(model), 1 / (size + 1e-300))
        peaks = caution * _peaks(responses, usual)
        delayed = (model * np.exp(-_DELAY * s)).astype(complex)
        safe = (
            loop
            for loop in _ladder(body, is_static, caution)
            if _is_safe(loop, delayed, peaks, noise)
        )
        found += [next(safe, None)]
    return max(filter(None, found), key=lambda loop: loop.integral, default=None)


def _peaks(responses: Sequence[Points], usual: Array) -> Array:
    """The size of the resonances on the grid, each spread over where it may move to."""
    peaks = np.zeros(len(_ANGLES))
    for points in responses:
        cells = np.searchsorted(_ANGLES, points.angles).clip(max=len(_ANGLES) - 1)
        sizes = np.abs(points.values)
        resonant = sizes - 2 * points.noise > _RESONANT * usual[cells]
        np.maximum.at(peaks, cells[resonant], sizes[resonant])
    cells = round(np.log1p(_MODE_MOVEMENT) / np.log(_ANGLES[1] / _ANGLES[0]))
    return np.asarray(maximum_filter1d(peaks, 2 * cells + 1))


def _ladder(body: Body, is_static: bool, caution: float) -> Iterator[SoftLoop]:
    """From stiff to soft. Well below its own resonance, a spring needs only an integral."""
    for angle in _CROSSOVERS[caution * _CROSSOVERS <= _CROSSOVERS[0]]:
        for ratio in _FILTER_RATIOS:
            if is_static:
                yield SoftLoop(0.0, angle * body.stiffness, 0.0, ratio * angle)
            else:
                mass, viscous = angle * body.mass, body.viscous
                integral = angle * (body.stiffness + angle * (0.2 * viscous + 0.03 * mass))
                yield SoftLoop(angle * (viscous + 0.3 * mass), integral, mass, ratio * angle)


def _is_safe(loop: SoftLoop, model: ComplexArray, peaks: Array, noise: float) -> bool:
    controller = loop.response(_ANGLES)
    gain = np.abs(controller)
    if (gain * peaks).max() > _GAIN_AT_MODES or noise * gain[loop.filter < _ANGLES].max() > _NOISE:
        return False
    distances = 1 + _GAIN_ERRORS[:, None] * controller * model
    # It is stable if its phase, unwound from the top, never lags the loop's own by a whole turn.
    start = np.unwrap(np.angle(distances[:, ::-1]))[:, -1]
    return bool(_SENSITIVITY * np.abs(distances).min() > 1 and (np.abs(start + 2.5) < 2.7).all())
