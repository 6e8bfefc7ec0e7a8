"""The closed-loop runs that `verify` replays: the whole path, then every order and a fault."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from tvimcc._core.controller import Controller, Status
from tvimcc._errors import InfeasibleError
from tvimcc._job.model import reads_counts
from tvimcc._simulate._loop import RUNAWAY, Loop
from tvimcc._simulate.realistic import realistic_machine
from tvimcc._simulate.recording import blank_recording
from tvimcc._simulate.rig import Rig
from tvimcc._verify.transcript import Kind, Transcript

if TYPE_CHECKING:
    from tvimcc._design.design import Design

# In samples.
LONGEST_PATH_RUN = 100_000
LONGEST_WAIT = 4000  # for an order to take effect
BETWEEN_ORDERS = 600
LOOK_EVERY = 50
BAD_READINGS = 4


def exercise(design: Design, real: str) -> Transcript:
    """Run the desk's core on the realistic machine, and record every call."""
    rig = Rig(design, realistic_machine(design.job))
    whole_path = rig.default_samples(set_off=LONGEST_WAIT)
    path = _Session(design, real, rig, min(whole_path, LONGEST_PATH_RUN))
    path.run(LONGEST_PATH_RUN, until=Status.FINISHED)

    orders = _Session(design, real, rig, 4 * LONGEST_WAIT + 10 * BETWEEN_ORDERS)
    orders.run(LONGEST_WAIT, until=Status.RUNNING)
    orders.run(LOOK_EVERY)
    orders.pause()
    orders.give(Kind.RESUME)
    for feed in (1.0, 0.5, 1.0):
        orders.give(Kind.SET_FEED, feed)
        orders.run(BETWEEN_ORDERS)
    orders.pause()
    orders.fault_and_reset()
    orders.run(LOOK_EVERY)
    orders.give(Kind.RESUME)
    orders.give(Kind.START)
    orders.run(LONGEST_WAIT, until=Status.RUNNING)
    orders.run(BETWEEN_ORDERS)
    orders.give(Kind.SET_FEED, design.max_feed)
    orders.run(2 * BETWEEN_ORDERS)
    return Transcript.joined(path.parts + orders.parts, _left_out(path, whole_path))


def _left_out(path: _Session, whole_path: int) -> tuple[str, ...]:
    if path.status < 0:
        return (
            f"the simulated machine faulted at sample {path.done - 1}, so the rest of the path "
            "was not replayed: simulate the job on the realistic machine to see why",
        )
    if path.status != Status.FINISHED and path.done < whole_path:
        return (f"only the first {path.done} samples of the path were replayed",)
    return ()


class _Session:
    """One controller from init on, in the simulated loop, with orders given between samples."""

    def __init__(self, design: Design, real: str, rig: Rig, samples: int) -> None:
        job = self._job = design.job
        self._real, self._with_counts = real, reads_counts(job)
        self._controller = Controller(design, real)
        self._controller.init_position(np.zeros(len(job.axes)))  # only so that it takes orders
        self._trace = blank_recording(samples, len(job.axes), self._with_counts)
        self._readings = self._trace.reading if self._trace.counts is None else self._trace.counts
        self._loop = Loop(rig.axes(samples), self._trace)
        self._loop.attach_core(self._controller, True)
        self.done, self.status = 0, int(Status.HOLDING)
        self.parts: list[Transcript] = []

        self.run(1)  # the loop's first sample begins with init and start
        init = self._calls(Kind.INIT, self._readings[:1])
        init.calls["home"] = self._trace.home
        self.parts[:0] = [init, self._order(Kind.START)]

    def run(self, samples: int, until: Status | None = None) -> None:
        """Go on for `samples`, or less if the status becomes `until`, the end or a fault."""
        trace, first = self._trace, self.done
        end = min(first + samples, len(trace.status))
        while self.done < end and self.status >= 0:
            stop = end if until is None else min(self.done + LOOK_EVERY, end)
            self.done = self._loop.run(self.done, stop)
            self.status = int(trace.status[self.done - 1])
            if self.status in (until, Status.FINISHED):
                break
        if self.status == RUNAWAY:
            raise InfeasibleError(
                "an axis of the simulated machine ran away, and nothing in the job stops it",
                "set max_error on every axis, and simulate the job on the realistic machine",
            )
        rows = slice(first, self.done)
        part = self._calls(Kind.STEP, self._readings[rows])
        part.answers["u"], part.answers["status"] = trace.command[rows], trace.status[rows]
        part.answers["tool_on"] = trace.tool_on[rows]
        part.answers["fault_axis"] = np.where(trace.status[rows] < 0, self._loop.fault_axis, -1)
        self.parts.append(part)

    def give(self, kind: Kind, *feed: float) -> None:
        getattr(self._controller, kind.name.lower())(*feed)
        self.parts.append(self._order(kind, *feed))

    def pause(self) -> None:
        self.give(Kind.PAUSE)
        self.run(LONGEST_WAIT, until=Status.PAUSED)

    def fault_and_reset(self) -> None:
        """Between two samples, feed the last axis readings that no machine could give."""
        names = list(self._job.axes)
        controller, good = self._controller, self._readings[self.done - 1]
        bad = self._calls(Kind.STEP, np.tile(good, (BAD_READINGS, 1)))
        step = controller.step if self._with_counts else controller.step_position
        reset = controller.reset if self._with_counts else controller.reset_position
        if self._with_counts:
            bad.calls["readings"][:, -1] ^= 1 << (self._job.axes[names[-1]].counter_bits - 2)
        else:
            bad.calls["readings"][:, -1] = np.nan
        for readings, answer in zip(bad.calls["readings"], bad.answers, strict=True):
            answer["status"], answer["u"] = step(readings)
            axis = names.index(controller.fault_axis) if controller.fault_axis else -1
            answer["fault_axis"], answer["tool_on"] = axis, controller.tool_on
        reset(good)
        self.parts += [bad, self._calls(Kind.RESET, good[None])]

    def _calls(self, kind: Kind, readings: np.ndarray) -> Transcript:
        part = Transcript.blank(len(readings), len(self._job.axes), self._real, self._with_counts)
        part.calls["kind"], part.calls["readings"] = kind, readings
        return part

    def _order(self, kind: Kind, feed: float = 0.0) -> Transcript:
        part = self._calls(kind, np.zeros((1, 1)))
        part.calls["feed"] = feed
        return part
