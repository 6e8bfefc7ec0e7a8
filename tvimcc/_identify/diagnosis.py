"""What is wrong with measurements, why, and what to record instead."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from tvimcc._arrays import ComplexArray
from tvimcc._errors import InfeasibleError, InputError
from tvimcc._identify.balance import BODY, STIFFNESS, VISCOUS
from tvimcc._identify.estimate import LEAST_SAMPLES, Estimate, Source
from tvimcc._identify.forces import Forces
from tvimcc._identify.model import FREQUENCY, Model
from tvimcc._identify.points import Points
from tvimcc._identify.records import Identified, MeasuredResponse
from tvimcc._identify.smoothing import lone_points
from tvimcc._job.limits import command_reach
from tvimcc._job.model import Axis
from tvimcc._job.plant import sample_plant
from tvimcc._measured.records import Log, Response

_SHAKE = (
    "add a multisine or noise of about 5 % of u_max to the command, and log that signal as "
    "excitation"
)
_LEAST_COUNTS = 4
_OTHER_UNIT = 5.0  # no load changes a gain by such a factor
_POOR_FIT = 0.1
_POOR_DATA = 0.3
_POOR_BALANCE = 0.35
_UNSOUND_BALANCE = 0.7
_SLOWEST = 100.0  # seconds, to cross the travel at full command


def usable(
    measurements: Sequence[Log | Response], axis: Axis
) -> tuple[list[Log | Response], list[str]]:
    """Those that may say something, and a notice for each of the others."""
    kept, faults = [], []
    for measurement in measurements:
        if isinstance(measurement, Log) and (fault := _fault_of(measurement, axis)):
            faults.append(fault)
        else:
            kept.append(measurement)
    if not kept:
        raise InfeasibleError(*faults[0])
    return kept, [f"{cause}, so it is not used; {fix}" for cause, fix in faults]


def _fault_of(log: Log, axis: Axis) -> tuple[str, str] | None:
    _check_units(log, axis)
    if len(log.position) < LEAST_SAMPLES:
        cause = f"{log.label} has only {len(log.position)} samples"
        return cause, "record at least a few thousand samples"
    if np.ptp(log.command) == 0:
        fix = "check its command column, and start a log a little before a step"
        return f"the command never changes in {log.label}", fix
    if np.ptp(log.position) <= _LEAST_COUNTS * (axis.resolution or 0):
        cause = (
            f"the test in {log.label} is too weak: the axis moves {_LEAST_COUNTS} counts at most"
        )
        return cause, f"check the position column and the drive's enable, or {_SHAKE}"
    return None


def _check_units(log: Log, axis: Axis) -> None:
    stroke, fix = np.ptp(log.position), "give position_scale, the factor into the job's unit"
    if axis.travel and stroke > 2 * (axis.travel[1] - axis.travel[0]):
        raise InputError(
            f"the position in {log.label} covers {stroke:.4g}, but the travel is only "
            f"{axis.travel[1] - axis.travel[0]:.4g}, so its unit cannot be right",
            fix,
        )
    if axis.resolution and (count := _count_size(log)):
        ratio = count / axis.resolution
        if not 1 / 20 < ratio < 20:
            raise InputError(
                f"the position in {log.label} moves in steps of {count:.3g}, but resolution is "
                f"{axis.resolution:.3g}, so a unit cannot be right",
                f"{fix}, which may be {1 / ratio:.3g}; or correct resolution",
            )


def _count_size(log: Log) -> float | None:
    """The encoder's step, if the log shows it. The last digit of a printed number is not one."""
    accelerations = np.abs(np.diff(log.position[:100_000], 2))
    accelerations = accelerations[accelerations > 1e-7 * np.abs(log.position).max()]
    if len(accelerations) < 50:
        return None
    step = float(np.median(accelerations[accelerations < 1.5 * accelerations.min()]))
    smallest = np.sort(accelerations)[: len(accelerations) // 2] / step
    is_whole = np.abs(smallest - smallest.round()).max() < 0.1
    is_common = np.mean(accelerations < 1.5 * step) > 0.05
    return step if is_whole and is_common else None


def check_agreement(sources: Sequence[Source]) -> None:
    found = [(source.measurement.label, source.points) for source in sources if source.points]
    for (first, ours), (second, theirs) in combinations(found, 2):
        ratios = _ratios(theirs, ours)
        if len(ratios) < 8:
            continue
        size = float(np.exp(np.median(np.log(np.abs(ratios)))))
        if not 1 / _OTHER_UNIT < size < _OTHER_UNIT:
            raise InputError(
                f"the gain in {second} is {size:.3g} times that in {first}, so a unit cannot be "
                "right",
                "give position_scale or command_scale, and check that both are of this axis",
            )
        if np.mean(ratios.real < 0) > 0.8:
            raise InputError(
                f"the axis moves the opposite way in {first} and in {second}",
                "give position_scale = -1 for the one whose sign is not the machine's",
            )


def _ratios(points: Points, to: Points) -> ComplexArray:
    points, to = points[points.is_clear(0.25)], to[to.is_clear(0.25)]
    points = points[(points.angles >= to.angles[0]) & (points.angles <= to.angles[-1])]
    return points.values / np.interp(points.angles, to.angles, to.values)


def are_sound(forces: Forces) -> bool:
    """Whether the balance of forces is that of a machine."""
    return forces.unexplained < _UNSOUND_BALANCE and not _is_controller(forces)


def _is_controller(forces: Forces) -> bool:
    """A controller pushes against the speed, where a machine needs a push along it."""
    balance = forces.balance
    parts = balance.solve(forces.columns).coefficients[:BODY] * balance.spreads
    parts = forces.sign * parts[STIFFNESS:] / np.abs(parts[STIFFNESS:]).max()
    return bool(parts[: VISCOUS + 1].min() < -0.5)


def shows_machine(found: Estimate) -> bool:
    """Plain moves are believed only if their balance of forces is a machine's."""
    return not found.is_from_moves or bool(
        found.nominal and found.forces and are_sound(found.forces)
    )


def check_model(found: Estimate, axis: Axis, sample_time: float) -> None:
    if not shows_machine(found):
        raise InfeasibleError(*_why_no_response(found.sources[0]))
    assert found.nominal
    _check_gain(found.nominal, axis, sample_time)


def _why_no_response(source: Source) -> tuple[str, str]:
    measurement, label = source.measurement, source.measurement.label
    if isinstance(measurement, Response):
        cause = f"{label} has too few points that stand clear of its noise"
        return cause, "measure at more frequencies, with a stronger signal or more averages"
    if source.instrument.is_closed_loop:
        return (
            f"{label} was recorded in closed loop with no excitation and no brisk moves, so it "
            "shows only the controller, and not the machine",
            _SHAKE,
        )
    return (
        f"the test in {label} is too weak: the motion that it causes is lost in noise or friction",
        "shake the axis harder or for longer, while it moves slowly to and fro",
    )


def _check_gain(model: Model, axis: Axis, sample_time: float) -> None:
    if not (reach := command_reach(axis)):
        return
    fix = "check the units of the measurements, and give position_scale or command_scale"
    slow = 2 * np.pi * sample_time / _SLOWEST
    slowly, quickly = reach * np.abs(model.response(np.array([slow, np.pi / 2])))
    if axis.resolution and slowly < 10 * axis.resolution:
        cause = "by the measurements, u_max moves the axis less than 10 counts"
        raise InputError(f"{cause}, so a unit cannot be right", fix)
    if axis.travel and model.is_rigid and quickly > axis.travel[1] - axis.travel[0]:
        cause = "by the measurements, u_max moves the axis across its travel within a sample"
        raise InputError(f"{cause}, so a unit cannot be right", fix)


def notices(found: Estimate, result: Identified, axis: Axis, sample_time: float) -> list[str]:
    hertz = 1 / (2 * np.pi * sample_time)
    told = [*_on_sources(found, result, hertz), *_on_forces(found, result, axis)]
    for source, response in zip(
        (source for source in found.sources if source.points), result.responses, strict=False
    ):
        assert source.model and source.points
        lone = source.points.angles[lone_points(source.points, source.model)] * hertz
        if len(lone) and isinstance(source.measurement, Response):
            told.append(
                f"{response.label} has lone points ({len(lone)}) far from their neighbours, the "
                f"first at {lone[0]:.4g} Hz, which are ignored as noise; if a sharp resonance may "
                "be there, measure at closer frequencies"
            )
        told += _on_response(response, source.model, hertz)
    if axis.plant and result.responses:
        told += _on_given_plant(axis, result.responses[0], sample_time)
    return told


def _on_sources(found: Estimate, result: Identified, hertz: float) -> Iterator[str]:
    if found.is_from_moves and result.responses:
        top = max(response.angles[-1] for response in result.responses) * hertz
        yield (
            f"the logs hold only plain moves, which show the machine up to {top:.3g} Hz and no "
            f"resonance, so the loop must stay slow; for a stiffer loop, {_SHAKE}"
        )
        return
    for source in found.sources:
        log = source.measurement
        if source.filter_limit:
            yield (
                f"the position in {log.label} was filtered after the test, so its band ends at "
                f"{source.filter_limit * hertz:.3g} Hz; give the raw position for a wider band"
            )
        # A sweep may log its reference, but it is there for the forces and not for a response.
        was_meant = (
            isinstance(log, Response)
            or (log.excitation is not None and source.instrument.signal is not None)
            or found.is_from_moves
        )
        if not source.points and was_meant:
            cause, fix = _why_no_response(source)
            yield f"{cause}. It gives no frequency response; {fix}"
        elif source.points and source.instrument.is_closed_loop:
            yield (
                f"{log.label} was recorded in closed loop, and has no excitation, so its "
                "response may be biased; log the signal that was added, or the reference, too"
            )


def _on_response(response: MeasuredResponse, model: Model, hertz: float) -> Iterator[str]:
    size = np.abs(response.values)
    errors = np.abs(model.response(response.angles) - response.values)
    is_off = errors > _POOR_FIT * size + response.radius
    if is_off.mean() > 0.15:
        low, high = np.quantile(response.angles[is_off], [0.1, 0.9]) * hertz
        yield (
            f"the model fits {response.label} poorly, mostly from {low:.3g} to {high:.3g} Hz. The "
            "bounds still hold on the data, but feedforward may suffer; look at the plot, and "
            "check the test for backlash, saturation or a filtered position"
        )
    if np.mean(response.radius > _POOR_DATA * size) > 0.5:
        yield (
            f"{response.label} is uncertain by more than {_POOR_DATA:.0%} over most of its band, "
            "which costs stiffness; shake the axis harder or for longer"
        )
    if (model.strong_modes()[:, FREQUENCY] > response.angles[-1]).any() and (
        response.angles[-1] < 0.8 * np.pi
    ):
        yield (
            f"{response.label} ends at {response.angles[-1] * hertz:.3g} Hz, just below a "
            "resonance; measure up to a higher frequency"
        )


def _on_forces(found: Estimate, result: Identified, axis: Axis) -> Iterator[str]:
    forces = found.forces
    if forces is None:
        return
    sweep = "log a slow sweep along the stroke and back, at two speeds"
    if not are_sound(forces):
        yield f"the logs do not show friction, load and ripple, so none is fitted; {sweep}"
    elif forces.unexplained > _POOR_BALANCE:
        yield (
            f"friction, load and ripple leave {forces.unexplained:.0%} of the slow command "
            f"unexplained, so they are uncertain; {sweep}"
        )
    elif not forces.balance.reverses:
        yield f"the axis moves only one way in the logs, so friction is part of the load; {sweep}"
    covered = np.ptp(forces.balance.position)
    if result.ripple and axis.travel and covered < 0.5 * (axis.travel[1] - axis.travel[0]):
        yield f"the ripple was seen on less than half the travel, and may be off elsewhere; {sweep}"
    if axis.ripple and (others := result.ripple[len(axis.ripple) :]):
        pitches = ", ".join(f"{ripple.pitch:.4g}" for ripple in others)
        yield f"the logs also show ripple at a pitch of {pitches}; add that to ripple to cancel it"
    if axis.friction and result.friction:
        given, level = axis.friction.level, result.friction.level
        if abs(given - level) > 0.3 * level:
            yield (
                f"the job's friction level of {given:.3g} is kept, but the logs show {level:.3g}; "
                "leave friction out to use that"
            )


def _on_given_plant(axis: Axis, response: MeasuredResponse, sample_time: float) -> Iterator[str]:
    assert axis.plant
    lower = slice(len(response.angles) // 8, len(response.angles) // 2)
    model = sample_plant(axis.plant, sample_time).response(np.exp(1j * response.angles[lower]))
    ratios = response.values[lower] / model
    size = float(np.median(np.abs(ratios)))
    if np.mean(ratios.real < 0) > 0.8:
        cause = f"the axis moves the opposite way in {response.label} and in the plant"
        raise InputError(cause, "change the plant's sign, or give position_scale = -1")
    if not 1 / _OTHER_UNIT < size < _OTHER_UNIT:
        raise InputError(
            f"the gain in {response.label} is {size:.3g} times the plant's, so a unit cannot be "
            "right",
            "correct the plant, or give position_scale or command_scale",
        )
    if abs(size - 1) > 0.15:
        yield (
            f"the gain in {response.label} is {size:.2f} times that of the job's plant, which is "
            "kept for feedforward; leave plant out to use the fitted model"
        )
