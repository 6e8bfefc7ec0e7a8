"""The responses, the models and the forces of one axis, each improved from the others in turn.

Friction passes for damping and low gain in a response, and a mode passes for a force in the
balance of forces. So a rough response comes first, and then two rounds of forces and responses.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import fft

from tvimcc._arrays import Array
from tvimcc._identify import motion
from tvimcc._identify.body import body_model, low_points, with_real_spring
from tvimcc._identify.fit import refine
from tvimcc._identify.forces import Forces, fit_forces
from tvimcc._identify.instrument import Instrument, instrument_of, shows_inertia
from tvimcc._identify.model import FREQUENCY, Model
from tvimcc._identify.order import fit_model, followed, refit_model
from tvimcc._identify.points import Points
from tvimcc._identify.spectra import (
    acceleration_of,
    angles_of,
    filter_limit,
    padded_length,
    points_of_log,
    points_of_response,
)
from tvimcc._job.model import Axis
from tvimcc._measured.records import Log, Response

LEAST_POINTS = 8
LEAST_SAMPLES = 200

_FINE = 0.03  # a misfit that no mode is added for
_POLISHED = 0.01  # the same, for the last touch to the parameters
_ROUGH = 0.08  # the same, while friction is still in the points
_MOST_ROUNDS = 3  # of the forces alone: heavy friction changes the motion that it is fitted to
_ROUGH_ORDER = 12
_EXTENSION = 0.02  # the least noise of a point that only the slow moves give
_NO_INSTRUMENT = Instrument(None)
_UNKNOWN = Model(np.array([[0.0, 1.0, 0.0, 0.0]]), delay=0.5)  # predicts no motion


@dataclass(eq=False)
class Source:
    """One measurement, with what is known of it so far."""

    measurement: Log | Response
    instrument: Instrument = _NO_INSTRUMENT
    drive: Array = field(default_factory=lambda: np.zeros(0))  # command − friction + ripple
    points: Points | None = None  # None if it supports no response
    model: Model | None = None
    filter_limit: float | None = None  # the angle above which the position was smoothed away

    @property
    def place(self) -> float | None:
        log = self.measurement
        return float(log.position.mean()) if isinstance(log, Log) else None

    def trusted(self, points: Points) -> Points:
        return points[points.angles <= min(self.instrument.limit, self.filter_limit or np.pi)]


@dataclass(frozen=True, eq=False)
class Estimate:
    sources: list[Source]
    nominal: Model | None  # None if no measurement supports a response
    forces: Forces | None  # None without a log
    is_from_moves: bool


def estimate(sources: list[Source], axis: Axis) -> Estimate:
    """`sources` are those of `first_look`, and are changed in place."""
    logs = [(s, s.measurement) for s in sources if isinstance(s.measurement, Log)]
    is_from_moves = not any(source.points for source in sources)
    nominal = None if is_from_moves else _first_models(sources, bool(logs))
    forces = None
    for is_first in (True, False) if logs else ():
        timing = nominal or _UNKNOWN
        for _ in range(1 if is_first else _MOST_ROUNDS):
            before, forces = forces, _forces(logs, timing, axis, forces, is_from_moves)
            if before and forces.shapes.is_near(before.shapes, 0.08):
                break
        assert forces
        low, body = low_points(forces, timing), body_model(forces, timing)
        nominal = nominal or body
        if nominal is None:
            break
        for source, log in logs:
            model = source.model or nominal
            if is_from_moves:
                source.points = _points_of_moves(source, log, nominal)
            elif source.points and (signal := source.instrument.signal) is not None:
                found = source.trusted(points_of_log(source.drive, log.position, signal, model))
                source.points = found if len(found) >= LEAST_POINTS else source.points
        if not any(source.points for source in sources):
            return Estimate(sources, None, forces, is_from_moves)
        if is_first and body:
            for source in sources:
                modes = (source.model or nominal).strong_modes()
                source.model = (source.model or body).with_terms(np.r_[body.terms, modes])
        nominal = _refit(sources, low, is_from_moves, is_first)
        if not is_first:
            for source in sources:
                if source.points and isinstance(source.measurement, Log):
                    source.points = source.points.extended(low.with_floor(_EXTENSION))
    return Estimate(sources, nominal, forces, is_from_moves)


def first_look(measurements: Sequence[Log | Response]) -> list[Source]:
    """With rough points, for those that give any."""
    sources = [_first_look(measurement) for measurement in measurements]
    tops = [s.points.angles[-1] for s in sources if s.points and s.instrument.is_sure]
    for source in sources if tops else ():
        if source.points and not source.instrument.is_sure:
            adds_little = source.points.angles[-1] < 1.5 * max(tops)
            source.points = (
                None if adds_little or source.instrument.is_closed_loop else source.points
            )
    return sources


def _first_look(measurement: Log | Response) -> Source:
    source = Source(measurement)
    if isinstance(measurement, Response):
        points = points_of_response(measurement)
    else:
        source.drive, source.instrument = measurement.command, instrument_of(measurement)
        if source.instrument.signal is None:
            return source
        points = points_of_log(source.drive, measurement.position, source.instrument.signal)
        source.filter_limit = filter_limit(points)
        points = source.trusted(points)
        if source.instrument.is_closed_loop and not shows_inertia(points):
            return source
    source.points = points if points.count_clear() >= LEAST_POINTS else None
    return source


def _by_rank(sources: Sequence[Source]) -> list[tuple[Source, Points]]:
    """Those with points. The first is the most typical of those that reach high."""
    found = [(source, source.points) for source in sources if source.points]
    tops = np.array([points.angles[points.is_clear(0.25)].max(initial=0) for _, points in found])
    low, high = max(points.angles[0] for _, points in found), max(tops.min(), 1e-9)
    angles = np.geomspace(low, high, 200)
    sizes = np.array([np.interp(angles, p.angles, np.log(np.abs(p.values))) for _, p in found])
    distances = np.abs(sizes[:, None] - sizes).mean(axis=2).sum(axis=1)
    places = np.array([np.nan if source.place is None else source.place for source, _ in found])
    strokes = [np.ptp(s.measurement.position) for s, _ in found if isinstance(s.measurement, Log)]
    if not np.isnan(places).any() and np.ptp(places) > max(strokes):
        distances = np.abs(places - places.mean())
    elif len(found) < 3:
        distances = -np.array([points.count_clear() for _, points in found])
    return [found[i] for i in np.lexsort((distances, tops < tops.max() / 2))]


def _completed(points: Points, ranked: Sequence[tuple[Source, Points]]) -> Points:
    """A fit must be right also where only another measurement reaches."""
    for _, other in ranked:
        points = points.extended(other)
    return points


def _first_models(sources: Sequence[Source], is_rough: bool) -> Model:
    ranked = _by_rank(sources)
    nominal = None
    for source, own in ranked:
        points = _completed(own, ranked).with_floor(_ROUGH if is_rough else _FINE)
        if nominal is None:
            nominal = fit_model(points, max_order=_ROUGH_ORDER) if is_rough else fit_model(points)
            source.model = nominal
        else:
            source.model = followed(nominal, points) if is_rough else refit_model(points, nominal)
    assert nominal
    return nominal


def _refit(sources: Sequence[Source], low: Points, is_from_moves: bool, is_first: bool) -> Model:
    ranked = _by_rank(sources)
    nominal = None
    for source, own in ranked:
        points = _completed(own, ranked).with_floor(_FINE).joined(low)
        start = source.model or next(s.model for s in sources if s.model)
        if nominal is None:
            nominal = fit_model(points, start, 2) if is_from_moves else fit_model(points, start)
            source.model = nominal
        elif is_first or is_from_moves:
            source.model = refine(_with_modes_of(nominal, start), points)
        else:
            source.model = refit_model(points, _with_modes_of(nominal, start))
        if not is_first:
            source.model = refine(
                source.model, _completed(own, ranked).with_floor(_POLISHED).joined(low)
            )
    assert ranked[0][0].model
    return ranked[0][0].model


def _with_modes_of(model: Model, other: Model) -> Model:
    """With the other's frequencies, if it has the same strong modes."""
    ours, theirs = (np.sort(each.strong_modes()[:, FREQUENCY]) for each in (model, other))
    if len(ours) != len(theirs):
        return model
    terms = model.terms.copy()
    for old, new in zip(ours, theirs, strict=True):
        terms[model.terms[:, FREQUENCY] == old, FREQUENCY] = new
    return model.with_terms(terms)


