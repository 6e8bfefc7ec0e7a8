"""Seeded random machines whose modes move along the stroke, and jobs that know only their logs."""

import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from tvimcc._design.synthesis import design_job
from tvimcc._errors import Error
from tvimcc._job.model import Job
from tvimcc._job.plant import plants_of
from tvimcc._simulate.drive import build_drive
from tvimcc._simulate.linear import LinearPlant
from tvimcc._simulate.logs import write_logs
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.run import simulate

KINDS = ("stage", "screw", "scanner", "piezo")


@dataclass(frozen=True)
class RandomMachine:
    kind: str
    job: Job  # with limits and a contour, but no model and no logs
    machine: Machine

    def measured_job(self, folder, suffix=".npz"):
        logs = write_logs(self.job, self.machine, folder, suffix)
        return self.job.replace(axes={name: {"measured": paths} for name, paths in logs.items()})

    def true_plants(self, name="x", places=9):
        """The axis frozen at even steps from one end of its travel to the other."""
        axis = self.job.axes[name]
        drive = build_drive(axis, self.machine.axes[name], self.job.sample_time)
        return [drive.frozen(place) for place in np.linspace(*axis.travel, places)]


def random_machine(seed, axes="x"):
    """The kinds take turns. Lengths are in mm, and each axis swings over half of its travel."""
    random, kind = np.random.default_rng([seed, 9]), KINDS[seed % len(KINDS)]
    periods = {
        "stage": [1e-4, 2e-4, 2.5e-4],
        "screw": [2.5e-4, 5e-4],
        "scanner": [1e-5, 2e-5, 4e-5],
    }
    sample_time = float(random.choice(periods.get(kind, [2e-5, 5e-5])))
    drawn = {name: _axis(random, kind, 1 / sample_time) for name in axes}
    path = {
        name: f"{sum(axis['travel']) / 2} + {np.ptp(axis['travel']) / 4}*sin(s + {number})"
        for number, (name, (axis, *_)) in enumerate(drawn.items())
    }
    rate = min(rate for *_, rate in drawn.values())
    contour = {"master": axes[0], "range": [0, "2*pi"], "periodic": True, "path": path}
    job = Job(
        name=f"{kind}_{seed}",
        sample_time=sample_time,
        axes={name: axis for name, (axis, *_) in drawn.items()},
        contour=contour | {"rate": rate, "ramp_time": 3 / rate, "lead_in_time": 500 * sample_time},
    )
    truths = {name: truth for name, (_, truth, _) in drawn.items()}
    return RandomMachine(kind, job, Machine(axes=truths, seed=seed))


