"""The residual force of one axis, the modes that it drives, and the table that it teaches."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array, ComplexArray, Record
from tvimcc._design.default.feedforward import PREVIEW, Feedforward
from tvimcc._design.default.filters import Matrices

_MOST_HUMS = 8
_LEAK = 2e-6  # of a hum's state, so that it is strictly stable in float too


class Adaptation(Record):
    """The residual is the inverse model of the error minus the feedback, smoothed twice."""

    inverse: Feedforward
    smoothing: float  # the fraction of a change that each of two low-passes takes up a sample
    fading: float  # the same for the steady part, which is taken off
    hums: Array = np.zeros(0)  # rows of an angle a sample, and a complex gain as two numbers
    ripple_rate: float = 0.0  # the most that a pitch takes up of the residual in a sample
    ripple_limit: float = 0.0  # radians a sample, above which a pitch does not adapt
    friction_rate: float = 0.0

    @property
    def is_sound(self) -> bool:
        """Of one that was read from a file."""
        return (
            self.inverse.taps.shape == (4,)
            and self.hums.size in range(0, 3 * _MOST_HUMS + 1, 3)
            and 0 < self.fading < self.smoothing <= 1
            and min(self.ripple_rate, self.ripple_limit, self.friction_rate) >= 0
        )

    def lag(self, delay: int) -> float:
        """Samples from a command to the residual that it leaves, as the next step sees it."""
        return delay + PREVIEW + 1 + 2 * (1 - self.smoothing) / self.smoothing

    def filtering(self, angles: Array, delay: int) -> ComplexArray:
        """The response of that same way."""
        z, delta = np.exp(1j * angles), np.expm1(1j * angles)
        smooth = (self.smoothing * z / (delta + self.smoothing)) ** 2
        return (
            smooth * (1 - self.fading) * delta / (delta + self.fading) / z ** (delay + PREVIEW + 1)
        )

    def taps(self) -> Array:
        """The inverse model on the error now and four samples back, without its stiffness."""
        return np.diff(self.inverse.taps[::-1], prepend=0, append=0)

    def hum_modes(self) -> tuple[ComplexArray, ComplexArray]:
        """Each one's rotation and gain."""
        angle, real, imaginary = self.hums.reshape(-1, 3).T
        return (1 - _LEAK) * np.exp(1j * angle), real + 1j * imaginary

    def with_hums(self, controller: Matrices, delay: int) -> Matrices:
        """The controller with the modes that act at a standstill too. Their states come last."""
        rotations, gains = self.hum_modes()
        if not len(gains):
            return controller
        a, b, c, d = controller
        late = delay + PREVIEW
        length = max(late, 4)
        signals = np.eye(len(a) + length + 3 + 2 * len(gains) + 1)
        own, line, (first, second, steady), hums, (error,) = np.split(
            signals, np.cumsum([len(a), length, 3, 2 * len(gains)])
        )
        feedback = -(c @ own + d * error)[0]
        forces = hums[::2] + 1j * hums[1::2] + gains[:, None] * (second - steady)
        turned = rotations[:, None] * forces
        taps = np.pad(self.taps(), (0, length - 4))
        later = np.vstack([line, 0 * error]) + taps[:, None] * error
        later[late] += self.inverse.stiffness * error - feedback
        first = first + self.smoothing * (later[0] - first)
        second = second + self.smoothing * (first - second)
        steady = steady + self.fading * (second - steady)
        rows = np.stack([turned.real, turned.imag], axis=1).reshape(len(hums), -1)
        update = np.vstack([a @ own + b * error, later[1:], first, second, steady, rows])
        output = (forces.real.sum(axis=0) - feedback)[None]
        return update[:, :-1], update[:, -1:], output[:, :-1], output[:, -1:]


class Learning(Record):
    """One table for each axis under the default law, with evenly spaced nodes along the path."""

    cells: int  # between the nodes; for a machine, the most that a part gets
    lag: float  # samples by which the residuals are late
    spacing: float  # the fewest samples from node to node at which it is known to converge
    usual_spacing: float  # the same at full feed
    left: dict[str, float]  # of a repeating force's error after ten laps, as predicted
    key: int = 0  # of the contour; for a machine, of the part that `start` belongs to, if any
    start: Array = np.zeros(0)  # (nodes, axes): a table that was learned before
