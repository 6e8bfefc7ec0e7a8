"""One known log and one known response, and a job that reads them from a file."""

import numpy as np
import pytest

import tvimcc
from tvimcc._measured.read import read_measurements

T = 5e-4
ROWS = 200
TIME = T * np.arange(ROWS)
COMMAND = np.random.default_rng(0).normal(size=ROWS).round(5)
POSITION = (1500 * np.sin(40 * TIME + 1)).round(4)
HERTZ = np.geomspace(2, 900, 30).round(3)
VALUES = 4000 / (2j * np.pi * HERTZ * (2j * np.pi * HERTZ + 12)) * np.exp(-2j * np.pi * HERTZ * T)


def read_entry(entry, axis=None, **keys):
    axes = {"x": {"measured": [entry], **(axis or {})}}
    (found,) = read_measurements(tvimcc.Job(name="m", axes=axes, **{"sample_time": T} | keys), "x")
    return found


def read_text(folder, text, encoding="utf-8", **entry):
    (folder / "a.csv").write_bytes(text.encode(encoding))
    return read_entry({"file": folder / "a.csv", **entry})


def refusal(read, *arguments, **keys):
    with pytest.raises(tvimcc.InputError) as caught:
        read(*arguments, **keys)
    return str(caught.value)


def rows(form, comma=False):
    signals = enumerate(zip(TIME, COMMAND, POSITION, strict=True))
    lines = [
        form.format(k=k, t=round(t, 9), ms=k / 2, us=500 * k, u=u, y=y) for k, (t, u, y) in signals
    ]
    text = "\n".join(lines) + "\n"
    return text.replace(".", ",") if comma else text


def assert_is_the_log(log, notices=0):
    np.testing.assert_allclose(log.command, COMMAND, rtol=1e-6)
    np.testing.assert_allclose(log.position, POSITION, rtol=1e-6)
    assert len(log.notices) == notices, log.notices


def assert_is_the_response(response, notices=0):
    np.testing.assert_allclose(response.angles, 2 * np.pi * HERTZ * T, rtol=1e-6)
    np.testing.assert_allclose(response.values, VALUES, rtol=1e-6)
    assert len(response.notices) == notices, response.notices