def _axis(random, kind, fs):
    """The job's keys, the truth, and a rate for the contour that the drive can give."""

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    u_max, spring, viscous = between(4, 12), 0.0, between(0.5, 10)
    if kind == "stage":
        gain, half, resolution = between(1500, 8000), between(40, 200), between(1e-5, 1e-4)
        first, movement, friction = fs * between(0.03, 0.1), 0.08, between(0.008, 0.03)
    elif kind == "screw":
        gain, half, resolution = between(400, 2000), between(80, 300), between(5e-5, 2e-4)
        first, movement, friction = fs * between(0.02, 0.06), 0.15, between(0.03, 0.1)
    elif kind == "scanner":
        half, resolution, spring = between(5, 25), between(1e-5, 5e-5), between(8, 30)
        gain, viscous = (
            half * (2 * np.pi * spring) ** 2 / (between(0.03, 0.15) * u_max),
            5 * viscous,
        )
        gain = max(gain, 3e-5 * fs**2)
        first, movement, friction = fs * between(0.06, 0.18), 0.015, between(0.0005, 0.003)
    else:
        half, resolution, spring = (
            between(0.02, 0.1),
            between(2e-7, 1e-6),
            fs * between(0.015, 0.04),
        )
        gain = half * (2 * np.pi * spring) ** 2 / (0.7 * u_max)
        viscous = 4 * np.pi * spring * between(0.02, 0.08)
        first, movement, friction = spring * between(2.2, 4), 0.03, 0.0
    middle = half * random.choice([0, 1]) if not spring else 0.0
    modes, frequency, collocated = [], first, random.random() < 0.5
    for number in range(random.integers(1, 4)):
        size = between(0.15, 1.0) * (0.4 if spring else 1) / (1 + number)
        # Away from the motor, the first mode's sign is reversed, and the others' may be.
        sign = 1 if collocated else -1 if number == 0 else int(random.choice([-1, 1]))
        slope = random.choice([-1, 1]) * random.uniform(0.2, 1) * movement * frequency / half
        if frequency < 0.35 * fs:
            mode = {"frequency": frequency, "damping": between(0.01, 0.05), "fraction": sign * size}
            modes.append(mode | {"slope": float(slope), "place": float(middle)})
        frequency *= between(1.6, 2.8)
    gain *= random.choice([-1, 1])
    truth = {
        "plant": {"domain": "s", "num": [gain], "den": [1, viscous, (2 * np.pi * spring) ** 2]},
        "modes": modes,
        "lag": between(0.3, 1.5) / fs,
        "delay": random.uniform(0.2, 1.5) / fs,
        "noise_counts": between(0.2, 1.0),
    }
    if friction:
        level = friction * u_max
        truth["friction"] = {
            "level": level,
            "presliding": between(0.003, 0.02),
            "static": level * random.uniform(1, 1.5),
            "stribeck_speed": between(1, 5),
        }
    if not spring:
        pitch = float(random.choice([16, 24, 32] if kind == "stage" else [5, 10]))
        truth["ripple"] = [
            {"pitch": pitch / n, "amplitude": u_max * between(0.003, 0.015) / n}
            | {"phase": random.uniform(-3, 3)}
            for n in (1, 2)
        ]
        if random.random() < 0.3:
            truth["load"] = u_max * random.uniform(-0.25, 0.25)
    if random.random() < 0.5:
        hertz = float(random.choice([50, 60]))
        truth["hum"] = [{"frequency": hertz, "amplitude": u_max * between(0.0003, 0.002)}]
    axis = {
        "resolution": resolution,
        "travel": [float(middle - half), float(middle + half)],
        "u_max": u_max,
        "max_error": 0.1 * half,
    }
    force = 0.15 * u_max * abs(gain) / (half / 2)
    return axis, truth, float(min(np.sqrt(force), force / viscous, 2 * np.pi * fs / 2000))


@dataclass(frozen=True)
class Outcome:
    """Of a design from logs alone, on the true machine."""

    refusal: Error | None = None
    stable: bool = True
    sensitivity: float = 0.0  # the peak anywhere along the stroke, divided by its bound
    fault: str | None = None  # of a simulated run
    seconds: float = 0.0  # of CPU time, from the logs to the design


@cache
def designed_from_logs(seed):
    """The design, and the CPU seconds that it took."""
    with tempfile.TemporaryDirectory() as folder:
        job, start = random_machine(seed).measured_job(Path(folder)), time.process_time()
        return design_job(job), time.process_time() - start


def true_loops(drawn, controller):
    """Whether it is stable all along the stroke, and its peak sensitivity there."""
    plants, angles = drawn.true_plants(places=21), np.geomspace(1e-4, np.pi, 6000)
    a, b, c, d = controller
    feedback = LinearPlant(np.c_[a - np.eye(len(a)), b, 0 * b], c[0], 0).response(angles) + d.item()
    nearest = min(np.abs(1 + feedback * plant.response(angles)).min() for plant in plants)
    return all(plant.is_held_by(controller) for plant in plants), float(1 / nearest)


def try_machine(seed):
    drawn = random_machine(seed)
    try:
        design, seconds = designed_from_logs(seed)
    except Error as error:
        return Outcome(refusal=error)
    stable, peak = true_loops(drawn, design.loops["x"].controller(plants_of(design.job)["x"]))
    fault = simulate(design, drawn.machine).core.fault
    return Outcome(None, stable, peak / design.job.max_sensitivity, fault and str(fault), seconds)
