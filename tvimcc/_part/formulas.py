"""A path of formulas as a motion in seconds, with its ramps from rest and back to rest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tvimcc._arrays import Array
from tvimcc._design.axes import headroom
from tvimcc._design.axes.structure import axis_layers
from tvimcc._design.default.feedforward import fit_feedforward
from tvimcc._design.demand.survey import survey
from tvimcc._design.demand.turn import path_turns
from tvimcc._design.demand.units import check_extent, machine_units
from tvimcc._errors import InfeasibleError
from tvimcc._job.model import Job, contour_of
from tvimcc._job.plant import plants_of
from tvimcc._part.encoding import SHORTEST_PIECE
from tvimcc._path.clock import Clock
from tvimcc._path.course import Course
from tvimcc._path.formula import formula_spline
from tvimcc._path.spline import Spline, quintics
from tvimcc._planning.motion import LONGEST
from tvimcc._planning.pieces import repeated, thin
from tvimcc._vectorised import interval_of

_PIECES_IN_A_RAMP = 64  # the internal model's frequency changes from piece to piece
_AIM, _WORTH_A_NOTICE = 0.02, 0.5  # counts from the path
_CHECKED = np.array([[0.25], [0.5], [0.75]])


@dataclass(frozen=True)
class TimedFormulas:
    spline: Spline
    frequencies: Array  # (pieces, axes), in radians a second
    notices: tuple[str, ...]


def time_formulas(job: Job, laps: int) -> TimedFormulas:
    contour, units, lap = contour_of(job), machine_units(job), Course(formula_spline(job))
    assert contour.rate and contour.ramp_time
    course = Course(repeated(lap.spline, laps))
    clock = Clock(abs(contour.rate), contour.ramp_time, course.span)
    shortest = 1.001 * SHORTEST_PIECE * job.sample_time
    if not shortest <= clock.duration <= LONGEST:
        raise InfeasibleError(
            f"the part would take {clock.duration:.3g} s",
            f"give a rate at which it takes from {shortest:.3g} s to {LONGEST / 86400:.0f} days",
            "contour.rate",
        )
    check_extent(job, course, units)
    _check_drives(job, course, clock)

    def jets_at(times: Array) -> Array:
        place, (speed, acceleration) = course.first + clock.advance(times), clock.rates(times)
        position, slope, curvature = (course.at(place, order) for order in range(3))
        v, a = speed[:, None], acceleration[:, None]
        return np.stack([position, slope * v, slope * a + curvature * v * v])

    knots = _first_knots(course, clock, shortest)
    while True:
        jets, widths = jets_at(knots), np.diff(knots)
        times = (knots[:-1] + _CHECKED * widths).ravel()
        exact = course.at(course.first + clock.advance(times))
        misses = np.abs(quintics(knots, jets[:, :-1], jets[:, 1:])(times) - exact) / units
        miss = misses.max(axis=1).reshape(len(_CHECKED), -1).max(axis=0)
        halve = (miss > _AIM) & (widths >= 2 * shortest)
        if not halve.any():
            break
        knots = np.union1d(knots, (knots[:-1] + widths / 2)[halve])
    jets[1:, [0, -1]] = 0

    middles = knots[:-1] + widths / 2
    piece = interval_of(course.spline.knots, course.first + clock.advance(middles))
    turns = path_turns(lap, axis_layers(job))[piece % len(lap.spline.tool_on)]
    notices = []
    if miss.max() > _WORTH_A_NOTICE:
        notices.append(
            f"the formulas change so quickly that the part is up to {miss.max():.2g} counts off "
            "them; lower contour.rate, or shorten sample_time"
        )
    return TimedFormulas(
        Spline(knots=knots, jets=jets, tool_on=np.ones(len(widths))),
        turns * clock.rates(middles)[0][:, None],
        tuple(notices),
    )


def _check_drives(job: Job, course: Course, clock: Clock) -> None:
    frequencies = survey(course, clock, job.sample_time).frequencies
    inverses = {
        name: fit_feedforward(plant, frequency)
        for (name, plant), frequency in zip(plants_of(job).items(), frequencies, strict=True)
    }
    headroom.check_holding(job, inverses, course)
    headroom.highest_feed(job, inverses, course, clock)


def _first_knots(course: Course, clock: Clock, shortest: float) -> Array:
    """When the path's own knots are passed, and more times along the two ramps."""

    def along_ramps(count: int) -> Array:
        ramp = np.linspace(0, clock.ramp_time, count + 1)
        return np.union1d(ramp, clock.duration - ramp)

    grid = along_ramps(64 * _PIECES_IN_A_RAMP)
    passed = np.interp(course.spline.knots[1:-1] - course.first, clock.advance(grid), grid)
    ramps = along_ramps(_PIECES_IN_A_RAMP)
    times = np.concatenate([ramps, passed])
    priority = np.r_[np.inf, np.zeros(len(ramps) - 2), np.inf, np.ones(len(passed))]
    return times[thin(times, np.full(len(times), shortest), priority)]
