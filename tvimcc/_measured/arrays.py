"""Files of named arrays: MAT-files, HDF5 and NumPy. No code in a file is ever run."""

from __future__ import annotations

import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tvimcc._errors import InputError
from tvimcc._files import too_large
from tvimcc._measured.sheet import MAX_BYTES, Column, Sheet
from tvimcc._table.columns import MAX_COLUMNS
from tvimcc._table.header import name_and_unit

MAX_NESTING = 16
MAX_VARIABLES = 10_000

_OBJECT = "is an object that only its own program can decode"
_LABELS = ("Name", "name", "label")  # the fields in which dSPACE and Simulink name a signal
_VALUES = ("Data", "data", "values")


class Variable(NamedTuple):
    name: str  # as MATLAB would have it, such as rec.Y(2).Data
    shape: tuple[int, ...] = ()
    load: Callable[[], NDArray[Any]] | None = None  # None for an object
    text: str = ""


def sheet_of(variables: Iterable[Variable]) -> Sheet:
    """Each vector is a column. So is each line of a matrix along its longer side."""
    with _decoding():
        found = list(islice(variables, MAX_VARIABLES + 1))
    if len(found) > MAX_VARIABLES:
        raise InputError(f"holds more than {MAX_VARIABLES:,} arrays", "save only the signals")
    texts = {variable.name: variable.text for variable in found if variable.text}
    columns: list[Column] = []
    sources: list[tuple[Variable, int]] = []
    for variable in found:
        name, sides = variable.name, sorted(side for side in variable.shape if side != 1)
        if variable.text or (variable.load and (not sides or not sides[0])):
            continue
        problem, width = "", sides[0] if len(sides) == 2 else 1
        if not variable.load:
            problem = _OBJECT
        elif len(sides) > 2 or width > MAX_COLUMNS or 8 * np.prod(sides, dtype=float) > MAX_BYTES:
            problem, width = f"has the shape {variable.shape}, which is no table of signals", 1
        holder, _, last = name.rpartition(".")
        labels = [texts.get(f"{holder}.{key}") for key in _LABELS if last in _VALUES]
        aliases = (*filter(None, labels), *([holder] if last in _VALUES else []))
        for index in range(width):
            columns.append(
                Column(
                    len(columns) + 1,
                    f"{name}[{index + 1}]" if name and width > 1 else name,
                    name_and_unit(last)[1] if "(" not in last else "",
                    tuple(f"{alias}[{index + 1}]" for alias in aliases) if width > 1 else aliases,
                    name if width > 1 else "",
                    max(sides, default=0),
                    problem,
                )
            )
            sources.append((variable, index))

    def load(wanted: Sequence[Column]) -> list[NDArray[Any]]:
        picked = [sources[column.number - 1] for column in wanted]
        loaders = {variable.name: variable.load for variable, _ in picked if variable.load}
        with _decoding():
            values = {name: np.squeeze(loader()) for name, loader in loaders.items()}
        return [_line(values[variable.name], index) for variable, index in picked]

    return Sheet(columns, load)


def _line(values: NDArray[Any], index: int) -> NDArray[Any]:
    if values.ndim == 1:
        return np.array(values)
    return np.array(values[:, index] if values.shape[0] >= values.shape[1] else values[index])


