"""A designed loop, as python-control models."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from tvimcc._arrays import Array
from tvimcc._design.analysis.lyapunov import state_space
from tvimcc._errors import InfeasibleError

if TYPE_CHECKING:
    from control import StateSpace

    from tvimcc._design import laws as records
    from tvimcc._job.plant import SampledPlant


class Loop:
    """One axis's feedback loop, from `Design.loops`.

    The models are discrete `control.StateSpace` systems, for negative feedback, with the schedule
    frozen at the path's usual frequency. They leave out feedforward and limits.
    """

    def __init__(self, axis: str, plant: SampledPlant, record: records.Loop) -> None:
        self._axis, self._plant, self._record = axis, plant, record

    def plant(self) -> StateSpace:
        """The sampled model from command to position, with its delay."""
        return self._model(*_realisation(self._plant))

    def controller(self) -> StateSpace:
        """The feedback, from the reference minus the position to the command."""
        return self._model(*self._record.controller(self._plant))

    def open_loop(self) -> StateSpace:
        """The plant times the controller."""
        return self.plant() * self.controller()

    def __repr__(self) -> str:
        margins = self._record.margins
        figures = [f"peak sensitivity {margins.peak_sensitivity:.3g}"]
        if margins.crossover is not None and margins.phase_margin is not None:
            figures += [
                f"crossover {margins.crossover:.3g} Hz",
                f"phase margin {margins.phase_margin:.0f} degrees",
            ]
        return f"<Loop {self._axis}: {', '.join(figures)}>"

    def _model(self, a: Array, b: Array, c: Array, d: Array) -> StateSpace:
        try:
            import control
        except ImportError:
            raise InfeasibleError(
                "models need python-control, which is not installed", "run: pip install control"
            ) from None
        return control.ss(a, b, c, d, self._plant.sample_time)


def _realisation(plant: SampledPlant) -> tuple[Array, Array, Array, Array]:
    """A form in δ = z − 1, which keeps slow poles apart, and then the delay line."""
    change, push, output = state_space(plant)
    order = len(change)
    size = order + plant.delay
    step = np.eye(size, size + 1, k=1)  # the last column is the command's
    step[:order, : order + 1] = np.eye(order, order + 1) + np.column_stack([change, push])
    return step[:, :-1], step[:, -1:], np.pad(output, (0, plant.delay))[None], np.zeros((1, 1))
