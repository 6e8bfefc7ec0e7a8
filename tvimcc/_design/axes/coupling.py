"""Which axes act on which others: slaves on their master's phase, fine axes on coarse errors."""

from __future__ import annotations

from math import comb

import numpy as np

from tvimcc._arrays import Array, ComplexArray, Record
from tvimcc._job.model import Axis, Job, master_index, tool_matrix

# A master is soft if its useful band is below this fraction of every slave's; the second is for one
# whose `bandwidth` says that its model is not to be trusted.
_SOFT, _HELD_BACK = 0.4, 0.75
_COMMAND_NOISE = 0.006  # of u_max: the aim for what one axis's noise may do to another's command
# For a measured master, and for a driven axis's error: the highest speed, and the noise in counts.
_EXTERNAL, _DRIVEN = (0.3, 3.0), (0.45, 0.5)
_CAM_SPEED = 0.22  # the feedback makes up for the predictor, so a quieter one will do
_IDEAL_POLE = -0.5  # in δ
_SLOWEST = 0.02  # radians a sample
_ORDER = 4  # of the difference that a noisy signal's predictor first misses
# Fractions of the highest speed: below the first, a fifth state serves better. It passes more of
# the noise in its own band, so it goes no faster than the second.
_TOO_SLOW, _STEEP_SPEED = 0.35, 0.6
_COARSE = 0.067  # radians a sample
NOISE_ANGLES = np.linspace(0, np.pi, 400)[1:]


class Predictor(Record):
    """Foresees a signal as a polynomial in time, whose differences are the state."""

    observer: Array

    @property
    def speed(self) -> float:
        """The geometric mean of its poles' speeds, in radians a sample."""
        return float(self.observer[-1] ** (1 / len(self.observer)))

    def weights(self, preview: int, noisy: bool = True) -> Array:
        """Of the updated state, for the signal `preview` samples on.

        On a noisy signal a fifth state adds no order. It cancels the highest frequencies instead.
        """
        weights = np.array([comb(preview - 1, order) for order in range(len(self.observer))], float)
        if noisy and len(weights) > _ORDER:
            weights[-1] = -(weights[:-1] @ self.observer[:-1]) / self.observer[-1]
        return weights

    def response(self, angles: Array, preview: int) -> ComplexArray:
        delta, order = np.expm1(1j * angles), len(self.observer)
        states = [delta**k * np.polyval(self.observer[k:], delta) for k in range(order)]
        foreseen = (1 + delta) * (self.weights(preview) @ states)
        return foreseen / np.polyval([1, *self.observer], delta)


class Coupling(Record):
    follows_master: bool  # the slaves take their phase from a driven master's true position
    cancel: Array  # (axes, axes): a row's move per length of each column's error
    predictors: dict[str, Predictor]
    is_cam: bool = False  # the slaves' feedback follows an external master unfiltered


def cancelling_matrix(job: Job, fine: np.ndarray) -> Array:
    """The least moves of the fine axes that undo what the others' errors do to the tool."""
    tool = tool_matrix(job)
    driven = np.array([not axis.external for axis in job.axes.values()])
    able = fine & np.array([axis.pid is None and job.law is None for axis in job.axes.values()])
    cancel = -np.linalg.pinv(tool * able) @ (tool * (driven & ~fine))
    return np.where(np.abs(cancel) > 1e-9, cancel, 0)


def master_needs_following(job: Job, bands: dict[str, float], cancel: Array) -> bool:
    """Between equally stiff axes coupling only passes noise on, and a fine axis does better."""
    if job.contour is None:
        return False
    master = job.contour.master
    axis = job.axes[master]
    slaves = [band for name, band in bands.items() if name != master]
    if axis.external or not slaves or cancel[:, master_index(job)].any():
        return False
    fraction = _HELD_BACK if axis.bandwidth else _SOFT
    return axis.pid is not None or bands[master] < fraction * min(slaves)


def bears_cam(axis: Axis, loudness: Array) -> bool:
    """Whether the master's noise, unfiltered, leaves the slaves' commands within twice the aim.

    A row of `loudness` is as for `design_predictor`, but by feedback alone.
    """
    noise = _command_noise(axis, loudness)
    return bool(np.mean(noise**2, axis=1).max() <= (2 * _COMMAND_NOISE) ** 2)


def _command_noise(axis: Axis, loudness: Array) -> Array:
    _, counts = _EXTERNAL if axis.external else _DRIVEN
    return counts * (axis.resolution or 0) * np.abs(np.expm1(1j * NOISE_ANGLES)) ** 2 * loudness


def design_predictor(axis: Axis, loudness: Array, preview: int, is_cam: bool = False) -> Predictor:
    """As quick as the noise allows.

    A row of `loudness` is another axis's command, as a fraction of its u_max, for each length of
    this axis's signal at each of the NOISE_ANGLES.
    """
    if axis.resolution is None:
        return Predictor(observer=np.poly(np.full(5, _IDEAL_POLE))[1:])
    speed, noise = _EXTERNAL if axis.external else _DRIVEN
    command_noise = _command_noise(axis, loudness)

    def quickest(states: int, speed: float, aim: float = _COMMAND_NOISE) -> Predictor:
        spread = np.arange(1 - states, states, 2) / (2 * states + 2)
        while True:
            poles = np.expm1(speed * np.exp(1j * np.pi * (1 + spread)))
            predictor = Predictor(observer=np.poly(poles).real[1:])
            power = np.mean(
                np.abs(command_noise * predictor.response(NOISE_ANGLES, preview)) ** 2, 1
            )
            if power.max() <= aim**2 or speed < _SLOWEST:
                return predictor
            speed *= 0.9

    plain = quickest(_ORDER, _CAM_SPEED if is_cam else speed)
    if plain.speed >= _TOO_SLOW * speed:
        return plain
    # An encoder so coarse that it needs a very slow filter will hardly have noise of many counts.
    options = (
        quickest(_ORDER + 1, _STEEP_SPEED * speed),
        quickest(_ORDER + 1, _COARSE, max(noise, 1) * _COMMAND_NOISE),
    )
    return max(options, key=lambda predictor: predictor.speed)
