"""The command that shows what a job's measurements say."""

import math
from collections.abc import Iterator

import tvimcc
from tvimcc._cli import views
from tvimcc._cli.console import Row, paragraphs, printable, show, table, working
from tvimcc._cli.options import JobPath, Json, Plot, Unit
from tvimcc._cli.views import Blocks, Summary
from tvimcc._lengths import symbol
from tvimcc._pictures import picture_format
from tvimcc._text import figure


def identify(job: JobPath, plot: Plot = None, unit: Unit = None, as_json: Json = False) -> None:
    """Show what a job's logs and frequency responses say.

    Prints each axis's model, resonances, friction, load, ripple and hum, and warns of poor data.

    \b
    Example:
      tvimcc identify machine.toml --plot fit.png
    """
    if plot:
        picture_format(plot)
    with working("Identifying"):
        result = tvimcc.identify(job)
        if plot:
            result.plot(plot, unit=unit)
    show(result.summary() | views.files(plot), lambda summary: _view(summary, unit), as_json)


def _view(summary: Summary, unit: str | None) -> Blocks:
    length = symbol(summary.get("length_unit") or unit or "length")
    yield paragraphs(
        f"{summary['name']}: sampled at {1 / summary['sample_time']:g} Hz. Forces are in units of "
        "the command."
    )
    for name, axis in summary["axes"].items():
        yield from _axis(name, axis, length)
    yield from views.written(summary)


def _axis(name: str, axis: Summary, length: str) -> Blocks:
    model = axis["model"]
    kind = "keeps the job's plant"
    if model:
        kind = f"is a {'mass on a spring' if model['spring'] else 'free mass'}"
        kind += f", and its model has order {model['order']}"
    yield paragraphs(f"Axis {name} {kind}.")
    yield table(None, [*(_body(model, length) if model else ()), *_forces(axis, length)])
    if model and model["modes"]:
        heading = ["mode, Hz", "damping", "fraction of the gain", "over the measurements, Hz"]
        yield table(heading, map(_mode, model["modes"]))
    if axis["ripple"]:
        rows = (
            [f"{each['pitch']:.5g}", figure(each["amplitude"]), f"{each['phase']:.2f}"]
            for each in axis["ripple"]
        )
        yield table([f"ripple pitch, {length}", "amplitude", "phase, rad"], rows)
    if axis["responses"]:
        heading = ["frequency response", f"place, {length}", "band, Hz", "uncertainty"]
        yield table(heading, map(_response, axis["responses"]))
    if axis["hum"]:
        tones = (f"{figure(h['amplitude'])} at {h['frequency']:.4g} Hz" for h in axis["hum"])
        listed = ", ".join(f"{hum['frequency']:.4g}" for hum in axis["hum"])
        yield paragraphs(
            f"The logs show hum of {' and '.join(tones)}. To reject it, give this axis "
            f"disturbance_frequencies = [{listed}]."
        )


def _body(model: Summary, length: str) -> Iterator[Row]:
    if model["spring"]:
        damping = model["viscous"] / (4 * math.pi * model["spring"])
        yield f"gain at rest, {length} per command", figure(model["static_gain"], ".4g")
        yield "spring's resonance, Hz", figure(model["spring"], ".4g")
        yield "its damping", figure(damping)
    else:
        yield f"gain, {length}/s^2 per command", figure(model["gain"], ".4g")
        yield "viscous friction, 1/s", figure(model["viscous"])
    yield "lag, ms", figure(1e3 * model["lag"])
    yield "delay, ms", figure(1e3 * model["delay"])


def _forces(axis: Summary, length: str) -> Iterator[Row]:
    if axis["misfit"] is not None:
        yield "typical misfit", f"{axis['misfit']:.1%}"
    yield "friction", figure(axis["friction"]["level"])
    if axis["friction"]["presliding"]:
        yield f"presliding, {length}", figure(axis["friction"]["presliding"])
    yield "load", figure(axis["load"])


def _mode(mode: Summary) -> Row:
    lowest, highest = figure(mode["lowest"]), figure(mode["highest"])
    moves = lowest if lowest == highest else f"{lowest} to {highest}"
    return figure(mode["frequency"]), f"{mode['damping']:.3f}", f"{mode['fraction']:.2g}", moves


def _response(response: Summary) -> Row:
    band = " to ".join(map(figure, response["band"]))
    label = printable(response["label"])
    return label, figure(response["place"]), band, f"{response['uncertainty']:.0%}"
