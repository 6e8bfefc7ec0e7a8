"""Python objects in a job, turned into what a job file would hold."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel

from tvimcc._errors import InputError
from tvimcc._job.samples import Samples

MAX_NESTING = 16

_WHOLE = ("plant", "measured")  # keys that are replaced, never merged
_SIGNALS = ("command", "position", "excitation", "time", "frequency", "response", "coherence")


def plain_job(data: Any) -> Any:
    """Dicts, lists and scalars, in place of NumPy arrays, paths and other libraries' models."""
    job = _plain(data, ())
    if isinstance(job, dict) and isinstance(job.get("axes"), dict):
        for name, axis in job["axes"].items():
            if isinstance(axis, dict) and "plant" in axis:
                axis["plant"] = _plant(axis["plant"], job.get("sample_time"), f"axes.{name}.plant")
    return job


def merged(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`keys` with `changes`, table by table. None removes a key."""
    result = dict(keys)
    for key, value in changes.items():
        if value is None and key in result:
            del result[key]
        elif (
            key not in _WHOLE and isinstance(value, Mapping) and isinstance(keys.get(key), Mapping)
        ):
            result[key] = merged(keys[key], value)
        else:
            result[key] = value
    return result


def _plain(value: Any, keys: tuple[Any, ...]) -> Any:
    """`keys` lead from the top of the job to `value`."""
    if len(keys) > MAX_NESTING:
        raise too_deep()
    if len(keys) == 3 and keys[::2] == ("axes", "measured") and value is not None:
        entries = value if isinstance(value, list | tuple) else [value]
        return [_measurement(entry, (*keys, index)) for index, entry in enumerate(entries)]
    if isinstance(value, BaseModel):
        value = value.model_dump()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {key: _plain(entry, (*keys, key)) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry, (*keys, index)) for index, entry in enumerate(value)]
    return value


def _measurement(entry: Any, keys: tuple[Any, ...]) -> Any:
    """An entry of `measured`, with its arrays as `Samples`."""
    where = f"axes.{keys[1]}.measured[{keys[3]}]"
    if isinstance(entry, BaseModel):
        entry = dict(entry)
    elif hasattr(entry, "omega"):
        entry = {"response": entry}
    elif isinstance(entry, np.ndarray | list | tuple) or hasattr(entry, "columns"):
        entry = _named_columns(entry, where)
    if not isinstance(entry, Mapping):
        return _plain(entry, keys)
    if hasattr(entry.get("response"), "omega"):
        entry = {**entry, **_response_keys(entry["response"], where)}
    return {
        key: Samples.of(value, f"{where}.{key}")
        if key in _SIGNALS and _is_array(value)
        else _plain(value, (*keys, key))
        for key, value in entry.items()
    }


def _is_array(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def _named_columns(table: Any, where: str) -> dict[str, Any]:
    """Of a pandas DataFrame or a structured array."""
    names = getattr(table, "columns", getattr(getattr(table, "dtype", None), "names", None))
    known = [name for name in (() if names is None else names) if str(name).lower() in _SIGNALS]
    if not known:
        raise InputError(
            "does not say which values are which",
            'give {"command": u, "position": y}, or {"frequency": hz, "response": values}',
            where,
        )
    return {name.lower(): table[name] for name in known}


def _response_keys(model: Any, where: str) -> dict[str, Any]:
    """Of python-control's FrequencyResponseData, whose values were `fresp` before 0.10.2."""
    if (model.ninputs, model.noutputs) != (1, 1):
        raise InputError(
            f"the response has {model.ninputs} inputs and {model.noutputs} outputs",
            "give each axis the response from its one command to its one position",
            where,
        )
    values = model.frdata if hasattr(model, "frdata") else model.fresp
    return {"frequency": np.asarray(model.omega) / (2 * np.pi), "response": np.ravel(values)}


def too_deep() -> InputError:
    return InputError(
        f"lists or tables are nested more than {MAX_NESTING} deep", "check the brackets and keys"
    )


def _plant(plant: Any, sample_time: Any, where: str) -> Any:
    """Expand a model, given alone or as {"model": ..., "delay": ...}."""
    if isinstance(plant, dict) and _is_model(plant.get("model")):
        return {**_model_keys(plant.pop("model"), sample_time, where), **plant}
    if _is_model(plant):
        return _model_keys(plant, sample_time, where)
    if isinstance(plant, list) or hasattr(plant, "dt"):
        raise InputError(
            f"a {'sequence' if isinstance(plant, list) else type(plant).__name__} is not a plant",
            "give a table with domain, num and den; in Python, a transfer function or a "
            "state-space model of python-control or SciPy will do too",
            where,
        )
    return plant


def _is_model(value: Any) -> bool:
    return hasattr(value, "dt") and any(hasattr(value, name) for name in ("A", "den", "gain"))


def _model_keys(model: Any, sample_time: Any, where: str) -> dict[str, Any]:
    # Continuous is 0 in python-control and None in SciPy; True is discrete with any period.
    dt = model.dt
    stated = dt and dt is not True and isinstance(sample_time, int | float)
    if stated and not math.isclose(dt, sample_time, rel_tol=1e-9):
        raise InputError(
            f"the model is sampled every {dt:g} s, and sample_time is {sample_time:g} s",
            "make them equal, or give the continuous model",
            where,
        )
    inputs = getattr(model, "ninputs", None) or model.inputs
    outputs = getattr(model, "noutputs", None) or model.outputs
    if (inputs or 1, outputs or 1) != (1, 1):
        raise InputError(
            f"the model has {inputs} inputs and {outputs} outputs",
            "give each axis a model from its one command to its one position",
            where,
        )
    keys: dict[str, Any] = {"domain": "z" if dt else "s"}
    if hasattr(model, "A"):
        return keys | {name: np.asarray(getattr(model, name)).tolist() for name in "ABCD"}
    if hasattr(model, "den"):
        num, den = np.ravel(model.num), np.ravel(model.den)
    else:  # zeros, poles and gain; SciPy's own conversion drops small leading coefficients
        num, den = np.atleast_1d(model.gain * np.poly(model.zeros), np.poly(model.poles))
    return keys | {"num": num.tolist(), "den": den.tolist()}
