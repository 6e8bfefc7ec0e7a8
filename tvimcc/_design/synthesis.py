"""From a job to its design."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tvimcc._arrays import Array
from tvimcc._design.adaptive.records import Learning
from tvimcc._design.adaptive.synthesis import adapt
from tvimcc._design.analysis.lyapunov import MOST_STATES
from tvimcc._design.analysis.margins import useful_band
from tvimcc._design.axes import coupling, guards, headroom
from tvimcc._design.axes.structure import axis_layers, partner_of, preview_of, sensitivity_of
from tvimcc._design.axes.switch_on import check_switch_on
from tvimcc._design.default.feedforward import Feedforward, fit_feedforward
from tvimcc._design.default.internal_model import Turns
from tvimcc._design.default.loop import DefaultLoop
from tvimcc._design.default.synthesis import design_default_loop
from tvimcc._design.default.tuned import Tuned, tune, tuning_key
from tvimcc._design.demand.machine import circle_frequencies, trial_motion
from tvimcc._design.demand.master import check_master_leads, master_rate, stroke_of
from tvimcc._design.demand.survey import Demand, Survey, steady_survey, survey
from tvimcc._design.demand.turn import own_frequencies, path_turns
from tvimcc._design.demand.units import MOST_SAMPLES, axis_units, check_extent
from tvimcc._design.design import Design, ramp_time_of, rate_of
from tvimcc._design.laws import Loop
from tvimcc._design.paper.exosystem import path_alphas
from tvimcc._design.paper.loop import PaperLoop
from tvimcc._design.paper.synthesis import design_paper_loop
from tvimcc._design.pid import check_pid_loop
from tvimcc._design.robust.fixed_laws import checked_on_set
from tvimcc._errors import InfeasibleError, naming_file
from tvimcc._identify.complete import complete_job
from tvimcc._identify.records import Identified
from tvimcc._job.limits import command_reach
from tvimcc._job.model import Job, contour_of, master_index, source_of
from tvimcc._job.plant import SampledPlant, plants_of
from tvimcc._job.rules import check_machine, learns
from tvimcc._path.clock import Clock
from tvimcc._path.course import Course
from tvimcc._path.formula import formula_spline
from tvimcc._path.spline import Spline
from tvimcc._planning.plan import plan_contour
from tvimcc._planning.record import Plan

_ANGLES = np.geomspace(1e-3, np.pi, 80)
_FEEDFORWARD_NOISE = 0.005  # of u_max
_ROUNDING_NOISE = 0.005  # counts that float adds to the reference
_FOLLOWER_NOISE = 0.2  # counts on a reference that follows a measured signal
_SURGE = 1.25  # times its max_speed, up to which an external master is still followed well
_DOUBT = 0.03  # of the master's mean squared speed: where it turns round, trust fades below this


def design_job(job: Job) -> Design:
    with naming_file(source_of(job)):
        if job.contour is None:
            check_machine(job)
        job, identified = complete_job(job)
        return _Synthesis(job, _path_of(job), identified).design()


def _path_of(job: Job) -> Plan | Spline:
    if job.contour is None:
        return trial_motion(job, plants_of(job))
    return formula_spline(job) if job.contour.path else plan_contour(job)


@dataclass(frozen=True)
class _Synthesis:
    job: Job
    path: Plan | Spline
    identified: dict[str, Identified]
    _tuned: dict[object, Tuned] = field(default_factory=dict)  # equal axes share one

    def design(self) -> Design:
        check_extent(self.job, self._course, self._units)
        if self._clock is None:
            check_master_leads(self.job, self._course)
        headroom.check_holding(self.job, self._inverses, self._course)
        max_feed = 1.0
        if self._clock is None and self._rate:
            headroom.check_master_speed(self.job, self._inverses, self._course, self._rate)
        if self._clock and self.job.contour and self.job.contour.path:
            max_feed = headroom.highest_feed(self.job, self._inverses, self._course, self._clock)
        loops = {name: self._loop(name, max_feed) for name in self._plants}
        for name, loop in loops.items():
            if isinstance(loop, DefaultLoop) and (most := self.job.axes[name].max_error):
                start = self._course.spline.jets[0, 0, self._index(name)]
                check_switch_on(name, self._plants[name], loop, start, most)
        links = self._coupling(loops)
        learning = self._adapt(loops)
        return Design(
            job=self.job,
            identified=self.identified,
            path=self.path,
            max_feed=max_feed,
            pause_time=ramp_time_of(self.job) or self._pause_time(),
            peak_commands=headroom.peak_commands(self.job, self._inverses, self._survey),
            loops=loops,
            learning=learning,
            guards={name: self._guards(name, loops.get(name), max_feed) for name in self.job.axes},
            coupling=links,
            master_error=self._master_error(loops) if links.follows_master else 0.0,
        )

    @cached_property
    def _course(self) -> Course:
        return Course(self.path.spline if isinstance(self.path, Plan) else self.path)

    @cached_property
    def _clock(self) -> Clock | None:
        rate, course = rate_of(self.job, self.path), self._course
        if rate is None:
            return None
        samples = course.span / rate / self.job.sample_time
        if not 2 <= samples <= MOST_SAMPLES:
            raise InfeasibleError(
                f"the path takes {samples:.3g} samples",
                f"give a rate or feed at which it takes from 2 to {MOST_SAMPLES:.3g}",
                "contour.rate" if contour_of(self.job).path else "contour.feed",
            )
        span = None if course.spline.periodic else course.span
        return Clock(rate, ramp_time_of(self.job), span)

    @cached_property
    def _rate(self) -> float | None:
        """The path's own, or that at which an external master has its max_speed."""
        return self._clock.rate if self._clock else master_rate(self.job, self._course)

    @cached_property
    def _plants(self) -> dict[str, SampledPlant]:
        return plants_of(self.job)

    @cached_property
    def _units(self) -> Array:
        return axis_units(self.job, self._course)

    @cached_property
    def _survey(self) -> Survey:
        if self._clock is None and self._rate:
            return steady_survey(self._course, self._rate * self.job.sample_time)
        return survey(self._course, self._clock, self.job.sample_time)

    @cached_property
    def _layers(self) -> list[np.ndarray]:
        return axis_layers(self.job)

    @cached_property
    def _turns(self) -> Array:
        return path_turns(self._course, self._layers)

    @cached_property
    def _sinusoids(self) -> np.ndarray:
        return np.isfinite(own_frequencies(self._course))

    @cached_property
    def _inverses(self) -> dict[str, Feedforward]:
        inverses = {}
        for name, plant in self._plants.items():
            axis, demand = self.job.axes[name], self._demand(name)
            floor = _ROUNDING_NOISE if self._clock else _FOLLOWER_NOISE
            noise = np.hypot(demand.roughness, floor * (axis.resolution or 0))
            reach = command_reach(axis)
            aim = _FEEDFORWARD_NOISE * reach / noise if reach and noise else None
            inverses[name] = fit_feedforward(plant, demand.frequency, aim)
        return inverses

    def _index(self, name: str) -> int:
        return list(self.job.axes).index(name)

    def _demand(self, name: str) -> Demand:
        index, path = self._index(name), self._survey
        return Demand(
            path.positions[..., index],
            path.frequencies[index],
            path.roughness[index],
            self._units[index],
            sinusoid=self.job.contour is not None and bool(self._sinusoids[index]),
        )

    def _loop(self, name: str, max_feed: float) -> Loop:
        job, index = self.job, self._index(name)
        axis, plant = job.axes[name], self._plants[name]
        identified = self.identified.get(name)
        if axis.pid:
            pid = check_pid_loop(plant, axis.pid, name)
            return checked_on_set(job, name, plant, identified, pid)
        if job.law == "paper":
            triples = self._survey.positions[:3].T
            partner = triples[partner_of(job, index)]
            alphas = path_alphas(triples[index], partner) if self._clock else None
            if len(plant.poles) > MOST_STATES:
                raise InfeasibleError(
                    f"the paper's law needs a model of order {MOST_STATES - 1} or less, "
                    f"and that of axis {name} is higher",
                    "leave it out, since the default law takes any order",
                    "law",
                )
            paper = design_paper_loop(
                plant, axis, job.sample_time, job.max_sensitivity, alphas, name
            )
            return checked_on_set(job, name, plant, identified, paper)
        turns = Turns(0.0, 0.0, np.inf)
        if job.contour is None:
            turns = Turns(*circle_frequencies(axis, job.sample_time), np.inf)
        elif self._rate:
            turn = self._turns[:, index] * self._rate * job.sample_time
            times = np.diff(self._course.spline.knots)
            usual, highest = np.quantile(turn, [0.5, 0.99], weights=times, method="inverted_cdf")
            turns = Turns(usual, highest, (max_feed if self._clock else _SURGE) * turn.max())
        if (key := tuning_key(axis)) not in self._tuned:
            self._tuned[key] = tune(job, name, plant, identified)
        tuned, inverse, demand = self._tuned[key], self._inverses[name], self._demand(name)
        return design_default_loop(name, plant, tuned, inverse, demand, turns, learns(job))

    def _adapt(self, loops: dict[str, Loop]) -> Learning | None:
        """Replaces the loops that adapt."""
        tuned = {
            name: (loop, self._tuned[tuning_key(self.job.axes[name])])
            for name, loop in loops.items()
            if isinstance(loop, DefaultLoop)
        }
        rate = self._rate if self.job.contour else None
        samples = self._course.span / rate / self.job.sample_time if rate else None
        adapted, learning = adapt(self.job, tuned, self._course, samples)
        loops.update(adapted)
        return learning

    def _pause_time(self) -> float:
        """For a plan: long enough that a pause adds a quarter to its acceleration, at most."""
        speed, acceleration = (
            np.abs(self._survey.differences(order)).max(axis=0) for order in (1, 2)
        )
        samples = 7.5 * speed[acceleration > 0] / acceleration[acceleration > 0]
        return float(np.clip(samples.max(initial=0), 50, 1e5) * self.job.sample_time)

    def _guards(self, name: str, loop: Loop | None, max_feed: float) -> guards.Guards:
        axis, index = self.job.axes[name], self._index(name)
        if loop is None:
            return guards.external_guards(axis, stroke_of(self._course)[index])
        plant = self._plants[name]
        holding = (
            abs(self._inverses[name].stiffness) * np.abs(self._survey.positions[..., index]).max()
        )
        acceleration = max_feed**2 * np.abs(self._survey.differences(2)[:, index]).max()
        sensitivity = np.abs(sensitivity_of(plant, loop, _ANGLES))
        return guards.driven_guards(axis, plant, sensitivity, _ANGLES, holding, acceleration)

    def _coupling(self, loops: dict[str, Loop]) -> coupling.Coupling:
        job = self.job
        cancel = coupling.cancelling_matrix(job, self._layers[1])
        bands = {
            name: useful_band(sensitivity_of(self._plants[name], loop, _ANGLES), _ANGLES)
            for name, loop in loops.items()
        }
        follows = coupling.master_needs_following(job, bands, cancel)
        loudness = np.array([self._loudness(name, loops.get(name)) for name in job.axes])

        is_cam = self._clock is None and job.law is None and self._bears_cam(loops)

        def predictor(name: str, reach: Array) -> coupling.Predictor:
            noise = reach[:, None] * loudness
            return coupling.design_predictor(job.axes[name], noise, preview_of(job), is_cam)

        reaches = zip(job.axes, np.abs(cancel.T), strict=True)
        predictors = {name: predictor(name, reach) for name, reach in reaches if reach.any()}
        if follows or self._clock is None:
            master = contour_of(job).master
            foresight = predictor(master, self._slopes())
            # On a steep path the noise allows only a predictor slower than the error it foresees.
            follows = follows and (job.law == "paper" or foresight.speed > bands[master])
            if follows or self._clock is None:
                predictors[master] = foresight
        return coupling.Coupling(
            follows_master=follows, cancel=cancel, predictors=predictors, is_cam=is_cam
        )

    def _bears_cam(self, loops: dict[str, Loop]) -> bool:
        job = self.job
        speeds = self._course.at(self._course.grid(), 1)[:, master_index(job)]
        loudness = np.array([self._loudness(name, loops.get(name), False) for name in job.axes])
        return speeds.min() * speeds.max() > 0 and coupling.bears_cam(
            job.axes[contour_of(job).master], self._slopes()[:, None] * loudness
        )

    def _loudness(self, name: str, loop: Loop | None, fed_forward: bool = True) -> Array:
        """What a unit of noise on the reference does to the command, as a fraction of u_max."""
        angles, limit = coupling.NOISE_ANGLES, command_reach(self.job.axes[name])
        if loop is None or limit is None:
            return np.zeros_like(angles)
        plant = self._plants[name]
        sensitivity = sensitivity_of(plant, loop, angles)
        command = (1 - sensitivity) / plant.response(np.exp(1j * angles))  # by feedback alone
        if isinstance(loop, PaperLoop):
            command += sensitivity * loop.feedforward(plant, angles)
        elif isinstance(loop, DefaultLoop) and fed_forward:
            command += sensitivity * loop.feedforward.response(angles, plant.delay)
        return np.abs(command) / limit

    def _slopes(self) -> Array:
        """Each slave's RMS move per length of the master's, where the converter trusts it."""
        master = master_index(self.job)
        velocity = self._course.at(self._course.grid(), 1)
        own = velocity[:, master, None]
        doubt = _DOUBT * np.mean(own**2) if own.min() * own.max() <= 0 else 0
        faded = own / (own**2 + doubt + 1e-300)
        slopes = np.sqrt(np.mean((velocity * faded) ** 2, axis=0))
        slopes[master] = 0
        return slopes

    def _master_error(self, loops: dict[str, Loop]) -> float:
        """A PID lags on the whole path; any other law only on what its model misses."""
        name, index = contour_of(self.job).master, master_index(self.job)
        speed, acceleration = (self._survey.rms(order)[index] for order in (1, 2))
        angle = np.clip([acceleration / max(speed, 1e-300)], 1e-4, 1)
        gain = np.abs(sensitivity_of(self._plants[name], loops[name], angle)[0])
        fraction = 1.0 if self.job.axes[name].pid else 0.2
        return float(fraction * gain * speed / angle[0] + 300 * self._units[index])
