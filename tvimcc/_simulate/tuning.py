"""The best PID for an axis, at the robustness that the job asks of the core.

Best is the least squared error after a force step, with the peak sensitivity at most
`max_sensitivity`, no gain crossover above `bandwidth`, and a stable loop. A search over crossover,
phase margin, integral gain and filter gives starting points, which SLSQP then polishes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer
from scipy.optimize import minimize

from tvimcc._arrays import Array, Record
from tvimcc._errors import InfeasibleError
from tvimcc._job.model import Job, Pid
from tvimcc._job.values import Number, Positive
from tvimcc._simulate.linear import LinearPlant, pid_matrices, tustin_section
from tvimcc._simulate.robustness import LoopJudge, Robustness, model_robustness

EXCHANGES = 6  # polishes, each with the frequencies added at which the last broke a bound
_COARSE = 160  # frequencies of the search
_BATCH = 16  # candidates that are checked at once
RESERVE = 2e-4  # of each bound, for peaks that fall between the frequencies of the polish


class Filter(Record):
    """(s²/n² + 2 zero_damping s/n + 1) / (s²/d² + 2 pole_damping s/d + 1), by Tustin's map.

    n and d are 2π times `zero` and `pole`, with no prewarping.
    """

    zero: Positive
    zero_damping: Number
    pole: Positive
    pole_damping: Positive


class Gains(Pid):
    """u = (1 − pole) / (1 − pole z⁻¹) · (kp e + ki ∫e dt + kd de/dt), by backward differences.

    The filters follow in series.
    """

    pole: Annotated[float, Field(ge=0, lt=1)] = 0.0
    filters: Annotated[tuple[Filter, ...], Field(max_length=8)] | None = None

    @model_serializer(mode="wrap")
    def _without_blanks(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if value is not None}

    def per_sample(self, sample_time: float) -> Array:
        return np.array([self.kp, self.ki * sample_time, self.kd / sample_time, self.pole])

    def sections(self, sample_time: float) -> Array:
        """The filters, as SciPy's second-order sections."""

        def terms(hertz: float, damping: float) -> list[float]:
            angle = 2 * np.pi * hertz * sample_time
            return [angle**-2, 2 * damping / angle, 1]

        return np.array(
            [
                tustin_section(terms(f.zero, f.zero_damping), terms(f.pole, f.pole_damping), 2.0)
                for f in self.filters or ()
            ]
        )


def pid_is_stable(plant: LinearPlant, gains: Array, scale: float = 1.0) -> bool:
    """For (kp, ki, kd, pole) per sample, with the loop's gain multiplied by `scale`."""
    return plant.is_held_by(pid_matrices(gains * [scale, scale, scale, 1]))


def tune_pid(job: Job, axis: str, coupling: float = 0.0) -> tuple[Gains, float]:
    """`best_pid` for the axis's model alone."""
    return best_pid(model_robustness(job, axis), axis, coupling)


def best_pid(robustness: Robustness, axis: str, coupling: float = 0.0) -> tuple[Gains, float]:
    """The best gains and their cost.

    With cross-coupling the bounds hold for the loop as it is and with 1 + `coupling` times its
    gain, and the cost is that of the latter, which is the loop that sets the contour error.
    """
    best, sample_time = _tuned(robustness, coupling), robustness.model.sample_time
    if best is None:
        raise no_pid(robustness, axis)
    (kp, ki, kd, pole), cost = best
    return Gains(kp=kp, ki=ki / sample_time, kd=kd * sample_time, pole=pole), cost


def no_pid(robustness: Robustness, axis: str) -> InfeasibleError:
    return InfeasibleError(
        f"no PID holds axis {axis} within max_sensitivity = {robustness.peak:g} and its bandwidth",
        "raise either, or give its gains",
    )


@lru_cache(maxsize=128)
def _tuned(robustness: Robustness, coupling: float) -> tuple[Array, float] | None:
    plant, coarse, fine = robustness.linear, robustness.judge(_COARSE), robustness.judge()
    scales = np.unique([1.0, 1 + coupling])[:, None]
    results = []
    for start in _starts(coarse, scales):
        judge, gains = coarse, start
        for _ in range(EXCHANGES):
            gains = _polish(judge, scales, gains)
            responses = scales * fine.pid(gains)
            cost, broken = float(fine.cost(responses[-1])), fine.worst_breaches(responses)
            stable = _holds(plant, gains, scales) and all(map(fine.holds_all, responses))
            if stable and not broken.size:
                results.append((gains, cost))
            # More frequencies only raise the cost, so a start that trails now stays behind.
            if not broken.size or any(cost > 0.99 * other for _, other in results):
                break
            judge = robustness.judge(_COARSE, np.r_[judge.angles, broken])
    return min(results, key=lambda result: result[1], default=None)


def _holds(plant: LinearPlant, gains: Array, scales: Array) -> bool:
    return all(pid_is_stable(plant, gains, scale) for scale in scales.ravel().tolist())


def _starts(judge: LoopJudge, scales: Array) -> list[Array]:
    """For each speed of filter, the best stable controller of a broad search."""
    plant = judge.plant
    top = min(judge.top_angle, 1.5)
    crossover, margin, fraction = (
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
        ki = np.copysign(fraction * np.abs(terms * back), plant.num[-1])
        rest = terms - ki / back
        kd = rest.imag / back.imag
        # Plants that are flat up to a resonance want little more than an integral.
        integral = np.copysign(np.abs(terms * back), ki)
        candidates = np.r_[
            np.c_[rest.real - kd * back.real, ki, kd, pole],
            np.unique(np.c_[0 * ki, integral, 0 * ki, pole], axis=0),
        ]
        ranked = (candidates[i] for i in _ranking(judge, scales, candidates))
        start = next((gains for gains in ranked if _holds(judge.linear, gains, scales)), None)
        if start is not None:
            starts.append(start)
    return starts


def _ranking(judge: LoopJudge, scales: Array, candidates: Array) -> Iterator[int]:
    """Those within the bounds by cost, then the rest by how far they break them.

    The bounds are slow to check on a set of plants, so each is checked only when it is reached.
    """
    responses = scales[:, None] * judge.pid(candidates)
    by_cost = np.argsort(judge.cost(responses[-1]), kind="stable")
    unstable = np.array(judge.seem_unstable(responses[-1]))[by_cost]
    for group in by_cost[~unstable], by_cost[unstable]:
        excess = np.zeros(len(group))
        for start in range(0, len(group), _BATCH):
            batch = slice(start, start + _BATCH)
            excess[batch] = judge.excess(responses[:, group[batch]]).max(axis=(0, 2))
            yield from group[batch][excess[batch] <= 0]
        yield from group[np.argsort(excess, kind="stable")][np.count_nonzero(excess <= 0) :]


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
    radius = 0.5
    for _ in range(12):
        reach = radius * np.maximum(np.abs(x), 0.5)
        reach[1] = 2 * radius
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
        if not (np.isfinite(found).all() and _holds(judge.linear, gains(found), scales)):
            radius /= 3
            continue
        x, moved = found, np.abs(found - x)
        if (moved < 0.9 * reach).all():
            break
    return gains(x)


def _slopes(function: Callable[[Array], Array], x: Array) -> Array:
    """Forward differences in one vectorised call, which SciPy's own would make four."""
    values = function(x + 1e-7 * np.eye(len(x) + 1, len(x), k=-1))
    return (values[1:] - values[0]).T / 1e-7
