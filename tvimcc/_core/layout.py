"""The core's structures as NumPy types, read from its own headers so that the two cannot differ."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from tvimcc._errors import InputError
from tvimcc._resources import CORE_SOURCES

REALS = {"double": np.float64, "float": np.float32}
_INCLUDE = re.compile(r'#include "([\w/]+\.h)"')
_STRUCT = re.compile(r"typedef struct[\w ]*\{(.*?)\}\s*(\w+);", re.DOTALL)
_FIELD = re.compile(r"(\w+)\s+(\*?)(\w+)((?:\[\w+\])*);")
_CONDITIONAL = re.compile(r"#if (TVIMCC_HAS_\w+)\n(.*?)#endif", re.DOTALL)


@cache
def _source() -> str:
    """The tables' header, after every header that it includes, with the desk's configuration."""
    texts: dict[str, str] = {}

    def read(name: str) -> None:
        if name not in texts:
            path = "desk/" * (name == "tvimcc_config.h") + name
            text = (CORE_SOURCES / path).read_text("utf-8")
            for included in _INCLUDE.findall(text):
                read(included)
            texts[name] = re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)

    read("tvimcc_tables.h")
    return "".join(texts.values())


@cache
def constants() -> dict[str, int]:
    """The headers' whole-number macros, with the desk's sizes."""
    found = re.findall(r"#define (\w+) (\d+)\s", _source())
    return {name: int(value) for name, value in reversed(found)}  # the desk's comes first


def check_real(real: str) -> None:
    if real not in REALS:
        raise InputError(f"{real!r} is not a precision", 'use "double" or "float"', "real")


def structures(real: str, config: Mapping[str, int] | None = None) -> dict[str, np.dtype[Any]]:
    """By their C names: as on the desk, or under a generated controller's macros."""
    check_real(real)
    return _structures(real, tuple((config or {}).items()))


@cache
def _structures(real: str, config: tuple[tuple[str, int], ...]) -> dict[str, np.dtype[Any]]:
    macros = constants() | dict(config)
    integers = ("int8", "uint8", "int32", "uint32", "int64", "uint64")
    types: dict[str, np.dtype[Any]] = {f"{name}_t": np.dtype(name) for name in integers}
    types["tvimcc_real"] = np.dtype(REALS[real])
    pointer = np.dtype(np.uintp if macros["TVIMCC_DESK"] else np.uint32)
    for body, name in _STRUCT.findall(_source()):
        present = _CONDITIONAL.sub(lambda block: block[2] * macros[block[1]], body)
        fields = [
            (
                field,
                pointer if star else types[kind],
                tuple(int(macros.get(size, size)) for size in re.findall(r"\w+", sizes)),
            )
            for kind, star, field, sizes in _FIELD.findall(present)
        ]
        types[name] = np.dtype(fields, align=True)
    return types


def fill(record: np.ndarray, fields: Mapping[str, Any]) -> None:
    """Set a structure from nested mappings and lists. Short lists leave the rest at 0."""
    for name, value in fields.items():
        if name not in (record.dtype.names or ()):
            continue  # compiled out
        target = record[name]
        if isinstance(value, Mapping):
            fill(target, value)
        elif target.dtype.names:
            for index, entry in enumerate(value):
                fill(target[index, ...], entry)
        elif target.ndim > record.ndim:
            target[..., : np.shape(value)[-1]] = value
        else:
            target[...] = value
