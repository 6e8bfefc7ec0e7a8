"""Whether a design works in float, and if not, why."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tvimcc._core.layout import check_real
from tvimcc._core.tables import build_tables
from tvimcc._design.design import Design
from tvimcc._errors import InfeasibleError, naming_file
from tvimcc._job.model import reads_counts, source_of
from tvimcc._job.plant import plants_of

# Of any constant: its products with counts and with small errors stay within float's range.
_LEAST, _GREATEST = 1e-30, 1e28
_PATH_ROUNDING = 0.08  # counts


def check_precision(design: Design, real: str) -> None:
    check_real(real)
    if real == "float":
        with naming_file(source_of(design.job)):
            _check_range(design)
            _check_positions(design)
            _check_certificates(design)


def _check_range(design: Design) -> None:
    for name, fields in zip(design.job.axes, build_tables(design).fields["axes"], strict=True):
        for field, size in _sizes(fields, ""):
            if size and not _LEAST <= size <= _GREATEST:
                raise InfeasibleError(
                    f"its constant {field} is of size {size:.3g}, "
                    f"which {'overflows' if size > 1 else 'underflows'} in float",
                    "use double, or units in which commands and lengths are nearer to 1",
                    f"axes.{name}",
                )


def _sizes(value: Any, field: str) -> Iterator[tuple[str, float]]:
    """The greatest entry of each field, beside which any that underflows is lost anyway."""
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _sizes(inner, name)
    elif isinstance(value, list) and value and isinstance(value[0], Mapping):
        for inner in value:
            yield from _sizes(inner, field)
    else:
        yield field, float(np.abs(np.asarray(value, float)).max(initial=0))


def _check_positions(design: Design) -> None:
    """Counts are exact. With any ideal sensor, all positions come as floats instead."""
    job, tables = design.job, build_tables(design)
    rounding = _PATH_ROUNDING * tables.units
    if not reads_counts(job):
        rounding = np.maximum(rounding, 2.0**-24 * np.abs(design.spline.jets[0]).max(axis=0))
        for name, fields in zip(job.axes, tables.fields["axes"], strict=True):
            if fields["advance"]:
                raise InfeasibleError(
                    "the path advances this axis without end, and its position in float would "
                    "grow ever coarser",
                    "give every axis a resolution so that the controller takes counts, "
                    "or use double",
                    f"axes.{name}",
                )
    if job.contour and job.contour.tolerance and job.contour.tolerance < rounding.min():
        raise InfeasibleError(
            f"float rounds this path by up to {rounding.min():.2g}, "
            f"which is more than {job.contour.tolerance:g}",
            "raise it, leave it out, or use double",
            "contour.tolerance",
        )


def _check_certificates(design: Design) -> None:
    plants = plants_of(design.job) if design.loops else {}
    units = dict(zip(design.job.axes, build_tables(design).units, strict=True))
    for name, loop in design.loops.items():
        if not loop.recheck(plants[name], "float", units[name]):
            raise InfeasibleError(
                "rounded to float, the gains no longer satisfy the stability certificate",
                "use double, a longer sample_time, or a model of lower order",
                f"axes.{name}",
            )
