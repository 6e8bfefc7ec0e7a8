"""Measuring one axis of a bare machine: pulses, a soft loop, and then the logs along its stroke."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tvimcc._commission.bench import Bench, Trace
from tvimcc._commission.body import Body, BodyFit
from tvimcc._commission.pulses import find_motion, too_weak
from tvimcc._commission.shaking import (
    HIGH,
    LEG,
    LOW,
    MIDDLE,
    check_length,
    rows_of_a_run,
    size_shaking,
)
from tvimcc._commission.soft_loop import soft_loop
from tvimcc._errors import InfeasibleError
from tvimcc._identify.points import Points
from tvimcc._identify.spectra import points_of_log
from tvimcc._job.limits import command_range
from tvimcc._link.verdicts import RESET

STEPS = 8  # that `Survey.run` announces; it may repeat the last
FAST, SLOW = 0.7, 0.4  # of max_speed, and of the fast speed
_QUICKEST_STROKE = (4000, 0.5)  # samples, and seconds
_SPRING_COMMAND, _SPEED_COMMAND = 0.75, 0.3  # the most of the command that each may take
_TURNS = (-0.016, 0.008, -0.008)  # of the stroke: slow reversals, which show the presliding
_NEAR_MIDDLE = 0.2
_CREEP = 0.05  # of max_speed: the firmware's own loop allows little more
_TRIES = 4
_MOST_FRICTION = 0.2  # of the command that is to spare, once a move has shown the friction


@dataclass(frozen=True, eq=False)
class Findings:
    body: Body
    logs: dict[str, Trace]
    stroke: tuple[float, float]  # the travel, unless a spring is too strong for the command


class Survey:
    def __init__(self, bench: Bench, units: dict[str, float], say: Callable[[str], object]) -> None:
        self._bench, self._limits, self._units, self._say = bench, bench.limits, units, say
        self._responses: list[Points] = []
        self._logs: dict[str, Trace] = {}
        self._slowing, self._caution = 1.0, 1.0
        self._has_moved = False

    def run(self) -> Findings:
        bench = self._bench
        self._say("pulses")
        if self._limits.lifts and not bench.stage().is_sized:
            bench.lift()
        start = bench.position
        self._find_body()
        self._say("closing a soft loop")
        self._close_loop()
        here = self._fraction(start)
        # It goes to the nearer end first. Each run teaches the loop for the next, quicker run.
        near, far, way = (HIGH, LOW, 1) if here >= MIDDLE else (LOW, HIGH, -1)
        onwards = way if abs(here - MIDDLE) < _NEAR_MIDDLE else -way
        self._shake(here + onwards * LEG / 2, onwards)
        self._sweep([(near - way * LEG / 2, SLOW)])
        self._shake(near, way)
        self._sweep([(MIDDLE, SLOW), (far + way * LEG / 2, 1.0)])
        self._shake(far, -way)
        self._sweep([(MIDDLE, 1.0), *((MIDDLE + way * turn, SLOW / 2) for turn in _TURNS)])
        if onwards != way:
            self._shake(MIDDLE, way)
        bench.move(start, self._speed(1.0))
        return Findings(self._body, self._logs, self._stroke())

    def _find_body(self) -> None:
        bench, limits = self._bench, self._limits
        pulses = find_motion(bench, self._units)
        last = pulses[-1]
        sign = float(np.sign(sum(pulse.answer(pulse.trace.position) for pulse in pulses)))
        self._fit = BodyFit(sign, last.width, limits.bound, last.trace.stage.is_sprung)
        self._most_friction = 0.8 * min(abs(pulse.amplitude) for pulse in pulses[-3:])
        for pulse in pulses:
            self._fit.add(pulse.trace, from_rest=True)
        body = self._body = self._fit.body(has_moved=False)
        if body.mass * limits.acceleration > 1.1 * (spare := limits.spare - body.friction):
            most = spare / body.mass / bench.sample_time**2
            raise too_weak(bench, "all that is left of u_max gives an acceleration of", most)

    def _close_loop(self) -> None:
        """The resonances are first seen under the firmware's own loop, or with none."""
        bench, rows = self._bench, rows_of_a_run(self._bench.sample_time) // 3
        self._amplitude = size_shaking(bench)
        for _ in range(_TRIES):
            trace = bench.shake(self._amplitude, rows)
            if not trace.stage.is_cut:
                break
            self._amplitude /= 2
        else:
            raise self._unruly("cannot be shaken, even gently")
        self._responses = [_response(check_length(bench, trace))]
        self._tune()
        self._amplitude = size_shaking(bench, self._amplitude)

    def _tune(self) -> None:
        bench = self._bench
        body = self._body = self._fit.body(self._has_moved)
        loop = soft_loop(body, self._responses, bench.unit / self._limits.reach, self._caution)
        if loop is None:
            raise self._unruly("has a resonance that no soft loop can leave alone")
        bench.set_gains(loop.values(body, bench.unit, self._most_friction))

    def _shake(self, place: float, way: int) -> None:
        """While it slides through a place."""
        bench, rows = self._bench, rows_of_a_run(self._bench.sample_time)
        self._say("shaking")

        def run() -> Trace:
            start, end = (self._at(place + way * side * LEG / 2) for side in (-1, 1))
            speed = min(abs(end - start) / rows, self._speed(SLOW))
            if abs(bench.position - start) > abs(end - start) / 2:
                bench.move(start, self._speed(SLOW))
            trace = bench.shake(self._amplitude, rows, (start + way * speed * rows, speed))
            self._amplitude /= 2 if trace.stage.is_cut else 1
            return trace

        trace = self._attempt("shake", run)
        # While it stood, friction held the axis and hid how it really answers.
        self._responses = [*self._responses[self._count("shake") == 1 :], _response(trace)]

    def _sweep(self, legs: list[tuple[float, float]]) -> None:
        """To each fraction of the stroke, at its fraction of the fast speed."""

        def run() -> Trace:
            return self._bench.sweep([(self._at(to), self._speed(feed)) for to, feed in legs])

        self._say("sweeping")
        self._attempt("sweep", run)

    def _attempt(self, kind: str, run: Callable[[], Trace]) -> Trace:
        """An obstacle leaves the axis behind its reference, until the firmware faults."""
        bench = self._bench
        try:
            return self._try_gently(kind, run)
        except InfeasibleError:
            if bench.is_held_back():
                raise self._blocked(f", then {RESET}") from None
            raise

    def _try_gently(self, kind: str, run: Callable[[], Trace]) -> Trace:
        """If the firmware's guard cuts a run short, it is tried again more gently."""
        bench, ends = self._bench, []
        for _ in range(_TRIES):
            self._tune()
            trace = run()
            if not trace.stage.is_cut:
                self._logs[f"{kind}-{self._count(kind) + 1}"] = check_length(bench, trace)
                self._fit.add(trace)
                self._has_moved = True
                self._most_friction = max(self._most_friction, _MOST_FRICTION * self._limits.spare)
                return trace
            ends.append(bench.position)
            bench.move(ends[-1], _CREEP * self._limits.speed)
            bench.rest(8 * self._limits.width)
            if kind == "sweep":
                self._learn_from_cut(trace)
            elif len(ends) == 2:  # gentler shaking did not help, so friction had hidden a resonance
                self._caution *= 1.6
        push = float(np.median(trace.command)) - self._body.load if len(trace.command) else 0.0
        is_pressed = abs(push) > self._limits.spare / 4  # ringing gives no steady push
        if is_pressed and np.ptp(ends[1:]) < self._limits.bound / 8:
            blocked = self._blocked()
            bench.back_off(_CREEP * self._limits.speed)
            raise blocked
        raise self._unruly(f"cannot follow even a slow move near {ends[-1]:.4g}")

    def _learn_from_cut(self, trace: Trace) -> None:
        """A command that swings is a resonance that has moved. Otherwise the move was too quick."""
        self._fit.add(trace)
        self._slowing /= 2
        swing = np.ptp(trace.command)
        if swing > self._limits.spare / 2 and np.abs(np.diff(trace.command)).sum() > 40 * swing:
            self._caution *= 3

    def _count(self, kind: str) -> int:
        return sum(label.startswith(kind) for label in self._logs)

    def _speed(self, feed: float) -> float:
        samples, seconds = _QUICKEST_STROKE
        speeds = [
            FAST * self._limits.speed,
            np.ptp(self._stroke()) / max(samples, seconds / self._bench.sample_time),
            _SPEED_COMMAND * self._limits.spare / (self._body.viscous + 1e-300),
        ]
        return float(self._slowing * feed * min(speeds))

    def _stroke(self) -> tuple[float, float]:
        """The travel, as far as the command reaches against a spring."""
        axis, body = self._bench.axis, self._body
        assert axis.travel
        low, high = axis.travel
        if self._has_moved and body.stiffness:
            middle, reach = np.mean(command_range(axis)), _SPRING_COMMAND * self._limits.reach
            centre = body.sign * (middle - body.load) / body.stiffness
            ends = centre + np.array([-1, 1]) * reach / body.stiffness
            low, high = (
                np.clip(ends, low, high) if ends[0] < high and ends[1] > low else (low, high)
            )
        return float(low), float(high)

    def _at(self, fraction: float) -> float:
        low, high = self._stroke()
        return low + fraction * (high - low)

    def _fraction(self, position: float) -> float:
        low, high = self._stroke()
        return (position - low) / (high - low)

    def _blocked(self, more: str = "") -> InfeasibleError:
        bench = self._bench
        return InfeasibleError(
            f"axis {bench.name} is blocked at {bench.position:.4g}, or its encoder has stopped",
            f"look for an obstacle there, and check that the job's travel is free{more}",
        )

    def _unruly(self, what: str) -> InfeasibleError:
        return InfeasibleError(
            f"axis {self._bench.name} {what}",
            "raise max_error until the machine is measured, or lower max_acceleration, and look "
            "for loose parts",
        )


def _response(trace: Trace) -> Points:
    return points_of_log(trace.command, trace.position, trace.excitation)
