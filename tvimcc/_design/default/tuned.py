"""The fixed feedback of one axis, by whichever search suits what is known of its plant."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tvimcc._design.adaptive.modes import has_modes
from tvimcc._design.analysis.lyapunov import MOST_STATES
from tvimcc._design.analysis.modes import light_modes
from tvimcc._design.default.bounds import RESERVE, Bounds
from tvimcc._design.default.closed_loop import is_stable_alone
from tvimcc._design.default.feasibility import stabilise
from tvimcc._design.default.feedback import Feedback
from tvimcc._design.robust.design import search_feedback
from tvimcc._design.robust.frozen import FrozenLoops
from tvimcc._design.robust.plants import PlantSet, exactly
from tvimcc._design.robust.variation import is_uncertain, plant_set
from tvimcc._errors import InfeasibleError
from tvimcc._identify.records import Identified
from tvimcc._job.limits import command_reach
from tvimcc._job.model import Axis, Job
from tvimcc._job.plant import SampledPlant

_FOR_MORE_MODES = 0.025  # of the robustness, for those of ripple and hum
_NOISE = 0.6  # counts RMS: the encoder's steps, and as much again for its jitter
_COMMAND_NOISE = 0.009  # of u_max: the aim for the RMS second difference of the command


@dataclass(frozen=True)
class Tuned:
    feedback: Feedback
    plants: PlantSet  # on which it keeps the bounds
    bounds: Bounds

    @property
    def is_exact(self) -> bool:
        """The set is only the observer's own model."""
        return self.plants.is_single and np.array_equal(
            self.feedback.model.poles, self.plants.poles
        )


def tuning_key(axis: Axis) -> tuple[object, ...]:
    """Axes of one job that agree in this have the same feedback."""
    keys = ("plant", "measured", "resonance", "variation", "bandwidth", "resolution", "u_max")
    return (*(getattr(axis, key) for key in keys), axis.measured and axis.travel, has_modes(axis))


def tune(job: Job, name: str, plant: SampledPlant, identified: Identified | None) -> Tuned:
    """Poles are placed for a plain model. For any other, the controller is searched on the set.

    Each is the other's second choice: placing poles can give an unstable controller, which the
    search never does, but some plants need one.
    """
    axis = job.axes[name]
    bounds = bounds_of(job, axis).leaving(_FOR_MORE_MODES * has_modes(axis))
    small = len(plant.poles) <= MOST_STATES

    def searched(within: Bounds = bounds) -> Tuned:
        plants, columns = plant_set(axis, plant, identified)
        return Tuned(
            search_feedback(plants, columns, within, job.sample_time, name), plants, bounds
        )

    def placed() -> Tuned:
        stabiliser, angles = stabilise(plant, bounds, name)
        return Tuned(Feedback(plant, stabiliser), exactly(plant, angles), bounds)

    if axis.bandwidth and not (identified or axis.resonance or light_modes(plant).size):
        with suppress(InfeasibleError):  # under that bound, placed poles are softer than a PID
            return searched(replace(bounds, is_steep=True))
    if small and not is_uncertain(axis) and not light_modes(plant).size:
        tuned = placed()
        with suppress(InfeasibleError):
            return tuned if is_stable_alone(plant, tuned.feedback.stabiliser) else searched()
        return tuned
    try:
        return searched()
    except InfeasibleError:
        if not small:
            raise
        if not is_uncertain(axis):
            return placed()
        with suppress(InfeasibleError):
            tuned = replace(placed(), plants=plant_set(axis, plant, identified)[0])
            if FrozenLoops(tuned.feedback, tuned.plants).keeps(bounds.leaving(RESERVE)):
                return tuned
        raise


def bounds_of(job: Job, axis: Axis) -> Bounds:
    bandwidth = axis.bandwidth and 2 * np.pi * axis.bandwidth * job.sample_time
    noise_gain = None
    if (reach := command_reach(axis)) and axis.resolution:
        noise_gain = _COMMAND_NOISE * reach / (_NOISE * axis.resolution)
    return Bounds(job.max_sensitivity, bandwidth, noise_gain)
