"""Sampled linear systems: a true axis frozen at one place, and the poles of a loop around it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import schur

from tvimcc._arrays import Array, ComplexArray
from tvimcc._job.plant import SampledPlant

Matrices = tuple[
    np.ndarray, np.ndarray, np.ndarray, np.ndarray
]  # A, B, C and D of a controller, u = −C(z) e


@dataclass(frozen=True)
class LinearPlant:
    """The states' steps are `change` @ (states, delayed command, the one before it)."""

    change: Array
    output: Array
    delay: int

    @classmethod
    def of(cls, model: SampledPlant) -> LinearPlant:
        a, b, c = model.state_space()
        return cls(np.c_[a, b, 0 * b], c, model.delay)

    def is_held_by(self, controller: Matrices) -> bool:
        return bool(self.closed_poles(controller).real.max() < 0)

    def response(self, angles: Array) -> ComplexArray:
        order = len(self.change)
        triangle, basis = schur(self.change[:, :order], output="complex")
        earlier = np.exp(-1j * np.outer([self.delay, self.delay + 1], angles))
        states = basis.conj().T @ self.change[:, order:] @ earlier
        delta = np.expm1(1j * angles)
        for i in reversed(range(order)):
            states[i] += triangle[i, i + 1 :] @ states[i + 1 :]
            states[i] /= delta - triangle[i, i]
        return self.output @ basis @ states

    def closed_poles(self, controller: Matrices) -> ComplexArray:
        """The logarithms of the closed loop's poles: growth a sample, and angle."""
        a, b, c, d = controller
        order, line = len(self.change), self.delay + 1
        size = order + line + len(a)
        error = np.pad(self.output, (0, size - order))
        # The command of this sample, and of each sample before it.
        commands = np.vstack([-d.item() * error, np.eye(line, size, k=order)])
        commands[0, order + line :] = -np.ravel(c)
        change = np.zeros((size, size), commands.dtype)
        change[:order, :order] = self.change[:, :order]
        change[:order] += self.change[:, order:] @ commands[-2:]
        change[order : order + line] = commands[:-1] - commands[1:]
        change[order + line :] = np.outer(b, error)
        change[order + line :, order + line :] = a - np.eye(len(a))
        return np.log(np.linalg.eigvals(change) + (1 + 1e-300j))


def pid_response(gains: Array, sections: Array, angles: Array) -> ComplexArray:
    """Of (kp, ki, kd, pole) per sample, followed by second-order sections."""
    kp, ki, kd, pole = gains
    back = -np.expm1(-1j * angles)
    response = (kp + ki / back + kd * back) / (1 + pole / (1 - pole) * back)
    powers = np.exp(-1j * np.outer(np.arange(3), angles))
    sections = np.reshape(sections, (-1, 6))
    return response * (sections[:, :3] @ powers / (sections[:, 3:] @ powers)).prod(axis=0)


def pid_matrices(gains: Array, sections: ArrayLike = ()) -> Matrices:
    """The same controller in state space. Without an integral it has no pole at z = 1."""
    kp, ki, kd, pole = gains
    size = 2 if ki else 1
    a, b = np.diag([0.0, 1])[:size, :size], np.ones(size)
    c, d = np.array([-kd, ki])[:size], kp + ki + kd
    for b0, b1, b2, _, a1, a2 in [(1 - pole, 0, 0, 1, -pole, 0), *np.reshape(sections, (-1, 6))]:
        inputs = np.array([b1 - a1 * b0, b2 - a2 * b0])
        own = np.array([[-a1, 1], [-a2, 0]])
        a = np.block([[a, np.zeros((len(a), 2))], [np.outer(inputs, c), own]])
        b, c, d = np.r_[b, inputs * d], np.r_[b0 * c, 1, 0], b0 * d
    return a, b[:, None], c[None], np.array([[d]])


def notch_section(angle: float, depth: float, width: float) -> Array:
    """A gain of `depth` at `angle`, from poles with the damping ratio `width`."""
    return tustin_section([1, 2 * width * depth, 1], [1, 2 * width, 1], 1 / np.tan(angle / 2))


def low_pass_section(angle: float, damping: float) -> Array:
    return tustin_section([0, 0, 1], [1, 2 * damping, 1], 1 / np.tan(angle / 2))


def tustin_section(num: list[float], den: list[float], k: float) -> Array:
    """From quadratics in s, with s = k (z − 1) / (z + 1)."""
    basis = np.array([[k * k, -2 * k * k, k * k], [k, 0, -k], [1, 2, 1]])
    section = np.r_[num @ basis, den @ basis]
    return section / section[3]
