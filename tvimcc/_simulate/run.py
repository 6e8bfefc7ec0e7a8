"""Simulates a design: the core on a machine, and then each baseline on the same machine."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from tvimcc._core.controller import Controller, Status
from tvimcc._design.axes.structure import preview_of
from tvimcc._design.design import Design
from tvimcc._errors import InfeasibleError, InputError
from tvimcc._job.model import Job, reads_counts
from tvimcc._job.plant import plants_of
from tvimcc._part.plan import PlannedPart
from tvimcc._simulate._loop import Loop
from tvimcc._simulate.baselines import WITH_FEEDFORWARD, Baseline, as_baseline, obstacle, tuned
from tvimcc._simulate.law import Schedule, build_law, feedback_of
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.motion import Motion
from tvimcc._simulate.recording import blank_recording, record, require_memory
from tvimcc._simulate.results import CORE, Simulation
from tvimcc._simulate.rig import SETTLING, Rig
from tvimcc._simulate.scores import Run
from tvimcc._simulate.stability import mark_instability
from tvimcc._simulate.structures import Recording, RiggedAxis

Progress = Callable[[int, int], None]  # work done, and all the work

FEWEST_SAMPLES = 3  # for a second difference
PROBES = (64, 4096, 1 << 16, 1 << 20)  # samples, in the search for the end of the lead-in
SMOOTHINGS = (0.0, 0.5, 0.75, 0.875, 0.9375, 0.96875, 0.984375)  # each doubles the filter's span


def simulate(
    design: Design,
    machine: Machine | None = None,
    *,
    duration: float | None = None,
    window: tuple[float, float] | None = None,
    real: str = "double",
    baselines: Iterable[str | Baseline] = (),
    part: PlannedPart | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """`tvimcc.simulate`, which documents the parameters, for a design and a machine at hand."""
    simulator = Simulator(Motion.of(design, part), real)
    return simulator.run(machine, duration, window, baselines, progress)


class Simulator:
    """Runs one design on machine after machine, with one core, and so on one thread."""

    def __init__(self, motion: Motion, real: str) -> None:
        design = motion.design
        self._design, self._job, self._real = motion.scored, design.job, real
        self._controller = Controller(design, real)
        self._contour, self._part = motion.contour, motion.part
        if self._part:  # only so that it takes commands; each run switches it on again
            self._controller.init_position(np.zeros(len(design.job.axes)))
        self._feedback = {
            name: [design.loops[name].controller(plant)]
            for name, plant in plants_of(design.job).items()
        }

    def run(
        self,
        machine: Machine | None,
        duration: float | None = None,
        window: tuple[float, float] | None = None,
        baselines: Iterable[str | Baseline] = (),
        progress: Progress | None = None,
    ) -> Simulation:
        job, machine = self._job, machine or Machine()
        rig = Rig(self._design, machine)
        asked = {baseline.kind: baseline for baseline in (as_baseline(b, job) for b in baselines)}
        skipped: dict[str, str] = {k: why for k in asked if (why := obstacle(k, job, rig.course))}
        applying = [baseline for kind, baseline in asked.items() if kind not in skipped]
        samples = self._samples(rig, duration, window, 1 + len(applying))
        work = samples * (1 + len(applying))
        report = _reporter(progress, work)

        axes = rig.axes(samples)
        core = self._run_core(axes, samples, report)
        mark_instability(core, job, axes, self._feedback)
        schedule = self._schedule(rig, axes, samples, core)
        window = _scored_window(schedule, window, self._contour.from_file)
        runs = {CORE: Run(job, self._contour, window, core)}
        for baseline in applying:
            try:
                tangent = schedule.tangent if baseline.kind == "task-frame" else None
                ready = tuned(baseline, self._design, tangent)
            except InfeasibleError as error:
                skipped[baseline.kind] = error.cause
                continue
            if ready.kind in WITH_FEEDFORWARD and rig.clock is None and ready.smoothing is None:
                ready = self._best_smoothed(ready, schedule, axes, window)
            recording = _run_baseline(ready, schedule, axes, report)
            runs[baseline.kind] = Run(job, self._contour, window, recording, ready)
        if progress:
            progress(work, work)  # a fault or a skipped baseline leaves some undone
        return Simulation(
            job, machine, self._real, samples * job.sample_time, window, runs, skipped
        )

    def _best_smoothed(
        self,
        baseline: Baseline,
        schedule: Schedule,
        axes: list[RiggedAxis],
        window: tuple[float, float],
    ) -> Baseline:
        """Differences of a measured master are noisy, so their filter is trimmed on the machine."""

        def error(trial: Baseline) -> float:
            run = Run(self._job, self._contour, window, _run_baseline(trial, schedule, axes))
            return np.inf if run.fault else run.rms_error or 0.0

        trials = (baseline.model_copy(update={"smoothing": pole}) for pole in SMOOTHINGS)
        return min(trials, key=error)

    def _samples(
        self, rig: Rig, duration: float | None, window: tuple[float, float] | None, runs: int
    ) -> int:
        sample_time = self._job.sample_time
        if window is not None and not 0 <= window[0] < window[1]:
            raise InputError(
                f"{window[0]:g} to {window[1]:g} s is no span of time",
                "give a first time of 0 or more, and a later last one",
                "window",
            )
        if duration is None:
            samples = max(rig.default_samples(self._probe_set_off(rig)), FEWEST_SAMPLES)
            duration = samples * sample_time
            if window is not None and np.isfinite(window[1]):
                duration = max(duration, window[1])
        elif not FEWEST_SAMPLES * sample_time <= duration < np.inf:
            raise InputError(
                f"{duration:g} s is no length for a run",
                f"give at least {FEWEST_SAMPLES * sample_time:g} s",
                "duration",
            )
        if window is not None and window[0] >= duration:
            raise InputError(
                f"it opens at {window[0]:g} s, and the run ends at {duration:g} s",
                "open it sooner, or give a longer duration",
                "window",
            )
        require_memory(self._job, duration, runs)
        return round(duration / sample_time)

    def _run_core(
        self, axes: list[RiggedAxis], samples: int, report: Callable[[int], None] | None = None
    ) -> Recording:
        recording = blank_recording(samples, len(axes), reads_counts(self._job))
        loop = Loop(axes, recording)
        loop.attach_core(self._controller, self._job.wait_for_start and self._part is None)
        record(recording, loop, self._job, report, self._load_part if self._part else None)
        return recording

    def _load_part(self) -> None:
        assert self._part is not None
        self._controller.load(self._part)
        self._controller.start()

    def _probe_set_off(self, rig: Rig) -> int:
        """Only the core knows how long its lead-in takes, so ask it in short runs."""
        for samples in PROBES:
            recording = self._run_core(rig.axes(samples), samples)
            lead_in = _lead_in(recording, self._job)
            if lead_in < samples:
                break
        return lead_in + preview_of(self._job)

    def _schedule(
        self, rig: Rig, axes: list[RiggedAxis], samples: int, core: Recording
    ) -> Schedule:
        lead_in = _lead_in(core, self._job)
        set_off = lead_in + preview_of(self._job)
        return Schedule(rig, samples, core.reading[0], lead_in, set_off, axes[rig.master].motion)


def _lead_in(core: Recording, job: Job) -> int:
    """The samples before the core was on the contour; the job's own time if a fault came first."""
    waiting = np.isin(core.status, (Status.HOLDING, Status.LEADING_IN))
    first = len(waiting) if waiting.all() else int(waiting.argmin())
    if first and first == len(waiting) - 1 and core.fault and job.contour:
        return max(first, round(job.contour.lead_in_time / job.sample_time))
    return first


