"""Measure the manual's figures, and print them as Markdown. Exits with 1 if a limit is missed."""

from __future__ import annotations

import argparse
import importlib
import os
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from benchmarks.tables import Limit, print_table
from tvimcc import InfeasibleError

SECTIONS = {
    "contour": "contour",
    "linuxcnc": "linuxcnc.pid",
    "linuxcnc-motion": "linuxcnc.motion",
    "simulation": "simulation",
    "scaling": "scaling",
    "commands": "commands",
    "planning": "planning",
    "contour-files": "contour_files",
    "reading": "reading",
    "identification": "identification",
    "firmware": "firmware.costs",
    "link": "link.streaming",
    "paper": "paper.reproduce",
    "random-jobs": "random_jobs",
    "random-machines": "random_machines",
    "from-logs": "from_logs",
    "learning": "learning",
}


def computer() -> str:
    details = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "control"))
    return (
        f"Measured on {os.cpu_count()} cores of {model[1] if model else platform.machine()}, "
        f"under {platform.system()}, with Python {platform.python_version()}, {libraries}."
    )


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; default: all")
    names = parser.parse_args(arguments).sections or list(SECTIONS)
    if unknown := [name for name in names if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]}; choose from {', '.join(SECTIONS)}")

    print(computer(), end="\n\n")
    limits: list[Limit] = []
    finished = True
    for name in names:
        print(f"## {name}\n", flush=True)
        try:
            limits += importlib.import_module(f"benchmarks.{SECTIONS[name]}").main()
        except (InfeasibleError, pytest.skip.Exception) as error:  # as for a missing tool
            print(f"\nNot measured: {error}\n")
            finished = False
    if limits:
        print_table("Limits", "Figure, Measured, Limit, Result", (limit.row() for limit in limits))
    return 0 if finished and all(limit.holds for limit in limits) else 1


if __name__ == "__main__":
    sys.exit(main())
