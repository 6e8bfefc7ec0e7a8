"""Runs one closed loop in C, in chunks so that it can be interrupted, and keeps every sample."""

from __future__ import annotations

import os
from collections.abc import Callable

import numpy as np

from tvimcc._core.controller import Status
from tvimcc._errors import InputError
from tvimcc._job.model import Job
from tvimcc._simulate._loop import RUNAWAY, Loop
from tvimcc._simulate.faults import Fault
from tvimcc._simulate.structures import Recording

CHUNK = 1 << 18
FAULT_KINDS = {RUNAWAY: "runaway"} | {
    status.value: status.name.removeprefix("FAULT_").lower() for status in Status if status < 0
}
# What a run takes for each axis and sample once it is scored, with its part of the inputs.
BYTES_PER_VALUE = 96


def blank_recording(samples: int, axes: int, with_counts: bool) -> Recording:
    position, reading, command, error = (np.empty((samples, axes)) for _ in range(4))
    counts = np.empty((samples, axes), np.int32) if with_counts else None
    status, tool_on = np.empty(samples, np.int8), np.ones(samples, bool)
    home = np.zeros(axes, np.int32)
    return Recording(position, reading, counts, command, error, status, tool_on, home)


def record(
    recording: Recording,
    loop: Loop,
    job: Job,
    report: Callable[[int], None] | None = None,
    once_on: Callable[[], None] | None = None,
    done: int = 0,
) -> None:
    """Run a loop that writes into `recording`, and report each chunk's length.

    `once_on` is called after the first sample, which switches the controller on. The first
    `done` rows stay as they are.
    """
    samples = len(recording.status)
    while done < samples:
        first, done = done, loop.run(done, min(done + (1 if once_on else CHUNK), samples))
        if recording.status[done - 1] < 0:
            _end_in_fault(recording, done, loop.fault_axis, job)
            return
        if once_on:
            once_on()
            once_on = None
        if report:
            report(done - first)


def _end_in_fault(recording: Recording, samples: int, axis: int, job: Job) -> None:
    for name, value in vars(recording).items():
        if isinstance(value, np.ndarray) and name != "home":
            setattr(recording, name, value[:samples])
    recording.fault = Fault(
        time=(samples - 1) * job.sample_time,
        kind=FAULT_KINDS[int(recording.status[-1])],
        axis=list(job.axes)[axis] if axis >= 0 else None,
    )


def require_memory(job: Job, duration: float, runs: int) -> None:
    """Refuse a duration whose recordings would not fit, before any is made."""
    try:
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):  # Windows
        memory = 8 << 30
    per_second = runs * len(job.axes) * BYTES_PER_VALUE / job.sample_time
    if duration * per_second > memory:
        raise InputError(
            f"{duration:g} s would take {duration * per_second / 2**30:.3g} GiB, "
            f"and this computer has {memory / 2**30:.3g}",
            f"simulate under {memory / per_second:.3g} s, or fewer baselines",
            "duration",
        )