@contextmanager
def _decoding() -> Iterator[None]:
    """The libraries raise errors of every kind on a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"is damaged or cut short ({str(error)[:80]!r})", "copy it or save it again"
        ) from None


def _check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise InputError(f"is nested more than {MAX_NESTING} deep", "save only the signals")


def _member(name: str, key: str) -> str:
    return f"{name}.{key}" if name else key


def _walk(name: str, value: Any, depth: int = 0) -> Iterator[Variable]:
    """The arrays within structures and cells that are in memory."""
    _check_nesting(depth)
    if not isinstance(value, np.ndarray) or type(value).__name__ == "MatlabFunction":
        return
    if type(value).__name__ == "MatlabOpaque":  # SciPy files it under None, with its name inside
        own = value.flat[0][0]
        yield Variable(own.decode("latin-1") if name == "None" and isinstance(own, bytes) else name)
    elif value.dtype.kind in "biufc":
        yield Variable(name, value.shape, lambda: value)
    elif value.dtype.kind == "U" and value.size == 1:
        yield Variable(name, text=str(value.item()) or " ")
    elif value.dtype.names and not value.dtype.hasobject:
        for key in value.dtype.names:
            yield from _walk(_member(name, key), value[key], depth + 1)
    elif value.dtype.hasobject:
        for index, entry in enumerate(value.ravel(order="F")[: MAX_VARIABLES + 1], 1):
            place = name if value.size == 1 else f"{name}({index})"
            for key in value.dtype.names or ():
                yield from _walk(_member(place, key), entry[key], depth + 1)
            if not value.dtype.names:
                yield from _walk(place, entry, depth + 1)


def read_mat(path: Path) -> Iterator[Variable]:
    """Versions 4 to 7. Each variable is decoded apart, so that one object spoils no other."""
    from scipy.io import matlab

    with path.open("rb") as file:
        if matlab.matfile_version(file)[0] == 0:
            for name, value in matlab.loadmat(file).items():
                yield from _walk(name, value)
            return
        parts = matlab.varmats_from_mat(file)
    for name, part in parts:
        if not name:
            continue  # the contents of the objects
        try:
            contents = matlab.loadmat(part)
        except (TypeError, NotImplementedError, UnicodeError):
            yield Variable(name)
            continue
        for key, value in contents.items():
            yield from _walk(key, value)


@contextmanager
def open_numpy(path: Path) -> Iterator[Iterator[Variable]]:
    def members(archive: Any) -> Iterator[Variable]:
        if sum(member.file_size for member in archive.zip.infolist()) > MAX_BYTES:
            raise too_large(MAX_BYTES)
        for name in archive.files:
            try:
                yield from _walk(name, archive[name])
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
                yield Variable(name)

    if zipfile.is_zipfile(path):
        with _decoding():
            archive = np.load(path, allow_pickle=False)
        with archive:
            yield members(archive)
        return
    with path.open("rb") as file:
        if b"'|O'" in file.read(1024).partition(b"\n")[0]:
            fix = "save plain arrays of numbers, with numpy.savez"
            raise InputError("holds Python objects, which are not safe to open", fix)
    with _decoding():
        values = np.load(path, mmap_mode="r", allow_pickle=False)
    yield _walk("", values)


@contextmanager
def open_hdf5(path: Path) -> Iterator[Iterator[Variable]]:
    try:
        import h5py
    except ImportError:
        raise InputError(
            "is HDF5, as MAT-files of version 7.3 are, and h5py is not installed",
            "run pip install 'tvimcc[hdf5]', or save it with save -v7",
        ) from None

    def walk(name: str, node: Any, depth: int) -> Iterator[Variable]:
        _check_nesting(depth)
        if "MATLAB_object_decode" in node.attrs:
            yield Variable(name)
        elif isinstance(node, h5py.Group):
            for key in node:
                # A link may lead to another file, and #refs# is reached through references.
                if key[0] != "#" and isinstance(node.get(key, getlink=True), h5py.HardLink):
                    yield from member(name, key, node[key], depth + 1)
        elif isinstance(node, h5py.Dataset) and not (node.external or node.is_virtual):
            yield from _dataset(name, node)

    def member(name: str, key: str, node: Any, depth: int) -> Iterator[Variable]:
        if not (isinstance(node, h5py.Dataset) and h5py.check_ref_dtype(node.dtype)):
            yield from walk(_member(name, key), node, depth)
            return
        _check_nesting(depth)
        is_cell = "MATLAB_class" in node.attrs  # or else a field of an array of structures
        for index, reference in enumerate(node[()].ravel() if node.size <= MAX_VARIABLES else ()):
            mark = f"({index + 1})" if node.size > 1 else ""
            holder, field = (name, key + mark) if is_cell else (name + mark, key)
            yield from member(holder, field, file[reference], depth + 1)

    with _decoding():
        file = h5py.File(path, "r")
    with file:
        yield walk("", file, 0)


def _dataset(name: str, node: Any) -> Iterator[Variable]:
    if "MATLAB_empty" in node.attrs or not node.shape:
        return
    if node.attrs.get("MATLAB_class") in (b"char", "char"):
        if 0 < node.size < 1000:
            yield Variable(name, text="".join(map(chr, node[()].ravel())))
    elif node.dtype.names == ("real", "imag"):
        yield Variable(name, node.shape, lambda: node["real"] + 1j * node["imag"])
    elif node.dtype.kind in "biufc":
        yield Variable(name, node.shape, partial(node.__getitem__, ()))
    else:
        for key in node.dtype.names or ():
            if node.dtype[key].kind in "biufc":
                yield Variable(_member(name, key), node.shape, partial(node.__getitem__, key))
