"""The commands that talk to a machine over its serial port."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import tvimcc
from tvimcc._cli import views
from tvimcc._cli.console import paragraphs, show, table, working
from tvimcc._cli.operator import Baud, Port, Yes, confirm, steering
from tvimcc._cli.options import JobPath, Json, Plot
from tvimcc._cli.planning import Feed, Laps, Learn, Offset, PartPath, contour_keys
from tvimcc._errors import Error, InfeasibleError, InputError
from tvimcc._lengths import error_unit, symbol

Summary = dict[str, Any]
BAUD = 115_200
_MOST_ROWS = 20  # of the table of runs
Override = Annotated[
    str, Option(metavar="FRACTION", help="Run at this fraction of the speed, such as 25%.")
]


def status(
    job: JobPath,
    port: Port,
    reset: Annotated[bool, Option("--reset", help="First clear a fault.")] = False,
    baud: Baud = BAUD,
    as_json: Json = False,
) -> None:
    """Show a machine's state and position, or clear its fault.

    \b
    Example:
      tvimcc status machine.toml --port /dev/ttyACM0
    """
    with tvimcc.connect(job, port, baud=baud) as machine:
        if reset:
            machine.reset()
        show(machine.status(), _status_view, as_json)


def move(
    job: JobPath,
    port: Port,
    targets: Annotated[
        list[str] | None, Argument(metavar="AXIS=VALUE...", help="Positions, such as x=10 y=-5.")
    ] = None,
    by: Annotated[bool, Option("--by", help="The values are distances.")] = False,
    jog: Annotated[
        bool, Option("--jog", help="The value is one axis's speed, until Ctrl-C or its travel.")
    ] = False,
    duration: Annotated[float | None, Option(metavar="SECONDS", help="End a jog.")] = None,
    home: Annotated[
        bool, Option("--home", help="Home the axes that are named, in that order, or all axes.")
    ] = False,
    override: Override = "100%",
    baud: Baud = BAUD,
    yes: Yes = False,
    as_json: Json = False,
) -> None:
    """Move, jog or home the axes of a machine.

    \b
    Example:
      tvimcc move machine.toml --port /dev/ttyACM0 --home
      tvimcc move machine.toml --port /dev/ttyACM0 x=10 y=-5 --override 20%
      tvimcc move machine.toml --port /dev/ttyACM0 --jog x=-2
    """
    from tvimcc._link import motions

    words, fraction = targets or [], _fraction(override)
    if by + jog + home > 1:
        raise InputError("--by, --jog and --home do not go together", "give one of them")
    if duration is not None and not jog:
        raise InputError("is only for a jog", "add --jog, or remove it", "--duration")
    values = {} if home else _values(words, jog)
    with tvimcc.connect(job, port, baud=baud) as machine:
        machine.set_feed(fraction)
        listing = ", ".join(f"{name} = {value:g}" for name, value in values.items())
        if home:
            for name in words:
                motions.axis_index(machine._job, name)
            which = ", then ".join(words) or "every axis"
            confirm(f"This homes {which}. A search may cover the whole travel.", yes)
            machine.home(*words)
        elif jog:
            ((name, speed),) = values.items()
            motions.check_jog(machine._job, name, speed, duration)
            until = f"for {duration:g} s" if duration else "until Ctrl-C or the end of its travel"
            confirm(f"This jogs {name} at {speed * min(fraction, 1):g} a second, {until}.", yes)
            machine.jog(name, speed, duration)
        else:
            motions.check_move(machine._session, values, by)
            speed_text = f"{min(fraction, 1):.0%} of the machine's full speed"
            confirm(f"This moves {'by' if by else 'to'} {listing}, at {speed_text}.", yes)
            machine.move(values, relative=by)
        show(machine.status(), _status_view, as_json)


def run(
    job: JobPath,
    part: PartPath,
    port: Port,
    feed: Feed = None,
    offset: Offset = None,
    laps: Laps = 1,
    resume: Annotated[
        bool, Option("--resume", help="Go on from where this part was stopped.")
    ] = False,
    repeat: Annotated[int, Option(metavar="N", help="Run the part this many times.")] = 1,
    learn: Learn = False,
    clear_learned: Annotated[
        bool, Option("--clear-learned", help="Start from an empty learned table.")
    ] = False,
    freeze: Annotated[
        bool, Option("--freeze", help="Use the learned table, and do not change it.")
    ] = False,
    save_learned: Annotated[
        Path | None, Option(metavar="FILE", readable=False, help="Save the learned table.")
    ] = None,
    override: Override = "100%",
    csv: Annotated[
        Path | None,
        Option(metavar="FILE", readable=False, help="Save the positions and the contour error."),
    ] = None,
    plot: Plot = None,
    baud: Baud = BAUD,
    yes: Yes = False,
    as_json: Json = False,
) -> None:
    """Plan a part, and run it on a machine.

    In a terminal, the space bar pauses and resumes, + and - change the feed, and q or Ctrl-C stops.

    \b
    Example:
      tvimcc run machine.toml bracket.nc --port /dev/ttyACM0 --plot errors.png
      tvimcc run machine.toml bracket.nc --port COM3 --repeat 10 --learn
    """
    from tvimcc._api.designs import files_of
    from tvimcc._api.parts import is_planned
    from tvimcc._files import check_output
    from tvimcc._pictures import picture_format

    fraction = _fraction(override)
    if plot:
        picture_format(plot)
    learn = bool(learn or clear_learned or freeze or save_learned)
    with tvimcc.connect(job, port, baud=baud) as machine:
        for path in filter(None, outputs := (csv, plot, save_learned)):
            check_output(path, [*files_of(machine._job), part])
        with working("Planning"):
            keys = contour_keys(feed, offset, learn and not is_planned(part))
            planned = tvimcc.plan(machine._model, part, laps=laps, **keys)
        if learn and not planned._record.header.key:
            raise InputError("was not planned to be learned", "plan it with --learn", file=part)
        record = bool(csv or plot or (repeat > 1 and planned._record.path is not None))
        machine._check_run(planned, resume, repeat, record)
        machine.set_feed(fraction)
        confirm(_intent(machine, part, planned.summary()["duration"], resume, repeat), yes)
        if learn:
            machine.freeze_learning(freeze)
        if clear_learned:
            machine.clear_learned()
        try:
            with steering(machine) as progress:
                result = machine.run(
                    planned, resume=resume, repeat=repeat, record=record, progress=progress
                )
        except (Error, KeyboardInterrupt):
            if machine.last_run:
                _save_run(machine, machine.last_run, outputs, as_json)
            raise
        summary = _save_run(machine, result, outputs, as_json)
    if not summary["finished"]:
        fix = "go on with --resume" if machine._session.report.resumable else "run it again"
        raise InfeasibleError("the part was stopped before its end", fix)


def _intent(
    machine: "tvimcc.Connection", part: Path, duration: float, resume: bool, repeat: int
) -> str:
    session, what = machine._session, f"runs {part}"
    done = min(session.report.done * session.job.sample_time, duration) if resume else 0.0
    if resume:
        what = f"goes back to where the part was stopped, at {done / duration:.0%}, and {what}"
    seconds = (repeat * duration - done) / session.feed
    times = f" {repeat:,} times" * (repeat > 1)
    return f"This {what}{times}, with its tool, in about {seconds:.3g} s."


def _save_run(
    machine: "tvimcc.Connection",
    result: "tvimcc.PartRun",
    files: tuple[Path | None, Path | None, Path | None],
    as_json: bool,
) -> Summary:
    csv, plot, learned = files
    with working("Scoring"):
        if csv:
            result.write_csv(csv)
        if plot:
            result.plot(plot)
        if learned := None if machine._session.line.is_gone else learned:
            machine.read_learned().save(learned)
        summary = result.summary()
    show(summary | views.files(csv, plot, learned), _run_view, as_json)
    return summary


def virtual(
    job: JobPath,
    port: Annotated[
        Path | None,
        Option("--port", metavar="PATH", help="Where the port appears. Left out: a temporary one."),
    ] = None,
    machine: Annotated[
        str | None,
        Option(
            metavar="FILE|realistic|hidden",
            help="The true axes. Left out: hidden for a job with no model, and else realistic.",
        ),
    ] = None,
    fast: Annotated[
        bool, Option("--fast", help="Run faster than real time while a host is connected.")
    ] = False,
    baud: Baud = BAUD,
    as_json: Json = False,
) -> None:
    """Start a simulated machine behind a serial port.

    It runs the job's real firmware until Ctrl-C. Use the other commands from a second terminal.

    \b
    Example:
      tvimcc virtual machine.toml --port virtual-port
    """
    with working("Building"):
        started = tvimcc.virtual(job, machine, port=port, baud=baud, fast=fast)
    with started:
        where = shlex.join([str(job), "--port", str(port or started.port)])
        text = f"A simulated machine runs until Ctrl-C. In another terminal: tvimcc status {where}"
        show({"port": started.port}, lambda _: [paragraphs(text)], as_json)
        try:
            started._wait()
        except KeyboardInterrupt:
            return


def _fraction(text: str) -> float:
    try:
        fraction = float(text.strip().removesuffix("%")) / (100 if "%" in text else 1)
    except ValueError:
        fraction = 0.0
    if not 0.001 <= fraction <= (10 if "%" in text else 2):
        fix = "give a fraction such as 0.25, or 25%"
        raise InputError(f"cannot be {text[:40]!r}", fix, "--override")
    return fraction


def _values(words: list[str], only_one: bool) -> dict[str, float]:
    values: dict[str, float] = {}
    for word in words:
        name, _, number = word.partition("=")
        if name in values:
            raise InputError(f"axis {name} is given twice", "give each axis once")
        try:
            values[name] = float(number)
        except ValueError:
            raise InputError(f"{word[:40]!r} is not AXIS=VALUE", "write it as x=10") from None
    if not values or (only_one and len(values) > 1):
        fix = "give one, such as x=2" if only_one else "give some, such as x=10 y=-5, or --home"
        raise InputError(f"there are {len(values)} axes to move", fix)
    return values


def _status_view(summary: Summary) -> Iterator[str]:
    facts = [summary["state"], f"enable is {'on' if summary['enabled'] else 'off'}"]
    facts += ["the tool is on"] * summary["tool_on"]
    facts += ["a stopped part can be resumed"] * summary["resumable"]
    facts += ["the board asks for a pause"] * summary["paused_by_board"]
    facts += [f"{summary['overruns']:,} overruns"] * bool(summary["overruns"])
    yield paragraphs(f"{summary['name']}: {', '.join(facts)}.", summary["fault"] or "")
    unit = f" ({symbol(summary['length_unit'])})" if summary.get("length_unit") else ""
    yield table(
        ["axis", f"position{unit}", "homed"],
        (
            [name, f"{position:.9g}", "yes" if name in summary["homed"] else "no"]
            for name, position in summary["position"].items()
        ),
    )


def _run_view(summary: Summary) -> Iterator[str]:
    ending = "Finished" if summary["finished"] else "Stopped"
    lines = [f"{ending} after {summary['duration']:.4g} s of the machine's time."]
    if errors := summary["contour_error"]:
        unit, scale = error_unit(summary.get("length_unit") or "in the job's units")
        every = summary["recorded_every"]
        lines.append(
            f"The encoders saw a contour error of {scale * errors['rms']:.3g} RMS and "
            f"{scale * errors['max']:.3g} at most ({unit.removeprefix('in ')})"
            + (f", in one sample of every {every}." if every > 1 else ".")
        )
    yield paragraphs(*lines)
    if errors and len(by_run := summary["errors_by_run"]) > 1:
        step = -(-len(by_run) // _MOST_ROWS)
        yield table(
            ["run", "RMS", "largest"],
            (
                [str(number), f"{scale * run['rms']:.3g}", f"{scale * run['max']:.3g}"]
                for number, run in enumerate(by_run, 1)
                if run and ((number - 1) % step == 0 or number == len(by_run))
            ),
        )
    yield from views.written(summary)
