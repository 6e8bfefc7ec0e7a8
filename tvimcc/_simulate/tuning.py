"""The best PID for an axis, at the robustness that the job asks of the core.

Best is the least squared error after a force step, with the peak sensitivity at most
`max_sensitivity`, no gain crossover above `bandwidth`, and a stable loop. A search over crossover,
phase margin, integral share and filter gives starting points, which SLSQP then polishes.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.optimize import minimize

from tvimcc._arrays import Array, ComplexArray, Indices
from tvimcc._design.analysis.margins import frequency_grid
from tvimcc._errors import InfeasibleError
from tvimcc._job.model import Job, Pid, Plant
from tvimcc._job.plant import SampledPlant, sample_plant
from tvimcc._simulate.linear import LinearPlant, pid_matrices

EXCHANGES = 6  # polishes, each with the frequencies added at which the last broke a bound
RESERVE = 2e-4  # of each bound, for peaks that fall between the frequencies of the polish


class Gains(Pid):
    """u = (1 − pole) / (1 − pole z⁻¹) · (kp e + ki ∫e dt + kd de/dt), by backward differences."""

    pole: Annotated[float, Field(ge=0, lt=1)] = 0.0

    def per_sample(self, sample_time: float) -> Array:
        return np.array([self.kp, self.ki * sample_time, self.kd / sample_time, self.pole])


class LoopJudge:
    """An axis's plant and bounds on a grid of frequencies, for judging many controllers at once."""

    def __init__(self, plant: SampledPlant, peak: float, top_angle: float, angles: Array) -> None:
        self.plant, self.peak, self.top_angle = plant, peak, top_angle
        self.angles = np.union1d(angles, min(top_angle, np.pi))
        self.back = -np.expm1(-1j * self.angles)  # the backward difference, 1 − 1/z
        self.response = plant.response(np.exp(1j * self.angles))
        self.untrusted = self.angles >= top_angle

    def pid(self, gains: Array) -> ComplexArray:
        """The responses of rows of (kp, ki, kd, pole), each per sample."""
        terms = gains[..., :3] @ np.stack([np.ones_like(self.back), 1 / self.back, self.back])
        return terms / (1 + gains[..., 3:] / (1 - gains[..., 3:]) * self.back)

    def excess(self, controller: ComplexArray) -> Array:
        """By what share each frequency breaks a bound; negative where it is met."""
        loop = controller * self.response
        nearness = 1 - self.peak * np.abs(1 + loop)
        return np.concatenate([nearness, np.abs(loop[..., self.untrusted]) - 1], axis=-1)

    def worst_breaches(self, controllers: ComplexArray) -> Array:
        """The frequencies at and around each peak that breaks a bound, over rows of responses."""
        excess = self.excess(controllers).max(axis=0)
        angles = np.r_[self.angles, self.angles[self.untrusted]]
        beside = np.pad(excess, 1, constant_values=-np.inf)
        peaks = np.flatnonzero((excess > 0) & (excess >= beside[:-2]) & (excess >= beside[2:]))
        return angles.take(peaks[:, None] + np.arange(-6, 7, 2), mode="clip").ravel()

    def cost(self, controller: ComplexArray) -> Array:
        """The summed squared error after a unit force step, by Parseval's theorem."""
        error = np.abs(self.response / self.back / (1 + controller * self.response)) ** 2
        return (np.trapezoid(error, self.angles) + error[..., 0] * self.angles[0]) / np.pi


def pid_is_stable(plant: SampledPlant, gains: Array, scale: float = 1.0) -> bool:
    """For (kp, ki, kd, pole) per sample, with the loop's gain multiplied by `scale`."""
    return LinearPlant.of(plant).is_held_by(pid_matrices(gains * [scale, scale, scale, 1]))


def axis_bounds(job: Job, axis: str) -> tuple[Plant, float, float]:
    """A driven axis's plant, its highest peak sensitivity, and its highest crossover per sample."""
    plant, bandwidth = job.axes[axis].plant, job.axes[axis].bandwidth
    assert plant is not None
    return plant, job.max_sensitivity, 2 * np.pi * job.sample_time * (bandwidth or np.inf)


def tune_pid(job: Job, axis: str, coupling: float = 0.0) -> tuple[Gains, float]:
    """The best gains and their cost.

    With cross-coupling the bounds hold for the loop as it is and with 1 + `coupling` times its
    gain, and the cost is that of the latter, which is the loop that sets the contour error.
    """
    plant, peak, top_angle = axis_bounds(job, axis)
    best = _tuned(plant.model_dump_json(), job.sample_time, peak, top_angle, coupling)
    if best is None:
        raise InfeasibleError(
            f"no PID holds axis {axis} within max_sensitivity = {peak:g} and its bandwidth",
            "raise either, or give its gains",
        )
    (kp, ki, kd, pole), cost = best
    return Gains(kp=kp, ki=ki / job.sample_time, kd=kd * job.sample_time, pole=pole), cost


