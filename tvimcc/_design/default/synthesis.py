"""The default law for one axis, from its plants, its bounds and what the path asks of it."""

from __future__ import annotations

from bisect import bisect
from dataclasses import replace
from functools import partial

import numpy as np

from tvimcc._arrays import Array
from tvimcc._design.analysis.margins import useful_band
from tvimcc._design.default.bounds import RESERVE
from tvimcc._design.default.closed_loop import certify_loop
from tvimcc._design.default.feedforward import Feedforward
from tvimcc._design.default.internal_model import (
    InternalModel,
    Turns,
    design_internal_model,
    frozen_sensitivities,
)
from tvimcc._design.default.loop import DefaultLoop, ObserverModel
from tvimcc._design.default.trim import design_trim
from tvimcc._design.default.tuned import Tuned
from tvimcc._design.demand.survey import Demand
from tvimcc._design.robust.frozen import FrozenLoops
from tvimcc._design.robust.proof import RobustProof, prove_small_gain
from tvimcc._errors import InfeasibleError
from tvimcc._job.plant import SampledPlant

GAIN_ERROR = 0.15  # how far a fair model is taken to be off
_UNSEEN = 0.25  # counts: an error that the encoder's own steps hide
_MOST_ECHO = 0.5  # the gain round the internal model's own loop, on a plant that is not its model
_SLEW = 0.05  # of the tracking fraction: the most that the turn may change in a sample
_SHORTENINGS = 4  # of the range of turns, before the internal model is given up
# A slow trim wanders less. A measured gain starts right, and a table needs laps that are alike.
_MEASURED, _LEARNING = 10, 35
_FRACTIONS = np.arange(1, 100) / 100


def design_default_loop(
    name: str,
    plant: SampledPlant,
    tuned: Tuned,
    feedforward: Feedforward,
    demand: Demand,
    turns: Turns,
    learns: bool,
) -> DefaultLoop:
    feedback, frozen = tuned.feedback, FrozenLoops(tuned.feedback, tuned.plants)
    crossover = useful_band(frozen.sensitivity, frozen.angles)
    angles = frozen.angles[frozen.angles > 0.003 * crossover]  # below, it is lost in rounding
    turns = replace(turns, allowed=tuned.bounds.bandwidth or np.inf)
    model, proof = _proved_model(tuned, frozen, turns, crossover, angles)
    certificate = certify_loop(feedback.model, feedback.stabiliser, model)
    if certificate is None:
        raise InfeasibleError(
            "no Lyapunov function was found for its loop, so its stability is not proved",
            "leave out modes that the command can hardly reach, or give a longer sample_time",
            f"axes.{name}.plant",
        )
    changes = np.diff([feedforward.command(demand.positions[k : k + 5]) for k in (0, 1)], axis=0)
    gain_error = _error_per_change(plant, frozen, demand) * GAIN_ERROR * np.abs(changes).max()
    trim = None
    if not demand.sinusoid and gain_error > _UNSEEN:
        patience = _LEARNING if learns else _MEASURED if len(tuned.plants.central) > 1 else 1
        trim = design_trim(feedback.model, feedback.stabiliser, changes, demand, patience)
    loop = DefaultLoop(
        model=None if feedback.model is plant else ObserverModel.of(feedback.model),
        filters=feedback.filters,
        stabiliser=feedback.stabiliser,
        internal_model=model,
        feedforward=feedforward,
        trim=trim,
        usual_turn=min(turns.usual, model.highest_turn),
        margins=frozen.margins(*frozen_sensitivities(model, feedback.responses, angles)),
        certificate=certificate,
        proof=proof,
    )
    # The search judges by frequency responses, so the poles have the last word.
    if loop.model and not loop.recheck(plant, "double"):
        raise InfeasibleError(
            "the best controller that was found does not make its model stable",
            "change max_sensitivity a little, so that the search takes another way",
            f"axes.{name}",
        )
    return loop


def _proved_model(
    tuned: Tuned, frozen: FrozenLoops, turns: Turns, crossover: float, angles: Array
) -> tuple[InternalModel, RobustProof | None]:
    """The internal model over as wide a range of turns as is proved stable on the whole set."""
    load = partial(frozen.load, tuned.bounds.leaving(RESERVE), _MOST_ECHO)
    design = partial(design_internal_model, tuned.feedback.responses, load)
    if tuned.is_exact:
        model = design(turns, crossover, angles)
        return model, _proof(model, frozen, frozen.echo_of(GAIN_ERROR), crossover)
    allowed = min(turns.allowed, max(0.7 * crossover, 1.2 * turns.usual))
    for _ in range(_SHORTENINGS):
        model = design(replace(turns, allowed=allowed), crossover, angles)
        for slew in (None, min(_SLEW * model.tracking / model.spacing, 1)):
            model = model.model_copy(update={"slew": slew})
            proof = _proof(model, frozen, frozen.echo, crossover)
            if proof and proof.covers_set:
                return model, proof
        allowed = min(allowed, model.highest_turn) / 2
    idle = model.model_copy(update={"gains": 0 * model.gains, "slew": None})
    return idle, _proof(idle, frozen, frozen.echo, crossover)


def _proof(
    model: InternalModel, frozen: FrozenLoops, echo: Array, crossover: float
) -> RobustProof | None:
    proof = prove_small_gain(model, echo, frozen.angles, crossover)
    if proof is None:
        return None
    bound = proof.bound(frozen.angles)
    covered = bisect(_FRACTIONS, False, key=lambda off: bool((frozen.echo_of(off) >= bound).any()))
    reach = float(_FRACTIONS[covered - 1]) if covered else 0.0
    return proof.model_copy(
        update={"covers_set": bool((frozen.echo < bound).all()), "reach": reach}
    )


def _error_per_change(plant: SampledPlant, frozen: FrozenLoops, demand: Demand) -> float:
    """Counts of error for a disturbance that changes by 1 a sample, with no internal model."""
    angle = demand.frequency
    sensitivity = np.interp(angle, frozen.angles, np.abs(frozen.sensitivity))
    return float(sensitivity * np.abs(plant.response(np.exp(1j * angle))) / angle / demand.unit)
