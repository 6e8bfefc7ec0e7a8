"""The internal model: it tracks the innovation at the path's turn per sample, and cancels it.

Its rotation and gain are tabulated at evenly spaced turns and interpolated linearly, so the
closed loop always lies between those of two neighbouring knots.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tvimcc._arrays import Array, ComplexArray, Record

MOST_KNOTS = 33
_LEAK = 3e-4  # of the tracking fraction; without it no Lyapunov function decreases at standstill
_LEAST_LEAK = 2e-6  # survives rounding to float
_HIGHEST_TURN = 1.5  # radians a sample
_TRACKING_FRACTIONS = 0.3 * 0.75 ** np.arange(13)  # of the crossover, the quickest first
_DEPTHS = (0.9, 0.8, 0.65, 0.5, 0.35, 0.2, 0.1, 0.0)
_AROUND = np.sinh(np.linspace(-2.6, 2.6, 32))

Responses = Callable[[Array], tuple[ComplexArray, ComplexArray]]
Load = Callable[[ComplexArray, Array], Array]  # over 1 for each sensitivity that breaks a bound


class InternalModel(Record):
    tracking: float  # μ
    spacing: float  # radians a sample from knot to knot, the first at 0
    rotations: Array  # (knots, 2): cosine and sine, shrunk by the leak
    gains: Array  # (knots, 2): command per length
    slew: float | None = None  # the most knots by which the core lets the turn change in a sample

    @property
    def highest_turn(self) -> float:
        return self.spacing * (len(self.gains) - 1)

    def at(self, turn: Array) -> Array:
        """(4, turns): the rotation and the gain as the core interpolates them."""
        knots = self.spacing * np.arange(len(self.gains))
        return np.array([np.interp(turn, knots, row) for row in (*self.rotations.T, *self.gains.T)])


@dataclass(frozen=True)
class Turns:
    """What the path asks of the model, in radians a sample."""

    usual: float  # at full feed; it gets a knot of its own
    highest: float  # at full feed
    covered: float  # with feed override
    allowed: float = np.inf  # by `bandwidth`


def frozen_sensitivities(
    model: InternalModel, responses: Responses, angles: Array
) -> tuple[ComplexArray, Array]:
    """Sensitivities (turns, angles) at the knots and half way between, and their angles."""
    turns = model.spacing * np.arange(2 * len(model.gains) - 1) / 2
    near = np.clip(turns[:, None] + model.tracking / 2 * _AROUND, angles[0], np.pi)
    both = np.hstack([np.broadcast_to(angles, (len(turns), len(angles))), near])
    order = np.argsort(both, axis=1)
    base, through = (
        np.hstack([np.broadcast_to(far, (len(turns), len(angles))), close.reshape(near.shape)])
        for far, close in zip(responses(angles), responses(near.ravel()), strict=True)
    )
    cosine, sine, real, imaginary = model.at(turns)[..., None]
    z, mu = np.exp(1j * both), model.tracking
    tracker = (z - cosine) ** 2 + sine**2 + mu * (cosine * (z - cosine) - sine**2)
    sensitivity = base + through * mu * z * (real * (z - cosine) + imaginary * sine) / tracker
    return np.take_along_axis(sensitivity, order, 1), np.take_along_axis(both, order, 1)


def design_internal_model(
    responses: Responses, load: Load, turns: Turns, crossover: float, angles: Array
) -> InternalModel:
    """The quickest model that cancels wholly at as many of the path's turns as any can."""

    def too_much(model: InternalModel) -> np.ndarray:
        """Whether each knot, or the way to a neighbour, breaks a bound."""
        broken = np.pad(load(*frozen_sensitivities(model, responses, angles)) > 1, 1)
        return broken[:-2:2] | broken[1:-1:2] | broken[2::2]

    spacing, count = _knots(turns, crossover)
    ideal = _cancelling_gains(responses, spacing * np.arange(count), crossover)
    needed = spacing * np.arange(count) < turns.highest + spacing / 2
    trials: list[tuple[float, InternalModel]] = []
    for fraction in _TRACKING_FRACTIONS:
        model = _tabulate(fraction * min(crossover, 1), spacing, ideal)
        broken = too_much(model)[needed]
        # If none of them cancels anywhere, the slowest can at least cancel in part.
        trials.append((broken.sum() + fraction * broken.all(), model))
        if not broken.any():
            break
    model = min(trials, key=lambda trial: trial[0])[1]
    depth = np.ones(count)
    if model.highest_turn < turns.covered:
        depth[-1] = 0  # faster turns stay on the last knot, where the model would only mislead
    for shallower in (*_DEPTHS, *np.zeros(count)):
        model = model.model_copy(update={"gains": ideal * depth[:, None]})
        broken = too_much(model)
        if not depth[broken].any():
            break
        depth[broken] = np.minimum(depth[broken], shallower)
    return model


def _knots(turns: Turns, crossover: float) -> tuple[float, int]:
    """Close enough that interpolation costs little of the cancellation."""
    top = min(turns.covered, turns.allowed, _HIGHEST_TURN, 6 * crossover)
    spacing = max(min(crossover / 24, 0.015), top / (MOST_KNOTS - 1))
    if spacing < turns.usual:
        spacing = turns.usual / np.floor(turns.usual / spacing)
    elif top <= 4 * turns.usual and turns.usual > 0:
        spacing = turns.usual
    return spacing, int(np.clip(np.ceil(top / spacing - 1e-9) + 1, 2, MOST_KNOTS))


def _cancelling_gains(responses: Responses, turns: Array, crossover: float) -> Array:
    """Both responses vanish at standstill, so their ratio there is taken from just above."""
    angles = np.maximum(turns, 0.01 * crossover)
    sensitivity, through = responses(angles)
    gain = -sensitivity / through
    return np.column_stack([gain.real, -gain.imag * turns / angles])


def _tabulate(tracking: float, spacing: float, gains: Array) -> InternalModel:
    turns = spacing * np.arange(len(gains))
    radius = 1 - max(_LEAK * tracking, _LEAST_LEAK)
    rotations = radius * np.column_stack([np.cos(turns), np.sin(turns)])
    return InternalModel(tracking=tracking, spacing=spacing, rotations=rotations, gains=gains)
