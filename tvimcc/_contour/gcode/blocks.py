"""One line of a program becomes its codes and words."""

from __future__ import annotations

import re
from typing import NamedTuple

from tvimcc._contour.gcode import codes
from tvimcc._contour.gcode.ledger import Ledger
from tvimcc._contour.gcode.values import NUMBER, Scanner
from tvimcc._contour.limits import MAX_COORDINATE
from tvimcc._errors import InputError

_WORD = re.compile(rf"([A-Z])({NUMBER})")
_PLAIN = re.compile(rf"(?:[A-Z](?>{NUMBER}))*+")
_COMMENT_MARK = re.compile(r"[();]")
_FRAME = re.compile(r"(/[0-9]?)?(?:N[0-9.]+)?(/?)(.*?)(?:\*[0-9]{1,3})?")  # and a checksum
_PROGRAM_NUMBER = re.compile(r"[O:](?:[0-9]+|<[^<>]*>)")
_FLOW = re.compile(
    r"(?:O(?:[0-9]++|<[^<>]*+>))(?:SUB|END|CALL|IF|ELSE|WHILE|DO|REPEAT|BREAK|CONTINUE|RETURN)"
    r"|O[\[#]|GOTO|IF\[|WHILE\[|END[0-9]|DO[0-9]|CALL|CYCLE"
)
_ODD_NUMBER = re.compile(r"[0-9.](?:[eE][-+]?[0-9]|[ \t]++[0-9.])")
_SPLIT_NUMBER = re.compile(r"[XYZIJKRFS][-+ ]*+[0-9.]++[ \t]++[0-9.]", re.IGNORECASE)
_EXPONENT = re.compile(rf"([XYZIJKRF] *+)((?>{NUMBER})(E)([-+]?[0-9]++))(?!\.)", re.IGNORECASE)
_M_CODE = re.compile(r"M([0-9]{1,6}+)")
_COMPUTED_MOVE = re.compile(r"[^G]*+G[0-9][^#\[]*+[#\[]")
# A printer cleans, parks, probes and calibrates by these codes.
_CALIBRATION = re.compile(r"G(?:12|2[679]|3[2-59]|60|76|8[01]|[1-4][0-9]{2})(?![0-9])")
_MESSAGES = (115, 117, 118, 862)
_MACRO = re.compile(r"\s*+([A-Z]{2}[A-Z0-9]*+_[A-Z0-9_]*+)(?:\s|$)", re.IGNORECASE)  # Klipper's
_REMARK = re.compile(r"^\s*+(?:'|#\s*+[A-Z])|//", re.IGNORECASE)
_NO_NUMBERS = re.compile(r"@?(?![XYZ]++$)(?:[A-Z]{2}|T[=?])[^0-9#]*+")  # such as PAUSE or Tx
_EQUALS = re.compile(r"(?<=[XYZIJKFS])=(?=[-+.0-9])")
_QUERY = re.compile(r"\?|\$[$#GINX]?")  # grbl's reports, and its unlock
_BARE_AXIS = re.compile(r"(?<=[XYZW])(?=[XYZW]|$)")
_INLINE_POWER = re.compile(r"(?<=[0-9])I(?=[A-Z]|$)")  # Marlin's M3 I
_MACHINE_FEED = re.compile(r"F#<_(?:HAL|INI)\[[^<>]*+>(?=[A-Z]|$)")


class Block(NamedTuple):
    g: list[float]
    m: list[float]
    words: dict[str, float]


