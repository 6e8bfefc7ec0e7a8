"""The models, gains and results that Cao and Zhang print (arXiv:2203.12232, section 6)."""

from __future__ import annotations

import numpy as np

from benchmarks.paper.certify import certify
from tvimcc._design.analysis.margins import frequency_grid, loop_margins
from tvimcc._design.paper.exosystem import corners
from tvimcc._design.paper.inverse import kept_zero
from tvimcc._design.paper.loop import PaperLoop
from tvimcc._design.paper.stabiliser import Stabiliser
from tvimcc._job.plant import SampledPlant

SAMPLE_TIME = 1e-3
# X1 to X4, as (num, den) in z
MODELS = {
    "x": ([2.5259e-4, 2.5034e-4], [1.0, -1.9734, 0.9735]),
    "y": ([6.8214e-4, 6.7253e-4], [1.0, -1.9581, 0.9583]),
    "gx": ([0.0270, 0.0246], [1.0, -1.7387, 0.7529]),
    "gy": ([0.0253, 0.0228], [1.0, -1.7261, 0.7405]),
}
PID = {"x": {"kp": 34.96, "ki": 173.3, "kd": 0.40}, "y": {"kp": 11.34, "ki": 54.11, "kd": 0.18}}
STABILISER = {"y": (-1.50e3, -9.47e2), "gx": (-41.15, -26.41), "gy": (-41.15, -26.41)}  # K
OBSERVER = 1e-4  # F
COUPLING = 1.0  # of cross-coupled control
STIFFNESS, DAMPING = 1e4, 1e2  # of the task frame's error dynamics

# Contour error as (RMS, maximum) under PID, cross-coupled control, the task frame and the law
SIMULATED = {
    "sinusoid": [(8.7e-4, 1.7e-3), (4.3e-4, 8.4e-4), (6.5e-7, 1.0e-6), (2.6e-11, 5.1e-9)],
    "circle": [(1.1e-3, 1.6e-3), (5.7e-4, 8.2e-4), (6.6e-7, 1.0e-6), (2.6e-11, 5.0e-9)],
    "heart": [(1.6e-3, 5.8e-3), (9.0e-4, 7.4e-3), (2.8e-4, 3.5e-3), (2.7e-7, 1.5e-5)],
}
MEASURED = {  # µm
    "sinusoid": [(0.47, 4.62), (0.23, 2.36), (0.15, 1.44), (0.04, 0.23)],
    "circle": [(9.98, 17.40), (4.99, 8.76), (0.84, 1.54), (0.06, 0.26)],
    "heart": [(3.12, 28.06), (1.53, 13.94), (0.23, 1.59), (0.06, 0.91)],
}


def with_printed_gains(loop: PaperLoop, plant: SampledPlant, axis: str) -> PaperLoop:
    """`loop` with the paper's K and F, certified over the same box of α.

    K acts on the canonical state (e, x_b), where x_b(k) = −(1 − damping) e(k−1) + b0 u_st(k−1).
    """
    on_error, on_rest = plant.num[0] * np.array(STABILISER[axis])
    zero, box = kept_zero(plant), loop.stabiliser.box
    gains = [
        [on_error - on_rest * (1 - damping), on_rest * (1 - damping), -on_rest * zero]
        for _, damping in corners(box)
    ]
    stabiliser = Stabiliser.from_corners(box, np.array(gains), -OBSERVER)
    angles = frequency_grid(plant)
    responses = stabiliser.open_loop(corners(box), zero, np.exp(1j * angles))
    changes = {
        "stabiliser": stabiliser,
        "margins": loop_margins(responses, angles, SAMPLE_TIME),
        "certificate": certify(stabiliser.vertices(zero)),
    }
    return PaperLoop.model_validate(dict(loop) | changes)
