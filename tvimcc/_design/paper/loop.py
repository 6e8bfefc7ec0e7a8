"""One axis under the paper's law: what is saved, rechecked and handed to the core."""

from __future__ import annotations

from typing import Literal

import numpy as np

from tvimcc._arrays import Array, ComplexArray, Record
from tvimcc._design.analysis import lmi
from tvimcc._design.analysis.margins import Margins
from tvimcc._design.paper.inverse import inverse_filter, kept_zero, objection
from tvimcc._design.paper.stabiliser import Stabiliser
from tvimcc._job.plant import SampledPlant


class PaperLoop(Record):
    """The internal model follows from the plant, so only the stabiliser is stored."""

    law: Literal["paper"] = "paper"
    stabiliser: Stabiliser
    nominal: Array  # the path's median α
    notch: bool  # whether the reference is kept from ringing the plant's inverse
    margins: Margins
    certificate: lmi.Certificate

    def recheck(self, plant: SampledPlant, real: str, unit: float = 1.0) -> bool:
        """Whether the certificate holds, and the inverse is stable, as stored in this C type."""
        if objection(plant) or self.nominal.shape != (2,):
            return False

        def stored(value: Array | float) -> Array:
            return np.asarray(value, np.float32 if real == "float" else float).astype(float)

        rounded = {name: stored(value) for name, value in self.stabiliser}
        zero = float(stored(kept_zero(plant)))
        vertices = self.stabiliser.model_copy(update=rounded).vertices(zero)
        cancelled = 1 + np.roots(stored(inverse_filter(plant)[2]))
        return lmi.recheck(vertices, self.certificate) and bool(np.abs(cancelled).max() < 1)

    def controller(self, plant: SampledPlant) -> tuple[Array, Array, Array, Array]:
        """(A, B, C, D) of the feedback controller, u = −C e, frozen at the nominal α."""
        hold, num, den = inverse_filter(plant)
        (stiffness, damping), pole = self.nominal, self.stabiliser.observer_pole
        # Each signal is a row of weights on the states and, last, the error.
        signals = np.eye(len(num) + 6)
        inverse = signals[:-6]
        drift, drift_step, last_push, last_error, expected_slope, error = signals[-6:]
        slope = (1 - pole) * (error - last_error) + pole * expected_slope
        push = self.stabiliser.gain(self.nominal) @ [error, slope, last_push]
        drive = push - kept_zero(plant) * last_push
        step = (1 - damping) * drift_step - stiffness * drift + drive
        shifted = np.vstack([inverse[1:], 0 * error])
        update = np.vstack(
            [
                inverse + shifted + np.outer(num, step) - np.outer(den[1:], inverse[0]),
                [drift + step, step, push, error],
                (1 - damping) * slope - stiffness * error + drive,
            ]
        )
        output = -(hold * drift + step / plant.num[0] + inverse[0])[None]
        return update[:, :-1], update[:, -1:], output[:, :-1], output[:, -1:]

    def feedforward(self, plant: SampledPlant, angles: Array) -> ComplexArray:
        """The response from the reference to the command, without feedback."""
        z = np.exp(1j * angles)
        return (1 - self._notch_weight(plant) * (1 - 1 / z) ** 3) / plant.response(z)

    def _notch_weight(self, plant: SampledPlant) -> float:
        zero = kept_zero(plant)
        return (zero / (zero - 1)) ** 3 if self.notch else 0.0

    def table(self, plant: SampledPlant, unit: float) -> dict[str, Array | float]:
        """The fields of `tvimcc_paper_gains`, for a count that is `unit` long."""
        hold, num, den = inverse_filter(plant)
        low, high = self.stabiliser.box.T
        on_error, on_slope, on_push = self.stabiliser.gains.T
        return {
            "hold": hold * unit,
            "response": plant.num[0] / unit,
            "direct": unit / plant.num[0],
            "inverse_num": num * unit,
            "inverse_den": den[1:],
            "zero": kept_zero(plant),
            "notch": self._notch_weight(plant),
            "observer": -self.stabiliser.observer_pole,
            "per_low": 1 / low,
            "per_high": 1 / high,
            "error_gain": on_error,
            "slope_gain": on_slope,
            "push_gain": on_push,
        }