@lru_cache(maxsize=128)
def _tuned(
    plant_json: str, sample_time: float, peak: float, top_angle: float, coupling: float
) -> tuple[Array, float] | None:
    plant = sample_plant(Plant.model_validate_json(plant_json), sample_time)
    coarse, fine = (
        LoopJudge(plant, peak, top_angle, frequency_grid(plant, count)) for count in (160, 4000)
    )
    scales = np.unique([1.0, 1 + coupling])[:, None]
    results = []
    for start in _starts(coarse, scales):
        judge, gains = coarse, start
        for _ in range(EXCHANGES):
            gains = _polish(judge, scales, gains)
            responses = scales * fine.pid(gains)
            cost, broken = float(fine.cost(responses[-1])), fine.worst_breaches(responses)
            if not broken.size and _holds(plant, gains, scales):
                results.append((gains, cost))
            # More frequencies only raise the cost, so a start that trails now stays behind.
            if not broken.size or any(cost > 0.99 * other for _, other in results):
                break
            judge = LoopJudge(plant, peak, top_angle, np.r_[judge.angles, broken])
    return min(results, key=lambda result: result[1], default=None)


def _holds(plant: SampledPlant, gains: Array, scales: Array) -> bool:
    return all(pid_is_stable(plant, gains, scale) for scale in scales.ravel().tolist())


def _starts(judge: LoopJudge, scales: Array) -> list[Array]:
    """For each speed of filter, the best stable controller of a broad search."""
    plant = judge.plant
    top = min(judge.top_angle, 1.5)
    crossover, margin, share = (
        grid.ravel()
        for grid in np.meshgrid(
            top * np.geomspace(1e-4, 1, 36), np.radians([35, 50, 70, 100]), [0.02, 0.1, 0.3, 0.8]
        )
    )
    back = -np.expm1(-1j * crossover)
    wanted = -np.exp(1j * margin) / plant.response(np.exp(1j * crossover)) / scales[-1]
    starts = []
    for filter_speed in (np.inf, 5.0, 1.5, 0.4):
        pole = np.exp(-filter_speed * crossover)
        terms = wanted * (1 + pole / (1 - pole) * back)
        # A stable loop needs an integral of the sign of the plant's numerator at rest.
        ki = np.copysign(share * np.abs(terms * back), plant.num[-1])
        rest = terms - ki / back
        kd = rest.imag / back.imag
        # Plants that are flat up to a resonance want little more than an integral.
        integral = np.copysign(np.abs(terms * back), ki)
        candidates = np.r_[
            np.c_[rest.real - kd * back.real, ki, kd, pole],
            np.unique(np.c_[0 * ki, integral, 0 * ki, pole], axis=0),
        ]
        ranked = (candidates[i] for i in _ranking(judge, scales, candidates))
        start = next((gains for gains in ranked if _holds(plant, gains, scales)), None)
        if start is not None:
            starts.append(start)
    return starts


def _ranking(judge: LoopJudge, scales: Array, candidates: Array) -> Indices:
    """Those within the bounds by cost, then the rest by how far they break them."""
    responses = scales[:, None] * judge.pid(candidates)
    excess = np.maximum(judge.excess(responses).max(axis=(0, 2)), 0)
    return np.lexsort((judge.cost(responses[-1]), excess))


def _polish(judge: LoopJudge, scales: Array, start: Array) -> Array:
    """The nearest local optimum. The integral keeps its sign, and the filter's pole its range."""
    loop = np.abs(scales[-1] * judge.pid(start) * judge.response)
    crossover = judge.angles[np.flatnonzero(loop >= min(1, loop.max()))[-1]]
    size = np.abs(start[:3] * [1, 1 / crossover, crossover]).max()

    def gains(x: Array) -> Array:
        lag = x[..., 3] / crossover  # the filter's time constant, in samples
        ki = start[1] * np.exp(x[..., 1])
        return np.stack([size * x[..., 0], ki, size * x[..., 2] / crossover, lag / (1 + lag)], -1)

    def cost(x: Array) -> Array:
        return np.log(judge.cost(scales[-1] * judge.pid(gains(x))))

    def slack(x: Array) -> Array:
        excess = judge.excess(scales * judge.pid(gains(x))[..., None, :])
        return -RESERVE - excess.reshape(*x.shape[:-1], -1)

    first = [start[0] / size, 0, start[2] * crossover / size, crossover * start[3] / (1 - start[3])]
    x = np.array(first)
    # Short strides, each checked, so that no step jumps across the critical point.
    stride = 0.5
    for _ in range(12):
        reach = stride * np.maximum(np.abs(x), 0.5)
        reach[1] = 2 * stride
        bounds = np.c_[x - reach, x + reach]
        bounds[3, 0] = max(bounds[3, 0], 0)
        found = minimize(
            cost,
            x,
            method="SLSQP",
            jac=partial(_slopes, cost),
            bounds=bounds,
            constraints={"type": "ineq", "fun": slack, "jac": partial(_slopes, slack)},
            options={"maxiter": 25, "ftol": 1e-5},
        ).x
        if not (np.isfinite(found).all() and _holds(judge.plant, gains(found), scales)):
            stride /= 3
            continue
        x, moved = found, np.abs(found - x)
        if (moved < 0.9 * reach).all():
            break
    return gains(x)


def _slopes(function: Callable[[Array], Array], x: Array) -> Array:
    """Forward differences in one vectorised call, which SciPy's own would make four."""
    values = function(x + 1e-7 * np.eye(len(x) + 1, len(x), k=-1))
    return (values[1:] - values[0]).T / 1e-7
