"""Firmware with no model, under a host whose gains, moves and shaking are all wrong."""

import numpy as np
import pytest
from support.bare_rig import (
    AXIS,
    GAIN,
    LOAD,
    PERIOD,
    SLIPPERY,
    SPEED,
    TRAVEL,
    bench_of,
    piezo,
    table,
    truth,
    units_of,
)
from support.stepped_machine import SteppedMachine
from support.wrong_host import misuse

import tvimcc
from tvimcc._commission.bench import Action
from tvimcc._commission.pulses import find_motion
from tvimcc._link.protocol import Kind
from tvimcc._link.session import Session

MACHINES = {
    "table": lambda: (table(), truth()),
    "slippery": lambda: (table(), truth(x={"friction": SLIPPERY}, y={"friction": SLIPPERY})),
    "strong": lambda: (table(), truth(x={"gain": 3, "modes": None}, y={"gain": 0.3})),
    "piezo": piezo,
}


@pytest.fixture
def job():
    return table()


@pytest.mark.parametrize("kind", MACHINES)
def test_wrong_requests_keep_the_speed_and_the_travel(monkeypatch, kind):
    job, drawn = MACHINES[kind]()
    machine = SteppedMachine(monkeypatch, job, drawn)
    codes = misuse(job, machine, seed=1, rounds=60)
    assert min(codes) < 0  # the last guard was needed
    for index, axis in enumerate(job.axes.values()):
        (low, high), speed = axis.travel, axis.max_speed * job.sample_time
        ringing = 0.001 * high * (kind == "piezo")  # which rests at the very end of its travel
        assert low - ringing <= machine.lowest[index] and machine.highest[index] <= high
        assert 0.5 * speed < machine.fastest[index] <= speed
        assert machine.highest[index] - machine.lowest[index] > 0.15 * (high - low)


def test_resets_do_not_walk_a_falling_axis_out_of_its_travel(job, monkeypatch):
    machine = SteppedMachine(monkeypatch, job, truth(y={"load": 5 * LOAD, "offset": -25}))
    machine.sleep(0.5)
    session = Session(job, machine.port)
    with pytest.raises(tvimcc.InfeasibleError, match="could fall out"):
        for _ in range(30):
            session.command(Kind.RESET)
            session.sleep(0.5)
    assert -TRAVEL < machine.lowest[1] < -TRAVEL + 4


def test_only_measuring_moves_a_bare_machine(job, monkeypatch):
    machine = SteppedMachine(monkeypatch, job, truth())
    machine.sleep(0.5)
    connection = tvimcc.connect(job, machine.port)
    for call in (
        lambda: connection.move({"x": 1}),
        lambda: connection.jog("x", 0.1),
        connection.home,
        lambda: connection._session.open_part(b""),
    ):
        with pytest.raises(tvimcc.InfeasibleError, match="only `tvimcc measure` can move it"):
            call()
    assert machine.fastest[0] == 0


def after_a_fault(job, machine, mass=1, spring=0.0, dead_from=np.inf):
    """Of a move to the end of the travel, under a sound loop with that feedforward: the fault, and
    the true place at every 10 ms from the last one before it."""
    machine.sleep(0.5)
    bench, seen, angle = bench_of(job), [], 0.03
    find_motion(bench, units_of(job))
    gains = np.array([0.3 * angle**2, 0, angle, 0, mass, 0, spring, 0, 0])
    gains *= bench.unit / (GAIN * PERIOD**2)
    gains[3] = 4 * angle
    bench.set_gains(gains)

    def watch():
        seen.append((machine.code, machine.places[0]))
        machine.wiring.dead |= bool(machine.places[0] > dead_from)

    machine.each_slice = watch
    with pytest.raises(tvimcc.InfeasibleError):
        bench.move(TRAVEL - 0.1, 0.75 * SPEED * PERIOD)
    for _ in range(200):
        machine.sleep(0.01)
    codes, places = np.array(seen).T
    first = np.argmax(codes < 0)
    return codes[first], places[first - 2 :]


@pytest.mark.parametrize("sign", [1, -1])
def test_wrong_gains_do_not_throw_an_axis_out_of_its_travel(job, monkeypatch, sign):
    machine = SteppedMachine(monkeypatch, job, truth(x={"friction": SLIPPERY}), {"x": sign})
    fault, places = after_a_fault(job, machine, mass=0.4)
    coasting = (places[1] - places[0]) / 0.01 / AXIS["plant"]["den"][1]
    assert fault == tvimcc.Status.FAULT_TRAVEL and places[1] + coasting > TRAVEL + 2
    assert machine.highest[0] < TRAVEL


@pytest.mark.parametrize("sign", [1, -1])
def test_an_axis_that_loses_its_reference_at_speed_is_braked(job, monkeypatch, sign):
    machine = SteppedMachine(monkeypatch, job, truth(), {"x": sign})
    fault, places = after_a_fault(job, machine, spring=1e-3)
    assert fault == tvimcc.Status.FAULT_FOLLOWING
    assert 0.7 * SPEED < machine.fastest[0] / PERIOD < SPEED
    assert np.ptp(places[2:]) < 2 and np.ptp(places[-50:]) < 0.05


def test_an_axis_whose_encoder_has_died_is_not_driven_in_the_fault(job, monkeypatch):
    machine = SteppedMachine(monkeypatch, job, truth(x={"friction": SLIPPERY, "modes": None}))
    _, places = after_a_fault(job, machine, dead_from=1)
    speeds = np.diff(places[3:20]) / 0.01
    assert speeds[1:] / speeds[:-1] == pytest.approx(np.exp(-4 * 0.01), abs=1e-3)  # it coasts


def test_shaking_ends_when_the_host_falls_silent(job, monkeypatch):
    machine = SteppedMachine(monkeypatch, job, truth())
    machine.sleep(0.5)
    bench = bench_of(job, "y")
    find_motion(bench, units_of(job))  # only an axis that is held may be shaken
    bench._ask(Action.SHAKE, [0.1, 50 / PERIOD])
    machine.sleep(0.3)
    assert machine.code == tvimcc.Status.MOVING
    machine.sleep(2.5)
    assert machine.code == tvimcc.Status.HOLDING
