"""Older design files, brought to the newest format one step at a time.

A step works on plain JSON data, which may be damaged: it must leave alone what it does not
expect, for the records to refuse.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from tvimcc._design.saved.schema import FORMAT, KIND

Table = dict[str, Any]

# Where format 1 kept each kind of table. A star stands for every axis.
_PLACES_IN_FORMAT_1 = {
    "path.spline": "spline",
    "path.geometry": "geometry",
    "path.timing": "timing",
    "path.timing.limits": "limits",
    "guards.*": "guards",
    "coupling": "coupling",
    "coupling.predictors.*": "predictor",
    "loops.*.internal_model": "internal model",
    "loops.*.feedforward": "feedforward",
    "loops.*.trim": "trim",
    "loops.*.margins": "margins",
    "loops.*.certificate": "certificate",
}


def migrate(design: Any, number: int) -> Any:
    """Changes `design`, which is of format `number`, in place."""
    if isinstance(design, dict):
        for older in range(number, FORMAT):
            _STEPS[older](design)
    return design


def _from_format_1(design: Table) -> None:
    """Format 2 names the kind of each table."""
    for place, kind in _PLACES_IN_FORMAT_1.items():
        for table in _tables(design, place):
            table[KIND] = kind
    for path in _tables(design, "path"):
        path[KIND] = "plan" if "spline" in path else "spline"
    for loop in _tables(design, "loops.*"):
        loop[KIND] = f"{loop.get('law')} loop"
        for stabiliser in _tables(loop, "stabiliser"):
            stabiliser[KIND] = "paper stabiliser" if loop.get("law") == "paper" else "stabiliser"
    design[KIND] = "design"


def _tables(table: Table, place: str) -> Iterator[Table]:
    key, _, rest = place.partition(".")
    for inner in table.values() if key == "*" else [table.get(key)]:
        if isinstance(inner, dict):
            yield from _tables(inner, rest) if rest else [inner]


_STEPS = {1: _from_format_1}
