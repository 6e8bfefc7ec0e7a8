"""The whole of LinuxCNC, with its motion controller, on a generated simulated configuration."""

import json
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from support.hal import hal_session
from support.tools import run

OPERATOR = Path(__file__).with_name("linuxcnc_operator.py")
CHANNELS = Path("/usr/share/linuxcnc/linuxcnc.nml")
FEED_MOVES = (2, 3)  # of motion.motion-type: G1, and G2 or G3


@dataclass
class Session:
    """Arrays have a row for each servo period, and a column for each axis."""

    messages: list[str]  # the errors that the operator was shown
    enabled: bool  # at the end
    homed: np.ndarray  # all joints
    cutting: np.ndarray
    wanted: np.ndarray  # in machine coordinates
    position: np.ndarray  # the true one
    output: np.ndarray


def operate(folder, axes, *actions, timeout=150):
    """Start `folder`'s simulated.ini, and do as linuxcnc_operator.py does for each action."""
    with hal_session(list(folder.glob("*.so"))) as (place, as_user):
        for path in folder.glob("*.hal"):
            shutil.copy(path, place)
        shutil.copyfile(OPERATOR, place / "operator")
        (place / "operator").chmod(0o755)
        (place / "actions.json").write_text(json.dumps(actions))
        (place / "record.hal").write_text(_recorder(axes))
        # Without this, LinuxCNC would take commands from the network while the test runs.
        (place / "local.nml").write_text(re.sub(r" TCP=\d+", "", CHANNELS.read_text()))
        settings = (folder / "simulated.ini").read_text()
        for old, new in {
            "DISPLAY = axis": f"DISPLAY = {place}/operator",
            "[EMC]": f"[EMC]\nNML_FILE = {place}/local.nml",
            "HALFILE = simulated.hal": "HALFILE = simulated.hal\nHALFILE = record.hal",
        }.items():
            settings = settings.replace(old, new)
        (place / "simulated.ini").write_text(settings)
        # On SIGINT, LinuxCNC shuts down all of its processes.
        limited = ["timeout", "--foreground", "--signal=INT", timeout, "linuxcnc", "-r"]
        done = run(*as_user, *limited, "simulated.ini", cwd=place, check=False, timeout=2 * timeout)
        return _session(place, len(axes), done)


def _recorder(axes):
    lines = [
        f"loadrt sampler depth=20000 cfg=bs{'fff' * len(axes)}",
        f"loadrt scale count={2 * len(axes)}",
        "net all-homed motion.is-all-homed sampler.0.pin.0",
        "net motion-type motion.motion-type sampler.0.pin.1",
    ]
    for i, axis in enumerate(axes):
        for k, pin in ((2 * i, f"joint.{i}.pos-cmd"), (2 * i + 1, f"sim.{axis}.position")):
            lines += [
                f"addf scale.{k} servo-thread",
                f"setp scale.{k}.gain 1e6",  # halsampler prints six decimals
                f"net length-{k} {pin} scale.{k}.in",
                f"net scaled-{k} scale.{k}.out sampler.0.pin.{2 + k + i}",
            ]
        lines.append(f"net {axis}-output sampler.0.pin.{4 + 3 * i}")
    return "\n".join([*lines, "addf sampler.0 servo-thread", "loadusr halsampler record", ""])


def _session(place, count, done: subprocess.CompletedProcess):
    printed = done.stdout + done.stderr
    assert (place / "outcome.json").exists(), printed
    outcome = json.loads((place / "outcome.json").read_text())
    assert outcome["finished"], f"{outcome}\n{printed}"
    rows = np.loadtxt((place / "record").read_text().splitlines()[:-1])
    wanted, position, output = rows[:, 2:].reshape(-1, count, 3).transpose(2, 0, 1)
    # The pin is also high while LinuxCNC starts, so only its last stretch counts.
    homed = np.logical_and.accumulate(rows[::-1, 0] > 0)[::-1]
    cutting = np.isin(rows[:, 1], FEED_MOVES)
    shown = outcome["messages"], outcome["enabled"]
    return Session(*shown, homed, cutting, wanted / 1e6, position / 1e6, output)
