"""The paper's gain-scheduled stabiliser and its reduced-order observer.

The internal model leaves α(k, z) e = (z − zero) v, where the push v is b1 u_st. Its state is taken
as (e, the slope e(k) − e(k−1), the last v). The paper's canonical form has one state fewer, but its
A(k) holds α(k+1), which is not known when the gain must be scheduled.
"""

from __future__ import annotations

import numpy as np
from pydantic import model_validator

from tvimcc._arrays import Array, ComplexArray, Record
from tvimcc._design.paper.exosystem import bilinear_terms, corners

PUSH = np.ones((3, 1))  # B: a push moves the error and its slope at once, and is remembered


class Stabiliser(Record):
    """Gains from error to push; both are lengths, so they hold in any unit."""

    box: Array  # (2, 2): lowest and highest stiffness, then damping
    gains: Array  # (4, 3): K = Σ σ_i K_i, as weights of α's `bilinear_terms`
    observer_pole: float  # −F

    @model_validator(mode="after")
    def _check_shapes(self) -> Stabiliser:
        if (self.box.shape, self.gains.shape) != ((2, 2), (4, 3)):
            raise ValueError("expected a box of 2 by 2 numbers and gains of 4 by 3")
        if not (self.box * [-1, 1] > 0).all():
            raise ValueError("expected a box around (0, 0)")
        return self

    @classmethod
    def from_corners(cls, box: Array, corner_gains: Array, observer_pole: float) -> Stabiliser:
        """From the paper's K_i (4, 3)."""
        gains = np.linalg.solve(bilinear_terms(corners(box)), corner_gains).astype(float)
        return cls(box=box, gains=gains, observer_pole=observer_pole)

    def gain(self, alphas: Array) -> Array:
        """K (..., 3) as scheduled at each α."""
        return bilinear_terms(alphas) @ self.gains

    def vertices(self, zero: float) -> Array:
        """The closed loop at each corner, with the observer's error as the fourth state."""
        loops = np.zeros((4, 4, 4))
        for loop, alpha in zip(loops, corners(self.box), strict=True):
            gain = self.gain(alpha)
            loop[:3, :3] = error_model(alpha, zero) + PUSH * gain
            loop[:3, 3] = gain[1]
            loop[3, 3] = self.observer_pole * (1 - alpha[1])
        return loops

    def open_loop(self, alphas: Array, zero: float, z: ComplexArray) -> ComplexArray:
        """The loop gain (count, len(z)) with each α frozen. The plant has cancelled out of it."""
        stiffness, damping = alphas.T[..., None]
        on_error, on_slope, on_push = self.gain(alphas).T[..., None]
        pole = self.observer_pole
        on_slope = on_slope / (z - pole * (1 - damping))
        from_error = on_error + on_slope * ((1 - pole) * (z - 1) - pole * stiffness)
        from_push = on_push / z + on_slope * pole * (1 - zero / z)
        alpha = (z - 1) * (z - 1 + damping) + stiffness * z
        return -from_error / (1 - from_push) * (z - zero) / alpha


def error_model(alpha: Array, zero: float) -> Array:
    """A(α), which is affine in α."""
    stiffness, damping = alpha
    slope = np.array([-stiffness, 1 - damping, -zero])
    return np.array([slope + np.array([1, 0, 0]), slope, np.zeros(3)])
