"""A plausible machine for a job that gives only limits, so that there is something to measure."""

from __future__ import annotations

import numpy as np

from tvimcc._job.limits import command_reach
from tvimcc._job.model import Axis, Job
from tvimcc._simulate.machine import Machine, make_machine

# The axes differ by turns.
_ACCELERATION_RESERVE = (6.0, 4.5)  # the drive's acceleration at u_max, divided by max_acceleration
_MODES = ((0.085, -0.4), (0.11, 0.5))  # a fraction of the sample rate, and of the body's gain
_FRICTION, _STATIC, _RIPPLE = 0.012, 0.015, 0.003  # fractions of the command's reach
_LOAD = 1.15  # times the job's


def hidden_machine(job: Job) -> Machine:
    """It follows from the limits alone, so it is the same before and after measuring."""
    axes = enumerate(job.axes.items())
    return make_machine({"axes": {n: _axis(a, i % 2, job.sample_time) for i, (n, a) in axes}})


def _axis(axis: Axis, turn: int, sample_time: float) -> dict[str, object]:
    reach, speed = command_reach(axis) or 1.0, axis.max_speed or 1.0
    acceleration = axis.max_acceleration or 10 * speed
    stroke = float(np.ptp(axis.travel)) if axis.travel else 2 * speed
    gain, (rate, fraction) = _ACCELERATION_RESERVE[turn] * acceleration / reach, _MODES[turn]
    mode = {"frequency": rate / sample_time, "damping": 0.03, "fraction": fraction}
    mode |= {"slope": 0.06 * rate / sample_time / stroke, "place": sum(axis.travel or ()) / 2}
    return {
        "plant": {"domain": "s", "num": [gain], "den": [1, 0.2 * acceleration / speed, 0]},
        "lag": 0.4 * sample_time,
        "delay": 0.3 * sample_time,
        "modes": [mode],
        "friction": {
            "level": _FRICTION * reach,
            "presliding": 1e-4 * stroke,
            "static": _STATIC * reach,
            "stribeck_speed": 0.02 * speed,
        },
        "ripple": [{"pitch": stroke / 12, "amplitude": _RIPPLE * reach, "phase": 1.0 + turn}],
        "load": _LOAD * (axis.load or 0.0),
        "noise_counts": 0.3 if axis.resolution else 0.0,
    }
