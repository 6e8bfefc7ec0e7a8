"""Designs that many tests share, and ways to damage their files."""

import json

from support.designs import example_design

import tvimcc
from tvimcc._design.saved.file import checksum


def designed(example):
    return tvimcc.Design(example_design(example))


def saved(example, folder):
    path = folder / f"{example}.json"
    designed(example).save(path)
    return path


def resealed(document):
    """The file's text, with a checksum that fits whatever was done to it."""
    digest = checksum(json.loads(json.dumps(document), parse_int=float))
    return json.dumps({**document, "checksum": digest})


def places(node, keys=()):
    """The keys that lead to every table entry, and to the first entry of every list."""
    if keys:
        yield keys
    if isinstance(node, dict):
        for key, value in node.items():
            yield from places(value, (*keys, key))
    elif isinstance(node, list) and node:
        yield from places(node[0], (*keys, 0))


def edited(document, keys, change):
    """A copy whose value under `keys` is `change(value)`."""
    if not keys:
        return change(document)
    copy = document.copy()
    copy[keys[0]] = edited(document[keys[0]], keys[1:], change)
    return copy


def damages(value):
    """Wrong values that are near enough to a right one to pass for it."""
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, int | float):
        return [0, -value - 1, 1e300, 1e25, 1e-300, None]
    if isinstance(value, list):
        return [[], value[1:], value + value[-1:], [value], 1.0, value * 9]
    if isinstance(value, dict):
        return [{}, dict(list(value.items())[1:]), None]
    return ["", "pid", 1.0]


def files_in(folder):
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
