"""The spacing of the learned table: as fine as converges on every plant, within its memory."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array, ComplexArray
from tvimcc._design.adaptive.modes import Plugged
from tvimcc._design.adaptive.records import Learning
from tvimcc._errors import InfeasibleError
from tvimcc._job.keys import FEWEST_NODES

_USUAL_NODES = 2048
_NODES_AT_ANY_SPEED = 256  # under an external master whose speed is not given
# The fraction of the residual that a lap learns. It falls, so that chance errors average out.
FIRST_RATE, LAST_RATE, SLOWING = 0.9, 0.15, 0.8
LEAK = 0.0033  # of the table in each lap, over the rate: so this much of a force stays unlearned
_SPACINGS = 3 * 1.15 ** np.arange(50)  # samples from node to node
OVERSPEED = 1.25  # times the path's own feed rate, up to which it still learns
# Radians of `bandwidth` from node to node: the table holds next to nothing from 3 times that up.
_WITHIN_BANDWIDTH = 2.0
_ALIASES = np.arange(-3, 4)[:, None]
_LAPS = 10


def design_learning(
    loops: dict[str, Plugged],
    crossover: float,
    bandwidth: float,
    samples: float | None,
    nodes: int | None,
) -> Learning:
    """`samples` is the path's length at full feed, where that is known. `nodes` is the job's."""
    lags = [loop.adaptation.lag(loop.plant.delay) - 1 for loop in loops.values()]
    lag = float(np.rint(np.mean(lags)))
    spacing = None
    # From the coarsest down, since a slower feed only stretches the table in time.
    finest = max(1.2 / crossover, _WITHIN_BANDWIDTH / bandwidth)
    for trial in _SPACINGS[(finest < _SPACINGS) & (40 / crossover > _SPACINGS)][::-1]:
        if not all(_growth(loop, lag, trial) < 1 for loop in loops.values()):
            break
        spacing = float(trial)
    if spacing is None:
        raise InfeasibleError(
            "learning would not converge on every plant, however coarse its table",
            "leave it out, or narrow the axes' variation",
            "contour.learn",
        )
    cells = (nodes or (_USUAL_NODES if samples else _NODES_AT_ANY_SPEED)) - 1
    cells = min(int(samples / (OVERSPEED * spacing)), cells) if samples else cells
    if cells < FEWEST_NODES:
        raise InfeasibleError(
            f"the path takes {samples:.0f} samples, which is too quick for the loops to learn",
            "leave it out, or slow the path to "
            f"{FEWEST_NODES * OVERSPEED * spacing + 1:.0f} samples",
            "contour.learn",
        )
    usual = samples / cells if samples else OVERSPEED * spacing
    left = {name: _left(loop, lag, usual) for name, loop in loops.items()}
    return Learning(cells=cells, lag=lag, spacing=spacing, usual_spacing=usual, left=left)


def _lessons(loop: Plugged, lag: float, spacing: float) -> tuple[Array, ComplexArray, Array]:
    """The table's angles, and for each plant the fraction of a wave there that one lap sees.

    A wave in the table holds every alias of its angle. Reading and writing each weigh them by the
    spectrum of a triangle.
    """
    angles, (values, radii) = loop.plants.angles, loop.responses
    lap = 2 * np.pi / spacing
    folded = np.abs((angles[angles < 3.5 * lap] + lap / 2) % lap - lap / 2)
    own = np.unique(np.round(np.maximum(folded, angles[0]), 5 + int(np.log10(spacing))))
    own = np.union1d(own[own > 0][::2], angles[angles < lap / 2])
    aliases = own + lap * _ALIASES
    weights = np.sinc(aliases / lap) ** 4 * (np.abs(aliases) <= np.pi)
    columns = loop.column(np.abs(aliases))
    early = values * np.exp(1j * angles * (lag + 1))
    seen = np.where(aliases < 0, early[:, columns].conj(), early[:, columns])
    return own, (weights * seen).sum(axis=1), (weights * radii[:, columns]).sum(axis=1)


def _growth(loop: Plugged, lag: float, spacing: float) -> float:
    """The most that any wave in the table is multiplied by in a lap."""
    _, seen, radii = _lessons(loop, lag, spacing)
    return float((np.abs(1 - FIRST_RATE * (LEAK + seen)) + FIRST_RATE * radii).max())


def _left(loop: Plugged, lag: float, spacing: float) -> float:
    """Of the RMS error after a step of force that comes in every lap, on the model."""
    own, seen, _ = _lessons(loop, lag, spacing)
    angles, model = loop.plants.angles, loop.plants.central[0]
    lesson = loop.responses[0][0] * np.exp(1j * angles * (lag + 1))
    lesson = lesson * np.sinc(angles * spacing / (2 * np.pi)) ** 4
    whole = np.interp(angles, own, np.abs(seen[0]))
    learned = np.zeros(len(angles), complex)
    for rate in LAST_RATE + (FIRST_RATE - LAST_RATE) * SLOWING ** np.arange(_LAPS):
        learned = (1 - rate * (LEAK + whole)) * learned + rate * lesson * (angles < own[-1])
    errors = np.abs(model / (1 + loop.controllers[0] * model) / angles) ** 2 * np.gradient(angles)
    errors *= angles > loop.adaptation.fading
    return float(np.sqrt(errors @ np.abs(1 - learned) ** 2 / errors.sum()))
