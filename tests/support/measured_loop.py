"""The loop's sensitivity as measured from the compiled core, with no use of the design's gains."""

from __future__ import annotations

import numpy as np
from scipy.linalg import block_diag
from scipy.signal import tf2ss

from tvimcc._core.controller import Controller
from tvimcc._job.plant import plants_of

PERIOD = 4096
PERIODS = 4


def _commands(design, force, feed):
    """Each sample's total input to the exact models, which stand on the path's start at first."""
    plants = list(plants_of(design.job).values())
    blocks = [tf2ss(plant.num / plant.num[0], plant.den) for plant in plants]
    a, b, c = (block_diag(*matrices) for matrices in list(zip(*blocks, strict=True))[:3])
    c = c * np.array([[plant.num[0]] for plant in plants])
    start = design.spline.jets[0, 0]
    held = start * [plant.den[-1] / plant.num[-1] for plant in plants]
    late = np.array([plant.delay for plant in plants])
    inputs = np.zeros((len(force) + late.max(), len(plants)))
    state, axes = np.zeros(len(a)), np.arange(len(plants))
    controller = Controller(design)
    controller.init_position(start)
    controller.set_feed(feed)
    for k, push in enumerate(force):
        status, command = controller.step_position(start + c @ state)
        assert status >= 0, status
        inputs[k + late, axes] = command + push - held
        state += a @ state + b @ inputs[k]
    return np.stack([inputs[n : n + len(force), axis] for axis, n in enumerate(late)], axis=1)


def measured_sensitivity(design, feed=1.0):
    """Angles, and the response (angles, axes) from a force to the plant's total input."""
    lines = np.unique(np.geomspace(3, PERIOD / 2 - 1, 250).astype(int))
    spectrum = np.zeros(PERIOD // 2 + 1, complex)
    spectrum[lines] = np.exp(2j * np.pi * np.random.default_rng(0).random(len(lines)))
    wave = np.tile(np.fft.irfft(spectrum), PERIODS) * 1e-3
    wave[:PERIOD] *= np.linspace(0, 1, PERIOD)
    # One axis at a time, since a slave may follow its master.
    forces = wave[:, None] * np.eye(len(design.loops))[:, None]
    change = np.column_stack([_commands(design, f, feed)[:, i] for i, f in enumerate(forces)])
    change -= _commands(design, 0 * forces[0], feed)
    response = np.fft.rfft(change[-PERIOD:], axis=0)[lines] / (1e-3 * spectrum[lines, None])
    return 2 * np.pi * lines / PERIOD, response


def measured_peak(design):
    """Each axis's peak on the path, or at rest where it learns its gain and so is not linear."""
    learns = any(getattr(loop, "trim", None) for loop in design.loops.values())
    return np.abs(measured_sensitivity(design, 0.0 if learns else 1.0)[1]).max(axis=0)
