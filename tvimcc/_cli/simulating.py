"""The commands that run a design on simulated machines."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

import tvimcc
from tvimcc._cli import views
from tvimcc._cli.console import show, working
from tvimcc._cli.options import (
    Duration,
    JobPath,
    Json,
    MachineName,
    Plot,
    Precision,
    Real,
    Target,
    Unit,
    listed,
    output,
)

_Values = list[str] | None
_Part = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        readable=False,
        help="For a job with no contour: the G-code, drawing, points or TOML file to run. Left "
        "out: a trial motion at the limits.",
    ),
]
_FOR_STABILITY = "measure the axis, or say in its resonance and variation how it may differ"


def _by_axis(value: str, meaning: str) -> object:
    return Option(metavar=f"[AXIS=]{value}", help=meaning)


def simulate(
    job: JobPath,
    part: _Part = None,
    baselines: Annotated[
        _Values,
        Option(
            metavar="NAMES",
            help="Run these beside it, each tuned to the job's bounds: all (also when no "
            "name follows), or any of pid, "
            "cross-coupled, task-frame, position-pid, pid-feedforward, pid-notch.",
        ),
    ] = None,
    plot: Plot = None,
    unit: Unit = None,
    csv: Annotated[
        Path | None, Option(metavar="FILE", readable=False, help="Save every sample.")
    ] = None,
    duration: Duration = None,
    window: Annotated[
        tuple[float, float] | None,
        Option(metavar="FIRST LAST", help="The seconds to score. Left out: all but start-up."),
    ] = None,
    cycles: Annotated[
        int | None,
        Option(metavar="N", help="Where it learns: the laps, or the runs. Left out: 12."),
    ] = None,
    real: Precision = Real.DOUBLE,
    machine: MachineName = None,
    gain_error: Annotated[_Values, _by_axis("FRACTION", "0.1 or 10% is a stronger drive.")] = None,
    lag: Annotated[_Values, _by_axis("SECONDS", "The amplifier's time constant.")] = None,
    friction: Annotated[
        _Values,
        _by_axis(
            "LEVEL,LENGTH",
            "Dahl friction, and its presliding length. Two more numbers give the static level "
            "and Stribeck's speed.",
        ),
    ] = None,
    mode: Annotated[
        _Values,
        _by_axis(
            "HZ,DAMPING,FRACTION",
            "An extra resonance. A fourth number moves it by so many Hz a length.",
        ),
    ] = None,
    mode_shift: Annotated[_Values, _by_axis("FRACTION", "5% raises every resonance.")] = None,
    load: Annotated[_Values, _by_axis("COMMAND", "What holds the axis against gravity.")] = None,
    ripple: Annotated[_Values, _by_axis("PITCH,SIZE", "A force that repeats on the way.")] = None,
    hum: Annotated[_Values, _by_axis("HZ,SIZE", "A force at a fixed frequency.")] = None,
    force: Annotated[
        _Values, _by_axis("FORMULA", "An outside force in t, in units of the command.")
    ] = None,
    resolution: Annotated[_Values, _by_axis("LENGTH", "The encoder's true step.")] = None,
    noise: Annotated[_Values, _by_axis("COUNTS", "The encoder's RMS noise.")] = None,
    motion: Annotated[
        str | None, Option(metavar="FORMULA", help="An external master's position, in t.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run the C core in closed loop, and score it.

    The machine is the job's model, unless --machine or the options after it say otherwise. Those
    apply to every axis that they can, or to the one named, and may be repeated. A fault gives exit
    status 1.

    \b
    Example:
      tvimcc simulate starter.toml --baselines all --plot run.png
      tvimcc simulate starter.toml --machine realistic --force "x=0.1*sin(9*t)"
    """
    from tvimcc._api.designs import files_of, job_of, open_source
    from tvimcc._cli.machine_options import machine_with
    from tvimcc._contour.for_job import unit_to_show
    from tvimcc._files import check_output
    from tvimcc._pictures import picture_format

    with working("Simulating") as progress:
        opened = open_source(job)
        shown = unit_to_show(job_of(opened), unit)
        truth = machine_with(
            opened,
            machine,
            gain_error=gain_error,
            lag=lag,
            friction=friction,
            mode=mode,
            mode_shift=mode_shift,
            load=load,
            ripple=ripple,
            hum=hum,
            force=force,
            resolution=resolution,
            noise=noise,
            motion=None if motion is None else [motion],
        )
        for path, other in ((plot, csv), (csv, plot)):
            if path:
                check_output(path, [*files_of(job_of(opened)), machine, part, other])
        if plot:
            picture_format(plot)
        result = tvimcc.simulate(
            opened,
            truth,
            baselines=listed(baselines),
            duration=duration,
            window=window,
            real=real.value,
            part=part,
            cycles=cycles,
            progress=progress,
        )
    with working("Scoring"):
        summary = result.summary()
        if plot:
            result.plot(plot, unit)
        if csv:
            result.write_csv(csv)
    show(summary | views.files(plot, csv), partial(views.simulation, unit=shown), as_json)
    raise_fault(result, job)


