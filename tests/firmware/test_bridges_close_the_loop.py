"""Each bridge, built by its own Makefile, against a simulated plant with 10 % too much gain."""

import os
from functools import cache

import numpy as np
import pytest
from support import bridge_rig
from support.designs import example_data
from support.firmware_jobs import design_of_kind
from support.hal import halrun
from support.tools import run

from tvimcc._core.controller import Status
from tvimcc._design.synthesis import design_job
from tvimcc._generate.project import generate
from tvimcc._job.load import make_job

BRIDGES = bridge_rig.WITH_MAKEFILE
BOARDS = [bridge for bridge in BRIDGES if bridge != "linuxcnc"]
DISABLED, CRASHED = 100, -100
PERIOD = 0.00025  # the paper's stage four times as fast, since two bridges run in real time
RADIUS = 2.0
LAP = 1000  # samples
HOME = 12345


@cache
def design_of(kind):
    data = example_data("conveyor" if kind == "external" else "stage-circle")
    data |= {"name": "bridge_under_test", "sample_time": PERIOD}
    data["wait_for_start"] = kind != "external"
    data["contour"]["lead_in_time"] = 400 * PERIOD
    if kind != "external":
        data["contour"] |= {
            "path": {"x": f"{RADIUS}*cos(s)", "y": f"{RADIUS}*sin(s)"},
            "rate": 2 * np.pi / (LAP * PERIOD),
            "ramp_time": 200 * PERIOD,
        }
    for axis in data["axes"].values():
        axis.pop("friction", None)
        if kind == "ideal":
            del axis["resolution"]
        if kind == "narrow":
            axis["counter_bits"] = 16
    return design_job(make_job(data))


def built(folder, bridge, kind, count_at_zero=0):
    design = design_of(kind)
    real = "float" if bridge in bridge_rig.EMULATED else "double"
    generate(design, folder, real=real, bridge=bridge)
    bridge_rig.build(folder, bridge, design.job, count_at_zero)
    return design.job


def assert_on_the_circle(rows, lap=LAP):
    assert (rows.code == Status.RUNNING).all() and rows.tool_on.all()
    x, y = rows.position.T
    assert np.abs(np.hypot(x, y) - RADIUS).max() < 1e-3
    assert np.diff(np.unwrap(np.arctan2(y, x))).mean() == pytest.approx(2 * np.pi / lap, rel=0.01)


def assert_off(rows, code):
    assert (rows.code == code).all() and (rows.fault == (code < 0)).all()
    assert not (rows.command.any() or rows.driving.any() or rows.tool_on.any())


def assert_holding_without_a_jump(rows):
    assert (rows.code == Status.HOLDING).all() and rows.driving.all() and not rows.tool_on.any()
    assert np.ptp(rows.position, axis=0).max() < 0.01
    assert np.abs(rows.command).max() < 1  # of 10


@pytest.mark.parametrize("kind", ["narrow", "ideal"])
@pytest.mark.parametrize("bridge", BRIDGES)
def test_a_working_day(tmp_path, bridge, kind):
    """An order in row k acts in sample k + 1. The 16-bit counters wrap even while disabled."""
    job = built(tmp_path / "my machine", bridge, kind, HOME)
    script = bridge_rig.blank_script(job, 8000)
    script.home = HOME
    script.enable[50:3100] = script.enable[3200:5600] = script.enable[6600:] = 1
    script.start[150:4390] = script.start[4400:4410] = script.start[6700:6710] = 1
    script.pause[1500:2000] = 1
    script.feed[2000:3000] = 0.5
    script.offset[3000:3020, 1] = 0.3 if kind == "narrow" and bridge in BOARDS else 3
    script.reset[4200:4210] = 1
    trace, _ = bridge_rig.play(tmp_path / "my machine", bridge, job, script)

    assert_off(trace[:51], DISABLED)
    assert_holding_without_a_jump(trace[51:151])
    assert (trace.code[160:500] == Status.LEADING_IN).all()
    assert_on_the_circle(trace[1000:1500])
    assert (trace.code[1900:2000] == Status.PAUSED).all()
    assert np.ptp(trace.position[1900:2000], axis=0).max() < 1e-3
    assert_on_the_circle(trace[2500:3000], lap=2 * LAP)

    fault = trace.code[3010]
    assert fault in (Status.FAULT_ENCODER, Status.FAULT_FOLLOWING)
    assert_off(trace[3010:4201], fault)  # disabling and enabling does not clear it
    assert (trace.fault_axis[3010:4201] == 1).all()
    assert_holding_without_a_jump(trace[4201:4401])  # though start has been high all along
    assert_on_the_circle(trace[5300:5600])

    assert_off(trace[5601:6601], DISABLED)
    assert_holding_without_a_jump(trace[6601:6701])
    assert_on_the_circle(trace[7600:8000])
    # The emulated boards end by a crash, and the others by SIGTERM or unloadrt.
    assert_off(trace[8000:], CRASHED if bridge in bridge_rig.EMULATED else DISABLED)
    assert len(trace) == 8001