class Parser:
    """Splits lines into words. What is no word goes into the ledger, or is refused."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._parameters: dict[str, float] = {}
        self._has_extruder = self._has_moved = False

    def code_of(self, line: str) -> str:
        """The line in upper case without comments, spaces, block delete or line number."""
        if line.startswith(("M117 ", "M118 ")):  # any text may follow
            return line[:4]
        if "(" in line or ";" in line:
            line = _uncommented(line)
        if ("//" in line or "'" in line or "#" in line) and (remark := _REMARK.search(line)):
            self._ledger.note("text after //, ' or # is taken as a comment")
            line = line[: remark.start()]
        if "_" in line and (macro := _MACRO.match(line)):
            self._ledger.ignore(macro[1][:40])
            return ""
        if _ODD_NUMBER.search(line) and not line.lstrip().startswith(("M486", "M862", "O")):
            if _SPLIT_NUMBER.search(line):
                self._ledger.note("digits with a space between them are read as one number")
            line = _EXPONENT.sub(self._without_exponent, line)
        code = "".join(line.split()).upper()
        if (code[:1] in "/N" or "*" in code) and (framed := _FRAME.fullmatch(code)):
            code = framed[3]
            if code and (framed[1] or framed[2]):
                self._ledger.note("lines that start with / are run, as with block delete off")
        return code

    def block(self, code: str) -> Block:
        """Split a line's code into words, and carry out its assignments to parameters."""
        block = Block([], [], {})
        if self._has_extruder and (calibration := _CALIBRATION.match(code)):
            self._ledger.ignore(calibration[0])
            return block
        if code[0] not in "GXYZ" or not _PLAIN.fullmatch(code):
            code = self._in_standard_form(code)
            if not _PLAIN.fullmatch(code):
                return _sorted_into(block, _computed_words(code, self._parameters))
        _sorted_into(block, _WORD.findall(code))
        self._has_extruder |= "E" in block.words and not block.m
        self._has_moved |= "X" in block.words or "Y" in block.words
        return block

    def _in_standard_form(self, code: str) -> str:
        """The words of a line that some control writes in its own way."""
        if _FLOW.match(code):
            raise InputError(
                "subroutines, loops and branches are not supported", "post the program without them"
            )
        if code[0] in "$?!~":
            return self._grbl_command(code)
        if _NO_NUMBERS.fullmatch(code):
            self._ledger.ignore(code[:40])
            return ""
        if title := _PROGRAM_NUMBER.match(code) or re.match("%[0-9]*", code):
            rest = code[title.end() :]
            if _PLAIN.fullmatch(rest):
                return rest
            if self._has_moved:
                self._ledger.ignore(code[:40])
            return ""
        if setting := _M_CODE.match(code):
            number, rest = int(setting[1]), code[setting.end() :]
            self._has_extruder |= number in (82, 83, 104, 109, 140, 190)
            if number in (3, 4, 5):
                return _INLINE_POWER.sub("", code)
            if number in _MESSAGES or (number < 2 and re.match("[A-Z]{2}", rest)):
                return setting[0]
            if codes.is_setting(number) and not (
                _PLAIN.fullmatch(code) or _COMPUTED_MOVE.match(rest)
            ):
                return setting[0]  # its arguments are bare letters or text
        if _MACHINE_FEED.search(code):
            self._ledger.note("the feed is a setting of the machine, so the job's feed applies")
            code = _MACHINE_FEED.sub("F0", code)
        if code.startswith("G28"):
            code = _BARE_AXIS.sub("0", code)
        return _EQUALS.sub("", code.replace("CR=", "R"))  # Siemens

    def _grbl_command(self, code: str) -> str:
        if code.startswith("$J="):
            raise InputError("a jog is no part of a program", "write it as G0 or G1")
        if code == "$H":
            return "G28"
        if not _QUERY.fullmatch(code):
            self._ledger.ignore(code[:40])
        return ""

    def _without_exponent(self, found: re.Match[str]) -> str:
        """X1e-16 is what a script prints, and X1E-1 may be a printer's move and retraction."""
        letter, number, mark, power = found.groups()
        printed = mark.islower() != letter.islower() or re.match(r"\+|-[0-9]{2}", power)
        if self._has_extruder and not printed:
            return found[0]
        if not printed and not re.search(r"\s[A-Za-z]", found.string):
            raise InputError(
                f"{found[0][:40]} may hold an exponent or an extruder's word",
                "write the number in full, or put a space before the E",
            )
        self._ledger.note("the E in numbers such as 1E-3 is read as an exponent")
        return f"{letter}{min(max(float(number), -1e99), 1e99):.20f}"


def is_blank(line: str) -> bool:
    """Whether a line holds only a comment or a tape mark."""
    return line.strip(" \t\r\0\x1a")[:1] in "%;("


def _sorted_into(block: Block, words: list[tuple[str, str]] | list[tuple[str, float]]) -> Block:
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
            elif (letter == "$" or "A" <= letter <= "Z") and not _is_prose(code, scanner.position):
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
