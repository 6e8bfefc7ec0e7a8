"""Build a generated bridge as its user would, and run it in closed loop on a script of orders."""

import io
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
from support.hal import halrun
from support.tools import require, run

from tvimcc._resources import BRIDGE_SOURCES
from tvimcc._verify.targets import TARGETS

BOARD = Path(__file__).parents[1] / "firmware" / "rig_board.c"
# At an instruction a nanosecond, so that the rig's own work in double causes no overrun.
EMULATED = {"cortex-m": replace(TARGETS["cortex-m4f"], clock_shift=0), "riscv": TARGETS["rv32"]}
WITH_MAKEFILE = ("cortex-m", "riscv", "posix", "linuxcnc")
ORDERS = ("enable", "start", "pause", "reset", "feed")
STATUS = ("code", "driving", "fault", "fault_axis", "tool_on", "overruns")
GAIN = 1.1  # of the plants, over the job's


def blank_script(job, samples):
    """A row a sample. `offset` adds to each position, and is an external master's whole motion.

    Only a board has `blind` (the read fails), `stall` (seconds lost) and `home`.
    """
    fields = [(name, float) for name in (*ORDERS, "blind", "stall", "home")]
    fields.insert(len(ORDERS), ("offset", float, (len(job.axes),)))
    script = np.zeros(samples, fields).view(np.recarray)
    script.feed = 1
    return script


def make(folder, bridge, *arguments):
    """Build the bridge under `folder`; a warning is a failure."""
    tools = {"posix": ["cc"], "linuxcnc": ["halcompile"]}.get(bridge) or EMULATED[bridge].tools
    for tool in tools:
        require(tool)
    done = run("make", *arguments, cwd=folder / bridge)
    assert "warning" not in done.stderr, done.stderr


def build(folder, bridge, job, count_at_zero=0):
    """Fill in the user's three calls with the rig's, and build."""
    if bridge == "linuxcnc":
        return make(folder, bridge)
    port = "host.c" if bridge == "posix" else "semihosting.c"
    fit_board(folder / bridge, job, port, count_at_zero)
    return make(folder, bridge, f"BOARD_SOURCES=main.c board.c {port}")


def fit_board(place, job, port, count_at_zero=0):
    for name in (port, "port.h"):
        shutil.copy(BRIDGE_SOURCES / "replay" / name, place)
    shutil.copy(BOARD, place / "board.c")
    plants = str(_plants(job)).replace("[", "{").replace("]", "}")
    bits = min(axis.counter_bits for axis in job.axes.values())
    (place / "rig_plants.h").write_text(
        f"#define PLANTS {plants}\n#define COUNTER_MASK {2**bits - 1}u\n"
        f"#define COUNT_AT_ZERO {count_at_zero}u\n"
    )


def read_trace(place, job):
    return np.fromfile(place / "answers", _trace_type(job)).view(np.recarray)


def play(folder, bridge, job, script, wrapper=(), status=0):
    """A row for each of the script's and one after the bridge was ended, and what it printed."""
    if bridge == "linuxcnc":
        return play_in_hal(folder, job, script, job.sample_time)
    place = folder / bridge
    (place / "calls").write_bytes(script.tobytes())
    if bridge == "posix":
        done = run(*wrapper, place / "servo", cwd=place, check=False)
    else:
        done = run(*EMULATED[bridge].command(place / "firmware.elf"), cwd=place, check=False)
    assert done.returncode == status, done.stderr
    return read_trace(place, job), done.stderr


def play_in_hal(folder, job, script, period):
    """The plants, the orders and the record are all LinuxCNC's stock components."""
    name, axes, count = job.name, list(job.axes), len(job.axes)
    status_pins = ("status", "driving", "fault", "fault-axis", "tool-on", "overruns")
    signals = [f"{axis}-{side}" for side in ("feedback", "output") for axis in axes]
    signals += status_pins
    depth = len(script) + 1
    lines = [
        f"loadrt threads name1=servo period1={round(period * 1e9)}",
        f"loadrt tvimcc_{name}",
        f"loadrt streamer depth={depth} cfg=bbbbf{'f' * count}",
        f"loadrt sampler depth={depth} cfg={'ff' * count}sbbsbu",
        f"loadrt sum2 count={count}",
        f"loadrt biquad count={count}",
        "addf streamer.0 servo",
        *(f"addf sum2.{i} servo" for i in range(count)),
        f"addf {name}.update servo",
        "addf sampler.0 servo",
        *(f"net {pin} streamer.0.pin.{i} {name}.{pin}" for i, pin in enumerate(ORDERS)),
        *(f"net {pin} {name}.{pin}" for pin in status_pins),
    ]
    for i, (axis, plant) in enumerate(zip(axes, _plants(job), strict=True)):
        terms = zip(("n0", "n1", "d1", "d2", "enable"), [*plant, 1], strict=True)
        lines += [f"setp biquad.{i}.{term} {value!r}" for term, value in terms]
        lines += [
            f"addf biquad.{i} servo",
            f"net {axis}-true biquad.{i}.out sum2.{i}.in0",
            f"net {axis}-offset streamer.0.pin.{len(ORDERS) + i} sum2.{i}.in1",
            f"net {axis}-feedback sum2.{i}.out {name}.{axis}.feedback",
            f"net {axis}-output {name}.{axis}.output biquad.{i}.in",
        ]
    lines += [f"net {signal} sampler.0.pin.{i}" for i, signal in enumerate(signals)]
    lines += ["loadusr -w halstreamer orders", "start"]
    lines += [f"loadusr -w halsampler -n {len(script)} record", "stop", f"unloadrt tvimcc_{name}"]
    lines += [f"gets {signal}" for signal in signals]

    orders = io.StringIO()
    np.savetxt(orders, np.column_stack([*(script[o] for o in ORDERS), script.offset]), "%.17g")
    module = folder / "linuxcnc" / f"tvimcc_{name}.so"
    done, files = halrun("\n".join(lines) + "\n", {"orders": orders.getvalue()}, [module])
    last = " ".join(done.stdout.replace("TRUE", "1").replace("FALSE", "0").split())
    rows = np.loadtxt([*(r for r in files["record"].splitlines() if r != "overrun"), last])
    rows = np.column_stack([rows, np.full(len(rows), np.nan)])
    return rows.ravel().view(_trace_type(job)).view(np.recarray), done.stderr


def _plants(job):
    """y[k+1] = p0 u[k] + p1 u[k-1] - p2 y[k] - p3 y[k-1], straight from the job's numbers."""
    return [
        [0.0] * 4
        if axis.external
        else [*(GAIN * np.array(axis.plant.num)).tolist(), *map(float, axis.plant.den[1:])]
        for axis in job.axes.values()
    ]


def _trace_type(job):
    per_axis = [(name, float, (len(job.axes),)) for name in ("position", "command")]
    return np.dtype([*per_axis, *((name, float) for name in (*STATUS, "time"))])
