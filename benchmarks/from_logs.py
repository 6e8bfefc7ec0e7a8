"""The time from the logs of two axes to a design, with start-up and reading included."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from support.random_machines import KINDS, random_machine

from benchmarks.tables import Limit, print_table
from benchmarks.timing import cpu_seconds

_DESIGN = "import json, sys, tvimcc; tvimcc.design(json.load(sys.stdin))"


def main() -> list[Limit]:
    seconds = {kind: _seconds(seed) for seed, kind in enumerate(KINDS)}
    print_table(
        "Two simulated axes with four CSV logs each, in a new process",
        "Kind, CPU seconds from logs to a design",
        seconds.items(),
    )
    return [Limit("Two axes from logs to a design, s", max(seconds.values()), 30)]


def _seconds(seed: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        job = random_machine(seed, "xy").measured_job(Path(folder), ".csv")
        keys = json.dumps(job.model_dump(mode="json", exclude_defaults=True))
        command = [sys.executable, "-c", _DESIGN]
        return cpu_seconds(partial(subprocess.run, command, input=keys, text=True, check=True), 1)
