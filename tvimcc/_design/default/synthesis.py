"""The default law for one axis, from its plant, its bounds and what the path asks of it."""

from __future__ import annotations

from functools import partial

import numpy as np

from tvimcc._arrays import Array
from tvimcc._design.default.bounds import Bounds
from tvimcc._design.default.closed_loop import certify_loop
from tvimcc._design.default.feedforward import Feedforward
from tvimcc._design.default.internal_model import (
    Turns,
    design_internal_model,
    frozen_sensitivities,
)
from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.default.search import search_stabiliser
from tvimcc._design.default.stabiliser import Stabiliser, responses
from tvimcc._design.default.trim import design_trim
from tvimcc._design.margins import angles_near, frequency_grid, loop_margins
from tvimcc._design.survey import Demand
from tvimcc._errors import InfeasibleError
from tvimcc._job.model import Axis, Job
from tvimcc._job.plant import SampledPlant

_NOISE = 0.6  # counts RMS: the encoder's steps, and as much again for its jitter
_CHATTER = 0.009  # of u_max: the aim for the RMS second difference of the command
_RESERVE = 0.01  # of the robustness, for the turns and frequencies between those checked
_FOR_THE_MODEL = (0.1, 0.03, _RESERVE)  # shares of the robustness; the first that works is used
_WORTH_TRIMMING = 0.05  # counts of error that a tenth more gain would leave


def design_default_loop(
    job: Job, name: str, plant: SampledPlant, feedforward: Feedforward, demand: Demand, turns: Turns
) -> DefaultLoop:
    axis = job.axes[name]
    bounds = _bounds(job, axis)
    stabiliser, angles = _stabilise(plant, bounds, name)
    base = partial(responses, plant, stabiliser)
    crossover = _useful_band(base(angles)[0], angles)
    angles = angles[angles > 0.003 * crossover]  # below, the sensitivity is lost in rounding
    model = design_internal_model(base, bounds.leaving(_RESERVE), turns, crossover, angles)
    certificate = certify_loop(plant, stabiliser, model)
    if certificate is None:
        raise InfeasibleError(
            "no Lyapunov function was found for its loop, so its stability is not proved",
            "leave out modes that the command can hardly reach, or give a longer sample_time",
            f"axes.{name}.plant",
        )
    sensitivities, at = frozen_sensitivities(model, base, angles)
    changes = np.diff([feedforward.command(demand.positions[k : k + 5]) for k in (0, 1)], axis=0)
    trim = None
    if demand.trimmable and _gain_error(plant, stabiliser, changes, demand) > _WORTH_TRIMMING:
        trim = design_trim(plant, stabiliser, changes, demand.frequency)
    return DefaultLoop(
        stabiliser=stabiliser,
        internal_model=model,
        feedforward=feedforward,
        trim=trim,
        usual_turn=min(turns.usual, model.highest_turn),
        margins=loop_margins(1 / sensitivities - 1, at, job.sample_time),
        certificate=certificate,
    )


def _bounds(job: Job, axis: Axis) -> Bounds:
    return Bounds(
        job.max_sensitivity,
        axis.bandwidth and 2 * np.pi * axis.bandwidth * job.sample_time,
        _CHATTER * axis.u_max / (_NOISE * axis.resolution)
        if axis.u_max and axis.resolution
        else None,
    )


def _stabilise(plant: SampledPlant, bounds: Bounds, name: str) -> tuple[Stabiliser, Array]:
    """A stabiliser that leaves room for the internal model, and angles that resolve its loop."""
    for share in _FOR_THE_MODEL:
        found = _search(plant, bounds.leaving(share))
        if found and bounds.leaving(_RESERVE).load(responses(plant, *found)[0], found[1]) <= 1:
            return found
    raise _refusal(plant, bounds, name)


def _search(plant: SampledPlant, bounds: Bounds) -> tuple[Stabiliser, Array] | None:
    """Search on few angles, check on many, and search again with any peak that slipped through."""
    edge = [bounds.bandwidth] if bounds.bandwidth else []
    coarse, found = np.union1d(frequency_grid(plant, 130), edge), None
    for _ in range(3):
        candidate = search_stabiliser(plant, bounds, coarse)
        if candidate is None:
            break
        sharp = angles_near(1 + np.roots(candidate.characteristic).astype(complex), 24)
        fine = np.union1d(frequency_grid(plant, 700), np.r_[sharp, edge])
        found = candidate.stabiliser, fine
        seen, true = (bounds.load(responses(plant, found[0], at)[0], at) for at in (coarse, fine))
        if true <= max(seen, 1) * 1.008:
            break
        coarse = np.union1d(coarse, np.r_[sharp, np.geomspace(*fine[[len(fine) // 3, -1]], 150)])
    return found


def _refusal(plant: SampledPlant, bounds: Bounds, name: str) -> InfeasibleError:
    """Name the bound that cannot be met, and the best that can be."""
    free = _search(plant, Bounds(bounds.sensitivity, None, None).leaving(_RESERVE))
    if free is None:
        return InfeasibleError(
            "no stable loop was found for it",
            "check the model, and that the command reaches its unstable modes",
            f"axes.{name}.plant",
        )
    least = np.abs(responses(plant, *free)[0]).max()
    if bounds.bandwidth is None or least > bounds.sensitivity:
        return InfeasibleError(
            f"no loop was found with a peak sensitivity of {bounds.sensitivity:g}; "
            f"the least is {least:.3g}",
            f"raise max_sensitivity to {max(least, bounds.sensitivity) * 1.05:.3g} or more",
            f"axes.{name}",
        )
    wider = bounds.bandwidth
    while wider < np.pi:
        wider *= 1.4
        trial = Bounds(bounds.sensitivity, wider, None).leaving(2 * _RESERVE)
        found = _search(plant, trial)
        if found and trial.load(responses(plant, *found)[0], found[1]) <= 1:
            break
    hertz = 1 / (2 * np.pi * plant.sample_time)
    return InfeasibleError(
        f"no loop was found that crosses over below {bounds.bandwidth * hertz:.3g} Hz "
        f"with a peak sensitivity of {bounds.sensitivity:g}",
        f"raise it to {wider * hertz:.3g} Hz" if wider < np.pi else "leave it out",
        f"axes.{name}.bandwidth",
    )


def _useful_band(sensitivity: np.ndarray, angles: Array) -> float:
    """About the first crossover: where the loop stops halving the power of a disturbance."""
    return float(1.5 * angles[np.argmax(np.abs(sensitivity) > np.sqrt(0.5))])


def _gain_error(
    plant: SampledPlant, stabiliser: Stabiliser, changes: Array, demand: Demand
) -> float:
    """The counts of error that a tenth more gain leaves, before the internal model acts."""
    angle = np.array([demand.frequency])
    response = responses(plant, stabiliser, angle)[0] * plant.response(np.exp(1j * angle))
    return float(0.1 * np.abs(changes).max() * np.abs(response[0]) / angle[0] / demand.unit)
