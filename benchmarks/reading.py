"""How long the largest inputs take: a log of ten million rows, and a plant of order 40."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
from scipy import io, linalg

from benchmarks.tables import Limit, print_table
from benchmarks.timing import cpu_seconds
from tvimcc import Job
from tvimcc._job.keys import Plant
from tvimcc._job.plant import sample_plant
from tvimcc._measured.read import read_measurements

RATE, SECONDS = 10_000, 1000


def write_logs(folder: Path) -> None:
    command = np.random.default_rng(0).normal(size=RATE)
    position = 100 * np.sin(2 * np.pi * np.arange(RATE) / RATE)
    rows = [f".{k:04d},{command[k]:.6f},{position[k]:.4f}\n" for k in range(RATE)]
    with (folder / "log.csv").open("w") as file:
        file.write("time,command,position\n")
        for second in map(str, range(SECONDS)):
            file.write(second + second.join(rows))
    signals = {"command": np.tile(command, SECONDS), "position": np.tile(position, SECONDS)}
    io.savemat(folder / "log.mat", signals | {"time": np.arange(RATE * SECONDS) / RATE})


def reading_seconds(path: Path) -> float:
    job = Job(name="stage", sample_time=1 / RATE, axes={"x": {"measured": [path]}})
    return cpu_seconds(lambda: read_measurements(job, "x"), repeats=1)


def sampling_seconds() -> float:
    rates = np.geomspace(200, 20_000, 19)
    a = linalg.block_diag([[0, 1], [0, -3]], *([[0, 1], [-w * w, -0.02 * w]] for w in rates))
    states = {"A": a.tolist(), "B": [0.0, 1000.0] * 20, "C": [1.0, 0.0] * 20}
    plants = (Plant(domain="s", **states, delay=(1.1 + k / 10) / RATE) for k in range(5))
    return cpu_seconds(lambda: sample_plant(next(plants), 1 / RATE))


def main() -> list[Limit]:
    with tempfile.TemporaryDirectory() as name:
        write_logs(Path(name))
        seconds = {
            f"Read ten million rows of {path.suffix}": reading_seconds(path)
            for path in sorted(Path(name).iterdir())
        }
    seconds["Sample a plant of order 40"] = sampling_seconds()
    rows = [(work, f"{spent:.3g}") for work, spent in seconds.items()]
    print_table("The largest inputs", "Work, CPU seconds", rows)
    return []
