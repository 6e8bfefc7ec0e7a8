"""What the controller costs on a target, or why that could not be measured."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from tvimcc._core.controller import Controller
from tvimcc._design.design import Design
from tvimcc._errors import InfeasibleError
from tvimcc._verify.verify import Verification, verify


@dataclass(frozen=True)
class Cost:
    target: str
    measured: Verification | None
    why_not_float: str | None
    why_not_measured: str | None


def cost_on(
    design: Design, target: str, clock: float | None, progress: Callable[[int, int], None]
) -> Cost:
    """In float, as most targets need it, or else in double."""
    real, why_not_float = "float", None
    try:
        Controller(design, real)
    except InfeasibleError as error:
        real, why_not_float = "double", _reason(error)
    try:
        measured = verify(design, target, real, clock=clock, progress=progress)
        return Cost(target, measured, why_not_float, None)
    except InfeasibleError as error:
        return Cost(target, None, why_not_float, _reason(error))


def _reason(error: InfeasibleError) -> str:
    """Without the job's path, which means nothing to whoever is handed the page."""
    return str(InfeasibleError(error.cause, error.fix, error.where))
