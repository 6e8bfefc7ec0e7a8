"""Jobs of one axis on a sinusoid, and plants of every kind for them."""

from __future__ import annotations

import numpy as np

T = 0.001


def continuous(num, den, delay=0.0):
    num, den = (np.asarray(polynomial, float).tolist() for polynomial in (num, den))
    return {"domain": "s", "num": num, "den": den, "delay": delay}


_LAGS = 25.0 * 2 ** np.arange(8)
MOTOR = continuous([4000], [1, 12, 0])
PLANTS = {
    "first order": continuous([50], [1, 10]),
    "backwards": continuous([-4000], [1, 12, 0]),
    "three integrators": continuous([1e6], [1, 0, 0, 0]),
    "undamped mode": continuous([3.6e8], [1, 0, 9e4, 0, 0]),
    "fractional delay": continuous([4000], [1, 12, 0], 0.0034),
    "unstable zero": {"domain": "z", "num": [1e-3, 3e-3], "den": [1.0, -2.0, 1.0]},
    "unstable pole": continuous([4000], [1, 0, -900]),
    "eight lags": continuous([2 * np.prod(_LAGS)], np.poly(-_LAGS)),
    "pure delay": {"domain": "z", "num": [1.0], "den": [1.0, 0.0]},
}


def axis_job(plant=MOTOR, top=(), rate=20.0, **axis):
    keys = {"plant": plant, "resolution": 1e-5, "u_max": 10.0, "max_error": 1.0, **axis}
    return {
        "format": 1,
        "name": "one",
        "sample_time": T,
        **dict(top),
        "axes": {"x": {key: value for key, value in keys.items() if value is not None}},
        "contour": {
            "master": "x",
            "range": [0, "2*pi"],
            "periodic": True,
            "rate": rate,
            "ramp_time": 0.5,
            "path": {"x": "cos(s)"},
        },
    }
