"""Measuring a whole machine: what will happen, each axis in turn, and the files."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tvimcc._commission import closed_loop, plot, survey
from tvimcc._commission.bench import Bench, Trace
from tvimcc._commission.new_job import job_with_logs
from tvimcc._commission.shaking import HIGH, LEG, LOW, rows_of_a_run
from tvimcc._design.axes.structure import sensitivity_of
from tvimcc._design.design import Design
from tvimcc._errors import InfeasibleError, InputError
from tvimcc._files import check_output, write_tree
from tvimcc._job.limits import command_reach, rests_at_an_end
from tvimcc._job.model import Job, measured_files, source_of
from tvimcc._job.plant import plants_of
from tvimcc._link import verdicts
from tvimcc._link.protocol import Flag
from tvimcc._link.session import Session
from tvimcc._pictures import save_figure

_DPI = 110
_PULSE_SECONDS = 10.0
_SAME_LOAD = 0.02  # of the load
_ALLOWANCE = 1.1  # for the noise in a measured peak

Say = Callable[[str, int, int], object]  # what happens now, the steps done, and all steps


@dataclass(frozen=True)
class Measurement:
    """What `measure` found and wrote."""

    job: Path | None  # that uses the logs; None if the firmware has a design
    notices: tuple[str, ...]
    _findings: dict[str, Any] = field(repr=False)

    def summary(self) -> dict[str, Any]:
        """What ``measure --json`` prints. Its files are relative to its folder."""
        job = self.job and str(self.job)
        return deepcopy(self._findings) | {"job": job, "notices": list(self.notices)}


class Procedure:
    """`job` is the user's, and `design` is the firmware's."""

    def __init__(self, job: Job, design: Design, names: Sequence[str], folder: Path) -> None:
        self._job, self._design, self._names, self._folder = job, design, names, folder
        source = source_of(job)
        self._job_file = (
            None if design.loops else folder / (source.name if source else f"{job.name}.toml")
        )
        self._files: list[str] = []
        self._notices: list[str] = []
        self._check_folder()

    def intent(self) -> str:
        """What the machine will do, for the person beside it."""
        period, lines, seconds = self._job.sample_time, [], 0.0
        for name in self._names:
            axis = self._job.axes[name]
            assert axis.travel and axis.max_speed
            low, high = np.interp([LOW - LEG / 2, HIGH + LEG / 2], [0, 1], axis.travel)
            speed = survey.FAST * axis.max_speed
            lines.append(f"{name} from {low:.4g} to {high:.4g}, at up to {speed:.4g} a second")
            seconds += (
                _PULSE_SECONDS + 4 * (high - low) / speed + 4 * period * rows_of_a_run(period)
            )
        how = "shakes" if self._design.loops else "pulses, shakes and sweeps"
        return (
            f"This {how} one axis after another, for about {seconds:.0f} s in all. It moves "
            f"{', and '.join(lines)}. It will be loud. Keep the travel clear, and stay near the "
            "emergency stop."
        )

    def check_machine(self, session: Session) -> None:
        report = session.poll()
        if report.code < 0:
            raise self._explained(verdicts.fault(report.code, report, self._design.job))
        if Flag.DRIVING not in report.flags:
            raise verdicts.refusal(verdicts.NOT_ENABLED)
        for name in () if self._design.loops else self._names:
            bench = Bench(session, name)
            assert bench.axis.travel
            (low, high), room = bench.axis.travel, bench.limits.bound
            position = bench.position
            if not (bench.limits.lifts or low + room <= position <= high - room):
                raise InfeasibleError(
                    f"axis {name} is at {position:.4g}, too near the end of its travel",
                    f"switch the enable off, and push it to between {low + room:.4g} and "
                    f"{high - room:.4g}",
                )

    def run(self, session: Session, say: Say) -> Measurement:
        """The logs of each axis are written as soon as it rests, so a later failure loses none."""
        self.check_machine(session)
        started, found = session.time, {}
        steps = closed_loop.STEPS if self._design.loops else survey.STEPS
        measure = self._shake_loop if self._design.loops else self._survey
        for index, name in enumerate(self._names):
            tell = _telling(say, name, range(index * steps, (index + 1) * steps), len(self._names))
            found[name] = measure(Bench(session, name), session, tell)
        duration = session.time - started
        axes = {name: finish() for name, finish in found.items()}
        if self._job_file:
            logs = {name: axes[name]["logs"] for name in axes}
            text = job_with_logs(self._job, self._folder, logs, self._better_loads(axes))
            self._write({self._job_file.name: text})
        findings = {"folder": str(self._folder), "files": self._files, "duration": duration}
        return Measurement(self._job_file, tuple(self._notices), findings | {"axes": axes})

    def _survey(
        self, bench: Bench, session: Session, say: Callable[[str], object]
    ) -> Callable[[], dict[str, Any]]:
        units = dict(zip(self._job.axes, session.units.tolist(), strict=True))
        found = survey.Survey(bench, units, say).run()
        return partial(self._finish_survey, bench, found, self._write_logs(bench.name, found.logs))

    def _finish_survey(
        self, bench: Bench, found: survey.Findings, logs: list[str]
    ) -> dict[str, Any]:
        name, body, period = bench.name, found.body, bench.sample_time
        figure = plot.plot_logs(name, found.logs, period, self._job.length_unit or "")
        self._save(figure, f"{name}-logs.png")
        if body.sign < 0:
            self._notices.append(
                f"A positive command moves axis {name} backwards. The design allows for that, so "
                "leave the wiring as it is."
            )
        if found.stroke != bench.axis.travel:
            self._notices.append(
                f"The spring of axis {name} takes most of u_max, so it was measured only from "
                f"{found.stroke[0]:.4g} to {found.stroke[1]:.4g}."
            )
        return {
            "sign": int(body.sign),
            "gain": body.sign / body.mass / period**2 if body.mass else None,
            "friction": body.friction,
            "load": float(body.load),
            "logs": logs,
        }

    def _shake_loop(
        self, bench: Bench, session: Session, say: Callable[[str], object]
    ) -> Callable[[], dict[str, Any]]:
        runs = closed_loop.shake_loop(bench, say)
        return partial(self._finish_loop, bench.name, runs, self._write_logs(bench.name, runs))

    def _finish_loop(
        self, name: str, logs: Mapping[str, Trace], files: list[str]
    ) -> dict[str, Any]:
        loop, period = self._design.loops[name], self._job.sample_time
        runs = [closed_loop.sensitivity_of_run(log) for log in logs.values()]
        if not (runs := [run for run in runs if len(run.sizes)]):
            raise InfeasibleError(
                f"the shaking of axis {name} was lost in other forces on it",
                "raise max_error, so that it may be shaken harder",
            )
        angles = np.geomspace(min(run.angles[0] for run in runs), np.pi, 600)
        sizes = np.abs(sensitivity_of(plants_of(self._design.job)[name], loop, angles))
        promised = loop.margins.peak_sensitivity
        figure = plot.plot_sensitivity(name, runs, (angles, sizes), promised, period)
        self._save(figure, f"{name}-sensitivity.png")
        worst = max(runs, key=lambda run: run.sizes.max())
        peak = float(worst.sizes.max())
        hertz = float(worst.angles[worst.sizes.argmax()] / (2 * np.pi * period))
        if peak > _ALLOWANCE * promised:
            self._notices.append(
                f"Axis {name} has a peak sensitivity of {peak:.2f} at {hertz:.3g} Hz, where the "
                f"design promised {promised:.2f}. The machine is not as the job describes it. "
                "Give these logs in measured, and design again."
            )
        return {
            "peak_sensitivity": peak,
            "promised_sensitivity": promised,
            "frequency": hertz,
            "place": worst.place,
            "logs": files,
        }

    def _better_loads(self, axes: Mapping[str, Mapping[str, Any]]) -> dict[str, float]:
        """A given load overrules the logs, so a rough one must not stay."""
        loads = {}
        for name, found in axes.items():
            axis = self._job.axes[name]
            given = axis.load or 0.0
            size = command_reach(axis) if rests_at_an_end(axis) else abs(given)
            if size and abs(found["load"] - given) > _SAME_LOAD * size:
                loads[name] = found["load"]
                self._notices.append(
                    f"The load of axis {name} is {found['load']:.4g}, not {given:g}. The new job "
                    "has the measured value."
                )
        return loads

    def _write_logs(self, name: str, logs: Mapping[str, Trace]) -> list[str]:
        texts = {}
        for label, log in logs.items():
            time = self._job.sample_time * np.arange(len(log.position))
            columns = (each.tolist() for each in (time, log.excitation, log.command, log.position))
            rows = map("%.10g,%.10g,%.7g,%.11g\n".__mod__, zip(*columns, strict=True))
            texts[f"{name}-{label}.csv"] = "time,excitation,command,position\n" + "".join(rows)
        self._write(texts)
        return list(texts)

    def _write(self, texts: Mapping[str, str]) -> None:
        write_tree(self._folder, texts)
        self._files += texts

    def _save(self, figure: Figure, file: str) -> None:
        save_figure(figure, self._folder / file, _DPI)
        self._files.append(file)

    def _check_folder(self) -> None:
        """Before anything moves. The logs of a job that is in use are never replaced."""
        folder = self._folder
        if os.path.isfile(folder):
            raise InputError("is a file", "give a folder's name", file=folder)
        if self._job_file and os.path.lexists(self._job_file):
            fix = "give a new folder, or delete the earlier measurement"
            raise InputError("is there already, and would be overwritten", fix, file=self._job_file)
        for name, kind in product(self._names, ("loop", "shake", "sweep")):
            check_output(folder / f"{name}-{kind}-1.csv", measured_files(self._job))

    def _explained(self, fault: InfeasibleError) -> InfeasibleError:
        if self._design.loops:
            return fault
        return InfeasibleError(
            f"{fault.cause}, before it was measured",
            "if it fell or drifted, give a better load or a larger max_error, and check that its "
            "motor and encoder are of the same axis; then run `tvimcc status --reset`",
        )


def _telling(say: Say, name: str, steps: range, axes: int) -> Callable[[str], object]:
    left = iter(steps)
    return lambda what: say(f"Axis {name}: {what}", next(left, steps[-1]), axes * len(steps))
