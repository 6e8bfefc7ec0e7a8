"""The firmware's end of the link, fuzzed under the address and undefined-behaviour sanitizers."""

import random
import struct
import subprocess
import zlib
from functools import cache
from itertools import count

import numpy as np
import pytest
from support import link_rig as rig

import tvimcc
from tvimcc._link.protocol import END, Kind, Request, frame

NUMBERS = count()
EDGES = [0, 1, 2, 7, 8, 255, 500_000, 500_001, 2**31 - 1, 2**31, 2**32 - 500_000, 2**32 - 1]
REALS = [0.0, 1e-38, -0.5, 99.0, -100.0, 1e4, -3e38, float("inf"), float("nan")]


@cache
def program(source):
    flags = ("-O1", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
    output = rig.folder() / f"fuzzed-{source.__name__}"
    return rig.compile_with("fuzzed_board.c", output, *flags, source=source)


def play(data, source=rig.learning_design):
    done = subprocess.run([program(source)], input=data, capture_output=True, timeout=300)
    assert done.returncode == 0, done.stderr.decode()[:2000]
    kind = [(name, float) for name in rig.Desk.OUTPUTS.split()]
    return np.frombuffer(done.stdout, kind).view(np.recarray)


def framed(kind, payload=b""):
    return frame(Request(kind, payload), next(NUMBERS) % 2**16)


def waiting(seconds):
    return (framed(Kind.STATUS) + END * 212) * round(50 * seconds)


def assert_within_the_limits(trace):
    """The axes themselves may be off their references by what a good loop leaves."""
    positions = np.c_[trace.x, trace.y]
    assert np.abs(positions).max() < rig.TRAVEL + 0.02
    assert np.abs(np.diff(positions, axis=0)).max() < 1.02 * rig.SPEED * rig.PERIOD
    smooth = np.diff(positions[::10], 2, axis=0) / (10 * rig.PERIOD) ** 2
    assert np.abs(smooth).max() < 1.1 * rig.ACCELERATION
    assert set(trace.code[trace.code < 0]) <= {-2}  # a count beyond a target at the very end
    assert np.ptp(positions[-200:], axis=0).max() < 1e-3 and not trace.tool_on[-200:].any()


def any_request(chance):
    def word():
        return struct.pack("<I", chance.choice([*EDGES, chance.randint(-600_000, 600_000) % 2**32]))

    def real():
        return struct.pack("<f", chance.choice(REALS))

    def channel():
        return bytes([chance.randrange(20), chance.randrange(3), chance.randrange(4)]) + real()

    kind = chance.choice([*Kind, *[Kind.MOVE, Kind.JOG, Kind.READ] * 3, chance.randrange(256)])
    sensible = {
        Kind.HELLO: b"\1",
        Kind.MOVE: chance.randbytes(1) + word() + word(),
        Kind.JOG: bytes([chance.randrange(3)]) + real(),
        Kind.FEED: struct.pack("<?H", chance.random() < 0.2, chance.randrange(2**16)),
        Kind.READ: struct.pack("<IHB", *(chance.randrange(n) for n in (20_000, 300, 256))),
        Kind.RECORD: b"\1\0"
        + word()
        + b"".join(channel() for _ in range(chance.choice([1, 2, 17]))),
    }
    anything = chance.randbytes(chance.choice([0, 1, 4, 9, 124, 125, 300]))
    return framed(kind, sensible.get(kind, anything) if chance.random() < 0.8 else anything)


def test_noise_moves_nothing():
    chance = random.Random(1)
    move = framed(Kind.MOVE, struct.pack("<Bii", 0, 100_000, 0))
    one_bit_wrong = [
        move[:at] + bytes([move[at] ^ 1 << bit]) + move[at + 1 :] + END
        for at in range(len(move) - 1)
        for bit in range(8)
    ]
    cut_short = [move[:at] + END for at in range(len(move) - 1)]
    special = bytes(chance.choices(b"\xc0\xdb\xdc\xdd\0", k=20_000))
    damaged = b"".join(one_bit_wrong + cut_short) + special + chance.randbytes(200_000)
    trace = play(framed(Kind.HELLO, b"\1") + waiting(0.1) + damaged + END + move + waiting(1))

    moving = np.flatnonzero(trace.code == 5)
    assert moving[0] > len(damaged) // 11 and trace.x[-1] == pytest.approx(10, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_any_sound_frames_keep_the_limits(seed):
    chance = random.Random(seed)
    requests = (any_request(chance) + waiting(chance.choice([0, 0, 0.1, 0.6])) for _ in range(600))
    trace = play(framed(Kind.HELLO, b"\1") + b"".join(requests))
    assert_within_the_limits(trace)
    assert np.ptp(trace.x) > rig.TRAVEL and np.abs(np.r_[trace.x, trace.y]).max() > rig.TRAVEL - 0.1


def test_any_experiments_keep_a_bare_machine_within_its_limits():
    chance, requests = random.Random(3), [framed(Kind.HELLO, b"\1"), waiting(0.5)]

    def experiment(axis, action, *values):
        return framed(Kind.EXPERIMENT, struct.pack(f"<BB{len(values)}f", axis, action, *values))

    for _ in range(25):
        axis = chance.randrange(2)
        requests += [framed(Kind.RESET), waiting(0.3)]
        requests += [experiment(axis, 0) + waiting(0.16) for _ in range(20)]
        for _ in range(8):
            gains = [1e-5, 1e-7, 1e-3, 0.2, 0.03, 0, 0, 0, 0]  # sound for stage.h
            gains[chance.randrange(9)] = chance.choice([*REALS, 10 ** chance.uniform(-5, 0)])
            shaking = chance.choice([*REALS, 0.5]), chance.choice([*REALS, 500])
            target = struct.pack(
                "<Bii", 2 - axis, *np.roll([chance.choice([-1, 1]) * 490_000, 0], axis)
            )
            requests += [experiment(axis, 1, *gains), framed(Kind.FEED, b"\0\x58\2")]
            requests += [
                framed(Kind.MOVE, target),
                experiment(axis, chance.randrange(2, 5), *shaking),
            ]
            requests += [waiting(0.6), any_request(chance), framed(Kind.STOP), waiting(0.2)]
    trace = play(b"".join(requests), rig.bare_job_file)
    positions = np.c_[trace.x, trace.y]
    assert 0.8 * rig.TRAVEL < np.abs(positions).max() < rig.TRAVEL
    assert 0.5 < np.abs(np.diff(positions, axis=0)).max() / (rig.SPEED * rig.PERIOD) < 1
    assert np.abs([trace.u_x, trace.u_y]).max() <= 2


def test_any_requests_for_the_learned_table_are_harmless():
    chance = random.Random(4)
    part = tvimcc.plan(rig.learning_design(), rig.folder() / "circle.nc", learn=True)
    requests = []
    for _ in range(400):
        node = struct.pack(
            "<H", chance.choice([0, 250, 255, 256, 2**16 - 1, chance.randrange(300)])
        )
        values = chance.randbytes(chance.choice([0, 7, 8, 120]))
        requests += [framed(Kind.READ_LEARNED, node), waiting(0.02)]
        requests += [framed(Kind.LEARN, bytes([chance.choice([0, 1, 2, 3, 3, 4])]) + node + values)]
    trace = play(streamed(bytes(part)) + b"".join(requests))
    assert_within_the_limits(trace)
    assert trace.tool_on.any()


def resealed(data):
    """With this machine's identity and sound checksums, whatever it holds."""
    data, checksum = bytearray(data), 0
    data[16:20] = bytes(rig.circle())[16:20]
    for first in range(0, len(data), 256):
        checksum = zlib.crc32(data[first : first + 252], checksum)
        data[first + 252 : first + 256] = checksum.to_bytes(4, "little")
    return bytes(data)


def streamed(data):
    writes = [
        framed(Kind.WRITE, struct.pack("<I", at) + data[at : at + 120])
        for at in range(0, len(data), 120)
    ]
    run = [framed(Kind.OPEN), *writes, framed(Kind.START), waiting(3)]
    return b"".join([framed(Kind.HELLO, b"\1"), waiting(0.6), *run])


def test_forged_parts_keep_the_limits():
    chance, parts = random.Random(2), []
    wider = {"travel": [-200, 200], "max_speed": 300, "max_acceleration": 3000}
    bigger = rig.design().job.replace(axes={"x": wider, "y": wider})
    for radius, feed, centre in ((20, 200, 0), (40, 90, 30), (2, 60, 0), (5, 40, 100)):
        path = {"x": f"{centre} - {radius}*cos(s)", "y": f"{radius}*sin(s)"}
        contour = {"path": path, "range": [0, 12], "rate": feed / radius, "ramp_time": 0.3}
        parts.append(bytes(tvimcc.plan(bigger, contour)))
    for _ in range(40):
        data = bytearray(bytes(rig.circle()))
        for _ in range(chance.choice([1, 1, 3])):
            data[chance.choice([chance.randrange(12, 60), chance.randrange(256, 600)])] ^= (
                1 << chance.randrange(8)
            )
        parts.append(data)
    trace = play(b"".join(streamed(resealed(data)) for data in parts))
    assert_within_the_limits(trace)
    assert np.count_nonzero(np.diff(trace.tool_on) > 0) > 10
