"""The default law for one axis, from its plant, its bounds and what the path asks of it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from tvimcc._arrays import Array
from tvimcc._design.analysis.margins import loop_margins, useful_band
from tvimcc._design.default.bounds import Bounds
from tvimcc._design.default.closed_loop import certify_loop
from tvimcc._design.default.feasibility import RESERVE, stabilise
from tvimcc._design.default.feedforward import Feedforward
from tvimcc._design.default.internal_model import Turns, design_internal_model, frozen_sensitivities
from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.default.search import step_error_weights
from tvimcc._design.default.stabiliser import Stabiliser, responses
from tvimcc._design.default.trim import design_trim
from tvimcc._design.demand.survey import Demand
from tvimcc._errors import InfeasibleError
from tvimcc._job.model import Axis, Job
from tvimcc._job.plant import SampledPlant

_NOISE = 0.6  # counts RMS: the encoder's steps, and as much again for its jitter
_CHATTER = 0.009  # of u_max: the aim for the RMS second difference of the command
GAIN_ERROR, _FRICTION_ERROR = 0.15, 0.3  # how far a fair model is taken to be off
_LEFT_OF_A_SINUSOID = 0.1  # by the internal model, changes of speed included
_UNSEEN = 0.25  # counts: an error that the encoder's own steps hide
_COMPLIANCE = 3  # times the least squared step error; about that of the best PID
_QUIET_MODEL = 1.03  # a quiet loop's internal model may raise its peak sensitivity this much


def design_default_loop(
    job: Job, name: str, plant: SampledPlant, feedforward: Feedforward, demand: Demand, turns: Turns
) -> DefaultLoop:
    axis = job.axes[name]
    bounds = _bounds(job, axis)
    stabiliser, angles = stabilise(plant, bounds, name)
    changes = np.diff([feedforward.command(demand.positions[k : k + 5]) for k in (0, 1)], axis=0)
    per_change = _error_per_change(plant, stabiliser, demand)
    gain_error = per_change * GAIN_ERROR * np.abs(changes).max()
    gain_error *= _LEFT_OF_A_SINUSOID if demand.sinusoid else 1
    friction_error = per_change * _FRICTION_ERROR * _friction_change(axis, demand)
    # A loop that `bandwidth` holds back has no stiffness to spare.
    easy = demand.paced and not axis.bandwidth and gain_error + friction_error < _UNSEEN
    if axis.resolution and easy:
        bounds, stabiliser, angles = _quieten(plant, bounds, stabiliser, angles, name)

    base = partial(responses, plant, stabiliser)
    crossover = useful_band(base(angles)[0], angles)
    angles = angles[angles > 0.003 * crossover]  # below, the sensitivity is lost in rounding
    model = design_internal_model(base, bounds.leaving(RESERVE), turns, crossover, angles)
    certificate = certify_loop(plant, stabiliser, model)
    if certificate is None:
        raise InfeasibleError(
            "no Lyapunov function was found for its loop, so its stability is not proved",
            "leave out modes that the command can hardly reach, or give a longer sample_time",
            f"axes.{name}.plant",
        )
    sensitivities, at = frozen_sensitivities(model, base, angles)
    learns = not demand.sinusoid and gain_error > _UNSEEN
    return DefaultLoop(
        stabiliser=stabiliser,
        internal_model=model,
        feedforward=feedforward,
        trim=design_trim(plant, stabiliser, changes, demand) if learns else None,
        usual_turn=min(turns.usual, model.highest_turn),
        margins=loop_margins(1 / sensitivities - 1, at, job.sample_time),
        certificate=certificate,
    )


def _bounds(job: Job, axis: Axis) -> Bounds:
    bandwidth = axis.bandwidth and 2 * np.pi * axis.bandwidth * job.sample_time
    noise_gain = None
    if axis.u_max and axis.resolution:
        noise_gain = _CHATTER * axis.u_max / (_NOISE * axis.resolution)
    return Bounds(job.max_sensitivity, bandwidth, noise_gain)


def _quieten(
    plant: SampledPlant, bounds: Bounds, stiffest: Stabiliser, angles: Array, name: str
) -> tuple[Bounds, Stabiliser, Array]:
    """On a path so easy that the encoder's steps are all its error, pass less of them on."""
    least = np.abs(responses(plant, stiffest, angles)[0]) ** 2 @ step_error_weights(plant, angles)
    quiet, angles = stabilise(plant, replace(bounds, step_error=_COMPLIANCE * least), name)
    peak = _QUIET_MODEL * np.abs(responses(plant, quiet, angles)[0]).max()
    return replace(bounds, sensitivity=min(peak, bounds.sensitivity)), quiet, angles


def _error_per_change(plant: SampledPlant, stabiliser: Stabiliser, demand: Demand) -> float:
    """Counts of error for a disturbance that changes by 1 a sample, with no internal model."""
    angle = np.array([demand.frequency])
    response = responses(plant, stabiliser, angle)[0] * plant.response(np.exp(1j * angle))
    return float(np.abs(response[0]) / angle[0] / demand.unit)


def _friction_change(axis: Axis, demand: Demand) -> float:
    """About the most that friction changes in a sample, as it turns over at a reversal."""
    steps = np.diff(demand.positions, axis=0)
    if axis.friction is None or steps.min() >= 0 or steps.max() <= 0:
        return 0.0
    bend = np.abs(np.diff(steps, axis=0)).max()
    return float(axis.friction.level * min(np.sqrt(bend / axis.friction.presliding), 2))
