"""Friction, load and ripple, and the body that they act on, from the balance of forces."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tvimcc._arrays import Array
from tvimcc._identify.balance import BODY, INERTIA, LOAD, STIFFNESS, Balance, Solution
from tvimcc._identify.friction import friction_shapes
from tvimcc._identify.motion import Motion
from tvimcc._identify.ripple import strongest_ripple, strongest_tone

MAX_PITCHES = 6

_SURE = 5.0  # standard deviations
_NEGLIGIBLE = 1e-3  # of the command's range
_TONE = 0.6  # of a log's squared error
_NUDGE = 1e-3


@dataclass(frozen=True, eq=False)
class Shapes:
    """The parameters in which the forces are not linear. Friction is absent without presliding."""

    presliding: float | None = None
    slow_step: float | None = None  # Stribeck's speed, a sample
    wavenumbers: Array = field(default_factory=lambda: np.zeros(0))
    tones: tuple[tuple[int, float], ...] = ()  # a log, and the angle a sample of hum in it

    @property
    def friction_columns(self) -> slice:
        return slice(BODY, BODY + bool(self.presliding) + bool(self.slow_step))

    @property
    def ripple_columns(self) -> slice:
        start = self.friction_columns.stop
        return slice(start, start + 2 * len(self.wavenumbers))

    def is_near(self, other: Shapes, fraction: float) -> bool:
        return abs((self.presliding or 1) / (other.presliding or 1) - 1) < fraction

    def friction(self, motion: Motion) -> Array:
        if not self.presliding:
            return np.zeros((0, len(motion.steps)))
        return friction_shapes(motion.steps, self.presliding, self.slow_step)

    def ripple(self, motion: Motion) -> Array:
        """The sines, and then the cosines."""
        phases = self.wavenumbers[:, None] * motion.smooth
        # Single precision is several times faster, and ample once whole turns are taken out.
        within = (phases - 2 * np.pi * np.rint(phases / (2 * np.pi))).astype(np.float32)
        return np.r_[np.sin(within), np.cos(within)].astype(float)


@dataclass(frozen=True, eq=False)
class Forces:
    shapes: Shapes
    balance: Balance
    solution: Solution
    columns: Array  # all but the body's

    @property
    def sign(self) -> float:
        """Of the plant's gain."""
        return _sign(self.balance, self.solution)

    @property
    def level(self) -> float:
        return float(self.sign * self.solution.coefficients[BODY]) if self.shapes.presliding else 0

    @property
    def load(self) -> float:
        coefficients = self.solution.coefficients
        return float(coefficients[LOAD] - coefficients[STIFFNESS] * self.balance.centre)

    @property
    def ripple(self) -> Array:
        """Complex amplitudes, in the sense of the command."""
        sines, cosines = self.solution.coefficients[self.shapes.ripple_columns].reshape(2, -1)
        return np.asarray(-(sines + 1j * cosines))

    @property
    def unexplained(self) -> float:
        """The fraction of the command that the balance leaves over."""
        balance = self.balance
        varying = balance.force - np.average(balance.force, weights=balance.weights)
        return float(np.sqrt(self.solution.squares / (balance.weights @ varying**2 + 1e-300)))

    def opposing(self, motion: Motion) -> Array:
        """Friction minus ripple, at each sample of any motion."""
        coefficients = self.solution.coefficients[BODY : self.shapes.ripple_columns.stop]
        shapes = np.r_[self.shapes.friction(motion), self.shapes.ripple(motion)]
        return np.asarray(coefficients @ shapes)


def fit_forces(
    motions: Sequence[Motion],
    least_presliding: float,
    pitches: Sequence[float],
    start: Shapes | None = None,
) -> Forces:
    """`pitches` are kept as they are, and come first. Others would bias them, so are fitted too."""
    search = _Search(Balance(motions), least_presliding, len(pitches))
    search.use(start or Shapes(wavenumbers=2 * np.pi / np.array(pitches)))
    search.reweigh()
    if not search.shapes.presliding:
        search.find_friction()
    search.polish()
    search.find_ripple()
    search.find_tones()
    search.find_static_friction()
    search.polish()
    search.drop_the_unsure()
    return Forces(search.shapes, search.balance, search.solution, np.vstack(search.columns))


def _is_spring(balance: Balance, solution: Solution) -> bool:
    """Whether the stiffness takes far more of the command than the inertia."""
    body = np.abs(solution.coefficients[:BODY]) * balance.spreads
    return bool(body[STIFFNESS] > 3 * body[INERTIA] and body[STIFFNESS] > balance.force.std() / 2)


