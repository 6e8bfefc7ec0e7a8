"""A machine at the other end of a serial port, real or simulated."""

from __future__ import annotations

import math
import os
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tvimcc._api.arguments import check_numbers, check_options, check_whole_numbers
from tvimcc._api.designs import Design, Source, firmware_record, job_of, open_source
from tvimcc._api.file_names import FileName, file_name
from tvimcc._api.parts import Part, PartSource, plan
from tvimcc._design.adaptive.table import Learned
from tvimcc._errors import InfeasibleError, InputError
from tvimcc._job.model import is_bare
from tvimcc._link import learning, motions, verdicts
from tvimcc._link.protocol import Flag, Kind, Report
from tvimcc._link.recorder import MOST_EVERY, Recording
from tvimcc._link.results import PartRun
from tvimcc._link.running import Runs
from tvimcc._link.session import BAUD, Session

if TYPE_CHECKING:
    from tvimcc._api.simulation import MachineSource
    from tvimcc._link.virtual import VirtualMachine

_BAUDS = (4800, 100_000_000)
_MOST_REPEATS = 1_000_000


class Connection:
    """A machine on a serial port. `connect` makes one.

    A call that moves the machine returns when the axes rest, and any exception in it stops them.
    Meanwhile, `pause`, `resume`, `set_feed` and `stop` may be called from `progress` or from
    another thread. Lengths are in the job's unit.
    """

    def __init__(self, session: Session, design: Design | None = None) -> None:
        if not isinstance(session, Session):
            raise TypeError("call tvimcc.connect(job, port) to get a Connection")
        self._session, self._job, self._in_use = session, session.job, threading.Lock()
        self._model: Source = design or session.job  # a design plans with no need of its logs
        self._last_run: PartRun | None = None

    @property
    def last_run(self) -> PartRun | None:
        """What the last call of `run` did, even if a fault or Ctrl-C ended it."""
        return self._last_run

    def status(self) -> dict[str, Any]:
        """The state, the positions and any fault: what ``status --json`` prints."""
        session = self._session
        if not self._in_use.locked():
            with self._using():
                session.poll()
        report, names = session.report, list(self._job.axes)
        fault = verdicts.fault(report.code, report, self._job) if report.code < 0 else None
        return {
            "name": self._job.name,
            "state": verdicts.STATES.get(report.code, "fault"),
            "code": report.code,
            "fault": fault and str(fault),
            "enabled": Flag.ENABLED in report.flags,
            "driving": Flag.DRIVING in report.flags,
            "tool_on": Flag.TOOL_ON in report.flags,
            "paused_by_board": Flag.HELD_BY_BOARD in report.flags,
            "position": dict(zip(names, session.positions.tolist(), strict=True)),
            "homed": [name for index, name in enumerate(names) if report.homed >> index & 1],
            "resumable": report.resumable,
            "overruns": report.overruns,
        }

    def reset(self) -> None:
        """Clear a fault. If the board's enable is on, the axes then hold where they stand."""
        with self._using() as session:
            session.command(Kind.RESET)
            session.sleep(0.02)

    def home(self, *axes: str) -> None:
        """Home these axes in turn, or all driven axes. The board says how each finds its home."""
        driven = [name for name, axis in self._job.axes.items() if not axis.external]
        with self._using() as session:
            motions.home(session, axes or driven)

    def move(self, targets: Mapping[str, float], *, relative: bool = False) -> None:
        """Go in a straight line to positions such as ``{"x": 10}``. Other axes stay."""
        if not isinstance(targets, Mapping):
            raise InputError("is not a mapping", 'give positions such as {"x": 10}', "targets")
        check_numbers(**{str(name): value for name, value in targets.items()})
        with self._using() as session:
            session.poll()
            motions.move(session, targets, relative)

    def jog(self, axis: str, speed: float, duration: float | None = None) -> None:
        """Run one axis at `speed`, for `duration` seconds or to the end of its travel."""
        check_numbers(speed=speed)
        check_options(duration=duration)
        with self._using() as session:
            motions.jog(session, axis, speed, duration)

    def run(
        self,
        part: PartSource,
        *,
        resume: bool = False,
        repeat: int = 1,
        record: bool = False,
        progress: Callable[[int, int], None] | None = None,
    ) -> PartRun:
        """Stream a part, and run it to its end.

        Parameters
        ----------
        part : Part, str, path, mapping or bytes
            As for `plan`, which also takes a feed, an offset and laps.
        resume : bool
            Go on from where a stop, a fault or a lost host left this same part.
        repeat : int
            Run it that many times. A resumed run counts as the first.
        record : bool
            Record the encoders, for the contour error. This needs the contour, not only its plan.
        progress : callable, optional
            Called with the samples done and all samples. It must return at once.

        Raises
        ------
        InfeasibleError
            If the machine is disabled, has a fault, or no longer answers. See `last_run`.
        """
        check_options(progress=progress)
        self._last_run, planned = None, plan(self._model, part)
        self._check_run(planned, resume, repeat, record)
        runs = Runs(self._session, planned._record, repeat, record)
        length = math.ceil(planned._record.header.duration / self._job.sample_time)
        result = PartRun(self._job, planned._record, runs, planned._inputs)

        def tell(report: Report) -> None:
            if progress:
                progress(runs.completed * length + min(report.done, length), repeat * length)

        with self._using():
            try:
                runs.run(resume, tell)
            finally:
                self._last_run = result if runs.starts else None
        if progress and runs.finished:
            progress(repeat * length, repeat * length)
        return result

    def pause(self) -> None:
        """Slow to rest on the path, with the tool off, until `resume`."""
        self._session.paused = True

    def resume(self) -> None:
        """Go on after `pause`."""
        self._session.paused = False

    def set_feed(self, fraction: float) -> None:
        """Run this and later motions at a fraction of their speed, up to the design's limit."""
        check_numbers(fraction=fraction)
        if not 0 <= fraction < math.inf:
            raise InputError(f"is {fraction:g}", "give 0 or more; 1 is the full feed", "fraction")
        self._session.feed = min(float(fraction), self._session.facts["max_feed"])

    def stop(self) -> None:
        """End any motion within the limits. The call that began the motion then returns."""
        if self._in_use.locked():
            self._session.stop_wanted = True
        else:
            with self._using() as session:
                session.stop()

    def freeze_learning(self, frozen: bool = True) -> None:
        """While it is frozen, the learned table is used and does not change."""
        with self._using() as session:
            learning.act(session, learning.Action.FREEZE if frozen else learning.Action.THAW)

    def clear_learned(self) -> None:
        """Empty the learned table, and learn it afresh."""
        with self._using() as session:
            learning.act(session, learning.Action.CLEAR)

    def read_learned(self) -> Learned:
        """The table as it now stands. Its `save` writes a file."""
        with self._using() as session:
            return learning.read_table(session)

    def start_recording(self, signals: Sequence[str], *, every: int = 1) -> None:
        """Record signals such as "x.error" in every `every`th sample, during the next calls."""
        check_whole_numbers(every=every)
        if not 1 <= every <= MOST_EVERY:
            raise InputError(f"is {every}", f"give 1 to {MOST_EVERY:,}", "every")
        with self._using() as session:
            session.record([signals] if isinstance(signals, str) else signals, every)

    def wait(self, seconds: float) -> None:
        """Let that time pass by the machine's clock, and go on fetching what it records."""
        check_numbers(seconds=seconds)
        if not 0 <= seconds < math.inf:
            raise InputError(f"is {seconds:g}", "give 0 or more", "seconds")
        with self._using() as session:
            session.sleep(seconds)

    def end_recording(self) -> Recording:
        """End the recording, and return it."""
        if self._session.recorder is None:
            raise InputError("nothing is being recorded", "call start_recording first")
        with self._using() as session:
            return session.end_recording()

    def close(self) -> None:
        """Free the port. The axes go on holding."""
        self._session.close()

    def __enter__(self) -> Connection:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Connection to {self._job.name} at {self._session.line.port}>"

    def _check_run(self, part: Part, resume: bool, repeat: int, record: bool) -> None:
        check_whole_numbers(repeat=repeat)
        if not 1 <= repeat <= _MOST_REPEATS:
            raise InputError(f"is {repeat}", f"give 1 to {_MOST_REPEATS:,}", "repeat")
        if record and part._record.path is None:
            fix = "give the contour that it was planned from"
            raise InputError("a planned part does not hold the contour to score a run by", fix)
        if record and self._session.recorder:
            raise InputError("the recorder is in use", "call end_recording first", "record")
        if resume:
            with self._using() as session:
                session.check_resume(part._record.data)

    @contextmanager
    def _using(self) -> Iterator[Session]:
        if not self._in_use.acquire(blocking=False):
            raise InfeasibleError("the machine is busy with another call", "stop that call first")
        try:
            self._session.stop_wanted = False
            yield self._session
        finally:
            self._in_use.release()


