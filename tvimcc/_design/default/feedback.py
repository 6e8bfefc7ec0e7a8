"""The part of the default law that no schedule changes: filters, an observer and its feedback."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from tvimcc._arrays import Array, ComplexArray
from tvimcc._design.default.stabiliser import Stabiliser, responses
from tvimcc._job.plant import SampledPlant


@dataclass(frozen=True)
class Feedback:
    model: SampledPlant  # the observer's
    stabiliser: Stabiliser
    filters: Array = field(default_factory=lambda: np.zeros((0, 5)))

    def responses(self, angles: Array) -> tuple[ComplexArray, ComplexArray]:
        """On the observer's model, without the filters."""
        return responses(self.model, self.stabiliser, angles)
