"""How soon a long part starts over the link, and what the link costs the servo interrupt."""

from __future__ import annotations

import json
import struct
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
from support import link_rig
from support.tools import run

import tvimcc
from benchmarks.planning import chords
from benchmarks.tables import Limit, Row, print_table
from tvimcc._link.protocol import END, Kind, Request, frame
from tvimcc._link.recorder import Channel, record_request
from tvimcc._resources import BRIDGE_SOURCES
from tvimcc._verify.targets import find_target

# In a new process, so that loading Python and the libraries counts.
HOST = """
import json, sys, time, tvimcc
started = []
with tvimcc.connect(sys.argv[1], sys.argv[3]) as machine:
    def note(done, total):
        if not started:
            started.append(time.process_time())
    summary = machine.run(sys.argv[2], progress=note).summary()
print(json.dumps(summary | {"host": started[0], "bytes": machine._session.written}))
"""
BYTES_A_SECOND = 11520
HEAD_START = (
    1.2 * 8192 / BYTES_A_SECOND
)  # the line's time to fill the buffer, with frames and answers


def streamed(segments: int, folder: Path) -> list[Any]:
    program = folder / "long.nc"
    program.write_text("\n".join(["G21 G90 F1200", *chords(segments), "M2"]))
    with tvimcc.virtual(link_rig.design(), fast=True) as machine:
        arguments = link_rig.job_file(), program, machine.port
        found = json.loads(run(sys.executable, "-c", HOST, *arguments, timeout=3600).stdout)
    assert found["finished"]
    waits = "yes" if found["notices"] else "no"
    return [f"{segments:,}", found["host"] + HEAD_START, found["bytes"], found["duration"], waits]


def script(part: bytes, channels: int) -> bytes:
    """A host that streams a part, records, and reads the recording as fast as the line allows."""
    signals = [
        Channel("", source, axis, 1, 0, 1e3) for source in (0, 1, *range(9, 15)) for axis in (0, 1)
    ]
    requests = [Request(Kind.HELLO, b"\1"), Request(Kind.OPEN)]
    if channels:
        requests.append(Request(Kind.RECORD, record_request(signals[:channels], 1, 0)))
    for at in range(0, min(len(part), 7680), 120):
        requests.append(Request(Kind.WRITE, struct.pack("<I", at) + part[at : at + 120]))
        requests += [Request(Kind.START)] * (at == 2400) + [Request(Kind.STATUS)] * (at % 600 == 0)
        requests += [Request(Kind.READ, struct.pack("<IHB", at // 2, 0, 60))] * bool(channels)
    return END * (BYTES_A_SECOND // 100) + b"".join(map(frame, requests, range(2**16)))


def interrupt_costs(hertz: int, folder: Path) -> list[Row]:
    target, job = (
        find_target("cortex-m4f"),
        tomllib.loads(link_rig.JOB) | {"sample_time": 1 / hertz},
    )
    for axis in job["axes"].values():
        axis["max_error"] = 10
    tvimcc.generate(job, folder, real="float", bridge="cortex-m")
    place, replay = folder / "cortex-m", BRIDGE_SOURCES / "replay"
    sources = [
        "../table.c",
        "bridge.c",
        "startup.c",
        "runtime.c",
        Path(__file__).with_name("probe.c"),
    ]
    sources += [replay / "semihosting.c", replay / "emulated.c"]
    flags = "-std=c99 -O2 -DBOARD_HAS_LINK=1 -I. -nostartfiles -T sections.ld -o probe.elf"
    run(target.compiler, *target.flags, *flags.split(), "-I", replay, *sources, cwd=place)
    (program := folder / "short.nc").write_text("\n".join(["G21 G90 F1200", *chords(2000), "M2"]))
    part, rows = bytes(tvimcc.plan(job, program)), []
    for channels in (0, 4, 16):
        (place / "calls").write_bytes(script(part, channels))
        run(*target.command(place / "probe.elf"), cwd=place)
        counts, codes = np.fromfile(place / "answers", np.int32).reshape(-1, 2).T
        assert codes[-1] in (0, 2), "the part is not under way"
        rows.append([f"{hertz:,} Hz", channels, round(counts.mean()), int(counts.max())])
    return rows


def main(segments: int = 100_000, rates: tuple[int, ...] = (1000, 10_000)) -> list[Limit]:
    with tempfile.TemporaryDirectory() as folder:
        row = streamed(segments, Path(folder))
        print_table(
            "One curve of 0.05 mm chords, streamed at 115,200 baud through a buffer of 8,192 bytes",
            "Segments, Seconds to the start, Bytes, Seconds of motion, Waited for the line",
            [row],
        )
        print_table(
            "The link's instructions in one sample of a Cortex-M4F, while a part fills the line",
            "Sample rate, Recorded signals, Mean, Most",
            [row for hertz in rates for row in interrupt_costs(hertz, Path(folder) / str(hertz))],
        )
    return [Limit("Starting a long part over the link (s)", row[1], 15)]
