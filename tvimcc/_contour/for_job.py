"""A contour file as one job needs it: in the job's length unit, and in the order of its axes."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from tvimcc._contour.geometry import Geometry
from tvimcc._contour.measure import transformed
from tvimcc._contour.read import POINT_LIST, is_point_list, named_kind, read_contour
from tvimcc._errors import InputError
from tvimcc._job.keys import Contour
from tvimcc._job.model import Job
from tvimcc._lengths import MM_PER_UNIT, symbol, unit_named

COORDINATES = "XYZ"
_MISTAKEN_FOR_A_SCALE = ("nm", "um", "m", "in")


def read_for_job(job: Job, contour: Contour, file: Path) -> Geometry:
    """The file's lengths and feeds in the job's unit, before `scale`."""
    geometry = read_contour(file, contour.layers, contour.units, job.axes[contour.master].external)
    if job.length_unit and job.length_unit != "mm":
        if contour.units or not is_point_list(file):
            geometry = _from_mm(geometry, job)
        else:
            geometry = geometry.noting(
                f"the point list is taken to be in {symbol(job.length_unit)}, like the job; "
                "set contour.units to say what it is in"
            )
    if contour.scale in (None, 1) or not geometry.feed.any():
        return geometry
    notice = "contour.scale changes the lengths and leaves the program's feeds alone"
    if job.length_unit is None and (unit := _unit_of_scale(contour)):
        notice += (
            f", so they are still in mm a second; if the job is in {symbol(unit)}, "
            f'remove `scale` and set length_unit = "{unit}"'
        )
    return geometry.noting(notice)


def _from_mm(geometry: Geometry, job: Job) -> Geometry:
    factor = 1 / MM_PER_UNIT[job.length_unit or "mm"]
    geometry = transformed(geometry, factor * np.eye(3))
    return geometry.model_copy(update={"feed": factor * geometry.feed})


def length_unit_of(job: Job) -> str | None:
    """The unit that the job states, or else mm where its contour file says so."""
    contour = job.contour
    if job.length_unit or contour is None or contour.file is None or _unit_of_scale(contour):
        return job.length_unit
    drawn = named_kind(Path(contour.file)) not in (None, POINT_LIST)
    return "mm" if drawn or contour.units else None


def unit_to_show(job: Job, given: str | None) -> str | None:
    """The unit for labels. A caller may name one where the job states none."""
    if given and job.length_unit and unit_named(given) != job.length_unit:
        raise InputError(
            f"the job's lengths are in {symbol(job.length_unit)}, and not in {given}",
            "leave the unit out, or change the job's length_unit",
            "unit",
        )
    return (unit_named(given) or given) if given else length_unit_of(job)


def in_order_of_axes(geometry: Geometry, job: Job, by_name: bool) -> tuple[Geometry, str]:
    """The geometry with a column for each of the first three axes, and those columns' letters.

    The rows of `[tool]` stand for the axes where there are any. With `by_name`, an axis named x,
    y or z gets that coordinate, unless less of the contour would then be followed.
    """
    names = list(job.tool or job.axes)
    letters = COORDINATES
    if by_name:
        wanted = [name.upper() for name in (*names, "", "")[:3]]
        named = [name if wanted.index(name) == at else "" for at, name in enumerate(wanted)]
        spare = (letter for letter in COORDINATES if letter not in named)
        chosen = "".join(name if name in set(COORDINATES) else next(spare) for name in named)
        moving = {COORDINATES[at] for at in np.flatnonzero(geometry.terms[:, 1:].any(axis=(0, 1)))}
        if len(moving & set(chosen[: len(names)])) >= len(moving & set(letters[: len(names)])):
            letters = chosen
    given = dict(zip(names, letters, strict=False))
    routes = ", ".join(f"{letter} drives {name}" for name, letter in given.items())
    if letters != COORDINATES:
        geometry = transformed(geometry, np.eye(3)[[COORDINATES.index(each) for each in letters]])
        geometry = geometry.noting(f"{routes}, by their names and not by their order")
    elif any(name.upper() in set(COORDINATES) - {given.get(name)} for name in names):
        geometry = geometry.noting(
            f"{routes}, by their order and not by their names; reorder them, or use [tool]"
        )
    return geometry, letters


def _unit_of_scale(contour: Contour) -> str | None:
    """The unit into which `scale` would turn mm, if any."""
    for unit in _MISTAKEN_FOR_A_SCALE:
        if math.isclose((contour.scale or 1) * MM_PER_UNIT[unit], 1, rel_tol=2e-3):
            return unit
    return None