def _scored_window(
    schedule: Schedule, given: tuple[float, float] | None, from_file: bool
) -> tuple[float, float]:
    clock, sample_time = schedule.rig.clock, schedule.rig.job.sample_time
    end = schedule.samples * sample_time
    if given is not None:
        return float(given[0]), float(min(given[1], end))
    start = schedule.set_off * sample_time
    if clock is not None:
        end = min(end, start + clock.duration)
        if from_file:  # every cut counts, from the first
            return min(start, end), end
        start += clock.ramp_time
    start = min(start, end / 2) if start >= end else start
    return start + min(SETTLING * sample_time, (end - start) / 5), end


def _run_baseline(
    baseline: Baseline,
    schedule: Schedule,
    axes: list[RiggedAxis],
    report: Callable[[int], None] | None = None,
) -> Recording:
    recording = blank_recording(schedule.samples, len(axes), with_counts=False)
    recording.tool_on[:] = schedule.tool_on
    loop = Loop(axes, recording)
    job, law = schedule.rig.job, build_law(baseline, schedule)
    loop.attach_baseline(law)
    record(recording, loop, job, report)
    feedback = {name: feedback_of(law, s) for name, s in zip(job.axes, law.servos, strict=True)}
    mark_instability(recording, job, axes, feedback)
    return recording


def _reporter(progress: Progress | None, total: int) -> Callable[[int], None]:
    done = 0

    def report(samples: int) -> None:
        nonlocal done
        done += samples
        if progress:
            progress(done, total)

    return report