def connect(job: Source, port: FileName, *, baud: int = BAUD) -> Connection:
    """Open the link to a machine, and check that its firmware was made from this job.

    Parameters
    ----------
    job : Design, Job, mapping, str or path
        The job that the firmware was generated from, or its design. No loop is designed.
    port : str or path
        A serial port, such as "/dev/ttyACM0" or "COM3", or a virtual machine's `port`.
    baud : int
        The rate that the board's UART is set to.

    Raises
    ------
    InputError
        If the port cannot be opened, or the firmware was made from another job.
    InfeasibleError
        If no machine answers.
    """
    _check_baud(baud)
    name = os.fspath(file_name(port, "port"))
    opened = open_source(job)
    keys = job_of(opened)
    session = Session(firmware_record(keys).job if is_bare(keys) else keys, name, baud)
    return Connection(session, opened if isinstance(opened, Design) else None)


def virtual(
    job: Source,
    machine: MachineSource | None = None,
    *,
    port: FileName | None = None,
    baud: int = BAUD,
    fast: bool = False,
) -> VirtualMachine:
    """Build the job's firmware around a simulated machine, and start it behind a serial port.

    Parameters
    ----------
    job : Design, Job, mapping, str or path
        As for `generate`. It may have no model yet.
    machine : "hidden", "realistic", Machine, mapping, str or path, optional
        As for `simulate`. "hidden" is a machine that is made up from the job's limits alone.
        Left out: "hidden" if an axis has no model and no measurements, and else "realistic".
    port : str or path, optional
        Where the port appears. Left out: in a temporary folder.
    baud : int
        The rate of the simulated line.
    fast : bool
        Run faster than real time while a host is talking to it.

    Raises
    ------
    InfeasibleError
        If there is no C compiler, or on Windows.
    """
    from tvimcc._api.simulation import identified_job, machine_of
    from tvimcc._generate.firmware import firmware_files
    from tvimcc._link.hidden import hidden_machine
    from tvimcc._link.virtual import FAST_PATIENCE, VirtualMachine, build_virtual, packed_machine

    _check_baud(baud)
    opened, place = open_source(job), None if port is None else file_name(port, "port")
    keys = job_of(opened)
    if machine is None:
        machine = "hidden" if is_bare(keys) else "realistic"
    if isinstance(machine, str) and machine.lower() == "hidden":
        truth = hidden_machine(keys)
    else:
        truth, keys = machine_of(machine, opened), identified_job(opened)[0]
    packed = packed_machine(keys, truth)
    files = firmware_files(firmware_record(opened), "double", ["virtual"])[1]
    with tempfile.TemporaryDirectory(prefix="tvimcc-") as folder:
        program = build_virtual(files, Path(folder))
        return VirtualMachine(program, packed, place, patience=fast * FAST_PATIENCE, baud=baud)


def _check_baud(baud: int) -> None:
    check_whole_numbers(baud=baud)
    if not _BAUDS[0] <= baud <= _BAUDS[1]:
        raise InputError(f"is {baud}", f"give {_BAUDS[0]:,} to {_BAUDS[1]:,}", "baud")