def _sign(balance: Balance, solution: Solution) -> float:
    column = STIFFNESS if _is_spring(balance, solution) else INERTIA
    return float(np.copysign(1, solution.coefficients[column]))


class _Search:
    def __init__(self, balance: Balance, least_presliding: float, given: int) -> None:
        self.balance, self._given = balance, given
        self._span = float(np.ptp(balance.position))
        # Behind a stiff spring, Dahl's model describes hysteresis, which builds up slowly.
        stroke = max(float(np.ptp(motion.position)) for motion in balance.motions)
        longest = stroke / (3 if _is_spring(balance, balance.solve()) else 40)
        self._presliding = least_presliding, max(longest, 2 * least_presliding)
        speed = max(float(np.quantile(np.abs(balance.speed), 0.8)), 1e-12 * self._span)
        self._slow_step = speed / 100, speed / 3
        self._negligible = _NEGLIGIBLE * float(np.ptp(balance.force))
        self.shapes = Shapes()

    def use(self, shapes: Shapes) -> None:
        self.shapes = shapes
        rows = self.balance.rows
        self.columns = [rows(shapes.friction), rows(shapes.ripple), self._tones(shapes)]
        self.solution = self.balance.solve(*self.columns)

    def reweigh(self) -> None:
        self.balance.reweigh(self.solution.errors)
        self.solution = self.balance.solve(*self.columns)

    def _tones(self, shapes: Shapes) -> Array:
        balance = self.balance
        logs, angles = np.reshape(shapes.tones, (-1, 2)).T[..., None]
        phases = angles * balance.hops * np.arange(len(balance.hops))
        return np.vstack([wave(phases) * (balance.log_of_row == logs) for wave in (np.sin, np.cos)])

    def _with_friction(self, shapes: Shapes) -> Solution:
        return self.balance.solve(self.balance.rows(shapes.friction), *self.columns[1:])

    def find_friction(self) -> None:
        if not self.balance.reverses:
            return
        trials = [replace(self.shapes, presliding=p) for p in np.geomspace(*self._presliding, 7)]
        self.use(min(trials, key=lambda shapes: self._with_friction(shapes).squares))
        self.reweigh()
        if not self._has_friction(2.0):
            self.use(replace(self.shapes, presliding=None))

    def _has_friction(self, deviations: float) -> bool:
        level = _sign(self.balance, self.solution) * self.solution.coefficients[BODY]
        spread = np.sqrt(self.solution.covariance()[BODY, BODY])
        shaking = max(float(motion.force.std()) for motion in self.balance.motions)
        return bool(level > max(deviations * spread, self._negligible, 3 * _NEGLIGIBLE * shaking))

    def find_static_friction(self) -> None:
        """It is not fed forward, but it would pass for less viscous friction and a higher level."""
        if not self.shapes.presliding or self.shapes.slow_step:
            return
        best, least = None, 0.95 * self.solution.squares
        for slow_step in np.geomspace(*self._slow_step, 4):
            shapes = replace(self.shapes, slow_step=slow_step)
            solution = self._with_friction(shapes)
            level, extra = solution.coefficients[BODY : BODY + 2]
            if solution.squares < least and 0 < extra / level < 3:
                best, least = shapes, solution.squares
        if best:
            self.use(best)

    def find_ripple(self) -> None:
        balance = self.balance
        for _ in range(2 * MAX_PITCHES):
            known, errors = self.shapes.wavenumbers, self.solution.errors
            strides = balance.speed * balance.hops
            found = strongest_ripple(balance.position, strides, errors, balance.weights, known)
            if not found or found.amplitude < self._negligible or len(known) >= MAX_PITCHES:
                return
            tone, before = self._strongest_tone()[0], self.shapes
            self.use(replace(before, wavenumbers=np.append(known, found.wavenumber)))
            self._step(friction=False)
            tones = (*before.tones, tone)
            rival = balance.solve(*self.columns[:2], self._tones(replace(before, tones=tones)))
            left = rival.coefficients[self.shapes.ripple_columns].reshape(2, -1)[:, -1]
            if np.hypot(*left) < found.amplitude / 3:
                self.use(replace(before, tones=tones))
            self.reweigh()

    def find_tones(self) -> None:
        """Hum is not fed forward, but it would blur the rest."""
        for _ in range(len(self.balance.motions) - len(self.shapes.tones)):
            tone, fraction = self._strongest_tone()
            if fraction < _TONE:
                return
            self.shapes = replace(self.shapes, tones=(*self.shapes.tones, tone))
            self.columns = [*self.columns[:2], self._tones(self.shapes)]
            self.solution = self.balance.solve(*self.columns)
            self.reweigh()

    def _strongest_tone(self) -> tuple[tuple[int, float], float]:
        """And its fraction of its log's error. At a steady speed, hum looks like ripple."""
        balance = self.balance
        errors = self.solution.errors * np.sqrt(balance.weights)
        logs = [errors[balance.log_of_row == log] for log in range(len(balance.motions))]
        angles, explained = np.transpose([strongest_tone(each) for each in logs])
        log = int(explained.argmax())
        fraction = explained[log] / (logs[log] @ logs[log] + 1e-300)
        return (log, angles[log] / balance.motions[log].hop), fraction

    def polish(self) -> None:
        for _ in range(6):
            squares, before = self.solution.squares, self.shapes
            self._step(friction=True)
            is_done = self.solution.squares > 0.97 * squares and self.shapes.is_near(before, 0.04)
            self.reweigh()
            if is_done:
                return

    def _step(self, friction: bool) -> None:
        """One step of Gauss and Newton in the shapes, kept only if it helps."""
        shapes, before, columns = self.shapes, self.solution, self.columns
        limits = {"presliding": self._presliding, "slow_step": self._slow_step}
        names = [name for name in limits if friction and getattr(shapes, name)]
        slopes = []
        for name in names:
            nudged = replace(shapes, **{name: getattr(shapes, name) * (1 + _NUDGE)})
            change = self.balance.rows(nudged.friction) - columns[0]
            slopes.append(before.coefficients[shapes.friction_columns] @ change / _NUDGE)
        sines, cosines = np.split(columns[1], 2)
        by_sine, by_cosine = before.coefficients[shapes.ripple_columns].reshape(2, -1, 1)
        by_phase = (by_sine * cosines - by_cosine * sines)[self._given :]
        slopes += list(by_phase * self.balance.body[STIFFNESS])
        if not slopes:
            return
        steps = self.balance.solve(*columns, *slopes).coefficients[-len(slopes) :]
        for fraction in (1.0, 0.3):
            factors = np.exp(fraction * np.clip(steps[: len(names)], -1.2, 1.2))
            changes = {
                name: np.clip(getattr(shapes, name) * factor, *limits[name])
                for name, factor in zip(names, factors, strict=True)
            }
            shift = np.clip(steps[len(names) :], -1 / self._span, 1 / self._span)
            changes["wavenumbers"] = shapes.wavenumbers + fraction * np.pad(shift, (self._given, 0))
            self.use(replace(shapes, **changes))
            if self.solution.squares <= 1.001 * before.squares:
                return
        self.shapes, self.solution, self.columns = shapes, before, columns

    def drop_the_unsure(self) -> None:
        shapes = self.shapes
        if shapes.slow_step:
            level, extra = self.solution.coefficients[BODY : BODY + 2]
            if not 0 < extra / level < 3:
                self.use(shapes := replace(shapes, slow_step=None))
        if shapes.presliding and not self._has_friction(_SURE):
            self.use(shapes := replace(shapes, presliding=None, slow_step=None))
        if len(shapes.wavenumbers) > self._given:
            columns = shapes.ripple_columns
            amplitudes = np.hypot(*self.solution.coefficients[columns].reshape(2, -1))
            variances = np.diag(self.solution.covariance())[columns].reshape(2, -1).mean(axis=0)
            weights = self.balance.weights * np.abs(self.balance.speed) + 1e-300
            left_over = np.sqrt(np.average(self.solution.errors**2, weights=weights))
            # Any slow change along the stroke is like a few periods of some pitch.
            is_long = shapes.wavenumbers * self._span < 2 * np.pi * 4
            least = np.where(is_long, 2.0, 0.6) * left_over
            # The windows hide a short pitch at speed, and what little is left proves nothing.
            seen = np.average(np.hypot(*np.split(self.columns[1], 2)), axis=1, weights=weights)
            is_sure = (amplitudes > _SURE * np.sqrt(variances)) & (amplitudes * seen > least)
            is_sure &= amplitudes > self._negligible
            is_sure[: self._given] = True
            if not is_sure.all():
                self.use(replace(shapes, wavenumbers=shapes.wavenumbers[is_sure]))
