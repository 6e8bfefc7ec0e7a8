"""What follows from a job's axes alone, for both the design and the core's tables."""

from __future__ import annotations

import numpy as np

from tvimcc._arrays import Array, ComplexArray
from tvimcc._design.default.feedforward import PREVIEW
from tvimcc._design.laws import Loop
from tvimcc._design.robust.checks import controller_response
from tvimcc._job.layers import fine_axes
from tvimcc._job.model import Job, is_bare, master_index
from tvimcc._job.plant import SampledPlant, plants_of


def preview_of(job: Job) -> int:
    """Samples by which the reference must be known ahead."""
    if is_bare(job):
        return PREVIEW
    longest = max(plant.delay for plant in plants_of(job).values())
    return longest + (1 if job.law == "paper" else PREVIEW)


def axis_layers(job: Job) -> list[np.ndarray]:
    """Masks of the coarse axes and of the fine ones."""
    fine = fine_axes(job, plants_of(job))
    return [~fine, fine]


def partner_of(job: Job, index: int) -> int:
    """The axis that shares the paper's exosystem with this one: the master, or the next to it."""
    master = master_index(job)
    return (master + 1) % len(job.axes) if index == master else master


def sensitivity_of(plant: SampledPlant, loop: Loop, angles: Array) -> ComplexArray:
    controller = controller_response(loop.controller(plant), angles)
    return 1 / (1 + controller * plant.response(np.exp(1j * angles)))
