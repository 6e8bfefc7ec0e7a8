"""The first command is the model's, so an axis on a spring sags by its gain error until caught."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tvimcc._design.analysis.lyapunov import closed_loop, state_space
from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.default.synthesis import GAIN_ERROR
from tvimcc._errors import InfeasibleError
from tvimcc._job.plant import SampledPlant

_DOUBLINGS = 14  # of the samples over which the sag is followed


def check_switch_on(
    name: str, plant: SampledPlant, loop: DefaultLoop, start: float, max_error: float
) -> None:
    """Refuse an axis that would trip `max_error` just by being switched on at `start`."""
    holding = loop.feedforward.stiffness * start
    if not holding:
        return
    sag = max(_sag(plant, loop, 1 + sign * GAIN_ERROR, holding) for sign in (1, -1))
    if sag > max_error:
        raise InfeasibleError(
            f"switched on at the path's start, {start:.4g}, with its gain {GAIN_ERROR:.0%} off, "
            f"the axis would stray by {sag:.3g} before the loop caught it",
            f"raise it to {1.1 * sag:.2g} or more, or start the path nearer to 0",
            f"axes.{name}.max_error",
        )


def _sag(plant: SampledPlant, loop: DefaultLoop, gain: float, holding: float) -> float:
    true = replace(plant, num=gain * plant.num)
    step = closed_loop(true, loop.controller(plant))
    if np.abs(np.linalg.eigvals(step)).max() >= 1:
        return 0.0  # the gain margin, which `design` prints, says more than a sag would
    _, push, output = state_space(true)
    push = push * holding * (1 - 1 / gain)
    states = np.pad(push, (0, len(step) - len(push)))[:, None]
    for _ in range(_DOUBLINGS):
        states = np.hstack([states, step @ states + states[:, -1:]])
        step = step @ step
    return float(np.abs(output @ states[: len(output)]).max())
