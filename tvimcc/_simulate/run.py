"""Simulates a design: the core on a machine, and then each baseline on the same machine."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from tvimcc._core.controller import Controller, Status
from tvimcc._design.adaptive.table import has_laps
from tvimcc._design.axes.structure import preview_of
from tvimcc._design.design import Design
from tvimcc._errors import InfeasibleError, InputError
from tvimcc._job.model import Job, reads_counts
from tvimcc._job.plant import plants_of
from tvimcc._part.blocks import checked_header
from tvimcc._part.plan import PlannedPart
from tvimcc._simulate._loop import Loop
from tvimcc._simulate.baselines import WITH_FEEDFORWARD, Baseline, as_baseline, obstacle, tuned
from tvimcc._simulate.cycles import MOST_CYCLES, USUAL_CYCLES, cycle_errors, lap_edges, last_laps
from tvimcc._simulate.law import Schedule, build_law, feedback_of
from tvimcc._simulate.machine import Machine
from tvimcc._simulate.master import LAPS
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
    cycles: int | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """`tvimcc.simulate`, which documents the parameters, for a design and a machine at hand."""
    simulator = Simulator(Motion.of(design, part), real)
    return simulator.run(machine, duration, window, baselines, progress, cycles)


class Simulator:
    """Runs one design on machine after machine, with one core, and so on one thread."""

    def __init__(self, motion: Motion, real: str) -> None:
        design = motion.design
        self._design, self._job, self._real = motion.scored, design.job, real
        self._controller = Controller(design, real)
        self._contour, self._part = motion.contour, motion.part
        if self._part:  # only so that it takes commands; each run switches it on again
            self._controller.init_position(np.zeros(len(design.job.axes)))
        self._key = design.learning.key if design.learning else 0  # of the table, if it learns
        if self._part:
            self._key = checked_header(self._part).key if design.learning else 0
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
        cycles: int | None = None,
    ) -> Simulation:
        job, machine = self._job, machine or Machine()
        rig = Rig(self._design, machine)
        asked = {baseline.kind: baseline for baseline in (as_baseline(b, job) for b in baselines)}
        skipped: dict[str, str] = {k: why for k in asked if (why := obstacle(k, job, rig.course))}
        applying = [baseline for kind, baseline in asked.items() if kind not in skipped]
        laps, repeats = self._laps_and_repeats(cycles)
        samples = self._samples(rig, duration, window, 1 + len(applying), laps)
        work = samples * (repeats + len(applying))
        report = _reporter(progress, work)

        axes = rig.axes(samples)
        core, errors = self._run_cycles(rig, axes, samples, repeats, report)
        mark_instability(core, job, axes, self._feedback)
        schedule = self._schedule(rig, axes, samples, core)
        if window is None and core._place is not None and has_laps(self._key):
            if duration is None and self._design.spline.periodic:
                errors = errors[: int(laps)]  # a run has some time to spare
            window = last_laps(self._edges(core)[: len(errors) + 1], job.sample_time)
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
        learned = self._controller.read_learned() if self._key else None
        duration = samples * job.sample_time
        return Simulation(
            job, machine, self._real, duration, window, runs, skipped, errors, learned
        )

    def _laps_and_repeats(self, cycles: int | None) -> tuple[float, int]:
        """Of a periodic path in one run, and of the run itself."""
        if cycles is not None and not (self._key and 1 <= cycles <= MOST_CYCLES):
            if not self._key:
                raise InputError(
                    "has no use where nothing is learned", "add learn = true", "cycles"
                )
            raise InputError(f"is {cycles}", f"give 1 to {MOST_CYCLES:,}", "cycles")
        if not self._key:
            return LAPS, 1
        if self._design.spline.periodic:
            return cycles or USUAL_CYCLES, 1
        if self._design.rate is None and (cycles or 1) > 1:
            cause = "an external master cannot be simulated along an open path more than once"
            raise InputError(cause, "leave it out, or make the path periodic", "cycles")
        runs_once = has_laps(self._key) or self._design.rate is None
        return LAPS, cycles or (1 if runs_once else USUAL_CYCLES)

    def _run_cycles(
        self,
        rig: Rig,
        axes: list[RiggedAxis],
        samples: int,
        repeats: int,
        report: Callable[[int], None],
    ) -> tuple[Recording, list[dict[str, float | None]]]:
        """The last run's recording, after the first run's lead-in, and every cycle's error."""
        if repeats > 1:
            axes = rig.axes(samples)  # whose signals change from run to run
        recording, loop = self._run_core(axes, samples, report)
        errors, lead_in = self._cycle_errors(recording), max(_lead_in(recording, self._job), 1)
        for repeat in range(1, repeats):
            if recording.status[-1] != Status.FINISHED:
                break
            for axis, later in zip(axes, rig.axes(samples, repeat), strict=True):
                for own, new in (axis.force, later.force), (axis.noise, later.noise):
                    if own is not None:
                        own[:] = new
            self._controller.start()
            # The way back to the start takes its own time, so it is recorded all in one row.
            for _ in range(PROBES[-1]):
                loop.run(lead_in, lead_in + 1)
                if recording.status[lead_in] != Status.LEADING_IN:
                    break
            record(recording, loop, self._job, report, done=lead_in + 1)
            errors += self._cycle_errors(recording)
        return recording, errors

    def _cycle_errors(self, recording: Recording) -> list[dict[str, float | None]]:
        if recording._place is None:
            return []
        run = Run(self._job, self._contour, (0, np.inf), recording)
        return cycle_errors(run, self._edges(recording))

    def _edges(self, recording: Recording) -> np.ndarray:
        assert recording._place is not None
        place = np.where(recording.status == Status.RUNNING, recording._place, -1)
        if self._design.spline.periodic and self._design.rate is not None:
            # Nothing is learned until the feed is steady.
            ramp = round(self._design.pause_time / self._job.sample_time)
            place[: np.argmax(place >= 0) + ramp] = -1
        return lap_edges(place, has_laps(self._key))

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
        self,
        rig: Rig,
        duration: float | None,
        window: tuple[float, float] | None,
        runs: int,
        laps: float,
    ) -> int:
        sample_time = self._job.sample_time
        if window is not None and not 0 <= window[0] < window[1]:
            raise InputError(
                f"{window[0]:g} to {window[1]:g} s is no span of time",
                "give a first time of 0 or more, and a later last one",
                "window",
            )
        if duration is None:
            samples = max(rig.default_samples(self._probe_set_off(rig), laps), FEWEST_SAMPLES)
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
    ) -> tuple[Recording, Loop]:
        recording = blank_recording(samples, len(axes), reads_counts(self._job))
        if self._key:
            recording._place = np.empty(samples, np.float32)
        loop = Loop(axes, recording)
        loop.attach_core(self._controller, self._job.wait_for_start and self._part is None)
        record(recording, loop, self._job, report, self._load_part if self._part else None)
        return recording, loop

    def _load_part(self) -> None:
        assert self._part is not None
        self._controller.load(self._part)
        self._controller.start()

    def _probe_set_off(self, rig: Rig) -> int:
        """Only the core knows how long its lead-in takes, so ask it in short runs."""
        for samples in PROBES:
            recording, _ = self._run_core(rig.axes(samples), samples)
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
