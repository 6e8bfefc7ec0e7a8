"""One line of a program becomes its codes and words."""

from __future__ import annotations

import re
from typing import NamedTuple

from tvimcc._contour.gcode.values import NUMBER, Scanner
from tvimcc._contour.limits import MAX_COORDINATE
from tvimcc._errors import InputError

_WORD = re.compile(rf"([A-Z])({NUMBER})")
_PLAIN = re.compile(rf"(?:[A-Z](?>{NUMBER}))*+")
_COMMENT_MARK = re.compile(r"[();]")
_FRAME = re.compile(r"(?:/[0-9]?)?(?:N[0-9.]+)?/?(.*?)(?:\*[0-9]{1,3})?")  # and a checksum
_PROGRAM_NUMBER = re.compile(r"[O:](?:[0-9]+|<[^<>]*>)")
_FLOW = re.compile(
    r"(?:O(?:[0-9]++|<[^<>]*+>))(?:SUB|END|CALL|IF|ELSE|WHILE|DO|REPEAT|BREAK|CONTINUE|RETURN)"
    r"|O[\[#]|GOTO|IF\[|WHILE\[|END[0-9]|DO[0-9]|CALL|CYCLE"
)
_BARE_AXIS = re.compile(r"(?<=[XYZW])(?=[XYZW]|$)")
# Printers' M-codes take text, or axis letters that are no moves: M117 Hello, M92 X80.
_SETTING = re.compile(r"M(?:11[578]|862|(?!198)(?:1[78]|8[0-9]|92|[1-9][0-9]{2})(?!.*G))(?![0-9])")


class Block(NamedTuple):
    g: list[float]
    m: list[float]
    words: dict[str, float]


def code_of(line: str) -> str:
    """The line in upper case without comments, spaces, block delete or line number."""
    if "(" in line or ";" in line:
        line = _uncommented(line)
    code = "".join(line.split()).upper()
    if code[:1] in "/N" or "*" in code:
        framed = _FRAME.fullmatch(code)
        return framed[1] if framed else code
    return code


def parse_block(code: str, parameters: dict[str, float]) -> Block:
    """Split a line's code into words, and carry out its assignments to `parameters`."""
    block = Block([], [], {})
    if code[0] in "%$" or _SETTING.match(code):  # tape marks, and grbl's own commands
        return block
    if _FLOW.match(code):
        raise InputError(
            "subroutines, loops and branches are not supported", "post the program without them"
        )
    if number := _PROGRAM_NUMBER.match(code):
        code = code[number.end() :]
        if not _PLAIN.fullmatch(code):  # the program's title
            return block
    if code.startswith("G28"):
        code = _BARE_AXIS.sub("0", code)
    words = _WORD.findall(code) if _PLAIN.fullmatch(code) else _computed_words(code, parameters)
    for letter, text in words:
        value = float(text)
        if not abs(value) <= MAX_COORDINATE:
            raise InputError(f"{letter} lies beyond {MAX_COORDINATE:g}", "correct it")
        if letter == "G":
            block.g.append(value)
        elif letter == "M":
            block.m.append(value)
        elif letter in block.words:
            raise InputError(f"{letter} is given twice", "put each move on a line of its own")
        else:
            block.words[letter] = value
    return block


def _uncommented(line: str) -> str:
    kept, depth, resume = [], 0, 0
    for mark in _COMMENT_MARK.finditer(line):
        if depth == 0 and mark[0] != ")":
            kept.append(line[resume : mark.start()])
            if mark[0] == ";":
                return "".join(kept)
        if mark[0] == "(":
            depth += 1
        elif mark[0] == ")" and depth:
            depth, resume = depth - 1, mark.end()
    if depth and not line.rstrip().endswith(")"):
        raise InputError("a comment is not closed", "add its ), or export the program again")
    return "".join(kept) + ("" if depth else line[resume:])


def _computed_words(code: str, parameters: dict[str, float]) -> list[tuple[str, float]]:
    scanner = Scanner(code, parameters)
    words, assigned = [], {}
    try:
        while scanner.position < len(code):
            letter = code[scanner.position]
            if scanner.take("#"):
                name = scanner.parameter_name()
                scanner.expect("=")
                assigned[name] = scanner.value()
            elif "A" <= letter <= "Z" and not _is_prose(code, scanner.position):
                scanner.position += 1
                words.append((letter, scanner.value()))
            else:
                raise scanner.unreadable()
    except (ArithmeticError, ValueError) as error:
        raise InputError("an expression has no finite value", "correct it") from error
    parameters.update(assigned)  # only now: the line itself sees the old values
    return words


def _is_prose(code: str, position: int) -> bool:
    return re.match(r"[A-Z]{2,}+(?!\[)", code[position : position + 8]) is not None
