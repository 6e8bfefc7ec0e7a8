"""What a controller has learned, as it is read out, saved, and given back."""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike

import numpy as np
from pydantic import ValidationError

from tvimcc._arrays import Array, Record
from tvimcc._errors import InputError, naming_file
from tvimcc._files import read_text, write_file
from tvimcc._job.keys import FEWEST_NODES, MOST_NODES
from tvimcc._path.course import Course

KIND, FORMAT = "tvimcc learned table", 1
_MAX_BYTES = 8 * 2**20
_LARGEST = 1e30  # still finite as a float
_SAVE_AGAIN = "give a file that tvimcc saved from a learned table"


@dataclass(frozen=True, eq=False, repr=False)
class Learned:
    """Each axis's learned command, at evenly spaced nodes along one contour or part."""

    key: int  # stands for that contour or part, and is odd if its laps repeat
    commands: dict[str, Array]

    def save(self, path: str | PathLike[str]) -> None:
        """Write JSON that the job key `learned` compiles into the next firmware."""
        commands = {name: values.tolist() for name, values in self.commands.items()}
        saved = {"kind": KIND, "format": FORMAT, "key": self.key, "commands": commands}
        write_file(path, json.dumps(saved) + "\n")

    def __repr__(self) -> str:
        return f"<Learned: {nodes_of(self):,} nodes for axes {', '.join(self.commands)}>"


class _Saved(Record):
    kind: str
    format: int
    key: int
    commands: dict[str, Array]


def table_key(data: bytes, periodic: bool) -> int:
    """Never 0, which the core keeps for no table."""
    return zlib.crc32(data) & ~3 | 2 | periodic


def has_laps(key: int) -> bool:
    """The table of a path with none has a node at each end, and so one more than its cells."""
    return bool(key & 1)


def contour_key(course: Course) -> int:
    """From the path's shape to a thousandth, so that new gains or a new feed keep the table."""
    positions = course.at(course.first + course.span * (np.arange(61) + 0.37) / 61)
    size = 2 ** np.ceil(np.log2(np.ptp(positions, axis=0).max() or 1))
    shape = np.rint(1000 * positions / size).astype("<i8").tobytes()
    return table_key(shape + np.float32(size).astype("<f4").tobytes(), course.spline.periodic)


def nodes_of(table: Learned) -> int:
    return len(next(iter(table.commands.values())))


def from_rows(key: int, names: Iterable[str], rows: Array) -> Learned:
    """From a core's key and its (nodes, axes) commands."""
    if not key:
        fix = "load a part that was planned with learn = true"
        raise InputError("nothing has been learned yet", fix)
    return Learned(key, dict(zip(names, rows.T.copy(), strict=True)))


def as_rows(table: Learned, key: int, names: Iterable[str], nodes: int) -> Array:
    """(nodes, axes), for a core whose path has this key, on any number of nodes."""
    names = list(names)
    if set(names) != set(table.commands):
        cause = f"the table was learned on the axes {', '.join(map(ascii, table.commands))}"
        raise InputError(cause, "learn it again on this machine")
    if key != table.key:
        raise InputError("the table was learned for another contour or part", "learn it again")
    periodic = has_laps(key)
    own, wanted = (np.linspace(0, 1, n, endpoint=not periodic) for n in (nodes_of(table), nodes))
    period = 1 if periodic else None
    return np.column_stack(
        [np.interp(wanted, own, table.commands[n], period=period) for n in names]
    )


def open_table(source: Learned | str | PathLike[str]) -> Learned:
    if isinstance(source, Learned):
        return _table_in({"kind": KIND, "format": FORMAT, **vars(source)})
    if not isinstance(source, str | PathLike):
        raise InputError(f"a {type(source).__name__} is not a learned table", _SAVE_AGAIN)
    with naming_file(source):
        try:
            document = json.loads(read_text(source, _MAX_BYTES))
        except (ValueError, RecursionError):
            raise InputError("its JSON is broken or cut short", _SAVE_AGAIN) from None
        return _table_in(document)


def _table_in(document: object) -> Learned:
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError("is not a learned table", _SAVE_AGAIN)
    if isinstance(number := document.get("format"), int) and number > FORMAT:
        raise InputError(f"its format is newer than this release's {FORMAT}", "upgrade tvimcc")
    try:
        saved = _Saved.model_validate(document)
    except ValidationError:
        raise InputError("the table is damaged", _SAVE_AGAIN) from None
    columns = saved.commands.values()
    shapes = {values.shape for values in columns}
    if not (
        0 < saved.key < 2**32
        and len(shapes) == 1
        and all(len(shape) == 1 and FEWEST_NODES <= shape[0] <= MOST_NODES for shape in shapes)
        and all(np.abs(values).max() < _LARGEST for values in columns)
    ):
        raise InputError("the table is damaged", _SAVE_AGAIN)
    return Learned(saved.key, saved.commands)
