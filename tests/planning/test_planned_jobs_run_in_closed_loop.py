"""The example contours run to their end on machines whose gains are off, close to the original."""

import numpy as np
import pytest
from support.planning import PACE, axes, stage_job

from tvimcc._design.synthesis import design_job
from tvimcc._examples import example_path
from tvimcc._job.load import load_job
from tvimcc._simulate.machine import make_machine
from tvimcc._simulate.run import simulate


def run_with_gains_off(job):
    gains = {name: {"gain": (0.9, 1.1)[index % 2]} for index, name in enumerate(job.axes)}
    run = simulate(design_job(job), make_machine({"axes": gains})).core
    assert run.fault is None
    assert (np.abs(run.command) < [axis.u_max for axis in job.axes.values()]).all()
    return run


@pytest.mark.parametrize("name", ["bracket.nc", "gasket.dxf", "leaf.svg"])
def test_the_stage_stays_within_a_micrometre_of_the_tolerance(name):
    file = str(example_path("stage-gcode").with_name(name))
    run = run_with_gains_off(stage_job(file=file, offset="center", **PACE))
    assert run.max_error < 0.011


def test_the_stage_and_scanner_together_stay_near_the_tolerance():
    job = load_job(example_path("stage-scanner-split"))
    assert run_with_gains_off(job).max_error < 1.1 * job.contour.corner_tolerance


def test_the_tool_waits_for_an_axis_that_sags_at_the_start():
    scanner = dict(zip("xy", axes("gx", "gy").values(), strict=True))
    job = stage_job(scanner, points=[(8, 8), (9, 7)], corner_tolerance=0.01)
    run = run_with_gains_off(job)
    assert np.abs(run.following_error).max() > 0.01 > 10 * run.max_error
