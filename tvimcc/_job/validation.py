"""Validation that ends in one plain error, with its key, cause and fix."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tvimcc._arrays import Record
from tvimcc._errors import InputError
from tvimcc._job.keys import FORMAT
from tvimcc._job.spelling import closest, quoted, suggest

_Location = Sequence[str | int]
_Model = TypeVar("_Model", bound=Record)
_Tables = dict[tuple[str, ...], type[Record]]

_ANY_NAME = "NAME"
_KINDS = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "string_too_short": "some text",
    "tuple_type": "a list in square brackets",
    "dict_type": "a table",
    "model_type": "a table",
}
_BOUNDS = {"gt": "above", "ge": "of at least", "le": "of at most"}


def validate(model: type[_Model], data: Any) -> _Model:
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        # A newer format explains every other error, and a misspelt key explains a missing one.
        error = min(
            failure.errors(include_url=False),
            key=lambda error: (not _is_newer_format(error), error["type"] != "extra_forbidden"),
        )
    raise InputError(*_cause_and_fix(error, dict(_tables(model, ()))), dotted(error["loc"]))


class Checked(Record):
    """A record that users build by hand, and that refuses bad input as a job does."""

    def __init__(self, /, **keys: Any) -> None:
        self.__setstate__(validate(type(self), keys).__getstate__())

    # Keeps pydantic from calling it for nested records, whose errors would lose their dotted key.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]


def _is_newer_format(error: ErrorDetails) -> bool:
    return error["loc"] == ("format",) and error["type"] == "less_than_equal"


def _cause_and_fix(error: ErrorDetails, tables: _Tables) -> tuple[str, str]:
    kind, location, context = error["type"], error["loc"], error.get("ctx", {})
    value = quoted(error["input"])
    if kind == "refusal":
        return context["cause"], context["fix"]
    if _is_newer_format(error):
        return f"format {value} is newer than this release's {FORMAT}", "upgrade tvimcc"
    if kind == "extra_forbidden":
        return "unknown key", _place_key(location, tables)
    if kind == "missing":
        return "is missing", _describe_missing(location, tables)
    if kind == "literal_error":
        required = _table_of(location, tables).model_fields[str(location[-1])].is_required()
        otherwise = "" if required else ", or leave it out"
        return f"{value} is not known", f"use {context['expected']}{otherwise}"
    if kind == "too_short":
        return "is empty", "give at least one entry"
    if kind == "too_long":
        # Pydantic stops counting, and gives no length, once it is past the limit.
        count = context["actual_length"] or len(error["input"])
        return f"has {count} entries", f"give at most {context['max_length']}"
    if kind in _KINDS:
        unquote = isinstance(error["input"], str) and kind.startswith(("float", "int", "bool"))
        fix = f"give {_KINDS[kind]}" + (", without quotes" if unquote else "")
        return f"cannot be {value}", fix
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"{value} is out of range", f"give a number {words} {context[bound]:g}"
    return error["msg"], "correct it"


def _tables(kind: Any, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], type[Record]]]:
    """Every record within a type, and the keys that lead to it."""
    if get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Record):
        yield keys, kind
        for key, field in kind.model_fields.items():
            yield from _tables(field.annotation, (*keys, key))
    for member in get_args(kind):
        yield from _tables(member, (*keys, _ANY_NAME) if get_origin(kind) is dict else keys)


def _table_of(location: _Location, tables: _Tables) -> type[Record]:
    """The table in which the last key of `location` stands."""
    location = [part for part in location if not isinstance(part, int)]
    return next(
        table
        for keys, table in tables.items()
        if len(keys) == len(location) - 1
        and all(key in (part, _ANY_NAME) for key, part in zip(keys, location, strict=False))
    )


def _place_key(location: _Location, tables: _Tables) -> str:
    key, known = str(location[-1]), _table_of(location, tables).model_fields
    for keys, table in tables.items():
        if key in table.model_fields:
            return f"move it to {'.'.join(keys) or 'the top, before the first table'}"
    return suggest(key, known) if closest(key, known) else f"remove it, or {suggest(key, known)}"


def _describe_missing(location: _Location, tables: _Tables) -> str:
    if isinstance(location[-1], int):
        return "give two entries"
    meaning = _table_of(location, tables).model_fields[location[-1]].description
    return f"add it: {meaning[0].lower()}{meaning[1:]}" if meaning else "add it"


def dotted(location: _Location) -> str:
    text = ""
    for part in location:
        if isinstance(part, int):
            text += f"[{part}]"
        elif part != "[key]":  # pydantic's mark for an error in a key rather than its value
            text += f".{part if part.isidentifier() and len(part) < 50 else quoted(part)}"
    return text.removeprefix(".")
