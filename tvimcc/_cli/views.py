"""Each command's summary as blocks of text. The figures are those of its JSON."""

from __future__ import annotations

import math
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tvimcc._cli.console import Row, paragraphs, table
from tvimcc._lengths import error_unit, symbol
from tvimcc._text import figure

Summary = dict[str, Any]
Blocks = Iterator[str]

_CORE = "tvimcc"
_PLAN = {
    "length": "length of the cuts",
    "duration": "duration, s",
    "cutting_time": "cutting time, s",
    "length_over_feed": "length / feed, s",
    "stage_alone_duration": "duration with the stage alone, s",
    "time_saved": "time saved by the fine axes, s",
    "stops": "stops on the way",
    "feed": "feed",
    "rapid_feed": "rapid_feed",
    "max_acceleration": "max_acceleration",
    "max_jerk": "max_jerk",
    "corner_tolerance": "corner_tolerance",
    "rounding_max": "greatest rounding",
}
_COSTS = {
    "worst_cycles": "worst step, estimated cycles",
    "mean_cycles": "mean step, estimated cycles",
    "worst_instructions": "worst step, instructions",
    "mean_instructions": "mean step, instructions",
    "init_instructions": "init or another call, instructions",
    "code_bytes": "flash for code, bytes",
    "table_bytes": "flash for tables, bytes",
    "library_bytes": "flash for the C library, bytes",
    "state_bytes": "RAM for the state, bytes",
    "stack_bytes": "stack, bytes",
}


def files(*paths: Path | None) -> Summary:
    return {"written": [str(path) for path in paths if path]}


def written(summary: Summary) -> Blocks:
    yield paragraphs(*(f"Wrote {path}" for path in summary["written"]))


def new_job(summary: Summary) -> Blocks:
    yield from written(summary)
    job = shlex.quote(summary["written"][0])
    yield paragraphs(f"Put in your own axes and contour, and then run: tvimcc design {job}")


def design(summary: Summary) -> Blocks:
    loops, certificate = summary["loops"], summary["certificate"]
    feed, limits = summary["max_feed"], summary["limits"]
    motion = f"path in {summary['pieces']:,} pieces"
    motion += f", feed override up to {feed:.0%}." if feed else "."
    yield paragraphs(
        f"{summary['name']}: {summary['law']} law at {1 / summary['sample_time']:g} Hz, "
        + ("for any motion within these limits." if limits else motion),
        f"The other axes follow the position of {summary['master']}."
        if summary["slaves_follow_master"]
        else "",
        *(
            f"Axis {fine} cancels the error of {', '.join(coarse)}."
            for fine, coarse in summary["cancels"].items()
        ),
    )
    if limits:
        rows = ([name, *(f"{most:.4g}" for most in each.values())] for name, each in limits.items())
        yield table(["axis", "max_speed", "max_acceleration", "max_jerk"], rows)
    yield margins(loops)
    yield _certificates(loops)
    yield paragraphs(
        "Every certificate holds, rechecked by eigenvalues on the gains as they are stored.",
        f"It proves: {certificate['proves']}",
        *(f"Proved for {name}: {loop['certificate']['proved']}." for name, loop in loops.items()),
        f"Only checked: {certificate['checks']}",
        *(f"Checked for {name}: {loop['certificate']['checked']}." for name, loop in loops.items()),
        f"It leaves out: {certificate['leaves_out']}",
    )
    yield paragraphs(
        *(_unmodelled_mode(name, loop["unmodelled_mode"]) for name, loop in loops.items())
    )
    if summary["learning"]:
        yield _learning(summary["learning"])
    if summary["plan"]:
        yield table(
            ["plan", symbol(summary.get("length_unit") or "")],
            _labelled(summary["plan"], _PLAN, ".5g"),
        )
    yield from written(summary)


def part(summary: Summary) -> Blocks:
    yield paragraphs(
        f"A part for {summary['name']}: {summary['duration']:.4g} s in {summary['pieces']:,} "
        f"pieces and {summary['bytes']:,} bytes. "
        f"Its busiest second streams at {summary['baud']:,} baud."
    )
    if summary["plan"]:
        yield table(["plan", ""], _labelled(summary["plan"], _PLAN, ".5g"))
    yield from written(summary)


