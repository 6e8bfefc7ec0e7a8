"""The first contact with an axis: growing pulses, and what is wrong if it does not answer them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tvimcc._arrays import Array
from tvimcc._commission.bench import Bench, Trace
from tvimcc._errors import InfeasibleError

_MOST_PULSES = 80  # the firmware's two series have fewer
_FULL_PULSES = 3  # of the final size, for the fit
_AGREEING = 3  # pulses in a row, which no drift or hum imitates, since their signs take turns
_LEAST_COUNTS = 1.5
_PATIENCE = 200  # widths, for the firmware to catch a drifting axis


@dataclass(frozen=True, eq=False)
class Pulse:
    trace: Trace
    amplitude: float  # with the sign of the first push
    width: int

    @classmethod
    def of(cls, trace: Trace) -> Pulse | None:
        """None if the line lost too much of it. The command's two largest steps bound the pull."""
        steps = np.diff(trace.command)
        if len(steps) < 8 or not steps.any():
            return None
        first, second = sorted([int(steps.argmin()), int(steps.argmax())])
        width = (second - first) // 2
        if 1.1 * width < first - 2:  # the pull was cut short
            width = first
        if width < 1 or len(steps) < second + min(width, second - first) - 2:
            return None
        return cls(trace, float(steps[second] - steps[first]) / 4, width)

    def moved(self, position: Array, start: float, end: float) -> float:
        """The mean motion between two times in widths, in the direction of the first push."""
        during = position[round(start * self.width) : round(end * self.width) + 1]
        return float(np.sign(self.amplitude) * (during.mean() - position[0]))

    def answer(self, position: Array) -> float:
        """The motion that the first push made."""
        return self.moved(position, 0.7, 1.2)


def find_motion(bench: Bench, units: dict[str, float]) -> list[Pulse]:
    """Pulses until the axis has moved well. Returns the last few, for a fit."""
    pulses: list[Pulse] = []
    for _ in range(_MOST_PULSES):
        _await_catch(bench)
        if not (pulse := Pulse.of(bench.pulse())):
            continue
        pulses.append(pulse)
        _check_wiring(bench, pulses[-_AGREEING:], units)
        if sum(each.trace.stage.is_sized for each in pulses) == _FULL_PULSES:
            return pulses[-_FULL_PULSES - 2 :]
        sizes = np.abs([each.amplitude for each in pulses[-_AGREEING:]])
        is_largest = sizes.min() > max(0.95 * sizes.max(), 0.45 * bench.limits.spare)
        if is_largest and not pulse.trace.stage.is_sized:
            raise _why_still(bench, pulses[-_AGREEING:])
    raise InfeasibleError(
        f"the line lost the records of the pulses on axis {bench.name}",
        "check the cable, use a higher baud rate, or raise HOSTLINK_RECORDER_BYTES",
    )


def _await_catch(bench: Bench) -> None:
    for _ in range(_PATIENCE):
        if not bench.stage().is_catching:
            return
        bench.rest(bench.limits.width)
    raise InfeasibleError(
        f"axis {bench.name} keeps drifting, and does not answer its command",
        "check that its amplifier is on, and that the motor and the encoder are of the same axis",
    )


def _steady(answers: list[float], unit: float) -> float:
    """The least of the answers if all agree in sign and stand out of the noise; else 0."""
    least = float(np.abs(answers).min())
    agree = len(answers) == _AGREEING and abs(np.sign(answers).sum()) == _AGREEING
    return least if agree and least > _LEAST_COUNTS * unit else 0.0


def _move_alike(pulses: list[Pulse], unit: float) -> bool:
    """Whether each moves the encoder in the same way, even if ringing hides its first push."""
    rows = min(min(4 * pulse.width, len(pulse.trace.position)) for pulse in pulses)
    motions = np.array([np.sign(pulse.amplitude) * pulse.trace.position[:rows] for pulse in pulses])
    motions -= motions.mean(axis=1, keepdims=True)
    common = motions.mean(axis=0)
    return bool(common.std() > max(_LEAST_COUNTS * unit, 2 * (motions - common).std()))


def _check_wiring(bench: Bench, pulses: list[Pulse], units: dict[str, float]) -> None:
    own = max(abs(pulse.answer(pulse.trace.position)) for pulse in pulses) + bench.unit
    for other in pulses[0].trace.others:
        answers = [pulse.answer(pulse.trace.others[other]) for pulse in pulses]
        if _steady(answers, units[other]) / units[other] > 5 * own / bench.unit:
            raise InfeasibleError(
                f"the axes are swapped: the command of axis {bench.name} moves the encoder of "
                f"axis {other}",
                "exchange the two motors' or the two encoders' cables, or their order in board.c",
            )


def _why_still(bench: Bench, pulses: list[Pulse]) -> InfeasibleError:
    name, command = bench.name, abs(pulses[-1].amplitude)
    pushed = np.mean([pulse.answer(pulse.trace.position) for pulse in pulses])
    pushing, pulling = (
        np.mean([pulse.moved(pulse.trace.position, *span) for pulse in pulses])
        for span in ((0.1, 1.0), (1.3, 3.0))
    )
    answers = [pulse.answer(pulse.trace.position) for pulse in pulses]
    if not (_steady(answers, bench.unit) or _move_alike(pulses, bench.unit)):
        return InfeasibleError(
            f"the encoder of axis {name} is dead: it shows no motion under a command of "
            f"{command:.3g}",
            "if the axis twitched, check the encoder's cable and supply, and board_read_encoders; "
            "if it did not, check that the amplifier is on",
        )
    if pulling * pushing < -0.3 * pushing**2:
        return InfeasibleError(
            f"axis {name} is blocked: under a command of {command:.3g} it gives by only "
            f"{abs(pushing):.2g}, and springs back",
            "open its brake, and look for a clamp, a hard stop or a transport lock",
        )
    acceleration = 2 * abs(float(pushed)) / (pulses[-1].width * bench.sample_time) ** 2
    return too_weak(bench, f"a command of {command:.3g} gives an acceleration of", acceleration)


def too_weak(bench: Bench, what: str, acceleration: float) -> InfeasibleError:
    return InfeasibleError(
        f"the drive of axis {bench.name} is too weak: {what} about {acceleration:.2g}, and "
        f"max_acceleration is {bench.axis.max_acceleration:g}",
        "check the amplifier's gain and current limit, u_max and resolution, or lower "
        "max_acceleration",
    )
