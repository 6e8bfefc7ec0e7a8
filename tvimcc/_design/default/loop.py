"""One axis under the default law: what is saved, rechecked and handed to the core."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from tvimcc._arrays import Array, Record
from tvimcc._design.adaptive.records import Adaptation
from tvimcc._design.analysis import lmi
from tvimcc._design.analysis.lyapunov import MOST_STATES, closed_loop
from tvimcc._design.analysis.margins import Margins
from tvimcc._design.default.closed_loop import controller_matrices, vertices
from tvimcc._design.default.feedforward import Feedforward
from tvimcc._design.default.filters import behind_filters, filter_gains
from tvimcc._design.default.internal_model import MOST_KNOTS, InternalModel
from tvimcc._design.default.stabiliser import Stabiliser, padded_numerator
from tvimcc._design.default.trim import Trim
from tvimcc._design.robust.proof import RobustProof
from tvimcc._job.plant import SampledPlant

MOST_FILTERS = 5


class ObserverModel(Record):
    """What the observer takes the filtered plant to be, where that is not the plant's own model."""

    num: Array
    den: Array
    delay: int

    @classmethod
    def of(cls, model: SampledPlant) -> ObserverModel:
        return cls(num=model.num, den=model.den, delay=model.delay)


class DefaultLoop(Record):
    law: Literal["default"] = "default"
    model: ObserverModel | None = None
    filters: Array = np.zeros(0)
    stabiliser: Stabiliser
    internal_model: InternalModel
    feedforward: Feedforward
    trim: Trim | None
    adaptation: Adaptation | None = None
    usual_turn: float  # radians a sample
    margins: Margins
    certificate: lmi.Certificate  # on the observer's model
    proof: RobustProof | None = None  # on the plants round it

    def observed(self, plant: SampledPlant) -> SampledPlant:
        """The observer's model."""
        own = self.model
        return SampledPlant(own.num, own.den, own.delay, plant.sample_time) if own else plant

    def recheck(self, plant: SampledPlant, real: str, unit: float = 1.0) -> bool:
        """Whether the certificates hold, and the plant's whole model is stable, as stored."""
        observed, proof = self.observed(plant), self.certificate
        if not self._fits(observed):
            return False
        gains = observed, self.stabiliser, self.internal_model
        filters = filter_gains(self.filters)
        if real == "double":
            holds = lmi.recheck(vertices(observed, *gains), proof)
        else:
            gains, filters = self._in_float(observed, unit), filters.astype(np.float32)
            loops = vertices(observed, *gains)
            holds = lmi.prove(loops, proof.lyapunov, proof.basis, proof.solver) is not None
        if self.proof:
            holds = holds and self.proof.holds(gains[2])
        if self.model or filters.size or self.adaptation:
            for knot in np.hstack([gains[2].rotations, gains[2].gains]):
                own = controller_matrices(*gains[:2], gains[2].tracking, knot)
                own = behind_filters(filters.astype(float), own)
                if self.adaptation:
                    own = self.adaptation.with_hums(own, plant.delay)
                loop = closed_loop(plant, own)
                holds = holds and np.abs(np.linalg.eigvals(loop)).max() < 1
        return bool(holds)

    def controller(self, plant: SampledPlant) -> tuple[Array, Array, Array, Array]:
        """(A, B, C, D) of the feedback controller, u = −C e, frozen at the path's usual turn."""
        own = self.frozen_at(plant, self.usual_turn)
        return self.adaptation.with_hums(own, plant.delay) if self.adaptation else own

    def frozen_at(self, plant: SampledPlant, turn: float) -> tuple[Array, Array, Array, Array]:
        """The same at any turn, without the modes for hum."""
        model = self.internal_model
        knot = model.at(np.array(turn))
        own = controller_matrices(self.observed(plant), self.stabiliser, model.tracking, knot)
        return behind_filters(filter_gains(self.filters), own)

    def table(self, plant: SampledPlant, unit: float) -> dict[str, Any]:
        """The fields of `tvimcc_default_gains`, for a count that is `unit` long."""
        stabiliser, model, plant = self.stabiliser, self.internal_model, self.observed(plant)
        values = np.hstack([model.rotations, model.gains * unit])
        rises = np.diff(values, axis=0, append=values[-1:])
        knots = [{"value": value, "rise": rise} for value, rise in zip(values, rises, strict=True)]
        fields = {
            "order": len(plant.den) - 1,
            "delay": plant.delay,
            "filter_count": self.filters.size // 5,
            "filters": [
                {"direct": row[0], "input": row[1:3], "own": row[3:]}
                for row in filter_gains(self.filters)
            ],
            "slew": model.slew or 0,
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
            1 <= len(plant.num) < len(plant.den) <= MOST_STATES + 1
            and plant.num.ndim == plant.den.ndim == 1
            and plant.delay <= 50
            and self.filters.size in range(0, 5 * MOST_FILTERS + 1, 5)
            and (model.slew is None or 0 < model.slew <= 1)
            and stabiliser.observer.shape == stabiliser.feedback.shape == plant.den.shape
            and stabiliser.pending.shape == (plant.delay,)
            and self.feedforward.taps.shape == (4,)
            and model.rotations.shape == model.gains.shape
            and model.gains.shape[1:] == (2,)
            and len(model.gains) <= MOST_KNOTS
            and model.spacing > 0
            and (self.adaptation is None or self.adaptation.is_sound)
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
            SampledPlant(
                stored(plant.num, 1 / unit), stored(plant.den), plant.delay, plant.sample_time
            ),
            Stabiliser(
                observer=stored(stabiliser.observer, np.r_[ones, unit]),
                feedback=stored(stabiliser.feedback, np.r_[unit * ones, 1]),
                pending=stored(stabiliser.pending),
                direct=stored(stabiliser.direct, unit),
            ),
            model.model_copy(update=rounded_model),
        )
