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
    score: str  # the key that runs are compared by
    ratios: dict[str, float]  # each baseline's RMS / the core's, where both ran to the end

    @property
    def best(self) -> str | None:
        return min(self.ratios, key=self.ratios.__getitem__, default=None)


def compare(simulation: Simulation, scores: dict[str, Any]) -> Comparison:
    """A tool with one coordinate cannot leave its line, so its tracking error is compared."""
    score = "tracking_error" if simulation.core.tool_point.shape[1] == 1 else "contour_error"
    errors = {
        name: run[score]["rms"]
        for name, run in scores["controllers"].items()
        if not run["fault"] and run[score]["rms"] is not None
    }
    ours = errors.pop(CORE, None)
    return Comparison(score, {name: rms / ours for name, rms in errors.items()} if ours else {})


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
        warnings.append(f"{best} does better on this machine, with {fraction} times the RMS error")
    return warnings + summarise(design)["notices"]
