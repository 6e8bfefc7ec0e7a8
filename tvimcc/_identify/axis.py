"""All that the measurements say of one axis."""

from __future__ import annotations

import os
from collections import OrderedDict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tvimcc._arrays import Array
from tvimcc._errors import Error, naming_file
from tvimcc._identify import diagnosis
from tvimcc._identify.balance import STIFFNESS, VISCOUS
from tvimcc._identify.estimate import Estimate, estimate, first_look
from tvimcc._identify.forces import Forces
from tvimcc._identify.hum import find_hum, remainder_of
from tvimcc._identify.physical import plant_of, terms_of
from tvimcc._identify.records import ForceCurve, Hum, Identified, Ripple
from tvimcc._identify.smoothing import smoothed_response
from tvimcc._job.model import Axis, Friction, Job, named_file, source_of
from tvimcc._job.plant import sample_plant
from tvimcc._measured.read import read_measurements
from tvimcc._measured.records import Log, Response

_REMEMBERED = 16
_NO_LOAD = 1e-3  # of the largest slow command
_SPEED_BINS = 60
_POSITION_BINS = 600

_known: OrderedDict[Hashable, Identified] = OrderedDict()


def identify_axis(job: Job, axis_name: str) -> Identified:
    """Worked out once for equal axes, for as long as their files do not change."""
    axis = job.axes[axis_name]
    given = (axis.plant, axis.friction, axis.load, axis.ripple)
    limits = (axis.resolution, axis.counter_bits, axis.travel, axis.u_max, job.length_unit)
    key = (axis.measured, _stamps(job, axis), given, limits, job.sample_time)
    if key not in _known:
        measurements = read_measurements(job, axis_name)
        try:
            with naming_file(source_of(job)):
                _known[key] = identify_measurements(measurements, axis, job.sample_time)
        except Error as error:
            error.where = f"axes.{axis_name}.{error.where or 'measured'}"
            raise
        if len(_known) > _REMEMBERED:
            _known.popitem(last=False)
    return _known[key]


def _stamps(job: Job, axis: Axis) -> tuple[Hashable, ...]:
    stamps = []
    for name in (entry.file for entry in axis.measured or () if entry.file):
        with suppress(OSError, ValueError):  # the reader tells what is wrong with the file
            status = os.stat(named_file(job, name))
            stamps.append((status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns))
    return tuple(stamps)


def identify_measurements(
    measurements: Sequence[Log | Response], axis: Axis, sample_time: float
) -> Identified:
    usable, notices = diagnosis.usable(measurements, axis)
    sources = first_look(usable)
    diagnosis.check_agreement(sources)
    found = estimate(sources, axis)
    if axis.plant is None:
        diagnosis.check_model(found, axis, sample_time)
    elif not diagnosis.shows_machine(found):
        found = replace(found, nominal=None)
        for source in sources:
            source.points = None
    fitted = [(s, s.points, s.model) for s in sources if s.points and s.model and found.nominal]
    models = [model for _, _, model in fitted]
    responses = [
        smoothed_response(
            source.measurement.label,
            points,
            model,
            source.place,
            found.is_from_moves or source.instrument.is_closed_loop,
        )
        for source, points, model in fitted
    ]
    misfits = [
        np.abs(m.response(r.angles) / r.values - 1) for r, m in zip(responses, models, strict=True)
    ]
    if axis.plant is None:
        assert found.nominal
        plant = plant_of(found.nominal, sample_time)
        terms = terms_of(found.nominal, models, sample_time)
    else:
        plant, terms = axis.plant, None
    result = Identified(
        plant=plant,
        terms=terms,
        responses=tuple(responses),
        fits=tuple(plant_of(model, sample_time) for model in models),
        misfit=max((float(np.median(misfit)) for misfit in misfits), default=0.0),
        hum=_hum(found, sample_time),
    )
    if found.forces and diagnosis.are_sound(found.forces):
        result = _with_forces(result, _around_plant(found.forces, axis, sample_time), sample_time)
    notices += diagnosis.notices(found, result, axis, sample_time)
    own = (notice for measurement in measurements for notice in measurement.notices)
    return result.model_copy(update={**_given(result, axis), "notices": (*own, *notices)})


def _given(result: Identified, axis: Axis) -> dict[str, object]:
    """The job's own keys, which stand in place of what was fitted."""
    keys: dict[str, object] = {"friction": axis.friction, "load": axis.load}
    if axis.ripple is not None:
        unknown = [Ripple(pitch=pitch, amplitude=0, phase=0) for pitch in axis.ripple]
        pairs = zip(result.ripple or unknown, axis.ripple, strict=False)
        keys["ripple"] = tuple(each.model_copy(update={"pitch": pitch}) for each, pitch in pairs)
    return {key: value for key, value in keys.items() if value is not None}


def _hum(found: Estimate, sample_time: float) -> tuple[Hum, ...]:
    remainders = [
        remainder_of(
            source.drive,
            source.measurement.position,
            source.instrument.signal if source.points else None,
            source.model or found.nominal,
        )
        for source in found.sources
        if isinstance(source.measurement, Log) and found.nominal
    ]
    return find_hum(remainders, sample_time) if remainders else ()


def _around_plant(forces: Forces, axis: Axis, sample_time: float) -> Forces:
    """A given plant feeds its own spring and damping forward, and the forces supply the rest."""
    if axis.plant is None:
        return forces
    stiffness, viscous = sample_plant(axis.plant, sample_time).inverse_series(2)
    held = {STIFFNESS: stiffness}
    if not stiffness:  # behind a spring, the delay passes for damping
        held[VISCOUS] = viscous / sample_time
    return replace(forces, solution=forces.balance.solve(forces.columns, held=held))


def _with_forces(result: Identified, forces: Forces, sample_time: float) -> Identified:
    shapes, solution, balance = forces.shapes, forces.solution, forces.balance
    ripple = [
        Ripple(pitch=2 * np.pi / wavenumber, amplitude=abs(wave), phase=np.angle(wave))
        for wavenumber, wave in zip(shapes.wavenumbers, forces.ripple, strict=True)
    ]
    by_speed = solution.part(slice(VISCOUS, VISCOUS + 1)) + solution.part(shapes.friction_columns)
    by_position = -solution.part(shapes.ripple_columns)
    update = {
        "load": forces.load if abs(forces.load) > _NO_LOAD * np.abs(balance.force).max() else 0.0,
        "ripple": tuple(ripple),
        "force_by_speed": _curve(
            balance.speed / sample_time, by_speed, solution.errors, balance.weights, _SPEED_BINS
        ),
        "force_by_position": _curve(
            balance.position, by_position, -solution.errors, balance.weights, _POSITION_BINS
        ),
    }
    if shapes.presliding and forces.level > 0:
        update["friction"] = Friction(level=forces.level, presliding=float(shapes.presliding))
    return result.model_copy(update=update)


def _curve(along: Array, fitted: Array, errors: Array, weights: Array, count: int) -> ForceCurve:
    bins = ((along - along.min()) / (np.ptp(along) or 1) * (count - 1)).round().astype(int)
    totals = np.bincount(bins, weights)
    at, model, error = (
        np.bincount(bins, weights * values)[totals > 0] / totals[totals > 0]
        for values in (along, fitted, errors)
    )
    return ForceCurve(at=at, measured=model + error, fitted=model)
