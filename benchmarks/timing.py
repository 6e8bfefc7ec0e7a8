"""CPU time and memory, which other work on the computer disturbs less than the wall's clock."""

from __future__ import annotations

import resource
import time
import tracemalloc
from collections.abc import Callable


def cpu_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least of several runs, with every thread and finished child process counted."""
    spent = []
    for _ in range(repeats):
        start = _cpu_clock()
        work()
        spent.append(_cpu_clock() - start)
    return min(spent)


def peak_megabytes(work: Callable[[], object]) -> float:
    """The most that Python and NumPy hold at once, beyond what they held before."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def _cpu_clock() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime
