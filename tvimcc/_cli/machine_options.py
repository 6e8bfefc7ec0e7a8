"""Options such as `--lag x=0.001`, turned into a machine."""

from __future__ import annotations

import math
from typing import Any

from tvimcc._api.simulation import machine_of
from tvimcc._errors import InputError
from tvimcc._job.model import Job
from tvimcc._job.objects import merged
from tvimcc._job.spelling import quoted, suggest
from tvimcc._simulate.machine import Machine


def machine_with(job: Job, base: str | None, **options: list[str] | None) -> Machine:
    """The machine that `base` names, changed by each option in turn."""
    machine = machine_of(base, job)
    for option, values in options.items():
        flag = f"--{option.replace('_', '-')}"
        # Values for every axis go first, so that one for a named axis wins.
        for text in sorted(values or (), key=lambda text: "=" in text):
            axis, _, value = text.rpartition("=")
            try:
                names = _axes(job, machine, option, axis.strip())
                changes = {"axes": dict.fromkeys(names, _keys(option, value))}
                machine = machine_of(merged(machine.summary(), changes), job)
            except InputError as error:
                raise InputError(error.cause, error.fix, flag) from None
    return machine


def share(text: str, where: str = "") -> float:
    """0.1, or 10%."""
    digits = text.strip().removesuffix("%")
    number = _number(digits, where)
    if "%" in text:
        return number / 100
    if abs(number) > 1:
        raise InputError(
            f"{number:g} would be {100 * number:g}%", f"did you mean {number:g}%?", where
        )
    return number


def _axes(job: Job, machine: Machine, option: str, named: str) -> list[str]:
    if named:
        if named not in job.axes:
            raise InputError(f"the job has no axis {quoted(named)}", suggest(named, job.axes))
        return [named]
    if option == "motion":
        return [job.contour.master]
    if option == "resolution":
        return list(job.axes)
    if option == "noise":
        given = {name for name, truth in machine.axes.items() if truth.resolution}
        counting = [name for name, axis in job.axes.items() if axis.resolution or name in given]
        return counting or list(job.axes)  # with no encoder at all, the machine says what to do
    return [name for name, axis in job.axes.items() if not axis.external]


def _keys(option: str, value: str) -> dict[str, Any]:
    if option == "gain_error":
        if not (error := share(value)) > -1:
            raise InputError(f"{value} leaves no gain", "give a share above -1, such as -0.1")
        return {"gain": 1 + error}
    if option == "friction":
        level, comma, presliding = value.partition(",")
        if not comma:
            raise InputError(
                f"{quoted(value)} has no presliding length", "give both, such as 0.05,0.01"
            )
        return {"friction": {"level": _number(level), "presliding": _number(presliding)}}
    if option in ("force", "motion"):
        return {option: value}
    return {"noise_counts" if option == "noise" else option: _number(value)}


def _number(text: str, where: str = "") -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{quoted(text)} is not a number", "give one such as 0.1", where)
    return number
