"""Runs a program, line by line, to its end."""

from __future__ import annotations

import re

from tvimcc._contour.gcode.blocks import Parser, is_blank
from tvimcc._contour.gcode.curves import MAX_TURNS
from tvimcc._contour.gcode.ledger import Ledger
from tvimcc._contour.gcode.machine import Machine
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.limits import MAX_SEGMENTS, check_segments, split_lines
from tvimcc._errors import InputError

_COMMENT = re.compile(r"\([^()\n]*+\)")
_MOVE = re.compile(r"^[^;(\nXYZIJK]*+[XYZIJK]", re.MULTILINE)
_TURNS = re.compile(r"^[^;(\nIJKR]*+[IJKR][^;(\nP]*+P *+([0-9]{1,4}+)", re.MULTILINE)
_WORDS = re.compile(r"\s*+(?:/|[A-NP-Z] *+[-+.0-9#\[])", re.IGNORECASE)
_PRINTER = re.compile(r";[^\n]{0,60}(?:marlin|reprap|klipper)", re.IGNORECASE)


def read_gcode(text: str, unit: float | None) -> Geometry:
    """The program's path in mm. `unit`, in mm, overrides its G20 and G21."""
    lines = split_lines(text.rstrip())
    _check_size(text, len(lines))
    ledger = Ledger()
    parser, machine = Parser(ledger), Machine(unit, ledger)
    opened = started = False
    for number, line in enumerate(lines, 1):
        ledger.line = number
        try:
            code = parser.code_of(line)
            if code == "%" and (opened or machine.path.has_fed):
                after = _next_code(lines, ledger.line)
                if opened or not (after and _WORDS.match(lines[after - 1])):
                    break
                ledger.note("the program did not open with %, so this % does not end it")
            opened |= code == "%" and not started
            started |= bool(code)
            if code and not machine.run(parser.block(code)):
                break
        except InputError as error:
            error.where = f"line {ledger.line}"
            raise
    else:
        if opened:
            raise InputError(
                "the program opens with % but breaks off without M2, M30 or %",
                "export it again, or add its end",
                f"line {ledger.line}",
            )
        ledger.note("the program ends without M2 or M30; check that it is complete")
    if after := _next_code(lines, ledger.line):
        ledger.note(f"the program ended on line {ledger.line}, so the rest is not run", after)
    return machine.path.geometry(machine.printer or bool(_PRINTER.search(text[:2000])))


def _next_code(lines: list[str], last: int) -> int:
    """The number of the first line after line `last` that holds anything, or 0."""
    return next((at + 1 for at in range(last, len(lines)) if not is_blank(lines[at])), 0)


def _check_size(text: str, lines: int) -> None:
    """Count a long program's moves at a glance, since running them all takes a while."""
    if lines > MAX_SEGMENTS // 20:
        text = _COMMENT.sub("", text.upper())
        turns = _TURNS.findall(text) if "P" in text else []
        further = sum(min(int(count), MAX_TURNS) - 1 for count in turns)
        if lines + further > MAX_SEGMENTS:
            check_segments(_MOVE.subn("", text)[1] + further)