def simulation(summary: Summary, unit: str | None) -> Blocks:
    errors, scale = error_unit(unit or "")
    runs = summary["controllers"]
    first, last = summary["window"]
    machine = "a machine that differs from the model" if _differs(summary) else "the exact model"
    yield paragraphs(
        f"{summary['name']}: {summary['duration']:g} s simulated in {summary['real']}, on "
        f"{machine}. Scored from {first:g} to {last:g} s, "
        + (f"with errors in {errors}." if unit else "in the job's units.")
    )
    yield scores(runs, scale)
    yield table(
        ["axis", "tracking\nRMS", "tracking\nmax", "command\nRMS", "command\npeak", "s at\nu_max"],
        (
            [
                name,
                *_pair(a["tracking_error"], scale),
                *_pair(a["command"]),
                figure(a["time_saturated"]),
            ]
            for name, a in runs[_CORE]["axes"].items()
        ),
    )
    if "servo_share" in runs[_CORE]:
        rounding, servo = (
            _pair(runs[_CORE][f"{part}_share"], scale) for part in ("rounding", "servo")
        )
        yield table(
            ["part of the contour error", "RMS", "max"],
            [["rounding of corners", *rounding], ["servo", *servo]],
        )
    yield cycles(summary["cycles"], scale)
    yield endings(summary)
    yield from written(summary)


def sweep(summary: Summary) -> Blocks:
    faults = summary["faults"]
    errors, scale = error_unit(summary.get("length_unit") or "the job's units")
    yield paragraphs(
        f"{summary['name']}: {summary['runs']} simulated machines, seed {summary['seed']}, "
        f"{len(faults) or 'none'} with a fault. Errors are in {errors}"
        + (", and leave out those runs." if faults else ".")
    )
    yield table(
        ["contour error", *summary["rms_error"]],
        [
            [label, *(figure(error and error * scale) for error in summary[key].values())]
            for label, key in (("RMS", "rms_error"), ("max", "max_error"))
        ],
    )
    if worst := summary["worst"]:
        yield paragraphs(f"The worst is machine {worst['run']}, with gains {_gains(worst)}.")
    yield paragraphs(*(f"Machine {f['run']}: {_fault(f)}, with gains {_gains(f)}." for f in faults))


def report(summary: Summary) -> Blocks:
    warnings = [warning for warning in summary["warnings"] if warning not in summary["notices"]]
    yield paragraphs("The simulated run passes the tolerance." if summary["passed"] else "")
    yield paragraphs(*(f"Warning: {warning}" for warning in warnings))
    yield from written(summary)


def project(summary: Summary) -> Blocks:
    folder = Path(summary["folder"])
    yield paragraphs(
        f"Wrote {len(summary['files'])} files to {folder}, in {summary['real']}. "
        f"The tables take {summary['table_bytes']} bytes.",
        *(f"To go on, read {folder / bridge / 'README.md'}" for bridge in summary["bridges"]),
        *(f"Kept your {folder / name}" for name in summary["kept"]),
        *(f"Removed the outdated {folder / name}" for name in summary["removed"]),
    )


def verification(summary: Summary) -> Blocks:
    yield paragraphs(
        f"{summary['target']}, in {summary['real']}: all {summary['samples']:,} samples match the "
        f"simulation bit for bit, built with {' and with '.join(summary['builds'])}."
    )
    yield table(["cost", ""], _labelled(summary, _COSTS, ".0f"))
    if (load := summary["processor_load"]) is not None:
        yield paragraphs(
            f"The worst step takes {100 * load:.3g} % of a sample at {summary['clock'] / 1e6:g} "
            "MHz. This estimate leaves out flash wait states and your board's calls."
        )
    elif summary["worst_instructions"] is not None:
        yield paragraphs("These are instructions, counted under QEMU, and not cycles.")


def contour(summary: Summary) -> Blocks:
    def lengths(values: list[float], joint: str) -> str:
        return joint.join(figure(value, ".6g") for value in values)

    yield paragraphs("Lengths are in XY and in mm; a point list keeps its own unit.")
    yield table(
        None,
        [
            ["length of the cuts", figure(summary["length"], ".6g")],
            ["size", lengths(summary["size"], " by ")],
            ["lowest X, Y, Z", lengths(summary["min"], ", ")],
            ["highest X, Y, Z", lengths(summary["max"], ", ")],
            ["length of the moves between cuts", figure(summary["rapid_length"], ".6g")],
            ["contours", str(summary["contours"])],
            ["segments", str(summary["segments"])],
        ],
    )
    yield from written(summary)


