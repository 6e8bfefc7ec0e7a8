"""What a design that was read from a file must satisfy, before the core may rely on it."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tvimcc._arrays import Array, Record
from tvimcc._contour.geometry import Geometry
from tvimcc._contour.limits import MAX_COORDINATE
from tvimcc._design.adaptive.table import has_laps
from tvimcc._design.axes.coupling import Predictor
from tvimcc._design.axes.headroom import HIGHEST_FEED
from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.demand.master import check_master_leads
from tvimcc._design.demand.units import MOST_SAMPLES, axis_units, check_extent
from tvimcc._design.design import Design
from tvimcc._errors import Error, InputError
from tvimcc._identify.records import Identified, MeasuredResponse
from tvimcc._job.keys import MOST_NODES
from tvimcc._job.model import Job, master_index
from tvimcc._job.plant import plants_of, sample_plant
from tvimcc._job.rules import check_job, check_machine, learns
from tvimcc._path.course import Course

_LARGEST = 1e30  # still finite as a float
_MOST_COUNTS = 2.0**38  # in a coefficient of a piece, which moves an axis by under 2^32
_MOST_DIFFERENCES = 5  # that the core keeps of a foreseen signal


def damaged(cause: str, where: str = "") -> InputError:
    return InputError(
        f"the design is damaged: {cause}", "edit only the job, and design it again", where
    )


def check_design(design: Design) -> None:
    """Raise an InputError unless every shape, range and certificate is as designing leaves it."""
    try:
        check_job(design.job)
        if design.is_machine:
            check_machine(design.job)
    except Error as error:
        raise damaged(error.cause, f"job.{error.where}") from None
    with np.errstate(all="ignore"):  # whatever overflows fails its check
        _check_path(design)
        _check_limits(design)
        _check_coupling(design)
        _check_loops(design)
        _check_learning(design)
        measured = [name for name, axis in design.job.axes.items() if axis.measured]
        _require(list(design.identified) == measured, "identified")
        for name, identified in design.identified.items():
            _check_identified(identified, design.job, name)


def _require(holds: ArrayLike, where: str) -> None:
    if not np.all(holds):
        raise damaged("this has the wrong size or is out of range", where)


def _check_path(design: Design) -> None:
    job, spline, pieces = design.job, design.spline, design.spline.tool_on.size
    contour = job.contour
    _require((design.plan is None) == (contour is None or contour.path is not None), "path")
    _require(pieces > 0 and spline.tool_on.shape == (pieces,), "path.tool_on")
    _require(np.isin(spline.tool_on, (0, 1)).all() and spline.tool_on.any(), "path.tool_on")
    for key, values in (("power", spline.powers), ("feed", spline.feeds)):
        _require(values.shape == (pieces,) and (values >= 0) & (values < _LARGEST), f"path.{key}")
    _require(spline.knots.shape == (pieces + 1,) and np.diff(spline.knots) > 0, "path.knots")
    _require(np.abs(spline.knots) < _LARGEST, "path.knots")
    _require(spline.jets.shape == (3, pieces + 1, len(job.axes)), "path.jets")
    _require(spline.periodic == (contour is not None and contour.periodic), "path.periodic")
    course = Course(spline)
    _require(np.isfinite(course.polynomial.c), "path.jets")
    units = axis_units(job, course)
    _require(np.abs(spline.coefficients()) < _MOST_COUNTS * units, "path.jets")
    try:
        check_extent(job, course, units)
        if design.rate is None:
            check_master_leads(job, course)
    except Error as error:
        raise damaged(error.cause, "path") from None
    if design.rate is not None:
        _require(2 <= course.span / design.rate / job.sample_time <= MOST_SAMPLES, "path.knots")
    if design.plan:
        _check_geometry(design.plan.geometry)


def _check_geometry(geometry: Geometry) -> None:
    count = geometry.sweep.size
    shapes = {"terms": (count, 6, 3), "dwell": (count + 1,), "waits": geometry.waits.shape}
    for key, value in geometry:
        if isinstance(value, np.ndarray):
            _require(value.shape == shapes.get(key, (count,)), f"path.geometry.{key}")
    _require(np.abs(geometry.terms) <= MAX_COORDINATE, "path.geometry.terms")
    _require(geometry.cutting.any(), "path.geometry.cutting")


def _check_limits(design: Design) -> None:
    _require(1 <= design.max_feed <= HIGHEST_FEED, "max_feed")
    _require(0 < design.pause_time <= _LARGEST, "pause_time")
    _require(design.master_error <= _LARGEST, "master_error")
    _require(list(design.guards) == list(design.job.axes), "guards")
    for name, guards in design.guards.items():
        for key, limit in guards:
            _require(limit is None or 1 / _LARGEST <= limit <= _LARGEST, f"guards.{name}.{key}")


def _check_coupling(design: Design) -> None:
    job, coupling = design.job, design.coupling
    _require(coupling.cancel.shape == (len(job.axes),) * 2, "coupling.cancel")
    _require(np.abs(coupling.cancel) <= _LARGEST, "coupling.cancel")
    _require(coupling.follows_master == (design.master_error > 0), "master_error")
    _require(not (coupling.follows_master and design.is_machine), "coupling.follows_master")
    can_be_cam = design.rate is None and job.law is None
    _require(can_be_cam or not coupling.is_cam, "coupling.is_cam")
    foreseen = {name for name, by in zip(job.axes, coupling.cancel.T, strict=True) if by.any()}
    if coupling.follows_master or design.rate is None:
        foreseen.add(list(job.axes)[master_index(job)])
    _require(foreseen == set(coupling.predictors), "coupling.predictors")
    for name, predictor in coupling.predictors.items():
        _require(_settles(predictor), f"coupling.predictors.{name}")


def _settles(predictor: Predictor) -> bool:
    gains = predictor.observer
    if gains.ndim != 1 or not 2 <= len(gains) <= _MOST_DIFFERENCES:
        return False
    return bool(np.abs(1 + np.roots([1, *gains])).max() < 1)


def _check_loops(design: Design) -> None:
    job, plants = design.job, plants_of(design.job)
    _require(list(design.loops) == list(plants), "loops")
    _require(list(design.peak_commands) == list(plants), "peak_commands")
    for name, loop in design.loops.items():
        axis, where = job.axes[name], f"loops.{name}"
        _require(loop.law == ("pid" if axis.pid else job.law or "default"), f"{where}.law")
        _require(0 <= design.peak_commands[name] <= _LARGEST, f"peak_commands.{name}")
        _check_sizes(loop, where)
        if isinstance(loop, DefaultLoop):
            _check_default_loop(loop, where)
        if not loop.recheck(plants[name], "double"):
            raise damaged("its certificate does not hold for these gains and this plant", where)


def _check_default_loop(loop: DefaultLoop, where: str) -> None:
    """What the certificates leave open. The loop's own recheck covers the shapes of its gains."""
    if model := loop.model:
        _require(model.num.ndim == model.den.ndim == 1 and model.delay >= 0, f"{where}.model")
    if proof := loop.proof:
        _require(0 <= proof.reach < 1, f"{where}.proof.reach")
        for key, values in (("weight", proof.weight), ("scales", proof.scales)):
            _require((values > 1 / _LARGEST) & (values < _LARGEST), f"{where}.proof.{key}")
        _require(np.abs(proof.lyapunov) < _LARGEST, f"{where}.proof.lyapunov")
    if adaptation := loop.adaptation:
        _require(adaptation.fading > 1 / _LARGEST, f"{where}.adaptation.fading")
        _require(adaptation.ripple_rate <= 1, f"{where}.adaptation.ripple_rate")


