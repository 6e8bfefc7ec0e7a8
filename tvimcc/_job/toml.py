"""TOML files, with an error that names the line and the likely slip."""

from __future__ import annotations

import os
import re
import tomllib
from typing import Any

from tvimcc._errors import InputError, naming_file
from tvimcc._files import read_text, too_large
from tvimcc._job.objects import MAX_NESTING, too_deep
from tvimcc._job.spelling import quoted

MAX_BYTES = 2**20

# tomllib takes time and memory quadratic in the parts of a dotted key.
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_LONG_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}\.){{{MAX_NESTING}}}", re.MULTILINE)
_SYNTAX_FIXES = (
    (r"[“”‘’]", "use straight quotes"),
    (r"\\", "write a path with forward slashes"),
    (r"=\s*-?\d+,\d+\s*(#|$)", "write decimals with a point"),
    (r"[=,\[]\s*-?\.\d|\d\.\s*([,\]}#eE]|$)", "put a digit on each side of a decimal point"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"\[[-+\d.eE]+\s+[-+\d]", "separate a list's entries with commas"),
    (r"^[^{]*\{[^}]*$", "keep a table in braces on one line"),
    (r"^[^\"']*=[^\"'#]*[*/(]|=\s*[A-Za-z]\w*\s*(#|$)", "put text and expressions in quotes"),
)


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    with naming_file(path):
        return parse_toml(read_text(path, MAX_BYTES))


def parse_toml(text: str) -> dict[str, Any]:
    if "\0" in text:
        raise InputError("is not a text file", "give a TOML file")
    if len(text) > MAX_BYTES:
        raise too_large(MAX_BYTES)
    if _LONG_KEY.search(text):
        raise too_deep()
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise too_deep() from None
    except ValueError as error:  # also an integer of thousands of digits
        raise _syntax_error(str(error), text.rstrip().split("\n")) from None


def _syntax_error(message: str, lines: list[str]) -> InputError:
    cause, _, place = message.partition(" (at ")
    cause = cause[:1].lower() + cause[1:80]
    if not place:
        return InputError("a number has too many digits", "shorten it")
    found = re.match(r"line (\d+)", place)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()[:200]
    if "twice" in cause or "overwrite" in cause or "duplicate" in cause:
        fix = "give each key and table once"
    else:
        fixes = (fix for pattern, fix in _SYNTAX_FIXES if re.search(pattern, line))
        fix = next(fixes, "write TOML: key = value lines under [table] headings")
    return InputError(f"{cause} in {quoted(line)}", fix, f"line {number}")
