"""A host that sends a bare machine sound frames with wrong gains, moves and shaking."""

import struct
from contextlib import suppress

import numpy as np

import tvimcc
from tvimcc._commission.bench import Action, Bench
from tvimcc._link.protocol import Kind
from tvimcc._link.session import Session


def misuse(job, machine, seed, rounds):
    """Returns the status codes in which the rounds ended."""
    random, codes = np.random.default_rng(seed), []
    machine.sleep(0.5)
    session = Session(job, machine.port)
    benches = [Bench(session, name) for name in job.axes]
    masses = dict.fromkeys(job.axes, 1.0)
    for _ in range(rounds):
        index = random.integers(len(benches))
        bench = benches[index]

        def ask(action, *values, index=index):
            payload = struct.pack(f"<BB{len(values)}f", index, action, *values)
            return session.command(Kind.EXPERIMENT, payload)

        with suppress(tvimcc.Error):
            if session.poll().code < 0:
                session.sleep(0.3)
                session.command(Kind.RESET)
                session.sleep(0.3)
            _pulse_until_sized(session, bench, ask)
            masses[bench.name] = _set_wrong_gains(ask, masses[bench.name], bench, random)
            _move_and_shake(session, index, bench, ask, random)
        codes.append(session.poll().code)
        if min(room / bench.limits.bound for room in _rooms(session, bench, index)) < 1.5:
            machine.put_back()
            session.command(Kind.HELLO, b"\1")
    machine.sleep(3)
    return codes


def _rooms(session, bench, index):
    low, high = bench.axis.travel
    rests_low = bench.limits.lifts
    return [
        np.inf if rests_low else session.positions[index] - low,
        high - session.positions[index],
    ]


def _pulse_until_sized(session, bench, ask):
    if bench.limits.lifts and not bench.stage().is_sized:
        bench.lift()
    for _ in range(60):
        if bench.stage().is_sized:
            return
        ask(Action.PULSE)
        bench.rest(5 * bench.limits.width)


def _set_wrong_gains(ask, mass, bench, random):
    """`mass` is the largest that the firmware was seen to take, and so about its own."""
    while True:
        with suppress(tvimcc.InfeasibleError):
            ask(Action.GAINS, 0, 0, 0, 0, 16 * mass)
            break
        mass /= 1.5
        if mass < 1e-9:
            raise tvimcc.InfeasibleError("the axis takes no gains", "reset it")
    angle = random.choice([0.015, 0.03])
    sound = mass * np.array([0.3 * angle**2, 0.03 * angle**3, angle, 0, 1, 0, 0, 0, 0])
    sound[3] = 4 * angle
    if bench.stage().is_sprung or bench.limits.lifts:
        stiffness = bench.unit * 2 * bench.limits.reach / bench.limits.stroke
        sound = stiffness * np.array([0, 0.01, 0, 0.05 / stiffness, 0, 0, 1, 0, 0])
    most = np.array([mass, mass / 4, 2 * mass, 0.7, 16 * mass, 16 * mass, 16 * mass, 0.2, 1])
    wrong = most * 10 ** (-random.uniform(0, 1, 9) * [3, 5, 2, 1, 1, 4, 6, 1, 3])
    ask(Action.GAINS, *np.where(random.random(9) < random.choice([0, 0.15, 0.5]), wrong, sound))
    return 1.5 * mass


def _move_and_shake(session, index, bench, ask, random):
    low, high = bench.axis.travel
    counts = [0] * len(session.units)
    counts[index] = round(np.interp(random.uniform(-0.5, 1.5), [0, 1], [low, high]) / bench.unit)
    relative = (2 ** len(counts) - 1) ^ (1 << index)
    session.feed = random.choice([0.3, 0.7, 0.8, 1])
    session.begin(Kind.MOVE, struct.pack(f"<B{len(counts)}i", relative, *counts))
    if random.random() < 0.3:
        bench.rest(random.uniform(0, 8) * bench.limits.width)
        ask(Action.SHAKE, bench.limits.reach / 4, 8 * bench.limits.width)
    session.finish()