def _forces(
    logs: Sequence[tuple[Source, Log]],
    nominal: Model,
    axis: Axis,
    before: Forces | None,
    is_from_moves: bool,
) -> Forces:
    """Also updates each log's drive."""
    motions, wholes = [], []
    for source, log in logs:
        hop = motion.hop_for_moves(log) if is_from_moves else motion.hop_below_modes(nominal, log)
        is_shaken = bool(source.points) and not is_from_moves
        wholes.append(motion.motion_of(log, source.drive, source.model or nominal, hop, is_shaken))
        motions.append(motion.busiest_part(wholes[-1]))
    span = max(float(np.ptp(log.position)) for _, log in logs)
    least = max(2 * (axis.resolution or 0), 1e-6 * span)
    forces = with_real_spring(
        fit_forces(motions, least, axis.ripple or (), before.shapes if before else None)
    )
    for (source, log), whole in zip(logs, wholes, strict=True):
        source.drive = log.command - _as_command(forces.opposing(whole), nominal)
    return forces


def _as_command(force: Array, model: Model) -> Array:
    """The command that would arrive as this force, as far as the actuator passes it."""
    length = padded_length(len(force))
    actuator = model.actuator(angles_of(length))
    advance = actuator.conj() / np.maximum(np.abs(actuator) ** 2, 0.25)
    spectrum = fft.rfft(np.pad(force, (0, length - len(force)), "edge"))
    return np.asarray(fft.irfft(spectrum * advance, length)[: len(force)])


def _points_of_moves(source: Source, log: Log, body: Model) -> Points | None:
    """Only as far up as they look like the body. Further up they may show the controller."""
    points = points_of_log(source.drive, log.position, acceleration_of(log.position), body)
    if len(points) < LEAST_POINTS:
        return None
    departure = np.abs(points.values / body.response(points.angles) - 1)
    is_good = (departure < 0.35) & (points.noise < 0.2 * np.abs(points.values))
    score = np.r_[0, np.where(is_good, 1.0, -2.0).cumsum()]
    end = int(np.argmax(score - np.minimum.accumulate(score)))
    start = int(np.argmin(score[: end + 1]))
    points = points[start:end][is_good[start:end]]
    return points if len(points) >= LEAST_POINTS else None
