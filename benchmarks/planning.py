"""Time and memory to read and plan a long program, beside a tenth of it.

Run `python benchmarks/planning.py [SEGMENTS]`. Each case runs in a process of its own.
"""

from __future__ import annotations

import resource
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from tvimcc._examples import example_path
from tvimcc._job.load import make_job
from tvimcc._planning.plan import plan_contour


def moves(x: np.ndarray, y: np.ndarray) -> Iterator[str]:
    return (f"G1 X{a:.3f} Y{b:.3f}" for a, b in zip(x, y, strict=True))


def chords(count: int) -> Iterator[str]:
    """One unbroken curve of chords about 0.05 mm long, as surfacing programs have."""
    angle = np.arange(count) * 0.002
    radius = 22 + 8 * np.sin(3.1 * angle)
    return moves(radius * np.cos(angle), radius * np.sin(angle))


def zigzag(count: int) -> Iterator[str]:
    """Hatching: a full stop at every corner."""
    step = np.arange(count)
    return moves(4.0 * (step % 2), 25 * np.sin(step * 0.004))


def corners(count: int) -> Iterator[str]:
    """Lines of about 1 mm at random angles, some rounded and some stopped at."""
    noise = np.random.default_rng(0).normal(0, 0.25, (count, 2)).T
    angle = np.arange(count) * 0.04
    return moves(25 * np.cos(angle) + noise[0], 25 * np.sin(angle) + noise[1])


def arcs(count: int) -> Iterator[str]:
    """Scallops: arcs that bend one way, then the other."""
    step = np.arange(count)
    x, y = 25 * np.cos(step * 0.04), 25 * np.sin(step * 0.04)
    yield f"G0 X{x[0]:.3f} Y{y[0]:.3f}"
    yield from (f"G{2 + k % 2} X{x[k]:.3f} Y{y[k]:.3f} R1.5" for k in step[1:])


PROGRAMS = {program.__name__: program for program in (chords, zigzag, corners, arcs)}


def measure(name: str, segments: int) -> dict[str, float]:
    data = tomllib.loads(example_path("stage-circle").read_text(encoding="utf-8"))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "long.nc"
        file.write_text("\n".join(["G21 G90 F1200", *PROGRAMS[name](segments), "M2"]))
        contour = {"master": "x", "file": str(file), "feed": 20, "corner_tolerance": 0.01}
        job = make_job(data | {"contour": contour})
        start = time.process_time()
        figures = plan_contour(job).summary()
        seconds = time.process_time() - start
    return {
        "seconds": seconds,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "pieces": figures["pieces"],
        "time_over_ideal": figures["cutting_time"] / figures["length_over_feed"],
    }


def main(segments: int = 100_000) -> None:
    print(f"{segments:,} segments   CPU s  a tenth  ratio     MB   pieces  time/(length/feed)")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for name in PROGRAMS:
            tenth, whole = (
                pool.submit(measure, name, n).result() for n in (segments // 10, segments)
            )
            print(
                f"{name:16} {whole['seconds']:7.2f} {tenth['seconds']:8.2f}"
                f" {whole['seconds'] / tenth['seconds']:6.1f} {whole['megabytes']:6.0f}"
                f" {whole['pieces']:8} {whole['time_over_ideal']:19.2f}"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
