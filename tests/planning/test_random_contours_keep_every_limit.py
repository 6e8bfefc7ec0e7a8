"""Seeded random programs of awkward kinds, on random limits, keep every promise of a plan."""

import numpy as np
import pytest
from support.planning import STAGE_AND_SCANNER, axes, checked_plan, polygon, polyline, program_job


def scribble(rng):
    """Steps from a nanometre to millimetres, in any direction."""
    steps = rng.normal(size=(60, 2)) * 10 ** rng.uniform(-6, 0.3, (60, 1))
    return polyline(np.cumsum(steps, axis=0))


def meander(rng):
    """Hundreds of short chords that turn a little, with a few sharp corners."""
    turns = rng.normal(size=400) * 0.05 + (rng.random(400) < 0.02) * rng.uniform(-3, 3, 400)
    steps = np.exp(1j * np.cumsum(turns)) * 10 ** rng.uniform(-2.5, -1, 400)
    return polyline(np.cumsum(steps).view(float).reshape(-1, 2))


def rounded_digits(rng):
    return polyline(polygon(rng.uniform(0.3, 2), 10 ** rng.uniform(-2.3, -1)).round(3))


def reversals(rng):
    along = rng.normal(size=25) * 10 ** rng.uniform(-3, 0.5, 25)
    return polyline(np.outer(np.cumsum(along), [0.6, 0.8]))


def arcs(rng):
    """Arcs and helices of any radius in every plane, with feeds, dwells and rapids between."""
    lines, at = ["G0 X0 Y0 Z0", "G1 F900"], np.zeros(3)
    for _ in range(20):
        plane, (a, b, c) = [(17, (0, 1, 2)), (18, (2, 0, 1)), (19, (1, 2, 0))][rng.integers(3)]
        arm = 10 ** rng.uniform(-2.7, 0.3) * np.exp(2j * np.pi * rng.random())
        chord = arm * (1 - np.exp(1j * rng.uniform(0.2, 6)))
        at[[a, b, c]] += chord.real, chord.imag, rng.choice([0, 0.3])
        lines.append(
            f"G{plane} G{rng.integers(2, 4)} X{at[0]:.9f} Y{at[1]:.9f} Z{at[2]:.9f} "
            f"{'IJK'[a]}{arm.real:.9f} {'IJK'[b]}{arm.imag:.9f} F{rng.choice([200, 900, 9000])}"
        )
        if rng.random() < 0.1:
            lines.append(f"G4 P{10 ** rng.uniform(-4, -1):.5f}")
        if rng.random() < 0.1:
            at[0] += 10 ** rng.uniform(-4, 0)
            lines.append(f"G0 X{at[0]:.9f}")
    return lines


def random_job(folder, kind, seed):
    rng = np.random.default_rng(seed)
    keys = {"feed": 10 ** rng.uniform(-1, 2.5), "corner_tolerance": 10 ** rng.uniform(-3, -1)}
    if seed % 3:
        keys["max_acceleration"] = 10 ** rng.uniform(1.5, 4.5)
        keys["max_jerk"] = 10 ** rng.uniform(3, 7.5)
    if seed % 4 == 1:
        keys["machine"] = axes("x", "y", "z")
    if seed % 4 == 2:
        scanner = {"travel": np.array([-1, 1]) * 10 ** rng.uniform(-1.5, 0.5)}
        keys["machine"] = axes("x", "y", "gx", "gy", gx=scanner, gy=scanner)
        keys["tool"] = STAGE_AND_SCANNER
    return program_job(folder, kind(rng), offset="center", **keys)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", [scribble, meander, rounded_digits, reversals, arcs])
def test_a_random_program_is_planned_within_its_limits(tmp_path, kind, seed):
    checked_plan(random_job(tmp_path, kind, seed))
