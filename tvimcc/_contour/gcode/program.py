"""Runs a program, line by line, to its end."""

from __future__ import annotations

from tvimcc._contour.gcode.blocks import code_of, parse_block
from tvimcc._contour.gcode.machine import Machine
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.limits import split_lines
from tvimcc._errors import InputError


def read_gcode(text: str, unit: float | None) -> Geometry:
    """The program's path in mm. `unit`, in mm, overrides its G20 and G21."""
    machine = Machine(unit)
    parameters: dict[str, float] = {}
    opened = started = False
    for number, line in enumerate(split_lines(text.rstrip()), 1):
        machine.line = number
        try:
            code = code_of(line)
            if code == "%" and (opened or machine.path.has_cut):
                break
            opened |= code == "%" and not started
            started |= bool(code)
            if code and not machine.run(parse_block(code, parameters)):
                break
        except InputError as error:
            error.where = f"line {machine.line}"
            raise
    else:
        if opened:
            raise InputError(
                "the program opens with % but breaks off without M2, M30 or %",
                "export it again, or add its end",
                f"line {machine.line}",
            )
        machine.note("the program ends without M2 or M30; check that it is complete")
    return machine.path.geometry([f"line {line}: {text}" for text, line in machine.notes.items()])
