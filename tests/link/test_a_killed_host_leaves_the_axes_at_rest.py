"""Real processes get SIGKILL while they drive a virtual machine over its pseudo-terminal."""

import json
import signal
import sys

import numpy as np
import pytest
from support import link_rig as rig
from support.tools import run

PHASES = {
    "bare": ["measure:pulse", "measure:_close_loop", "measure:_shake", "measure:sweep"],
    "designed": ["move:move", "jog:jog", "home:home", "run:_send_head", "run:_run_once"],
}
PHASES["designed"].append("measure:shake")


@pytest.mark.parametrize("kind", PHASES)
def test_in_every_phase(tmp_path, kind):
    job = rig.bare_job_file() if kind == "bare" else tmp_path / "table.json"
    rig.design().save(tmp_path / "table.json")
    rig.flower().save(tmp_path / "flower.part")
    with rig.virtual(tmp_path, is_bare=kind == "bare") as machine:
        script = rig.BOARDS / "killed_host.py"
        done = run(sys.executable, script, job, machine.port, tmp_path, *PHASES[kind])
    for phase, seen in json.loads(done.stdout).items():
        assert seen["exit"] == -signal.SIGKILL, (phase, done.stderr)
        assert seen["codes"] == [1] and not seen["active"], phase
        assert seen["drift"] * rig.COUNT < 0.02, phase
    assert machine.code.min() >= 0 and np.abs(machine.position).max() < rig.TRAVEL
    assert np.abs(np.diff(machine.position, axis=0)).max() < 1.02 * rig.SPEED * rig.PERIOD
