"""Slaves keep the shape behind a soft master, and fine axes cancel the error of coarse ones."""

import numpy as np
import pytest
from support.core_rig import (
    BOTH_REALS,
    COUNT,
    Rig,
    circle,
    job,
    line,
    off_circle,
    program,
    statuses,
)
from support.firmware_jobs import example_design

from tvimcc._design.axes.coupling import Coupling
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.run import simulate

PID = {"x": {"pid": {"kp": 2.0, "ki": 10.0, "kd": 0.03}}}
SOFT = {"x": {"bandwidth": 8.0}}
PART = ["G0 X0 Y0", "G1 F1200 X8 Y2", "Y8", "G3 X2 Y8 I-3 J0", "G4 P0.2", "G1 X1.9 Y1", "X0 Y0"]


def uncoupled(design):
    alone = Coupling(follows_master=False, cancel=0 * design.coupling.cancel, predictors={})
    return design.model_copy(update={"coupling": alone})


def scored(design, machine=None, **keys):
    run = simulate(design, Machine(axes=machine or {}), **keys).core
    assert run.fault is None
    return run


@pytest.mark.parametrize("real", BOTH_REALS)
@pytest.mark.parametrize("master", [PID, SOFT])
@pytest.mark.parametrize("x", ["-s", "s + s**2/60"])
def test_slaves_keep_the_shape_when_the_master_is_shaken(x, master, real):
    design = job(x, "3*sin(s/3)", master, range=[0, 30], rate=10.0, ramp_time=0.3)
    machine = {"x": {"gain": 0.9, "force": "0.03*sin(9*t)"}}
    keys = {"real": real, "window": (0.5, 2.8)}  # past either end, no slave can help
    with_it, without = (scored(each, machine, **keys) for each in (design, uncoupled(design)))
    assert with_it.rms_error < without.rms_error / 50


@pytest.mark.parametrize("master", [PID, SOFT])
def test_on_a_circle_they_gain_except_where_the_master_turns(master):
    machine = {"x": {"gain": 0.9, "force": "0.03*sin(9*t)"}}
    with_it, without = (
        scored(each, machine) for each in (circle(master), uncoupled(circle(master)))
    )
    assert with_it.rms_error < 0.7 * without.rms_error
    assert with_it.max_error < 1.2 * without.max_error
    assert np.abs(with_it.command).max() < 1


@pytest.mark.parametrize("master", [PID, SOFT])
def test_on_a_program_with_corners_and_dwells_they_gain_too(tmp_path, master):
    design = program(tmp_path, PART, master, corner_tolerance=0.01)
    machine = {"x": {"gain": 0.9, "force": "0.01*sin(9*t)"}}
    with_it, without = (scored(each, machine) for each in (design, uncoupled(design)))
    assert design.coupling.follows_master
    assert with_it.rms_error < without.rms_error and with_it.max_error < 1.2 * without.max_error
    assert np.abs(with_it.command).max() < 1
    assert with_it.position[-1, 1] == pytest.approx(0, abs=0.01)


def test_slaves_wait_for_a_master_that_is_held_back():
    rig = Rig(line(axes=PID, rate=1.0), [0, 0])
    rig.run(0.5)
    runs = [rig.run(0.6, blocked=[0]), rig.run(1.0)]
    assert np.abs(runs[0].position @ [0.5, -1])[200:].max() < 5 * COUNT
    assert np.abs(runs[1].position @ [0.5, -1])[300:].max() < 5 * COUNT


def test_the_shape_is_kept_while_paused_and_at_both_ends():
    rig = Rig(line(6.0, PID), [0, 0])
    rig.controller.pause()
    rig.run(0.3, force=np.array([-0.05, 0]))  # pushed off the start, where the path gives no place
    rig.controller.resume()
    rig.run(0.15, force=np.array([-0.05, 0]))
    rig.controller.pause()
    paused = rig.run(0.5, force=np.array([-0.07, 0]))
    rig.controller.resume()
    rest = rig.run(2.0, force=np.array([-0.07, 0]))
    assert np.abs(paused.position @ [0.5, -1]).max() < 50 * COUNT
    assert statuses(rest).endswith("finished") and np.abs(rest.command[:, 1]).max() < 0.5
    assert rest.position[-1] == pytest.approx([6, 3], abs=5 * COUNT)


def test_coupled_axes_lead_in_and_pause_anywhere_on_a_circle():
    rig = Rig(circle(PID), [3, 4])
    runs = [rig.run(1.0)]
    for _ in range(6):
        rig.controller.pause()
        runs.append(rig.run(0.4))
        rig.controller.resume()
        runs.append(rig.run(0.21))
    assert max(np.abs(run.command).max() for run in runs) < 1
    assert max(off_circle(run.position).max() for run in runs[1:]) < 0.1


@pytest.mark.parametrize("real", BOTH_REALS)
def test_fine_axes_cancel_the_error_of_coarse_ones(real):
    design = example_design("stage-galvo")
    machine = {name: {"force": "1.5*sin(40*t)"} for name in "xy"}
    with_it, without = (
        scored(each, machine, duration=3, real=real) for each in (design, uncoupled(design))
    )
    assert with_it.rms_error < without.rms_error / 5
