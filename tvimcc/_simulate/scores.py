"""One controller's run, and its scores. Each is worked out when it is first asked for."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from tvimcc._arrays import Array, Indices, Mask
from tvimcc._job.limits import command_range
from tvimcc._job.model import Job
from tvimcc._simulate.baselines import Baseline
from tvimcc._simulate.contour import Contour
from tvimcc._simulate.structures import Recording


class Run(Recording):
    """Arrays have a row for each sample. Scores are None where no sample was scored."""

    def __init__(
        self,
        job: Job,
        contour: Contour,
        window: tuple[float, float],
        recording: Recording,
        baseline: Baseline | None = None,
    ) -> None:
        super().__init__(**vars(recording))
        self._job, self._contour, self._window = job, contour, window
        self.baseline = baseline  # with the gains that it ran with; None for the core

    @cached_property
    def time(self) -> Array:
        return self._job.sample_time * np.arange(len(self.status), dtype=float)

    @cached_property
    def tool_point(self) -> Array:
        return self.position @ self._contour.tool.T

    @cached_property
    def tracking_error(self) -> Array:
        """Each axis's true position minus its reference; 0 for an external master."""
        driven = [not axis.external for axis in self._job.axes.values()]
        return (self.following_error + (self.position - self.reading)) * driven

    @cached_property
    def tool_tracking_error(self) -> Array:
        return self.tracking_error @ self._contour.tool.T

    @cached_property
    def contour_offset(self) -> Array:
        """The tool point minus the contour's nearest point; NaN while a file's tool is off."""
        offset = np.full(self.tool_point.shape, np.nan)
        offset[self._cutting] = self._contour.offsets(self.tool_point[self._cutting])
        return offset

    @cached_property
    def contour_error(self) -> Array:
        """The distance from the tool point to the contour; NaN while a file's tool is off."""
        return np.linalg.norm(self.contour_offset, axis=1)

    @cached_property
    def scored(self) -> Mask:
        """The samples whose contour error counts."""
        return self._in_window & self._cutting

    @property
    def rms_error(self) -> float | None:
        return spread(self.contour_error[self.scored])["rms"]

    @property
    def max_error(self) -> float | None:
        return spread(self.contour_error[self.scored])["max"]

    def _servo_error(self, samples: Indices) -> Array:
        """At those of `samples` that cut: the error, without a plan's rounding of corners.

        A tool that moves along one line cannot leave it, so there it is the tracking error.
        """
        samples = samples[self._cutting[samples]]
        if self._contour.tool.shape[0] == 1:
            return np.abs(self.tool_tracking_error[samples, 0])
        return self._contour.servo_share(self.position[samples] @ self._contour.tool.T)

    def summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = {"contour_error": spread(self.contour_error[self.scored])}
        if self._contour.from_file:
            summary["rounding_share"], summary["servo_share"] = self._shares
        tool_tracking = self.tool_tracking_error[self._in_window]
        summary["tracking_error"] = spread(np.linalg.norm(tool_tracking, axis=1))
        summary["axes"] = {
            name: self._axis_summary(index, command_range(axis))
            for index, (name, axis) in enumerate(self._job.axes.items())
            if not axis.external
        }
        summary["fault"] = self.fault and self.fault.model_dump()
        if self.baseline is not None:
            summary["tuning"] = self.baseline.model_dump(exclude={"kind"}, exclude_none=True)
        return summary

    def __repr__(self) -> str:
        ending = f", {self.fault}" if self.fault else ""
        return f"<Run of {len(self.status)} samples{ending}>"

    @cached_property
    def _cutting(self) -> Mask:
        return self.tool_on if self._contour.from_file else np.ones(len(self.status), bool)

    @cached_property
    def _in_window(self) -> Mask:
        slack = 1e-6 * self._job.sample_time
        return (self.time >= self._window[0] - slack) & (self.time <= self._window[1] + slack)

    @cached_property
    def _shares(self) -> list[dict[str, float | None]]:
        return [spread(share) for share in self._contour.shares(self.tool_point[self.scored])]

    def _axis_summary(self, index: int, limits: tuple[float, float]) -> dict[str, Any]:
        command = self.command[self._in_window, index]
        # A float core's limit may lie a rounding error under the job's.
        low, high = limits
        slack = 5e-7 * (high - low) if np.isfinite(high) else 0
        saturated = (self.command[:, index] <= low + slack) | (
            self.command[:, index] >= high - slack
        )
        return {
            "tracking_error": spread(self.tracking_error[self._in_window, index]),
            "command": spread(command),
            "chatter": spread(np.diff(command, 2))["rms"],
            "time_saturated": float(saturated.sum() * self._job.sample_time),
        }


def spread(values: Array) -> dict[str, float | None]:
    if not len(values):
        return {"rms": None, "max": None}
    return {"rms": float(np.sqrt(np.mean(values**2))), "max": float(np.abs(values).max())}
