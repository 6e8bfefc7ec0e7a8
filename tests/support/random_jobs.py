"""Seeded random jobs over every kind of plant that the default law takes, and their trial."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from support.measured_loop import measured_peak

from tvimcc._design.synthesis import design_job
from tvimcc._errors import InfeasibleError
from tvimcc._job.load import make_job
from tvimcc._simulate.machine import make_machine
from tvimcc._simulate.run import simulate

KINDS = ("lags", "integrator", "resonance", "unstable zero", "delay", "unstable pole", "order 8")
GAIN_ERROR = 0.15
U_MAX = 10.0
# A shape of unit size, and its highest harmonic.
SHAPES = {
    "circle": ("cos(s)", "sin(s)", 1),
    "ellipse": ("cos(s)", "0.4*sin(s + 0.5)", 1),
    "figure of eight": ("sin(s)", "0.5*sin(2*s)", 2),
    "trefoil": ("(1 + 0.2*cos(3*s))*cos(s)", "(1 + 0.2*cos(3*s))*sin(s)", 4),
    "rounded square": ("cos(s) - 0.1*cos(3*s)", "sin(s) + 0.1*sin(3*s)", 3),
}


def _between(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _mode(random, low, high, damping=(0.005, 0.05)):
    """A pair of roots, in radians a sample."""
    zeta = _between(random, *damping)
    root = _between(random, low, high) * (-zeta + 1j * np.sqrt(1 - zeta**2))
    return [root, root.conjugate()]


def _roots(random, kind):
    """Poles and zeros in radians a sample, and the delay in samples."""

    def lag(low=0.003, high=0.1):
        return -_between(random, low, high)

    def flexure(low, high):
        poles = _mode(random, low, high)
        collocated = random.random() < 0.6
        return poles, [pole * random.uniform(0.6, 0.9) for pole in poles[:1] if collocated]

    body = [[0, lag()], [0, 0], _mode(random, 0.01, 0.2, (0.1, 0.9))][random.integers(3)]
    zeros, delay = [], 0.0
    if kind == "lags":
        body = [lag(), *(lag(0.02, 1.5) for _ in range(random.integers(3)))]
    elif kind == "integrator":
        body = [[0], [0, lag()], [0, 0], [0, lag(), lag(0.3, 2)]][random.integers(4)]
    elif kind == "resonance":
        poles, zeros = flexure(0.1, 1.5)
        body = [*body, *poles]
    elif kind == "unstable zero":
        body, zeros = [*body, lag(0.3, 2)], [-lag(0.1, 1.5)]
    elif kind == "delay":
        delay = random.uniform(0.2, 8)
    elif kind == "unstable pole":
        pole = -lag(0.002, 0.03)
        body, delay = [pole, [-pole, lag(), 0][random.integers(3)]], random.uniform(0, 1.5)
    else:
        for band in ((0.15, 0.3), (0.4, 0.8), (1.0, 2.0)):
            poles, more = flexure(*band)
            body, zeros = [*body, *poles], [*zeros, *more]
    return body, zeros + [zero.conjugate() for zero in zeros if np.imag(zero)], delay


def random_job(seed):
    """The job's keys. Its kind of plant is KINDS[seed % len(KINDS)]."""
    random = np.random.default_rng([2203, seed])
    kind = KINDS[seed % len(KINDS)]
    sample_time = float(random.choice([1e-3, 5e-4, 2.5e-4, 1e-4]))
    *path, harmonic = list(SHAPES.values())[random.integers(len(SHAPES))]
    size, turn = _between(random, 0.5, 20), _between(random, 0.004, 0.04) / harmonic
    axes, contour = {}, {}
    for name, shape in zip("xy", path, strict=True):
        poles, zeros, delay = _roots(random, kind)
        num, den = (np.atleast_1d(np.poly(np.divide(r, sample_time)).real) for r in (zeros, poles))
        # A drive that the path loads by some share, as it would have been chosen.
        s = 1j * turn * np.array([1e-9, 1, harmonic]) / sample_time
        need = np.abs(np.polyval(den, s) / np.polyval(num, s)) @ [1, 1.2, 0.2 * (harmonic > 1)]
        gain = np.sign(num[-1]) * size * need / (_between(random, 0.05, 0.5) * U_MAX)
        plant = {"num": (gain * num).tolist(), "den": den.tolist(), "delay": delay * sample_time}
        axes[name] = {
            "plant": {"domain": "s", **plant},
            "resolution": size * _between(random, 5e-7, 2e-5),
            "u_max": U_MAX,
            "max_error": 0.2 * size,
        }
        contour[name] = f"{size:.4g}*({shape} + {random.uniform(-0.7, 0.7):.2f})"
    pace = {"rate": turn / sample_time, "ramp_time": 8 * sample_time / turn}
    return {
        "format": 1,
        "name": f"random_{seed}",
        "sample_time": sample_time,
        "max_sensitivity": float(random.choice([1.6, 2, 2, 2.5])),
        "axes": axes,
        "contour": {"master": "x", "range": [0, "2*pi"], "periodic": True, "path": contour, **pace},
    }


@dataclass(frozen=True)
class Trial:
    refusal: str = ""
    faults: int = 0
    sensitivity_share: float = np.nan  # the peak measured from the core, over its bound
    error_ratio: float = np.nan  # RMS contour error over the tuned PID with feedforward's


def try_job(seed):
    """Design, and run with one axis's gain too high and the other's too low, both ways round."""
    try:
        design = design_job(make_job(random_job(seed)))
    except InfeasibleError as error:
        return Trial(refusal=str(error))
    faults, ours, theirs = 0, [], []
    for sign in (1, -1):
        gains = {"x": {"gain": 1 + sign * GAIN_ERROR}, "y": {"gain": 1 - sign * GAIN_ERROR}}
        simulation = simulate(design, make_machine({"axes": gains}), baselines=["pid-feedforward"])
        peer = simulation.runs.get("pid-feedforward")
        faults += simulation.core.fault is not None
        ours.append(np.inf if simulation.core.fault else simulation.core.rms_error)
        theirs.append(np.inf if peer is None or peer.fault else peer.rms_error)
    share = measured_peak(design).max() / design.job.max_sensitivity
    return Trial("", faults, share, np.inf if faults else max(ours) / max(theirs))
