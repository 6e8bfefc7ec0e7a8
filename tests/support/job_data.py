"""A small valid job as data, and ways to change it."""

import copy

from tvimcc._job.load import make_job

_MOTOR = {"domain": "s", "num": [4000.0], "den": [1.0, 12.0, 0.0]}
_CIRCLE = {
    "format": 1,
    "name": "table",
    "sample_time": 0.001,
    "axes": {"x": {"plant": dict(_MOTOR)}, "y": {"plant": dict(_MOTOR)}},
    "contour": {
        "master": "x",
        "range": [0, "2*pi"],
        "rate": 1.0,
        "ramp_time": 0.5,
        "path": {"x": "cos(s)", "y": "sin(s)"},
    },
}


def job_data(changes=None):
    """The job with each dotted key set to its value, or removed where the value is None."""
    data = copy.deepcopy(_CIRCLE)
    for dotted, value in (changes or {}).items():
        *tables, key = dotted.split(".")
        table = data
        for name in tables:
            table = table.setdefault(name, {})
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value
    return data


def formula_job(x, y, changes=None, **contour):
    keys = {f"contour.{key}": value for key, value in contour.items()}
    return make_job(job_data({"contour.path": {"x": x, "y": y}, **keys, **(changes or {})}))
