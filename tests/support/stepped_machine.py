"""A job's real firmware round a simulated machine, as the host's serial port. Time passes only
while the host waits, so minutes of measuring take a moment."""

import ctypes
import random
import shutil
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from support.random_machines import random_machine
from support.tools import run

from tvimcc._api.designs import firmware_record
from tvimcc._files import write_tree
from tvimcc._generate.firmware import firmware_files
from tvimcc._job.model import Job
from tvimcc._link import line, session
from tvimcc._link.virtual import packed_machine
from tvimcc._resources import CORE_SOURCES

_BOARD = Path(__file__).parents[1] / "measuring" / "stepped_board.c"
_WARNINGS = ("-std=c99", "-Wall", "-Wextra", "-Wdouble-promotion", "-Wshadow", "-Werror")
_SLICE = 0.01  # seconds
_libraries = {}


def _library(job):
    files = firmware_files(firmware_record(job), "float", ["virtual"])[1]
    if (key := hash(tuple(files.values()))) not in _libraries:
        with tempfile.TemporaryDirectory() as name:
            folder, board = Path(name), Path(name, "virtual")
            write_tree(folder, files)
            for file in ("machine.c", "machine.h"):
                shutil.copy(CORE_SOURCES / "simulation" / file, board)
            (core,) = folder.glob("*.c")
            flags = ("-O0", "-fPIC", "-ffp-contract=off", "-I", board)
            run("cc", *flags, *_WARNINGS, "-c", core, "-o", folder / "core.o")
            sources = [folder / "core.o", board / "bridge.c", board / "machine.c", _BOARD]
            run("cc", *flags, "-shared", *sources, "-lm", "-o", folder / "stepped.so")
            _libraries[key] = ctypes.CDLL(str(folder / "stepped.so"))
    return _libraries[key]


class SteppedMachine:
    """`lowest`, `highest`, `places` and `fastest` are the truth about each axis so far."""

    port, is_open = "stepped", True

    def __init__(self, monkeypatch, job, machine, polarities=None):
        self._library = library = _library(job)
        keys = firmware_record(job).job
        self._period, self._samples, self._received = keys.sample_time, 0, b""
        self._packed = packed_machine(keys, machine, polarities)
        library.stepped_open(self._packed)
        for name in ("lowest", "highest", "places", "fastest", "commands"):
            values = (ctypes.c_double * len(keys.axes)).in_dll(library, name)
            setattr(self, name, np.ctypeslib.as_array(values))
        self.lowest[:], self.highest[:], self.fastest[:] = self.places, self.places, 0
        fields = [("swapped", ctypes.c_int), ("dead", ctypes.c_int), ("wall", ctypes.c_double)]
        self.wiring = type("Wiring", (ctypes.Structure,), {"_fields_": fields}).in_dll(
            library, "wiring"
        )
        self.each_slice = None
        clock = SimpleNamespace(monotonic=lambda: self.time, sleep=self.sleep)
        monkeypatch.setattr(line.serial, "Serial", lambda *arguments, **options: self)
        monkeypatch.setattr(line, "time", clock)
        monkeypatch.setattr(line, "random", random.Random(0))
        monkeypatch.setattr(session, "time", clock)

    @property
    def time(self):
        return self._period * self._samples

    @property
    def code(self):
        return ctypes.c_int.in_dll(self._library, "status_code").value

    def put_back(self):
        """Switch off, bring the axes to where they began, and switch on."""
        self.sleep(2)
        self._library.stepped_open(self._packed)
        self.sleep(0.5)

    def sleep(self, seconds):
        samples = max(round(seconds / self._period), 1)
        answer = ctypes.create_string_buffer(64 + int(12_000 * samples * self._period))
        count = self._library.stepped_run(samples, answer)
        self._received += answer.raw[:count]
        self._samples += samples
        if self.each_slice:
            self.each_slice()

    def write(self, data):
        self._library.stepped_write(data, len(data))

    @property
    def in_waiting(self):
        return len(self._received)

    def read(self, count):
        for _ in range(3):
            if len(self._received) < count:
                self.sleep(_SLICE)
        data, self._received = self._received[:count], self._received[count:]
        return data

    def close(self):
        pass


def bare_machine(seed):
    """A random machine, and a job with only the limits that its owner would know."""
    drawn = random_machine(seed)
    axis, truth = drawn.job.axes["x"], drawn.machine.axes["x"]
    half, rate = np.ptp(axis.travel) / 2, float(drawn.job.contour.rate)
    keys = axis.model_dump(exclude_defaults=True)
    if drawn.kind in ("stage", "screw"):
        gain = abs(truth.plant.num[0])
        keys |= {"max_speed": 100, "max_acceleration": min(1000, 0.3 * gain * axis.u_max)}
        keys["max_error"] = 2
    else:
        keys |= {"max_speed": half * rate, "max_acceleration": half * rate**2}
    if truth.load:
        keys["load"] = (0.8 if seed % 3 else 1.25) * truth.load
    return Job(name="bare", sample_time=drawn.job.sample_time, axes={"x": keys}), drawn
