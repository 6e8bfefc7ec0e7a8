"""The paper's exosystem as a recurrence, and the box of its coefficients that is certified.

With w = (an axis's reference, its partner's), the coefficients α = (stiffness, damping) satisfy

    w(k+1) − 2 w(k) + w(k−1) = −stiffness w(k) − damping (w(k) − w(k−1))

A circle about the origin at ω radians a sample has α = (2 − 2 cos ω, 0).
"""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array

# Rows: stiffness over speed², damping over speed. Columns: lowest, highest.
_LEAST_BOX = np.array([[-0.01, 0.01], [-0.02, 0.02]])
_GREATEST_BOX = np.array([[-0.05, 1.0], [-0.1, 0.1]])
# α is unbounded where the contour points at the origin, so its tails are left to feedforward.
_COVERED = (0.02, 0.98)
_HEADROOM = 1.25


def path_alphas(own: Array, partner: Array) -> Array:
    """α (count, 2) from successive samples along the last axis, wherever it is defined."""
    w = own + 1j * partner
    position, behind, acceleration = w[..., 1:-1], np.diff(w)[..., :-1], np.diff(w, 2)

    def cross(a: Array, b: Array) -> Array:
        return (a.conj() * b).imag.ravel()

    divisor = cross(position, behind)
    defined = np.abs(divisor) > 1e-3 * np.abs(position.real * behind.imag).ravel()
    minors = np.column_stack([cross(behind, acceleration), cross(acceleration, position)])
    return minors[defined] / divisor[defined, None]


def covering_box(alphas: Array | None, speed: float) -> Array:
    """Lowest and highest of each coefficient, as far as a loop this fast can hold them.

    `speed` is the loop's natural frequency in radians a sample. The box always holds (0, 0).
    """
    scale = min(speed, 1.0) ** np.array([[2], [1]])
    least, greatest = _LEAST_BOX * scale, _GREATEST_BOX * scale
    if alphas is None or not len(alphas):
        return least
    needed = _HEADROOM * np.quantile(alphas, _COVERED, axis=0).T
    return np.clip(needed, np.minimum(least, greatest), np.maximum(least, greatest))


def corners(box: Array) -> Array:
    """The four α of the box, with stiffness changing slowest."""
    return np.array([(stiffness, damping) for stiffness in box[0] for damping in box[1]])


def bilinear_terms(alphas: Array) -> Array:
    """(..., 4): 1, damping, stiffness and their product.

    Weights σ that make these of the corners' are convex inside the box, and make α of its corners.
    """
    stiffness, damping = np.moveaxis(alphas, -1, 0)
    return np.stack([np.ones_like(damping), damping, stiffness, stiffness * damping], axis=-1)
