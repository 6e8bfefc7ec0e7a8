"""Running a design on simulated machines."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any, TypeAlias

from tvimcc._api.arguments import check_numbers, check_options, check_whole_numbers, clock_in_hertz
from tvimcc._api.designs import Design, Source, files_of, job_of, open_source, record_of
from tvimcc._api.file_names import FileName, file_name
from tvimcc._api.parts import PartSource, plan
from tvimcc._errors import InputError, naming_file
from tvimcc._files import check_output
from tvimcc._identify.complete import complete_job
from tvimcc._job.model import Job, source_of
from tvimcc._job.spelling import quoted
from tvimcc._part.plan import PlannedPart
from tvimcc._simulate import run
from tvimcc._simulate import sweep as sweeps
from tvimcc._simulate.baselines import BASELINES, Baseline, as_baseline
from tvimcc._simulate.machine import Machine, axes_of, load_machine, make_machine
from tvimcc._simulate.realistic import Measured, realistic_machine
from tvimcc._simulate.results import Simulation

MachineSource: TypeAlias = Machine | Mapping[str, Any] | FileName


def simulate(
    job: Source,
    machine: MachineSource | None = None,
    *,
    baselines: str | Baseline | Iterable[str | Baseline] = (),
    duration: float | None = None,
    window: tuple[float, float] | None = None,
    real: str = "double",
    part: PartSource | None = None,
    cycles: int | None = None,
    progress: run.Progress | None = None,
) -> Simulation:
    """Close the loop around the C core, and around each baseline that applies.

    Parameters
    ----------
    job : Design, Job, mapping, str or path
        As for `design`.
    machine : Machine, mapping, "realistic", str or path, optional
        How the axes differ from the job's model. Left out, they do not.
    baselines : "all", str, Baseline, or several
        "pid", "cross-coupled", "task-frame", "position-pid", "pid-feedforward" and "pid-notch"
        are tuned to the job's own bounds. A `Baseline` runs given gains.
    duration : float, optional
        Seconds. Left out: to the end of an open path, or two laps of a periodic one.
    window : (float, float), optional
        The first and last time that is scored. Left out: all but the lead-in and start-up.
    real : {"double", "float"}
        The core's arithmetic.
    part : Part, str, path or mapping, optional
        What a job without a contour runs, as for `plan`. Left out: a trial motion at its limits.
    cycles : int, optional
        Where the core learns: the laps of a periodic path, or the runs of an open one. Left out:
        12. The last two laps or the last run are scored, and `cycles` of the result has them all.
    progress : callable, optional
        Called with the samples done and the samples in all.

    Returns
    -------
    Simulation
        A fault ends its run and is found in ``result.core.fault``; it is not raised.
    """
    check_options(duration=duration, window=window, progress=progress)
    if cycles is not None:
        check_whole_numbers(cycles=cycles)
    opened = open_source(job)
    truth, rivals = machine_of(machine, opened), _baselines(baselines, job_of(opened))
    planned = _planned(opened, part)
    return run.simulate(
        record_of(opened),
        truth,
        duration=duration,
        window=window,
        real=real,
        part=planned,
        baselines=rivals,
        cycles=cycles,
        progress=progress,
    )


def sweep(
    job: Source,
    machine: MachineSource | None = None,
    *,
    runs: int = 100,
    seed: int = 0,
    gain_error: float | None = None,
    duration: float | None = None,
    real: str = "double",
    part: PartSource | None = None,
    executor: Executor | None = None,
    progress: run.Progress | None = None,
) -> sweeps.Sweep:
    """Simulate the core on many seeded random machines.

    Parameters
    ----------
    job, duration, real, part
        As for `simulate`.
    machine : Machine, mapping, "realistic", str or path, optional
        The machine that the random ones scatter around. Left out: the job's model, or the
        machine as it was measured.
    runs, seed : int
        Machine number i depends on `seed` and i alone, whatever the executor.
    gain_error : float, optional
        The greatest fraction by which an axis's gain is off. Left out: the range in the axis's
        `variation`, or else 0.15.
    executor : concurrent.futures.Executor, optional
        Such as Dask's ``client.get_executor()``. Left out: a thread on each core.
    progress : callable, optional
        Called with the runs done and the runs in all.

    Returns
    -------
    Sweep
        Each machine, its contour error, and every fault.
    """
    check_whole_numbers(runs=runs, seed=seed)
    if gain_error is not None:
        check_numbers(gain_error=gain_error)
    check_options(duration=duration, executor=executor, progress=progress)
    opened = open_source(job)
    centre = machine_of(machine, opened)
    planned = _planned(opened, part)
    return sweeps.sweep(
        record_of(opened),
        runs,
        seed,
        machine=centre,
        gain_error=gain_error,
        duration=duration,
        real=real,
        part=planned,
        executor=executor,
        progress=progress,
    )


def report(
    job: Source,
    path: FileName,
    *,
    machine: MachineSource | None = "realistic",
    part: PartSource | None = None,
    target: str = "cortex-m4f",
    unit: str | None = None,
    tolerance: float | None = None,
    clock: float | str | None = None,
    progress: run.Progress | None = None,
) -> list[str]:
    """Write one self-contained HTML page: verdict, errors, measurements, margins and cost.

    Parameters
    ----------
    job : Design, Job, mapping, str or path
        As for `design`.
    path : str or path
        The file to write.
    machine, part
        As for `simulate`.
    target : {"cortex-m4f", "cortex-m7", "rv32", "host"}
        Where the cost is measured.
    unit : str, optional
        The name of the job's length unit, for the labels. With "mm", errors are shown in µm.
    tolerance : float, optional
        The greatest contour error that passes, in the job's length unit.
    clock : float or str, optional
        As for `verify`: the clock at which the processor load is given.
    progress : callable, optional
        Called with the work done and all the work.

    Returns
    -------
    list of str
        The warnings at the top of the page, such as a failed tolerance, a fault or saturation.
    """
    from tvimcc._report.report import write_report

    check_options(progress=progress)
    hertz = None if clock is None else clock_in_hertz(clock)
    if tolerance is not None:
        check_numbers(tolerance=tolerance)
        if not 0 < tolerance < math.inf:
            fix = "give a length above 0, in the job's unit"
            raise InputError(f"{tolerance:g} is no tolerance", fix, "tolerance")
    opened, path = open_source(job), file_name(path, "path")
    truth = machine_of(machine, opened)
    machine_file = machine if isinstance(machine, str | os.PathLike) else None
    part_file = part if isinstance(part, str | os.PathLike) else None
    check_output(path, [*files_of(job_of(opened)), machine_file, part_file])
    planned, record = _planned(opened, part), record_of(opened)
    return write_report(
        record,
        path,
        machine=truth,
        part=planned,
        target=target,
        unit=unit,
        tolerance=tolerance,
        clock=hertz,
        progress=progress,
    )


def identified_job(opened: Design | Job) -> tuple[Job, Measured]:
    """The job with every model filled in, and what its measurements say."""
    if isinstance(opened, Design):
        return opened.job, record_of(opened).identified
    with naming_file(source_of(opened)):
        return complete_job(opened)


def machine_of(source: MachineSource | None, opened: Design | Job) -> Machine:
    """The machine, once it is known to fit the job."""
    job, path = job_of(opened), None
    if source is None:
        machine = Machine()
    elif isinstance(source, Machine):
        machine = source
    elif isinstance(source, Mapping):
        machine = make_machine(source)
    elif isinstance(source, str) and source.lower() == "realistic":
        machine = realistic_machine(*identified_job(opened))
    elif isinstance(source, str) and source.isalpha() and not os.path.lexists(source):
        fix = 'give a TOML file, or "realistic"'
        raise InputError(f"there is no machine {quoted(source)}", fix, "machine")
    else:
        path = file_name(source, "machine", 'a Machine, its keys, a path or "realistic"')
        machine = load_machine(path)
    with naming_file(path):
        axes_of(machine, job)
    return machine


def _planned(opened: Design | Job, part: PartSource | None) -> PlannedPart | None:
    return None if part is None else plan(opened, part)._record


def _baselines(asked: str | Baseline | Iterable[str | Baseline], job: Job) -> list[Baseline]:
    if not isinstance(asked, Iterable):
        raise InputError(f"cannot be {quoted(asked)}", 'give names, or "all"', "baselines")
    entries = [asked] if isinstance(asked, str | Baseline) else asked
    names = [name for entry in entries for name in (BASELINES if entry == "all" else [entry])]
    return [as_baseline(name, job) for name in names]
