"""The paper's law alone, compiled from its header and closed around a plant in NumPy."""

import ctypes
import functools
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from support.tools import run

from benchmarks.paper import printed
from tvimcc._design.paper.synthesis import design_paper_loop
from tvimcc._job.model import Axis
from tvimcc._job.plant import sample_plant

ROOT = Path(__file__).parents[2]
SAMPLE_TIME = printed.SAMPLE_TIME
X1, X2, X3, _ = printed.MODELS.values()
TERMS = ("stiffness", "damping", "error_gain", "slope_gain", "push_gain", "u_im", "u_st")

SHIM = """
#include "tvimcc_config.h"
#undef TVIMCC_ORDER
#define TVIMCC_ORDER ORDER
#include "servo/tvimcc_paper_law.h"
int state_size(void) { return sizeof(tvimcc_paper_state) / sizeof(tvimcc_real); }
double step(void *state, void *gains, void *in, double limit)
{
    const tvimcc_range range = {-limit, limit, 0, limit};
    return tvimcc_paper_step(state, gains, in, &range);
}
"""


@functools.cache
def compiled(real, order):
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(folder, "shim.c"), Path(folder, "shim.so")
        source.write_text(SHIM)
        flags = [f"-I{ROOT / 'csrc'}", f"-I{ROOT / 'csrc/desk'}", f"-DORDER={order}"]
        flags += [f"-DTVIMCC_DESK_FLOAT={int(real == 'float')}", "-std=c99", "-shared", "-fPIC"]
        run("cc", *flags, source, "-o", library)
        law = ctypes.CDLL(str(library))
    law.step.restype = ctypes.c_double
    law.step.argtypes = [ctypes.c_void_p] * 3 + [ctypes.c_double]
    return law


def designed(model, alphas=None, max_sensitivity=2.0, domain="z", **keys):
    """(plant, loop) for a transfer function and any further keys of the axis."""
    plant = {"domain": domain, "num": list(model[0]), "den": list(model[1])}
    axis = Axis.model_validate({"plant": plant | keys.pop("plant", {}), **keys})
    plant = sample_plant(axis.plant, SAMPLE_TIME)
    return plant, design_paper_loop(plant, axis, SAMPLE_TIME, max_sensitivity, alphas, "y")


def random_model(order, seed):
    """A stable, minimum-phase plant of relative degree 1 with a zero on the negative axis."""
    rng = np.random.default_rng([order, seed])

    def roots(count):
        pairs = rng.uniform(0.5, 0.95, count // 2) * np.exp(1j * rng.uniform(0.2, 2.5, count // 2))
        return np.r_[pairs, pairs.conj(), rng.uniform(0.1, 0.9, count % 2)]

    zeros = np.r_[rng.uniform(-0.95, -0.3), roots(order - 2)]
    return 10 ** rng.uniform(-3, 0) * np.poly(zeros).real, np.poly(roots(order)).real


def corner_weights(box, alphas):
    """The paper's σ (count, 4), as products of each coefficient's share of its range."""
    share = (alphas - box[:, 0]) / (box[:, 1] - box[:, 0])
    return np.array([np.kron([1 - first, first], [1 - second, second]) for first, second in share])


def close_loop(
    model, plant, loop, own, partner, *, gain=1.0, force=0.0, extra=0.0, noise=0.0,
    limit=np.inf, unit=1.0, quantise=False, real="double", order=9,
):  # fmt: skip
    """Run from rest at own[0]. Row k is sample k; the references' last sample is only preview.

    `force` adds to the plant's input, and `noise` to its reading.
    """
    law, dtype = compiled(real, order), {"double": np.float64, "float": np.float32}[real]
    table = loop.table(plant, unit)
    for name in ("inverse_num", "inverse_den"):
        table[name] = np.pad(table[name], (0, order - len(table[name])))
    gains = np.hstack(list(table.values())).astype(dtype)
    state = np.zeros(law.state_size(), dtype)

    count = len(own) - 1
    force, extra, noise = (np.broadcast_to(each, count) for each in (force, extra, noise))
    columns = [np.zeros(count), extra]
    for reference in (own / unit, partner / unit):
        steps = np.diff(reference, prepend=reference[0])
        columns += [reference[:-1], steps[1:], steps[:-1]]
    inputs = np.column_stack(columns).astype(dtype)

    num, den = gain * np.array(model[0])[::-1], np.array(model[1])[:0:-1]
    past = len(den) - 1
    y = np.full(count + past + 1, own[0])
    driven = np.full(count + past, own[0] * (1 + den.sum()) / num.sum())
    command, terms = np.empty(count), np.empty((count, len(TERMS)))
    for k, row in enumerate(inputs):
        reading = (y[k + past] + noise[k]) / unit
        row[0] = (np.rint(reading) if quantise else reading) - own[k] / unit
        command[k] = law.step(state.ctypes, gains.ctypes, row.ctypes, limit)
        terms[k] = state[-len(TERMS) :]
        driven[k + past] = command[k] + force[k]
        y[k + past + 1] = num @ driven[k : k + past + 1] - den @ y[k : k + past + 1]
    return SimpleNamespace(
        position=y[past:-1],
        error=y[past:-1] - own[:-1],
        command=command,
        state=state,
        **dict(zip(TERMS, terms.T, strict=True)),
    )
