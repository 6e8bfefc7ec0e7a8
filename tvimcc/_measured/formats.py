"""A file of measurements, opened as what its first bytes say that it is."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from tvimcc._errors import InputError
from tvimcc._files import too_large
from tvimcc._measured import arrays
from tvimcc._measured.sheet import MAX_BYTES, MAX_ROWS, Column, Sheet, check_rows
from tvimcc._table.columns import TextTable

_HDF5 = b"\x89HDF\r\n\x1a\n"
_EXPORT = "export it as CSV, a MAT-file or NumPy"
_OTHER_FORMATS = {
    b"PK\x03\x04": ("a workbook or an archive", _EXPORT),
    b"\xd0\xcf\x11\xe0": ("an Office document", _EXPORT),
    b"\x1f\x8b": ("a compressed file", "unpack it first"),
    b"TDSm": ("a TDMS file", _EXPORT),
    b"MDF     ": ("an MDF file", _EXPORT),
    b"PAR1": ("a Parquet file", _EXPORT),
    b"\x80": ("a pickle, which is not safe to open", _EXPORT),
    b"# Created by Octave": ("Octave's own text format", "save it again with save -v7"),
    b"version https://git-lfs": ("only a pointer of Git LFS", "fetch the file with git lfs pull"),
}


@contextmanager
def open_sheet(path: Path) -> Iterator[Sheet]:
    try:
        if path.exists() and not path.is_file():
            raise InputError("is not a file", "name one file in each entry of measured")
        if path.stat().st_size > MAX_BYTES:
            raise too_large(MAX_BYTES)
        with path.open("rb") as file:
            head = file.read(1024)
    except OSError as error:
        reason = (error.strerror or "").lower()
        raise InputError(f"cannot be read ({reason})", "check its permissions") from None
    if _HDF5 in (head[:8], head[512:520]):  # a MAT-file of version 7.3 has its own header first
        with arrays.open_hdf5(path) as variables:
            yield arrays.sheet_of(variables)
    elif head.startswith(b"\x93NUMPY") or (head.startswith(b"PK") and b".npy" in head):
        with arrays.open_numpy(path) as variables:
            yield arrays.sheet_of(variables)
    elif _is_mat(head, path):
        yield arrays.sheet_of(arrays.read_mat(path))
    else:
        for mark, (kind, fix) in _OTHER_FORMATS.items():
            if head.startswith(mark):
                raise InputError(f"this is {kind}", fix)
        yield _text_sheet(path)


def _is_mat(head: bytes, path: Path) -> bool:
    is_version_4 = path.suffix.lower() == ".mat" and b"\0" in head[:4]  # it has no header
    return is_version_4 or head[124:128] in (b"\0\x01IM", b"\x01\0MI")


def _text_sheet(path: Path) -> Sheet:
    if path.stat().st_size > 4 * MAX_ROWS:  # counting lines is far quicker than reading them
        with path.open("rb") as file:
            blocks = iter(partial(file.read, 2**22), b"")
            check_rows(sum(block.count(b"\n") or block.count(b"\r") for block in blocks) - 1000)
    table = TextTable(path)
    columns = []
    for index, (name, unit, aliases) in enumerate(table.headings):
        problem = "" if index in table.numeric else "holds no numbers"
        columns.append(Column(index + 1, name, unit, aliases, problem=problem))
    return Sheet(
        columns,
        lambda wanted: table.read([column.number - 1 for column in wanted]),
        lambda row: f"line {table.line_of(row)}",
        table.interval,
        table.notices,
    )
