"""The component of a job without a contour, in place of pid: under LinuxCNC's real motion
controller with the generated configuration, and alone in halrun."""

import io

import numpy as np
import pytest
from support import bridge_rig
from support.designs import design_of
from support.hal import halrun
from support.linuxcnc import operate
from support.machines import AXIS, machine_keys

from tvimcc._core.controller import Status
from tvimcc._core.tables import build_tables
from tvimcc._errors import InputError
from tvimcc._generate.project import generate

# Homing begins by moving down from a count of 0, which would be outside this travel.
STAGE = AXIS | {"travel": [10, 70], "max_error": 0.2}
DISABLED, REFUSED = 100, -101
PERIOD = 1e-3


def machine(**changes):
    return design_of(machine_keys(**{"axes": {"x": STAGE, "y": STAGE}} | changes))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    place = tmp_path_factory.mktemp("linuxcnc")
    generate(machine(), place, bridge="linuxcnc")
    bridge_rig.make(place, "linuxcnc")
    return place / "linuxcnc"


def limit(folder, key):
    lines = (folder / "simulated.ini").read_text().splitlines()
    return next(float(line.partition("=")[2]) for line in lines if line.startswith(key))


def test_it_homes_to_the_index_and_cuts_up_to_the_soft_limits(folder):
    low, high = limit(folder, "MIN_LIMIT"), limit(folder, "MAX_LIMIT")
    program = f"G21 G90 G61\nG0 X{low} Y{high}\nX{low + 6}\nX{low}\nX50 Y40\nG3 I-10 F3000\nM2\n"
    session = operate(folder, ["x", "y"], ["on"], ["home"], ["run", program])

    assert session.enabled and not session.messages
    # The circle is where the program put it on the true machine, so the home is right too.
    radius = np.hypot(*(session.position[session.cutting] - 40).T)
    assert len(radius) > 1000 and np.abs(radius - 10).max() < 0.01
    assert session.position[-1] == pytest.approx([50, 40], abs=1e-3)
    preview = build_tables(machine()).config["TVIMCC_PREVIEW"]
    late = session.position[preview:] - session.wanted[:-preview]
    assert np.abs(late[session.homed[:-preview]]).max() < 0.03
    # Neither the index nor the new home jolts an axis: 0.2 gives it max_acceleration.
    assert np.abs(session.output[~session.homed]).max() < 0.5


def follow(folder, command, enable, period=PERIOD, homed=False):
    """Axis x follows `command`, and y stands. Gives the columns status, fault, error and output."""
    signals = ("rig.status", "rig.fault", "rig.x.error", "x-output")
    lines = [
        f"loadrt threads name1=servo period1={round(period * 1e9)}",
        *("loadrt tvimcc_rig", "loadrt tvimcc_rig_sim"),
        f"loadrt streamer depth={len(command) + 1} cfg=bf",
        f"loadrt sampler depth={len(command) + 1} cfg=sbff",
        *(f"addf {each} servo" for each in ("streamer.0", "sim.read", "rig.update", "sim.write")),
        "addf sampler.0 servo",
        "net enable streamer.0.pin.0 rig.x.enable rig.y.enable sim.x.enable sim.y.enable",
        "net command streamer.0.pin.1 rig.x.command",
    ]
    for axis in "xy":
        lines += [
            f"net {axis}-feedback sim.{axis}.feedback rig.{axis}.feedback",
            f"net {axis}-output rig.{axis}.output sim.{axis}.command",
            f"setp rig.{axis}.homed {int(homed)}",
            f"setp rig.{axis}.motor-offset -40",
        ]
    lines += [f"net s{i} {pin} sampler.0.pin.{i}" for i, pin in enumerate(signals[:3])]
    lines += ["net x-output sampler.0.pin.3", "loadusr -w halstreamer rows", "start"]
    lines += [f"loadusr -w halsampler -n {len(command)} record", ""]
    rows = io.StringIO()
    np.savetxt(rows, np.column_stack([enable, command]), "%.17g")
    done, files = halrun("\n".join(lines), {"rows": rows.getvalue()}, list(folder.glob("*.so")))
    record = np.loadtxt([row for row in files["record"].splitlines() if row != "overrun"])
    return *record.T, done.stderr


def test_a_jump_of_the_command_is_a_fault_until_the_machine_is_switched_off_and_on(folder):
    """At the next enable the command is still 0.1 away, and the axis goes there gently."""
    command, enable = np.zeros(700), np.ones(700)
    command[100:], enable[:10], enable[200:210] = 0.1, 0, 0
    status, fault, error, output, printed = follow(folder, command, enable)

    assert (status[:10] == DISABLED).all() and (status[10:100] == Status.FOLLOWING).all()
    assert (status[100:200] == REFUSED).all() and fault[100:200].all()
    assert not output[100:210].any() and "speed or acceleration" in printed
    assert (status[210:] == Status.FOLLOWING).all() and not fault[200:].any()
    assert 0 < np.abs(output[210:]).max() < 0.2 and np.abs(error[-50:]).max() < 1e-3


@pytest.mark.parametrize("homed", [False, True])
def test_the_travel_is_guarded_in_machine_coordinates_once_homed(folder, homed):
    """The motor's 0 is the machine's 40, so the travel ends at the motor's 30."""
    command = np.cumsum(np.minimum(0.5e-3 * np.arange(600), 0.09))
    status, *_, printed = follow(folder, command, np.ones(600), homed=homed)

    assert command[-1] > 40 and ("travel" in printed) == homed
    assert (status[command < (22 if homed else 99)] == Status.FOLLOWING).all()
    assert (status[command > 30] == REFUSED).all() == homed


def test_it_will_not_drive_at_another_period(folder):
    status, _, _, output, printed = follow(folder, np.zeros(9), np.ones(9), period=2 * PERIOD)
    assert (status == Status.FAULT_INPUT).all() and not output.any() and "SERVO_PERIOD" in printed


def test_a_job_in_micrometres_gets_a_configuration_in_millimetres(tmp_path, folder):
    lengths = {key: 1000 * STAGE[key] for key in ("resolution", "max_speed", "max_acceleration")}
    plant = STAGE["plant"] | {"num": [5e6]}
    axis = STAGE | lengths | {"plant": plant, "travel": [1e4, 7e4], "max_error": 200}
    generate(machine(axes={"x": axis, "y": axis}, length_unit="um"), tmp_path, bridge="linuxcnc")
    for key in ("MAX_VELOCITY", "MIN_LIMIT", "HOME_OFFSET", "FERROR"):
        assert limit(tmp_path / "linuxcnc", key) == pytest.approx(limit(folder, key))


def test_an_axis_with_no_resolution_is_refused(tmp_path):
    keys = machine_keys()
    keys["axes"] = {"x": {key: value for key, value in AXIS.items() if key != "resolution"}}
    with pytest.raises(InputError, match=r"axes\.x\.resolution"):
        generate(design_of(keys), tmp_path, bridge="linuxcnc")
