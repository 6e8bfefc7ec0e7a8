"""Which axes act on which others: slaves on their master's phase, fine axes on coarse errors."""

from __future__ import annotations

from math import comb

import numpy as np

from tvimcc._arrays import Array, ComplexArray, Record
from tvimcc._job.model import Axis, Job, master_index, tool_matrix

_SOFT = 0.4  # a master is soft if its useful band is below this share of every slave's
_CHATTER = 0.006  # of u_max: the aim for what one axis's noise may do to another's command
# For a measured master, and for a driven axis's error: the highest speed, and the noise in counts.
_EXTERNAL, _DRIVEN = (0.3, 3.0), (0.45, 0.5)
_IDEAL_POLE = -0.5  # in δ
_SLOWEST = 0.02  # radians a sample
NOISE_ANGLES = np.linspace(0, np.pi, 400)[1:]


class Predictor(Record):
    """Foresees a signal as a polynomial in time, whose differences are the state."""

    observer: Array

    @property
    def speed(self) -> float:
        """The geometric mean of its poles' speeds, in radians a sample."""
        return float(self.observer[-1] ** (1 / len(self.observer)))

    def weights(self, preview: int) -> tuple[Array, float]:
        """Of the state and of the innovation, for the signal `preview` samples on."""
        orders = range(len(self.observer))
        direct = self.observer @ [comb(preview - 1, order) for order in orders]
        return np.array([comb(preview, order) for order in orders], dtype=float), float(direct)

    def response(self, angles: Array, preview: int) -> ComplexArray:
        delta, order = np.expm1(1j * angles), len(self.observer)
        weights, direct = self.weights(preview)
        states = [delta**k * np.polyval(self.observer[k:], delta) for k in range(order)]
        return (weights @ states + direct * delta**order) / np.polyval([1, *self.observer], delta)


class Coupling(Record):
    follows_master: bool  # the slaves take their phase from a driven master's true position
    cancel: Array  # (axes, axes): a row's move per length of each column's error
    predictors: dict[str, Predictor]


def cancelling_matrix(job: Job, fine: np.ndarray) -> Array:
    """The least moves of the fine axes that undo what the others' errors do to the tool."""
    tool = tool_matrix(job)
    driven = np.array([not axis.external for axis in job.axes.values()])
    able = fine & np.array([axis.pid is None and job.law is None for axis in job.axes.values()])
    cancel = -np.linalg.pinv(tool * able) @ (tool * (driven & ~fine))
    return np.where(np.abs(cancel) > 1e-9, cancel, 0)


def master_needs_following(job: Job, bands: dict[str, float], cancel: Array) -> bool:
    """Between equally stiff axes coupling only passes noise on, and a fine axis does better."""
    master = job.contour.master
    slaves = [band for name, band in bands.items() if name != master]
    if job.axes[master].external or not slaves or cancel[:, master_index(job)].any():
        return False
    return job.axes[master].pid is not None or bands[master] < _SOFT * min(slaves)


def design_predictor(axis: Axis, loudness: Array, preview: int) -> Predictor:
    """As quick as the noise allows.

    A row of `loudness` is another axis's command, as a share of its u_max, for each length of
    this axis's signal at each of the NOISE_ANGLES.
    """
    if axis.resolution is None:
        return Predictor(observer=np.poly(np.full(5, _IDEAL_POLE))[1:])
    speed, noise = _EXTERNAL if axis.external else _DRIVEN
    chatter = noise * axis.resolution * np.abs(np.expm1(1j * NOISE_ANGLES)) ** 2 * loudness
    while True:
        poles = np.expm1(speed * np.exp(1j * np.pi * (1 + np.array([-3, -1, 1, 3]) / 10)))
        predictor = Predictor(observer=np.poly(poles).real[1:])
        power = np.mean(np.abs(chatter * predictor.response(NOISE_ANGLES, preview)) ** 2, axis=1)
        if power.max() <= _CHATTER**2 or speed < _SLOWEST:
            return predictor
        speed *= 0.9
