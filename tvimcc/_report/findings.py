"""What a reader should know first: how the core compares, and what needs attention."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from tvimcc._design.design import Design
from tvimcc._design.findings.summary import summarise
from tvimcc._report.cost import Cost
from tvimcc._report.text import figure
from tvimcc._simulate.faults import Fault
from tvimcc._simulate.results import CORE, Simulation

_TIE = 1.05  # closer than this, another seed or gain error could swap two controllers


@dataclass(frozen=True)
class Comparison:
    score: str  # the key of the error that the tolerance applies to
    compared: str  # and of the error that the runs are compared by
    ratios: dict[str, float]  # each baseline's RMS / the core's, where both ran to the end

    @property
    def name(self) -> str:
        return self.compared.replace("_share", "_error").replace("_", " ")

    @property
    def best(self) -> str | None:
        return min(self.ratios, key=self.ratios.__getitem__, default=None)


def compare(simulation: Simulation, scores: dict[str, Any]) -> Comparison:
    """A tool with one coordinate cannot leave its line, so its tracking error is compared.

    A plan's rounding is left out: a controller that lags may happen to cancel some of it.
    """
    score = "tracking_error" if simulation.core.tool_point.shape[1] == 1 else "contour_error"
    is_planned = score == "contour_error" and "servo_share" in scores["controllers"][CORE]
    compared = "servo_share" if is_planned else score
    errors = {
        name: run[compared]["rms"]
        for name, run in scores["controllers"].items()
        if not run["fault"] and run[compared]["rms"] is not None
    }
    ours = errors.pop(CORE, None)
    ratios = {name: rms / ours for name, rms in errors.items()} if ours else {}
    return Comparison(score, compared, ratios)


def warnings_of(
    design: Design, scores: dict[str, Any], comparison: Comparison, cost: Cost
) -> list[str]:
    """The gravest first."""
    core, warnings = scores["controllers"][CORE], []
    if core["fault"]:
        fault = Fault(**core["fault"])
        stopped = f"the simulated run stopped: {fault}; its figures cover only what ran"
        warnings.append(
            f"the simulated machine has an {fault}" if fault.is_instability else stopped
        )
    if cost.why_not_measured:
        warnings.append(f"the controller is not verified on {cost.target}: {cost.why_not_measured}")
    if cost.measured and (cost.measured.processor_load or 0) > 1:
        warnings.append(f"the worst step does not fit its sample on {cost.target} at this clock")
    if cost.why_not_float:
        warnings.append(f"float cannot serve this job: {cost.why_not_float}")
    for name, axis in core["axes"].items():
        if axis["time_saturated"]:
            seconds = figure(axis["time_saturated"])
            warnings.append(
                f"axis {name} is at u_max for {seconds} s, which the certificate does not cover"
            )
    best = comparison.best
    if best and comparison.ratios[best] < 1 / _TIE:
        fraction = figure(comparison.ratios[best])
        warnings.append(
            f"{best} does better on this machine, with {fraction} times the RMS {comparison.name}"
        )
    return warnings + summarise(design)["notices"]
