#!/usr/bin/python3
"""Stands in for LinuxCNC's display, under the system's Python, and does what actions.json lists."""

import json
import time
from pathlib import Path

import linuxcnc

command, status, errors = linuxcnc.command(), linuxcnc.stat(), linuxcnc.error_channel()
outcome = {"messages": [], "finished": False}


def wait_until(condition, seconds=60):
    """Also returns if a fault switches the machine off."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        time.sleep(0.05)
        status.poll()
        while message := errors.poll():
            outcome["messages"].append(message[1])
        if condition() or not status.enabled:
            return
    raise TimeoutError


def send(call, *arguments):
    call(*arguments)
    command.wait_complete(10)


def at_rest():
    return status.interp_state == linuxcnc.INTERP_IDLE and status.inpos


def switch_on():
    send(command.state, linuxcnc.STATE_ESTOP_RESET)
    for _ in range(100):
        send(command.state, linuxcnc.STATE_ON)
        time.sleep(0.1)
        status.poll()
        if status.enabled:
            return
    raise TimeoutError


def home():
    send(command.mode, linuxcnc.MODE_MANUAL)
    send(command.teleop_enable, 0)
    command.home(-1)
    wait_until(lambda: all(status.homed[: status.joints]) and at_rest())


def run(program):
    Path("program.ngc").write_text(program)
    send(command.mode, linuxcnc.MODE_AUTO)
    send(command.program_open, str(Path("program.ngc").resolve()))
    command.auto(linuxcnc.AUTO_RUN, 0)
    wait_until(lambda: status.interp_state != linuxcnc.INTERP_IDLE or outcome["messages"])
    wait_until(at_rest)


try:
    for name, *arguments in json.loads(Path("actions.json").read_text()):
        {"on": switch_on, "home": home, "run": run}[name](*arguments)
    time.sleep(0.5)
    wait_until(lambda: True)
    outcome |= {"finished": True, "enabled": bool(status.enabled)}
finally:
    Path("outcome.json").write_text(json.dumps(outcome))
