"""A two-axis machine behind the link: virtual, or stepped by the test through ctypes."""

import atexit
import ctypes
import re
import shutil
import tempfile
import tomllib
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from support.time_limit import SECONDS
from support.tools import require, run

import tvimcc
from tvimcc._api.designs import firmware_record
from tvimcc._generate.firmware import firmware_files
from tvimcc._link import line, session
from tvimcc._link.virtual import VirtualMachine, build_virtual, packed_machine
from tvimcc._simulate.realistic import realistic_machine

BOARDS = Path(__file__).parents[1] / "link"
PERIOD, COUNT, TRAVEL, SPEED, ACCELERATION = 0.001, 1e-4, 50, 100, 1000
_LIMITS = f"""resolution = {COUNT}
travel = [-{TRAVEL}, {TRAVEL}]
u_max = 2
max_speed = {SPEED}
max_acceleration = {ACCELERATION}
max_error = 1
"""
# tests/link/stage.h has these axes. The second is vertical.
JOB = f"""format = 1
name = "table"
sample_time = {PERIOD}
length_unit = "mm"
on_fault = "stop"

[axes.x]
plant = {{ domain = "s", num = [4000], den = [1, 5, 0] }}
{_LIMITS}
[axes.y]
plant = {{ domain = "s", num = [3000], den = [1, 5, 0] }}
load = 0.2
brake_time = 0.05
{_LIMITS}"""
CIRCLE = "G21 G90\nG0 X10 Y0\nM3 S500\nG3 I-10 J0 F2400\nM5\nM2\n"


@cache
def folder():
    path = Path(tempfile.mkdtemp(prefix="tvimcc-link-"))
    atexit.register(shutil.rmtree, path, ignore_errors=True)
    (path / "table.toml").write_text(JOB)
    (path / "circle.nc").write_text(CIRCLE)
    return path


def job_file():
    return folder() / "table.toml"


def bare_job_file():
    (path := folder() / "bare.toml").write_text(re.sub(r"plant = .*\n", "", JOB))
    return path


@cache
def design():
    return tvimcc.design(job_file())


@cache
def learning_design():
    """It runs the parts of `design` too."""
    return tvimcc.design(tomllib.loads(JOB) | {"learning_nodes": 256})


@cache
def circle():
    return tvimcc.plan(job_file(), folder() / "circle.nc")


@cache
def flower():
    """A part of about 20 kB, which is more than the firmware's buffer."""
    path = {"x": "(20 + sin(9*s))*cos(s)", "y": "(20 + sin(9*s))*sin(s)"}
    contour = {"path": path, "range": [0, "2*pi"], "periodic": True, "rate": 2, "ramp_time": 0.4}
    return tvimcc.plan(job_file(), contour, laps=4)


def at_half(action):
    """A progress function that acts once, in the middle of the part."""
    pending = [action]
    return lambda done, total: pending.pop()() if pending and done > total / 2 else None


@cache
def _virtual_program(is_bare):
    require("cc")
    record = firmware_record(tvimcc.load_job(bare_job_file())) if is_bare else design()._record
    files = firmware_files(record, "float", ["virtual"])[1]
    return build_virtual(files, folder() / f"virtual-{is_bare}")


@contextmanager
def virtual(tmp_path, is_bare=False, **line_options):
    """Its `port`. Afterwards `code`, `tool_on` and the true `position` of every sample."""
    job, trace = design().job, tmp_path / "trace"
    packed = packed_machine(job, realistic_machine(job))
    options = {"patience": SECONDS, "trace": trace, **line_options}
    with VirtualMachine(_virtual_program(is_bare), packed, **options) as machine:
        seen = SimpleNamespace(port=machine.port)
        yield seen
    rows = np.fromfile(trace).reshape(-1, 4)[:-1]  # the last row is the bridge's closing
    seen.code, seen.tool_on, seen.position = rows[:, 0], rows[:, 1] == 1, rows[:, 2:]


@cache
def vendor_folder(source=design):
    tvimcc.generate(source(), folder() / source.__name__, real="float", bridge="vendor")
    return folder() / source.__name__ / "vendor"


def compile_with(board, output, *flags, source=design):
    place = vendor_folder(source)
    sources = [place / "table.c", place / "bridge.c", BOARDS / board]
    warnings = ("-std=c99", "-Wall", "-Wextra", "-Werror", "-DBOARD_HAS_LINK=1")
    run("cc", *warnings, *flags, "-I", place, *sources, "-lm", "-o", output)
    return output


@cache
def _desk_library():
    return ctypes.CDLL(compile_with("desk_board.c", folder() / "desk.so", "-shared", "-fPIC"))


class Desk:
    """desk_board.c as the host's serial port. Time passes only while the host waits."""

    INPUTS = "enable start pause reset blind glitch method required begin pushed"
    OUTPUTS = "code driving tool_on brakes homed tool_power tool_speed x y u_x u_y"

    is_open = True

    def __init__(self, monkeypatch):
        self._library = _desk_library()
        self._library.desk_open()
        self.inputs = _doubles(self._library, "inputs", self.INPUTS)
        self.outputs = _doubles(self._library, "outputs", self.OUTPUTS)
        self._rows, self._received, self._awaited = [], b"", None
        self.cut = False  # the cable
        self.inputs.enable = 1
        clock = SimpleNamespace(monotonic=lambda: PERIOD * len(self._rows), sleep=self.sleep)
        monkeypatch.setattr(line.serial, "Serial", lambda *arguments, **options: self)
        monkeypatch.setattr(line, "time", clock)
        monkeypatch.setattr(session, "time", clock)
        self.sleep(0.1)

    def connect(self):
        return tvimcc.connect(design(), "desk")

    @property
    def trace(self):
        kind = [(name, float) for name in self.OUTPUTS.split()]
        return np.frombuffer(b"".join(self._rows), kind).view(np.recarray)

    def sleep(self, seconds):
        answer = ctypes.create_string_buffer(64)
        for _ in range(round(seconds / PERIOD)):
            count = self._library.desk_sample(answer)
            self._received += b"" if self.cut else answer.raw[:count]
            self._rows.append(bytes(self.outputs))
            if self._awaited and self._awaited[0]():
                (_, action), self._awaited = self._awaited, None
                action()

    def once(self, condition, action):
        """Act after the first sample in which the condition holds."""
        self._awaited = condition, action

    def write(self, data):
        if not self.cut:
            self._library.desk_write(data, len(data))

    @property
    def in_waiting(self):
        return len(self._received)

    def read(self, count):
        for _ in range(30):
            if len(self._received) < count:
                self.sleep(PERIOD)
        data, self._received = self._received[:count], self._received[count:]
        return data

    def close(self):
        pass


def _doubles(library, symbol, names):
    fields = [(name, ctypes.c_double) for name in names.split()]
    return type(symbol, (ctypes.Structure,), {"_fields_": fields}).in_dll(library, symbol)
