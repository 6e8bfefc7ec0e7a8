"""Cycles of executed Thumb instructions on a Cortex-M4F whose memory has no wait states.

The figures are from Arm's Cortex-M4 Technical Reference Manual (DDI 0439D), sections 3.3.1, 3.3.2
and 7.2.3. Where the manual gives a range or says "can", the choice here is stated.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

PIPELINE_REFILL = 2  # 1 to 3 cycles after a taken branch
_LINE = re.compile(r" *([0-9a-f]+):\t([0-9a-f ]+)\t(\S+)\t?([^;@\n]*)")
_FUNCTION = re.compile(r"[0-9a-f]+ <(.*)>:")
_REGISTER = re.compile(r"\b(?:[rsd]\d+|sl|fp|ip|sp|lr|pc)\b")
_RANGE = re.compile(r"([rsd])(\d+)-[rsd](\d+)")
_READS_FIRST_OPERAND = re.compile("vstr|vcmp|vn?ml[as]|vfn?m[as]")
_WRITES_NO_REGISTER = re.compile("cm[pn]|tst|teq")
_CONDITION = "(?:eq|ne|cs|hs|cc|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?"
# The first pattern that matches a mnemonic gives its kind, and its cycles before any adjustment.
_KINDS = tuple(
    (re.compile(f"(?:{pattern}){_CONDITION}"), kind, cycles)
    for pattern, kind, cycles in (
        ("vdiv|vsqrt", "float division", 14),
        ("vn?ml[as]|vfn?m[as]", "float arithmetic", 3),
        ("vadd|vsub|vn?mul|vcvt[rbt]?", "float arithmetic", 1),
        ("vldr|vstr", "float load or store", 2),
        ("v?(?:ldm|stm)(?:ia|db)?|v?push|v?pop", "register list", 1),
        (r"v\w+", "float move or compare", 1),
        ("ldrd|strd", "double word", 3),
        ("ldrs?[bh]?", "load", 2),
        ("str[bh]?", "store", 1),  # with an immediate offset
        ("[su]div", "integer division", 12),  # 2 to 12
        ("ml[as]", "integer", 2),
        ("tb[bh]", "branch", 6 - PIPELINE_REFILL),
        ("b|bl|bl?x|cbn?z", "branch", 1),
        (".*", "integer", 1),  # this includes IT, which can sometimes take no cycle
    )
)


@dataclass(frozen=True)
class Instruction:
    address: int
    size: int
    function: str
    kind: str
    cycles: int  # alone, and not taking a branch
    mnemonic: str
    operands: str


def disassembled(listing: str) -> dict[int, Instruction]:
    """The instructions in the output of `objdump -d`, by address."""
    found, function = {}, ""
    for line in listing.splitlines():
        if heading := _FUNCTION.fullmatch(line):
            function = heading[1]
        elif fields := _LINE.match(line):
            address, size = int(fields[1], 16), len(fields[2].replace(" ", "")) // 2
            mnemonic, operands = fields[3].partition(".")[0], fields[4].strip()
            kind, cycles = _alone(mnemonic, operands)
            found[address] = Instruction(address, size, function, kind, cycles, mnemonic, operands)
    return found


def _alone(mnemonic: str, operands: str) -> tuple[str, int]:
    kind, cycles = next((k, c) for pattern, k, c in _KINDS if pattern.fullmatch(mnemonic))
    if kind == "register list":
        cycles += _words(operands.partition("{")[2])
    elif kind == "float load or store":
        cycles += operands.startswith("d")
    elif kind == "store":
        cycles += len(_address_registers(operands)) > 1
    elif mnemonic.startswith("vmov"):
        cycles += len(_REGISTER.findall(operands)) > 2
    elif kind == "load" and operands.startswith("pc"):
        kind, cycles = "branch", 5 - PIPELINE_REFILL
    return kind, cycles


def _words(registers: str) -> int:
    count = len(_REGISTER.findall(registers))
    count += sum(int(last) - int(first) - 1 for _, first, last in _RANGE.findall(registers))
    return count * (2 if registers.startswith("d") else 1)


def _address_registers(operands: str) -> list[str]:
    return _REGISTER.findall(operands.partition("[")[2])


def cycles_of(executed: Sequence[Instruction]) -> list[int]:
    """The cycles of each instruction but the last, which only shows where the run went.

    An instruction that its IT block skips is charged as if it ran, and a division is not
    overlapped with the integer instructions after it. Both make the estimate a little high.
    """
    cycles, before = [], None
    for now, after in pairwise(executed):
        taken = after.address != now.address + now.size
        cycles.append(now.cycles + PIPELINE_REFILL * taken + _after(before, now))
        before = None if taken else now
    return cycles


def _after(before: Instruction | None, now: Instruction) -> int:
    """The cycle that `now` loses by waiting for its neighbour, or gains by overlapping it."""
    if before is None:
        return 0
    result = before.operands.partition(",")[0]
    if before.kind in ("float arithmetic", "float division"):
        first = 0 if _READS_FIRST_OPERAND.match(now.mnemonic) else 1
        return int(result in _REGISTER.findall(now.operands)[first:])
    waits = result in _address_registers(now.operands)
    if before.kind == "integer" and not _WRITES_NO_REGISTER.match(before.mnemonic):
        return int(waits)
    if before.kind == "load" and now.kind in ("load", "store") and not waits:
        return -(now.cycles > 1)
    return 0