def sweep(
    job: JobPath,
    part: _Part = None,
    runs: Annotated[int, Option(metavar="COUNT", help="The number of machines.")] = 100,
    seed: Annotated[int, Option(metavar="NUMBER", help="The same seed, the same machines.")] = 0,
    gain_error: Annotated[
        str | None,
        Option(
            metavar="FRACTION",
            help="The most by which a gain is off, either way. Left out: the job's variation, "
            "or 15%.",
        ),
    ] = None,
    machine: MachineName = None,
    duration: Duration = None,
    real: Precision = Real.DOUBLE,
    as_json: Json = False,
) -> None:
    """Simulate many random machines, on all cores.

    Their gain, lag, resonances, friction and noise scatter around the job's model, its measurements
    or --machine. Prints the spread of the contour error and every fault. A fault or an unstable
    loop gives exit status 1.

    \b
    Example:
      tvimcc sweep starter.toml --runs 200 --gain-error 20%
    """
    from tvimcc._api.designs import job_of, open_source
    from tvimcc._cli.machine_options import parse_fraction

    with working("Sweeping") as progress:
        opened = open_source(job)
        result = tvimcc.sweep(
            opened,
            machine,
            runs=runs,
            seed=seed,
            gain_error=None if gain_error is None else parse_fraction(gain_error, "--gain-error"),
            duration=duration,
            real=real.value,
            part=part,
            progress=progress,
        )
    show(result.summary(), views.sweep, as_json)
    if unstable := sum(fault.is_instability for fault in result.faults.values()):
        raise tvimcc.InfeasibleError(
            f"the loop is unstable on {unstable} of {runs} machines", _FOR_STABILITY, file=job
        )
    if result.faults:
        raise tvimcc.InfeasibleError(
            f"{len(result.faults)} of {runs} machines ended in a fault",
            f"slow {_source_of_motion(job_of(opened))}, lower max_sensitivity, "
            "or widen the limit that tripped",
            file=job,
        )


def report(
    job: JobPath,
    path: Annotated[Path, output("FILE", "The HTML file to write.")],
    part: _Part = None,
    tolerance: Annotated[
        float | None,
        Option(metavar="LENGTH", help="The greatest contour error that passes, in the job's unit."),
    ] = None,
    machine: MachineName = "realistic",
    target: Target = "cortex-m4f",
    clock: Annotated[
        str | None, Option(metavar="HZ", help="For the processor load. Left out: 168MHz.")
    ] = None,
    unit: Unit = None,
    as_json: Json = False,
) -> None:
    """Write a self-contained HTML report.

    It opens with pass or fail, the cycle time, the worst margin and the processor load. The run,
    the baselines, the measurements and the certificate follow. A fail gives exit status 1.

    \b
    Example:
      tvimcc report starter.toml -o starter.html --tolerance 0.005
    """
    from tvimcc._report.verdict import FAILS

    with working("Reporting") as progress:
        warnings = tvimcc.report(
            job,
            path,
            machine=machine,
            part=part,
            target=target.lower(),
            unit=unit,
            tolerance=tolerance,
            clock=clock,
            progress=progress,
        )
    failed = bool(warnings) and warnings[0].startswith(FAILS)
    passed = None if tolerance is None else not failed
    show({"passed": passed, "warnings": warnings} | views.files(path), views.report, as_json)
    if failed:
        raise tvimcc.InfeasibleError(FAILS, f"see {path} for where the error arises", file=job)


def _source_of_motion(job: "tvimcc.Job") -> str:
    return "the master" if any(axis.external for axis in job.axes.values()) else "the path"


def raise_fault(result: "tvimcc.Simulation", job: Path | None = None) -> None:
    fault = result.core.fault
    if fault and fault.is_instability:
        ringing = f", and rings at {fault.frequency:.3g} Hz" if fault.frequency else ""
        cause = f"the loop is unstable on this machine{ringing}"
        raise tvimcc.InfeasibleError(cause, _FOR_STABILITY, f"axes.{fault.axis}", job)
    if fault:
        raise tvimcc.InfeasibleError(
            f"the run ended in a fault ({fault.kind}) at {fault.time:.6g} s",
            f"slow {_source_of_motion(result.job)}, bring the model nearer the machine, "
            "or widen the limit that tripped",
            f"axes.{fault.axis}" if fault.axis else "",
            job,
        )