def _check_learning(design: Design) -> None:
    learning = design.learning
    _require((learning is not None) == learns(design.job), "learning")
    if learning is None:
        return
    _check_sizes(learning, "learning")
    _require(1 <= learning.cells < MOST_NODES, "learning.cells")
    ends, nodes = not has_laps(learning.key), len(learning.start) if learning.start.ndim else 0
    _require(0 <= learning.key < 2**32, "learning.key")
    if not design.is_machine:
        _require(learning.key and ends != design.spline.periodic, "learning.key")
    if learning.start.size or (design.is_machine and learning.key):
        _require(learning.start.shape == (nodes, len(design.job.axes)), "learning.start")
        fewest = 1 if design.is_machine else learning.cells
        _require(learning.key and fewest <= nodes - ends <= learning.cells, "learning.start")
    _require(learning.lag >= 0, "learning.lag")
    _require(1 <= learning.spacing < 2**20, "learning.spacing")
    _require(learning.usual_spacing >= learning.spacing, "learning.usual_spacing")
    learners = {
        name
        for name, loop in design.loops.items()
        if isinstance(loop, DefaultLoop) and loop.adaptation
    }
    _require(set(learning.left) == learners, "learning.left")


def _check_identified(identified: Identified, job: Job, name: str) -> None:
    axis, where = job.axes[name], f"identified.{name}"
    _check_sizes(identified, where)
    _require(len(identified.fits) == len(identified.responses), f"{where}.fits")
    for plant in (identified.plant, *identified.fits):
        try:
            sample_plant(plant, job.sample_time)
        except Error as error:
            raise damaged(error.cause, where) from None
    pitches = tuple(ripple.pitch for ripple in identified.ripple)
    _require(pitches == (axis.ripple or ())[: len(pitches)], f"{where}.ripple")
    _require([0 < hum.frequency * job.sample_time <= 0.5 for hum in identified.hum], f"{where}.hum")
    if terms := identified.terms:
        _require(abs(terms.delay + terms.lag) < MOST_SAMPLES * job.sample_time, f"{where}.terms")
    for response in identified.responses:
        _require(_is_response(response), f"{where}.responses")
    for key in ("force_by_speed", "force_by_position"):
        if curve := getattr(identified, key):
            _require(_are_columns(curve.at, curve.measured, curve.fitted), f"{where}.{key}")


def _is_response(response: MeasuredResponse) -> bool:
    angles = response.angles
    return bool(
        _are_columns(angles, response.real, response.imag, response.radius, response.coherence)
        and len(angles) > 1
        and 1 / _LARGEST < angles[0] < angles[-1] <= np.pi
        and (np.diff(angles) >= 0).all()
        and (response.radius >= 0).all()
        and response.values.all()
    )


def _are_columns(*arrays: Array) -> bool:
    return all(array.shape == (arrays[0].size,) for array in arrays)


def _check_sizes(value: object, where: str) -> None:
    """Every number in a record, and in those within it, must fit a float."""
    if isinstance(value, Record):
        for key, inner in value:
            if key not in ("certificate", "proof", "margins"):
                _check_sizes(inner, f"{where}.{key}")
    elif isinstance(value, tuple):
        for inner in value:
            _check_sizes(inner, where)
    elif isinstance(value, float | np.ndarray):
        _require(np.abs(value) <= _LARGEST, where)