def margins(loops: dict[str, Summary]) -> str:
    def gains(loop: Summary) -> str:
        low, high = loop["gain_margin_down"] or 0, loop["gain_margin_up"]
        return f"{low:.2g} to {figure(high) if high else 'any'}"

    rows = {
        "law": lambda loop: loop["law"],
        "peak sensitivity": lambda loop: figure(loop["peak_sensitivity"], ".2f"),
        "crossover, Hz": lambda loop: figure(loop["crossover"]),
        "phase margin, degrees": lambda loop: figure(loop["phase_margin"], ".1f"),
        "gain margin, as a factor": gains,
        "peak command": lambda loop: figure(loop["peak_command"]),
        "u_max": lambda loop: " to ".join(map(figure, _listed(loop["u_max"]))),
        "headroom": lambda loop: figure(loop["headroom"], ".0%"),
    }
    return table(["axis", *loops], ([k, *map(cell, loops.values())] for k, cell in rows.items()))


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, tuple | list) else [value]


def _unmodelled_mode(name: str, mode: Summary) -> str:
    words = (
        f"Axis {name} stays stable with an unmodelled mode from {mode['frequency']:.0f} Hz up that "
        f"adds {mode['peak']:.2g} times the model's gain at its peak"
    )
    if mode["any_above"] is None:
        return f"{words}. If the machine has a stronger mode, give resonance or measured."
    return f"{words}, and with any lightly damped mode from {math.ceil(mode['any_above'])} Hz up."


def _certificates(loops: dict[str, Summary]) -> str:
    proofs = {name: loop["certificate"] for name, loop in loops.items()}
    return table(
        ["certificate", "covers", "vertices", "decay a\nsample", "solver"],
        (
            [
                name,
                proof["covers"].replace(" × ", "\n× "),
                str(proof["vertices"]),
                figure(1 - proof["contraction"], ".2g"),
                proof["solver"],
            ]
            for name, proof in proofs.items()
        ),
    )


def scores(runs: dict[str, Summary], scale: float) -> str:
    heading = ["controller", "contour\nRMS", "contour\nmax", "tracking\nRMS", "peak\ncommand"]
    ours = runs[_CORE]["contour_error"]["rms"]
    compared = len(runs) > 1 and bool(ours)
    if compared:
        heading.append("RMS /\ntvimcc's")
    rows = []
    for name, run in runs.items():
        peaks = [axis["command"]["max"] for axis in run["axes"].values()]
        row = [name, *_pair(run["contour_error"], scale), _pair(run["tracking_error"], scale)[0]]
        row.append(figure(None if None in peaks else max(peaks)))
        if compared:
            rms = run["contour_error"]["rms"]
            row.append(figure(None if rms is None else rms / ours))
        rows.append(row)
    return table(heading, rows)


def cycles(errors: list[Summary], scale: float) -> str:
    """The first few, every doubling, and the last."""
    shown = [n for n in range(1, len(errors) + 1) if n < 5 or n & (n - 1) == 0 or n == len(errors)]
    rows = ([str(number), *_pair(errors[number - 1], scale)] for number in shown)
    return table(["cycle", "servo\nRMS", "servo\nmax"], rows) if errors else ""


def _learning(learning: Summary) -> str:
    left = ", ".join(f"{fraction:.0%} on {name}" for name, fraction in learning["left"].items())
    return paragraphs(
        f"It learns a table of {learning['nodes']:,} nodes an axis, up to "
        f"{learning['bandwidth']:.3g} Hz. That converges on every plant that is checked. Of the "
        f"error that a repeating step of force leaves, ten cycles are predicted to leave {left}."
    )


def endings(summary: Summary) -> str:
    def scored(run: Summary) -> str:
        nothing = run["contour_error"]["rms"] is None
        return ", before anything was scored" if nothing else "; scored up to there"

    ended = {name: run for name, run in summary["controllers"].items() if run["fault"]}
    return paragraphs(
        *(f"{name}: {_fault(run['fault'])}{scored(run)}." for name, run in ended.items()),
        *(f"{name} did not run: {why}." for name, why in summary["skipped"].items()),
    )


def _differs(summary: Summary) -> bool:
    return any(axis.keys() - {"motion"} for axis in summary["machine"]["axes"].values())


def _fault(fault: Summary) -> str:
    from tvimcc._simulate.faults import Fault  # loads NumPy, which --help must not wait for

    return str(Fault(**{key: fault[key] for key in fault.keys() & Fault.model_fields.keys()}))


def _gains(case: Summary) -> str:
    gains = {name: axis["gain"] for name, axis in case["machine"]["axes"].items() if "gain" in axis}
    return ", ".join(f"{name} {gain:.3g}" for name, gain in gains.items()) or "as in the model"


def _pair(spread: Summary, scale: float = 1) -> list[str]:
    return [figure(spread[key] and spread[key] * scale) for key in ("rms", "max")]


def _labelled(figures: Summary, labels: dict[str, str], form: str) -> list[Row]:
    known = {key: label for key, label in labels.items() if figures.get(key) is not None}
    return [[label, figure(figures[key], form)] for key, label in known.items()]
