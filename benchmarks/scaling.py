"""Time and memory at ten times the samples, at ten times the path, and from 2 to 8 axes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.jobs import stage_job, stage_with_axes
from benchmarks.tables import Limit, Row, print_table
from benchmarks.timing import cpu_seconds, peak_megabytes
from tvimcc._design.synthesis import design_job
from tvimcc._generate.sources import controller_sources
from tvimcc._job.model import Job
from tvimcc._simulate.realistic import realistic_machine
from tvimcc._simulate.run import simulate

ALLOWANCE = 1.2  # over linear, for the caches and the clock's noise
Stages = dict[str, Callable[[], object]]


def spiral(laps: int) -> Job:
    """An open path that never retraces itself, with each lap the same work."""
    radius = f"(30 - 20*s/(2*pi*{laps}))"
    path = {"x": f"{radius}*cos(s)", "y": f"{radius}*sin(s)"}
    return stage_job(path=path, range=[0, f"2*pi*{laps}"], periodic=False)


def stages(job: Job, samples: int | None = None) -> Stages:
    """Left out, the samples are those to the end of the path."""
    design = design_job(job)
    duration = samples and samples * job.sample_time
    run = partial(simulate, design, realistic_machine(job), duration=duration)
    return {
        "design": partial(design_job, job),
        "generate": partial(controller_sources, design, "double"),
        "simulate": run,
        "simulate and score": lambda: run().summary(),
    }


def main(samples: int = 100_000, laps: int = 20, repeats: int = 3) -> list[Limit]:
    growths: list[tuple[float, float]] = []

    def rows(label: str, factor: int, small: Stages, large: Stages) -> Iterator[Row]:
        for stage in small:
            pair = small[stage], large[stage]
            seconds = [cpu_seconds(work, repeats) for work in pair]
            megabytes = [peak_megabytes(work) for work in pair]
            slower, larger = seconds[1] / seconds[0], megabytes[1] / megabytes[0]
            growths.append((slower / factor, larger / factor))
            yield [label, stage, *seconds, slower, *megabytes, larger]

    def table() -> Iterator[Row]:
        short, long = (stages(stage_job(), count) for count in (samples, 10 * samples))
        del short["design"], short["generate"]
        yield from rows(f"{samples:,} to {10 * samples:,} samples", 10, short, long)
        paths = (stages(spiral(count)) for count in (laps, 10 * laps))
        yield from rows(f"{laps} to {10 * laps} laps", 10, *paths)
        yield from rows("2 to 8 axes", 4, *(stages(stage_with_axes(n), samples) for n in (2, 8)))

    print_table(
        "CPU time and peak memory as a job grows",
        "Growth, Stage, Small (s), Large (s), Ratio, Small (MB), Large (MB), Ratio",
        table(),
    )
    time, memory = map(max, zip(*growths, strict=True))
    return [
        Limit("Growth of time over linear, at worst", time, ALLOWANCE),
        Limit("Growth of memory over linear, at worst", memory, ALLOWANCE),
    ]
