"""How long a user waits at the command line, with Python's start and every import counted."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterable

from benchmarks.tables import Limit, print_table
from benchmarks.timing import cpu_seconds
from tvimcc._examples import example_names, example_path
from tvimcc._job.load import load_job


def seconds(arguments: list[str], repeats: int) -> float:
    command = [sys.executable, "-m", "tvimcc", *arguments]
    return cpu_seconds(lambda: subprocess.run(command, check=True, capture_output=True), repeats)


def main(names: Iterable[str] = (), repeats: int = 2) -> list[Limit]:
    paths = [example_path(name) for name in names or example_names()]
    designs = {
        path.stem: seconds(["design", str(path)], repeats)
        for path in paths
        if len(load_job(path).axes) == 2
    }
    print_table(
        "`tvimcc design` on each two-axis example", "Example, CPU time (s)", designs.items()
    )
    return [
        Limit("`tvimcc design` of two axes, at worst (s)", max(designs.values()), 5),
        Limit("`tvimcc --help` (s)", seconds(["--help"], 3 * repeats), 0.3),
    ]
