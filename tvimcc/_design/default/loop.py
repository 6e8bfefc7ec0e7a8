"""One axis under the default law: what is saved, rechecked and handed to the core."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from tvimcc._arrays import Array, Record
from tvimcc._design.analysis import lmi
from tvimcc._design.analysis.margins import Margins
from tvimcc._design.default.closed_loop import controller_matrices, vertices
from tvimcc._design.default.feedforward import Feedforward
from tvimcc._design.default.internal_model import MOST_KNOTS, InternalModel
from tvimcc._design.default.stabiliser import Stabiliser, padded_numerator
from tvimcc._design.default.trim import Trim
from tvimcc._job.plant import SampledPlant


class DefaultLoop(Record):
    law: Literal["default"] = "default"
    stabiliser: Stabiliser
    internal_model: InternalModel
    feedforward: Feedforward
    trim: Trim | None
    usual_turn: float  # radians a sample
    margins: Margins
    certificate: lmi.Certificate

    def recheck(self, plant: SampledPlant, real: str, unit: float = 1.0) -> bool:
        """Whether the certificate's Lyapunov function decreases, with the gains as stored."""
        if not self._fits(plant):
            return False
        proof = self.certificate
        if real == "double":
            return lmi.recheck(vertices(plant, plant, self.stabiliser, self.internal_model), proof)
        loops = vertices(plant, *self._in_float(plant, unit))
        return lmi.prove(loops, proof.lyapunov, proof.basis, proof.solver) is not None

    def controller(self, plant: SampledPlant) -> tuple[Array, Array, Array, Array]:
        """(A, B, C, D) of the feedback controller, u = −C e, frozen at the path's usual turn."""
        knot = self.internal_model.at(np.array(self.usual_turn))
        return controller_matrices(plant, self.stabiliser, self.internal_model.tracking, knot)

    def table(self, plant: SampledPlant, unit: float) -> dict[str, Any]:
        """The fields of `tvimcc_default_gains`, for a count that is `unit` long."""
        stabiliser, model = self.stabiliser, self.internal_model
        values = np.hstack([model.rotations, model.gains * unit])
        rises = np.diff(values, axis=0, append=values[-1:])
        knots = [{"value": value, "rise": rise} for value, rise in zip(values, rises, strict=True)]
        fields = {
            "den": plant.den[1:],
            "num": padded_numerator(plant) / unit,
            "observer": stabiliser.observer[:-1],
            "feedback": stabiliser.feedback[:-1] * unit,
            "pending": stabiliser.pending,
            "disturbance_observer": stabiliser.observer[-1] * unit,
            "disturbance_feedback": stabiliser.feedback[-1],
            "innovation_feedback": stabiliser.direct * unit,
            "tracking": model.tracking,
            "last_knot": len(knots) - 1,
            "knots": knots,
            "stiffness": self.feedforward.stiffness * unit,
            "taps": self.feedforward.taps * unit,
        }
        if self.trim:
            fields["trim_smoothing"] = self.trim.smoothing
            fields["trim_rate"] = self.trim.rate * unit
            fields["trim_cap"] = self.trim.cap / unit
        return fields

    def _fits(self, plant: SampledPlant) -> bool:
        stabiliser, model = self.stabiliser, self.internal_model
        return (
            stabiliser.observer.shape == stabiliser.feedback.shape == plant.den.shape
            and stabiliser.pending.shape == (plant.delay,)
            and self.feedforward.taps.shape == (4,)
            and model.rotations.shape == model.gains.shape
            and model.gains.shape[1:] == (2,)
            and len(model.gains) <= MOST_KNOTS
            and model.spacing > 0
        )

    def _in_float(
        self, plant: SampledPlant, unit: float
    ) -> tuple[SampledPlant, Stabiliser, InternalModel]:
        """Each gain rounded as `table` scales it, and scaled back."""

        def stored(values: Any, scale: Any = 1.0) -> Any:
            return np.asarray(values * scale, np.float32).astype(float) / scale

        stabiliser, model = self.stabiliser, self.internal_model
        ones = np.ones(len(plant.den) - 1)
        rounded_model = {
            "tracking": stored(model.tracking),
            "rotations": stored(model.rotations),
            "gains": stored(model.gains, unit),
        }
        return (
            replace(plant, num=stored(plant.num, 1 / unit), den=stored(plant.den)),
            Stabiliser(
                observer=stored(stabiliser.observer, np.r_[ones, unit]),
                feedback=stored(stabiliser.feedback, np.r_[unit * ones, 1]),
                pending=stored(stabiliser.pending),
                direct=stored(stabiliser.direct, unit),
            ),
            model.model_copy(update=rounded_model),
        )
