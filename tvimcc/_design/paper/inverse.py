"""The plant's inverse, which the paper's internal model holds: when it exists, and its form."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array
from tvimcc._job.plant import SampledPlant

ORDERS = range(2, 9)
_INSIDE = 1 - 1e-9  # a root on the unit circle may be computed just within it


def objection(plant: SampledPlant) -> str | None:
    """Why the paper's law cannot run this plant, if it cannot."""
    order = len(plant.den) - 1
    relative_degree = len(plant.den) - len(plant.num)
    if plant.delay:
        return "has a delay"
    if order not in ORDERS:
        return f"has order {order}"
    if relative_degree != 1:
        return f"has relative degree {relative_degree} when sampled"
    for kind, roots in (("pole", plant.poles), ("zero", plant.zeros)):
        radius = np.abs(roots).max()
        if radius >= _INSIDE:
            return f"has a {kind} at |z| = {radius:.6g}"
    return None


def kept_zero(plant: SampledPlant) -> float:
    """The plant's most negative real zero, or else 0: the one zero that the stabiliser sees.

    The paper pads the exosystem to the plant's order with any stable filter. With the plant's
    other zeros as that filter, the stabiliser sees (z − zero) / α(z) at every order.
    """
    zeros = np.asarray(plant.zeros, complex)
    return float(zeros.real[zeros.imag == 0].min(initial=0.0))


def inverse_filter(plant: SampledPlant) -> tuple[float, Array, Array]:
    """(hold, num, den) with 1 / P = hold + δ (1 / b1 + num / den), in δ = z − 1; den is monic.

    The filter in brackets takes steps of position, which stay small far from the origin.
    """
    hold = plant.den[-1] / plant.num[-1]
    lead = plant.num[0]
    moving = np.polysub(plant.den, hold * plant.num)[:-1]
    den = plant.num / lead
    return float(hold), (moving - den)[1:] / lead, den