@pytest.mark.parametrize("bridge", BRIDGES)
def test_enabling_joins_a_master_that_is_already_moving(tmp_path, bridge):
    job = built(tmp_path, bridge, "external")
    script = bridge_rig.blank_script(job, 3000)
    script.offset[:, 0] = 0.01 * np.arange(3000)
    script.enable[700:] = 1
    trace, _ = bridge_rig.play(tmp_path, bridge, job, script)

    assert_off(trace[:701], DISABLED)
    x, y = trace.position[2000:3000].T
    assert np.abs(y - 3 * np.sin(np.pi * x / 20)).max() < 1e-3
    assert np.abs(trace.command[:, 1]).max() < 5 and not trace.command[:, 0].any()


@pytest.mark.parametrize("bridge", BOARDS)
def test_a_failed_read_is_a_fault_only_while_enabled(tmp_path, bridge):
    job = built(tmp_path, bridge, "narrow")
    script = bridge_rig.blank_script(job, 300)
    script.blind[:20] = script.blind[200] = 1
    script.enable[50:] = script.start[50:] = 1
    trace, _ = bridge_rig.play(tmp_path, bridge, job, script, status=int(bridge == "posix"))

    assert_off(trace[:51], DISABLED)
    assert trace.command[199].any()
    assert_off(trace[200:300], Status.FAULT_INPUT)
    assert_off(trace[300:], Status.FAULT_INPUT if bridge == "posix" else CRASHED)


@pytest.mark.parametrize("bridge", bridge_rig.EMULATED)
def test_the_timer_keeps_its_grid_and_counts_each_overrun(tmp_path, bridge):
    """Emulated time passes by instructions, so it is the same in every run."""
    job = built(tmp_path, bridge, "narrow")
    main = tmp_path / bridge / "main.c"  # QEMU loses every other SysTick while it skips a wfi
    main.write_text(main.read_text().replace('"wfi"', '"nop"'))
    bridge_rig.build(tmp_path, bridge, job)
    script = bridge_rig.blank_script(job, 100)
    script.stall[[20, 40, 60]] = np.array([0.3, 1.1, 3.1]) * PERIOD
    trace, _ = bridge_rig.play(tmp_path, bridge, job, script)

    assert np.flatnonzero(np.diff(trace.overruns)).tolist() == [40, 60]
    assert trace.overruns[-1] == 2
    periods = (trace.time[[39, 59, 99]] - trace.time[1]) / PERIOD
    assert periods == pytest.approx([38, 58, 98 + 2], abs=0.01)  # two were dropped, not made up


def test_posix_counts_an_overrun_and_makes_no_burst(tmp_path):
    job = built(tmp_path, "posix", "narrow")
    script = bridge_rig.blank_script(job, 200)
    script.stall[20] = 100 * PERIOD
    trace, printed = bridge_rig.play(tmp_path, "posix", job, script)

    assert trace.overruns[21] == trace.overruns[20] + 1 and "overruns" in printed
    assert trace.time[199] - trace.time[20] > (100 + 176) * PERIOD
    permitted = run("chrt", "--fifo", 80, "true", check=False).returncode == 0
    assert ("SCHED_FIFO refused" not in printed) == permitted


def test_posix_warns_and_runs_on_when_refused_real_time(tmp_path):
    job = built(tmp_path, "posix", "narrow")
    refusing = ["prlimit", "--rtprio=0", "--memlock=0"]
    if os.geteuid() == 0:
        refusing += ["setpriv", "--bounding-set=-sys_nice,-ipc_lock", "--inh-caps=-all"]
    script = bridge_rig.blank_script(job, 10)
    trace, printed = bridge_rig.play(tmp_path, "posix", job, script, wrapper=refusing)

    assert "SCHED_FIFO refused" in printed and "locked memory refused" in printed
    assert len(trace) == 11


def test_linuxcnc_will_not_drive_at_another_period(tmp_path):
    job = built(tmp_path, "linuxcnc", "narrow")
    script = bridge_rig.blank_script(job, 20)
    script.enable[:] = 1
    trace, printed = bridge_rig.play_in_hal(tmp_path, job, script, 2 * PERIOD)

    assert_off(trace[1:], Status.FAULT_INPUT)
    assert "it must be 250000 ns" in printed


def test_linuxcncs_example_wiring_loads_as_written(tmp_path):
    job = built(tmp_path, "linuxcnc", "external")
    folder = tmp_path / "linuxcnc"
    script = (folder / "machine.hal").read_text() + f"getp {job.name}.status\n"
    done, _ = halrun(script, modules=list(folder.glob("*.so")))
    assert done.stdout.split() == [str(DISABLED)]


@pytest.mark.parametrize("order", ["pause", "feed"])
def test_a_planned_path_does_not_set_off_against_a_standing_order(tmp_path, order):
    design = design_of_kind("planned")  # it begins where the axes stand
    generate(design, tmp_path, real="float", bridge="cortex-m")
    bridge_rig.build(tmp_path, "cortex-m", design.job)
    script = bridge_rig.blank_script(design.job, 900)
    script.enable[5:] = 1
    script[order][:300] = order == "pause"
    trace, _ = bridge_rig.play(tmp_path, "cortex-m", design.job, script)

    assert not trace.position[:300].any() and not trace.tool_on[:300].any()
    assert trace.position[-1, 0] > 0.1
