"""Time and memory to read a drawing of many separate shapes, and to refuse one past the limit."""

from __future__ import annotations

import multiprocessing
import resource
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from benchmarks.tables import Limit, print_table
from benchmarks.timing import cpu_seconds
from tvimcc import InputError
from tvimcc._contour.limits import MAX_SEGMENTS
from tvimcc._contour.read import read_contour

_SVG = '<svg width="1000mm" height="1000mm" viewBox="0 0 1000 1000">\n{}</svg>'
_DXF = "0\nSECTION\n2\nENTITIES\n{}0\nENDSEC\n0\nEOF\n"
# A file's name, its frame, and one shape at a place.
FILES: dict[str, tuple[str, str, Callable[[float, float], str]]] = {
    "SVG circles": ("a.svg", _SVG, lambda x, y: f'<circle cx="{x}" cy="{y}" r="1"/>\n'),
    "SVG paths": ("a.svg", _SVG, lambda x, y: f'<path d="M{x} {y}l1 1" stroke="red"/>\n'),
    "SVG paths, each in its own group": (
        "a.svg",
        _SVG,
        lambda x, y: f'<g transform="translate({x},{y}) rotate(30)"><path d="M0 0l1 1"/></g>\n',
    ),
    "DXF lines": ("a.dxf", _DXF, lambda x, y: f"0\nLINE\n10\n{x}\n20\n{y}\n11\n{x}\n21\n{y}5\n"),
    "G-code moves": ("a.nc", "G21 F600\n{}M2", lambda x, y: f"G1 X{x} Y{y}\n"),
}


def measure(kind: str, count: int) -> tuple[float, float]:
    """CPU seconds and peak MB for shapes at random places."""
    name, frame, shape = FILES[kind]
    places = np.random.default_rng(0).uniform(1, 998, (count, 2)).round(1)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / name
        file.write_text(frame.format("".join(map(shape, *places.T.tolist()))))

        def read() -> None:
            with pytest.raises(InputError) if count > MAX_SEGMENTS else nullcontext():
                read_contour(file)

        seconds = cpu_seconds(read, 1)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


def main(count: int = 100_000) -> list[Limit]:
    context, rows = multiprocessing.get_context("forkserver"), []
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        for kind in FILES:
            read, refused = pool.map(measure, [kind] * 2, [count, MAX_SEGMENTS + 1])
            rows.append([kind, *read, refused[0]])
    print_table(
        f"Reading {count:,} separate shapes, in CPU time",
        "File, Seconds, Peak MB, Seconds to refuse one past the limit",
        rows,
    )
    seconds, megabytes, refusing = (max(row[column] for row in rows) for column in (1, 2, 3))
    return [
        Limit("Reading a large contour file, at worst (s)", seconds, 15),
        Limit("Its peak memory (MB)", megabytes, 1000),
        Limit("Refusing one past the limit, at worst (s)", refusing, 5),
    ]
