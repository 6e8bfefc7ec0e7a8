"""The entries of an axis's `measured`, each read as a log or as a frequency response."""

from __future__ import annotations

import os
from pathlib import Path

from tvimcc._errors import InputError, naming_file
from tvimcc._job.keys import Measurement
from tvimcc._job.model import Job, named_file, source_of
from tvimcc._job.samples import Samples
from tvimcc._measured.formats import open_sheet
from tvimcc._measured.log import read_log
from tvimcc._measured.records import Log, Response
from tvimcc._measured.request import Request
from tvimcc._measured.response import holds_response, read_response
from tvimcc._measured.sheet import Column, Sheet


def read_measurements(job: Job, axis_name: str) -> list[Log | Response]:
    """In the order of the entries. Each notice begins with its measurement's label."""
    return [
        _read_entry(job, axis_name, entry, f"axes.{axis_name}.measured[{index}]")
        for index, entry in enumerate(job.axes[axis_name].measured or ())
    ]


def _read_entry(job: Job, axis_name: str, entry: Measurement, where: str) -> Log | Response:
    path = named_file(job, entry.file) if entry.file else None
    label = path.name if path else where.rpartition(".")[2]
    request = Request(label, entry, job.axes[axis_name], job.sample_time, job.length_unit)
    try:
        if path is None:
            return _read_sheet(_given_sheet(entry), request)
        _check_exists(path, job)
        with open_sheet(path) as sheet:
            return _read_sheet(sheet, request)
    except InputError as error:
        # A key that finds no column is the job's fault, and the rest is the file's.
        if error.where in Measurement.model_fields:
            error.cause += f" in {label}" if path and error.where != "file" else ""
            error.where, path = f"{where}.{error.where}", None
        elif path is None:
            error.where = f"{where}: {error.where}".removesuffix(": ")
        with naming_file(path or source_of(job)):
            raise


def _read_sheet(sheet: Sheet, request: Request) -> Log | Response:
    reader = read_response if holds_response(sheet, request) else read_log
    return reader(sheet, request)


def _check_exists(path: Path, job: Job) -> None:
    if not os.path.exists(path):
        folder = "the job file's folder" if source_of(job) else "the working folder"
        fix = f"check its spelling and case, and give it relative to {folder}"
        raise InputError(f"there is no file {path}", fix, "file")


def _given_sheet(entry: Measurement) -> Sheet:
    given = {key: value for key, value in entry if isinstance(value, Samples)}
    arrays = {key: value.values for key, value in given.items() if value.values is not None}
    if len(arrays) < len(given):
        raise InputError(
            "was given as arrays, which a design file does not keep",
            "use the design as it is, or give the arrays again",
        )
    columns = [
        Column(number, key, rows=len(values))
        for number, (key, values) in enumerate(arrays.items(), 1)
    ]
    return Sheet(columns, lambda wanted: [arrays[column.name] for column in wanted])
