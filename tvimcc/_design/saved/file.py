"""The design file: versioned JSON that needs no other file."""

from __future__ import annotations

import hashlib
import json
import re
from typing import Any

from pydantic import ValidationError
from pydantic_core import to_json

from tvimcc._design.design import Design
from tvimcc._design.saved.integrity import check_design, damaged
from tvimcc._design.saved.migrations import migrate
from tvimcc._design.saved.schema import FORMAT, from_stored, to_stored
from tvimcc._errors import InfeasibleError, InputError
from tvimcc._job.spelling import quoted
from tvimcc._job.validation import dotted
from tvimcc._version import VERSION

KIND = "tvimcc design"
MAX_BYTES = 256 * 2**20
MAX_LISTS = 2**23  # each takes far more memory than its two brackets


def design_text(design: Design) -> str:
    body = to_json(to_stored(design)).decode()
    # A JSON object has no order, and that of the axes and of the tool's rows matters.
    order = {"axes": list(design.job.axes), "tool": list(design.job.tool or ())}
    digest = checksum({**order, "design": json.loads(body, parse_int=float)})
    heading = {"kind": KIND, "format": FORMAT, "version": VERSION, "checksum": digest, **order}
    lines = [f'  "{key}": {json.dumps(value)},\n' for key, value in heading.items()]
    text = "".join(["{\n", *lines, f'  "design": {body}\n', "}\n"])
    if len(text.encode()) > MAX_BYTES or _too_many_lists(text):
        raise InfeasibleError(
            "the design is too large for a file that can be opened again",
            "use the job itself, or split the contour",
        )
    return text


def is_json(text: str) -> bool:
    """No TOML file opens with a brace."""
    return re.match(r"\s*\{", text) is not None


def parse_design(text: str) -> Design:
    """The design, once it is known to be whole and its certificates hold."""
    # With every number a float, the checksum survives a tool that rewrites 1.0 as 1.
    saved = _parse(text, float)
    number = _format_of(saved)
    if saved.get("checksum") != checksum(saved):
        raise damaged("it has changed since tvimcc saved it", "checksum")
    try:
        design = Design.model_validate(from_stored(migrate(_parse(text, int)["design"], number)))
    except RecursionError:
        raise damaged("its lists and tables are nested too deeply") from None
    except ValidationError as failure:
        error = failure.errors(include_url=False)[0]
        raise damaged(error["msg"].lower(), dotted(error["loc"])) from None
    design = _in_order(design, saved.get("axes"), saved.get("tool"))
    check_design(design)
    return design


def checksum(saved: dict[str, object]) -> str:
    content = [saved.get(key) for key in ("axes", "tool", "design")]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _in_order(design: Design, axes: object, rows: object) -> Design:
    job = design.job
    tables = {"axes": _sorted(job.axes, axes), "tool": job.tool and _sorted(job.tool, rows)}
    by_axis = {key: _sorted(value, axes) for key, value in design if isinstance(value, dict)}
    return design.model_copy(update={**by_axis, "job": job.model_copy(update=tables)})


def _sorted(table: dict[str, Any], names: object) -> dict[str, Any]:
    if not isinstance(names, list) or not all(name in names for name in table):
        raise damaged("the names in its tables do not agree")
    return {name: table[name] for name in sorted(table, key=names.index)}


def _too_many_lists(text: str) -> bool:
    return text.count("[") + text.count("{") > MAX_LISTS


def _parse(text: str, whole_number: type) -> dict[str, object]:
    if _too_many_lists(text):
        raise damaged(f"it holds more than {MAX_LISTS:,} lists and tables")
    try:
        return dict(json.loads(text, parse_int=whole_number))
    except json.JSONDecodeError as error:
        raise damaged("its JSON is broken or cut short", f"line {error.lineno}") from None
    except RecursionError:
        raise damaged("its lists and tables are nested too deeply") from None
    except ValueError:
        raise damaged("a number has too many digits") from None


def _format_of(saved: dict[str, object]) -> int:
    if saved.get("kind") != KIND:
        raise InputError(
            "this JSON is not a saved design",
            "give a TOML job, or a file from `tvimcc design JOB -o FILE`",
        )
    number = saved.get("format")
    if isinstance(number, float) and number > FORMAT:
        raise InputError(
            f"format {number:g}, from tvimcc {quoted(saved.get('version'))}, "
            f"is newer than this release's {FORMAT}",
            "upgrade tvimcc",
            "format",
        )
    if not isinstance(number, float) or number not in range(1, FORMAT + 1):
        raise damaged(f"there is no format {quoted(number)}", "format")
    return int(number)
