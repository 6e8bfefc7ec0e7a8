"""Options such as `--lag x=0.001`, turned into a machine."""

from __future__ import annotations

import math
from typing import Any

from tvimcc._api.designs import Design, job_of
from tvimcc._api.simulation import identified_job, machine_of
from tvimcc._errors import InputError
from tvimcc._job.model import Job, master_index
from tvimcc._job.objects import merged
from tvimcc._job.spelling import quoted, suggest
from tvimcc._simulate.machine import Machine, axes_of
from tvimcc._simulate.scatter import every_mode, shifted

# The keys that an option's numbers stand for, how many it may have, and an example.
_LISTS = {
    "friction": (("level", "presliding", "static", "stribeck_speed"), (2, 4), "0.05,0.01"),
    "mode": (("frequency", "damping", "fraction", "slope"), (3, 4), "400,0.02,-0.5"),
    "ripple": (("pitch", "amplitude", "phase"), (2, 3), "24,0.05"),
    "hum": (("frequency", "amplitude"), (2,), "50,0.01"),
}
_ADDING = {"mode": "modes", "ripple": "ripple", "hum": "hum"}


def machine_with(opened: Design | Job, base: str | None, **options: list[str] | None) -> Machine:
    """The machine that `base` names, changed by each option in turn."""
    machine = machine_of(base, opened)
    for option, values in options.items():
        flag, before = f"--{option.replace('_', '-')}", machine
        job = identified_job(opened)[0] if values and option == "mode_shift" else job_of(opened)
        # Values for every axis go first, so that one for a named axis wins.
        for text in sorted(values or (), key=lambda text: "=" in text):
            axis, _, value = text.rpartition("=")
            try:
                names = _axes(job, machine, option, axis.strip())
                if option == "mode_shift":
                    changes = _shifted_modes(job, before, names, parse_fraction(value))
                else:
                    changes = {name: _keys(option, value, machine, name) for name in names}
                machine = machine_of(merged(machine.summary(), {"axes": changes}), opened)
            except InputError as error:
                raise InputError(error.cause, error.fix, flag) from None
    return machine


def parse_fraction(text: str, where: str = "") -> float:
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
        return [list(job.axes)[master_index(job)]]
    if option == "resolution":
        return list(job.axes)
    if option == "noise":
        given = {name for name, truth in machine.axes.items() if truth.resolution}
        counting = [name for name, axis in job.axes.items() if axis.resolution or name in given]
        return counting or list(job.axes)  # with no encoder at all, the machine says what to do
    return [name for name, axis in job.axes.items() if not axis.external]


def _shifted_modes(job: Job, machine: Machine, names: list[str], shift: float) -> dict[str, Any]:
    truths = axes_of(machine, job)
    modes = {name: every_mode(job, name, truths[name]) for name in names}
    if not any(modes.values()):
        raise InputError("there is no resonance to move", "add one with --mode")
    return {
        name: {"modes": [shifted(mode, 1 + shift).model_dump() for mode in found]}
        for name, found in modes.items()
        if found
    }


def _keys(option: str, value: str, machine: Machine, name: str) -> dict[str, Any]:
    if option == "gain_error":
        if not (error := parse_fraction(value)) > -1:
            raise InputError(f"{value} leaves no gain", "give a fraction above -1, such as -0.1")
        return {"gain": 1 + error}
    if option in _LISTS:
        (keys, counts, example), parts = _LISTS[option], value.split(",")
        if option == "friction" and len(parts) == 1:
            raise InputError(
                f"{quoted(value)} has no presliding length", f"give both, such as {example}"
            )
        if len(parts) not in counts:
            forms = " or ".join(",".join(keys[:count]) for count in counts)
            raise InputError(f"{quoted(value)} is not {forms}", f"give one such as {example}")
        entry = dict(zip(keys, map(_number, parts), strict=False))
        if key := _ADDING.get(option):
            return {key: [*machine.summary()["axes"].get(name, {}).get(key, ()), entry]}
        return {option: entry}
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
