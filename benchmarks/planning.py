"""Time and memory to read and plan a long program, beside a tenth of it."""

from __future__ import annotations

import multiprocessing
import resource
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from support.designs import example_data

import tvimcc
from benchmarks.tables import Limit, print_table
from benchmarks.timing import cpu_seconds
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


PROGRAMS = {
    "One curve of 0.05 mm chords": chords,
    "Hatching, 4 mm lines": zigzag,
    "1 mm lines at random angles": corners,
    "1 mm arcs": arcs,
}


def measure(name: str, segments: int, repeats: int) -> dict[str, float]:
    plans = []
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "long.nc"
        file.write_text("\n".join(["G21 G90 F1200", *PROGRAMS[name](segments), "M2"]))
        contour = {"master": "x", "file": str(file), "feed": 20, "corner_tolerance": 0.01}
        job = make_job(example_data("stage-circle") | {"contour": contour})
        seconds = cpu_seconds(lambda: plans.append(plan_contour(job).summary()), repeats)
    return {
        "seconds": seconds,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6,
        "pieces": plans[0]["pieces"],
        "time_over_ideal": plans[0]["cutting_time"] / plans[0]["length_over_feed"],
    }


def plan_part(file: Path) -> None:
    axis = {"max_speed": 100, "max_acceleration": 1000}
    machine = tvimcc.example("stage-gcode").replace(contour=None, axes={"x": axis, "y": axis})
    tvimcc.plan(machine, file, corner_tolerance=0.01)


def plan_split(file: Path) -> None:
    file.write_text(file.read_text().replace("F1200", "F6000"))
    plan_contour(tvimcc.example("stage-scanner-split").replace(contour={"file": str(file)}))


def generate(file: Path) -> None:
    job = tvimcc.example("stage-gcode").replace(contour={"file": str(file)})
    tvimcc.generate(job, file.parent / "firmware")


TASKS = {
    "A part of chords": (plan_part, chords),
    "A part of hatching": (plan_part, zigzag),
    "A part of lines at random angles": (plan_part, corners),
    "A part of arcs": (plan_part, arcs),
    "Hatching, planned for a stage and scanner": (plan_split, zigzag),
    "Hatching, designed and generated in double": (generate, zigzag),
}


def measure_task(name: str, segments: int) -> tuple[str, float, float]:
    task, program = TASKS[name]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "long.nc"
        file.write_text("\n".join(["G21 G90 F1200", *program(segments), "M2"]))
        seconds = cpu_seconds(lambda: task(file), 1)
    return name, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


def main(segments: int = 100_000, repeats: int = 2) -> list[Limit]:
    # A fresh process for each case; a spawned one would start with this one's peak memory.
    context, rows = multiprocessing.get_context("forkserver"), []
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        for name in PROGRAMS:
            tenth, whole = pool.map(measure, [name] * 2, [segments // 10, segments], [repeats] * 2)
            seconds, *others = whole.values()
            rows.append([name, seconds, seconds / tenth["seconds"], *others])
        tasks = list(pool.map(measure_task, TASKS, [segments] * len(TASKS)))
    print_table(
        f"Reading and planning {segments:,} segments, in CPU time",
        "Program, Seconds, Over a tenth of it, Peak MB, Pieces, Cutting time over length/feed",
        rows,
    )
    print_table(
        f"Whole tasks of {segments:,} segments, in CPU time", "Task, Seconds, Peak MB", tasks
    )
    seconds, growth, megabytes = (max(row[column] for row in rows) for column in (1, 2, 3))
    return [
        Limit("Planning a long program, at worst (s)", seconds, 15),
        Limit("Its time over that of a tenth of it", growth, 12),
        Limit("Its peak memory (MB)", megabytes, 1000),
        Limit("A whole task, at worst (s)", max(task[1] for task in tasks), 15),
        Limit("A whole task's peak memory (MB)", max(task[2] for task in tasks), 1000),
    ]
