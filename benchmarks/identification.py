"""How near identification comes to the truth of random simulated machines, and its speed."""

from __future__ import annotations

import time
from collections import defaultdict

import numpy as np
from support.random_machines import random_machine

from benchmarks.tables import Limit, print_table
from tvimcc._identify.axis import identify_axis
from tvimcc._job.plant import sample_plant
from tvimcc._simulate.drive import build_drive
from tvimcc._simulate.logs import record_logs

MACHINES = 12


def figures_of(seed: int) -> dict[str, float]:
    drawn = random_machine(seed)
    axis, truth, period = drawn.job.axes["x"], drawn.machine.axes["x"], drawn.job.sample_time
    logs = list(record_logs(axis, truth, period, seed).values())
    start = time.process_time()
    found = identify_axis(drawn.job.replace(axes={"x": {"measured": logs}}), "x")
    figures = {"CPU seconds for the four logs of an axis": time.process_time() - start}

    drive, stroke = build_drive(axis, truth, period), np.linspace(*axis.travel, 4000)
    slow = 2 * np.pi * period * truth.modes[0].frequency * np.array([0.03, 0.1])
    model = sample_plant(found.plant, period).response(np.exp(1j * slow))
    errors = {"Model at low frequencies": model / drive.frozen(stroke.mean()).response(slow) - 1}
    pairs = zip(found.terms.modes, truth.modes, strict=True)
    errors["Frequency of a mode"] = [ours.frequency / true.frequency - 1 for ours, true in pairs]
    if truth.friction:
        errors["Friction level"] = found.friction.level / truth.friction.level - 1
        errors["Presliding"] = found.friction.presliding / truth.friction.presliding - 1
    if truth.ripple:
        ours, true = (
            sum(r.amplitude * np.sin(2 * np.pi * stroke / r.pitch + r.phase) for r in ripple)
            for ripple in (found.ripple, truth.ripple)
        )
        errors["Ripple over the stroke, RMS"] = np.std(ours - true) / np.std(true)
    errors["Frequencies with the truth outside the uncertainty"] = [
        np.mean(np.abs(drive.frozen(r.place).response(r.angles) - r.values) > r.radius)
        for r in found.responses
    ]
    return {f"{name}, %": 100 * np.abs(error).max() for name, error in errors.items()} | figures


def main() -> list[Limit]:
    gathered = defaultdict(list)
    for seed in range(MACHINES):
        for name, value in figures_of(seed).items():
            gathered[name].append(value)
    rows = [(name, f"{np.median(v):.2g}", f"{max(v):.2g}") for name, v in gathered.items()]
    print_table(f"Errors on {MACHINES} simulated machines", "Figure, Median, Worst", rows)
    return []
