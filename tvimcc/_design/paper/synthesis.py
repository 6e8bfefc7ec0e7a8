"""The fastest certified loop under the paper's law that keeps within the job's bounds."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product

import numpy as np

from tvimcc._arrays import Array, ComplexArray
from tvimcc._design.analysis.margins import Margins, frequency_grid, loop_margins
from tvimcc._design.paper.exosystem import covering_box
from tvimcc._design.paper.gains import GainProblem
from tvimcc._design.paper.inverse import ORDERS, kept_zero, objection
from tvimcc._design.paper.loop import PaperLoop
from tvimcc._design.paper.stabiliser import Stabiliser
from tvimcc._errors import InfeasibleError, InputError
from tvimcc._job.limits import command_reach
from tvimcc._job.model import Axis
from tvimcc._job.plant import SampledPlant

_SLOWEST, _FASTEST = 1e-4, 3.0  # radians a sample; the fastest is nearly deadbeat
_BISECTIONS = 11
_ATTEMPTS = 6
_OBSERVER_SPEEDS = np.array([np.inf, 6, 3, 1.5])  # over the loop's; slower ones pass less noise
_COMMAND_NOISE = 0.008  # of u_max: the RMS second difference that encoder steps may cause


@dataclass(frozen=True)
class _Bounds:
    """What the job asks of one axis's loop."""

    plant: SampledPlant
    axis: Axis
    sample_time: float
    max_sensitivity: float

    @cached_property
    def angles(self) -> Array:
        return frequency_grid(self.plant)

    @cached_property
    def noise_gain(self) -> Array:
        """From the loop's output to the second difference of the command."""
        z = np.exp(1j * self.angles)
        return np.abs((z - 1) ** 2 / self.plant.response(z))

    def responses(self, stabiliser: Stabiliser) -> ComplexArray:
        """The loop gain with α frozen at points all over the box."""
        low, high = stabiliser.box.T
        alphas = np.array(list(product(*np.linspace(low, high, 4).T)))
        return stabiliser.open_loop(alphas, kept_zero(self.plant), np.exp(1j * self.angles))

    def margins(self, stabiliser: Stabiliser) -> Margins:
        return loop_margins(self.responses(stabiliser), self.angles, self.sample_time)

    def usage(self, stabiliser: Stabiliser) -> dict[str, float]:
        """How much of each bound the loop uses, by the key that sets the bound."""
        loops, axis = self.responses(stabiliser), self.axis
        margins = loop_margins(loops, self.angles, self.sample_time)
        usage = {"max_sensitivity": margins.peak_sensitivity / self.max_sensitivity}
        if axis.bandwidth:
            usage["bandwidth"] = (margins.crossover or np.inf) / axis.bandwidth
        if axis.resolution and (reach := command_reach(axis)):
            power = (np.abs(loops / (1 + loops)) * self.noise_gain) ** 2
            gain = np.sqrt(np.trapezoid(power, self.angles).max() / np.pi)
            usage["resolution"] = gain * axis.resolution / np.sqrt(12) / (_COMMAND_NOISE * reach)
        return usage

    def load(self, stabiliser: Stabiliser) -> float:
        """At most 1 where every bound is met."""
        return max(self.usage(stabiliser).values())

    def observe(self, box: Array, speed: float, gains: Array) -> Stabiliser:
        """These corners' gains with the observer that loads the bounds least."""
        poles = np.exp(-speed * _OBSERVER_SPEEDS)
        return min((Stabiliser.from_corners(box, gains, p) for p in poles), key=self.load)


def design_paper_loop(
    plant: SampledPlant,
    axis: Axis,
    sample_time: float,
    max_sensitivity: float,
    alphas: Array | None,
    name: str,
) -> PaperLoop:
    """The loop of the axis `name`. `alphas` are those that the path meets, where they are known."""
    _require_suitable(plant, axis, name)
    bounds = _Bounds(plant, axis, sample_time, max_sensitivity)
    aim = 0.99
    for _ in range(_ATTEMPTS):
        speed = _highest_speed(bounds, alphas, aim)
        box = covering_box(alphas, speed)
        solved = GainProblem(box, kept_zero(plant), speed).solve(
            partial(bounds.observe, box, speed)
        )
        if solved is None:
            raise InfeasibleError(
                "no solver found a certificate for the paper's law",
                "leave `law` out to use the default law",
                f"axes.{name}",
            )
        stabiliser, certificate = solved
        load = bounds.load(stabiliser)
        if load <= 1:
            nominal = np.zeros(2) if alphas is None or not len(alphas) else np.median(alphas, 0)
            return PaperLoop(
                stabiliser=stabiliser,
                nominal=np.clip(nominal, *box.T),
                notch=axis.resolution is not None,
                margins=bounds.margins(stabiliser),
                certificate=certificate,
            )
        if speed == _SLOWEST:
            break
        # Allowing for changes of α costs the LMI's gains a little over the estimate.
        aim *= 0.99 / load
    raise _out_of_reach(bounds, stabiliser, name)


def _require_suitable(plant: SampledPlant, axis: Axis, name: str) -> None:
    fault = "has a delay" if axis.plant and axis.plant.delay else objection(plant)
    if fault:
        raise InputError(
            f"the plant {fault}, and the paper's law needs a stable, minimum-phase one of order "
            f"{ORDERS[0]} to {ORDERS[-1]} and relative degree 1, without delay",
            "leave `law` out to use the default law",
            f"axes.{name}.plant",
        )


def _highest_speed(bounds: _Bounds, alphas: Array | None, aim: float) -> float:
    """The speed at which the estimated gains load the bounds to `aim`."""
    low, high = _SLOWEST, _FASTEST
    for _ in range(_BISECTIONS):
        speed = float(np.sqrt(low * high))
        box = covering_box(alphas, speed)
        gains = GainProblem(box, kept_zero(bounds.plant), speed).estimate()
        if bounds.load(bounds.observe(box, speed, gains)) <= aim:
            low = speed
        else:
            high = speed
    return low


def _out_of_reach(bounds: _Bounds, best: Stabiliser, name: str) -> InfeasibleError:
    usage = bounds.usage(best)
    key = max(usage, key=usage.__getitem__)
    if key == "resolution":
        return InfeasibleError(
            "the encoder's steps make the command too noisy even in the slowest loop",
            "check `resolution` and `u_max`",
            f"axes.{name}.resolution",
        )
    asked = bounds.max_sensitivity if key == "max_sensitivity" else bounds.axis.bandwidth
    return InfeasibleError(
        f"the paper's law cannot hold axis {name} to {asked:g}",
        f"allow {1.02 * usage[key] * (asked or 0):.3g} or more",
        key if key == "max_sensitivity" else f"axes.{name}.{key}",
    )
