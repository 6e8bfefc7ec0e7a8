"""What a part's run on the machine gave, and the contour error that the encoders saw."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tvimcc._api.file_names import FileName, file_name
from tvimcc._arrays import Array
from tvimcc._contour.for_job import unit_to_show
from tvimcc._design.design import Design
from tvimcc._errors import InputError
from tvimcc._files import check_output, write_file
from tvimcc._job.model import Job, tool_matrix
from tvimcc._link.recorder import Recording
from tvimcc._link.running import Runs
from tvimcc._part.plan import PlannedPart
from tvimcc._pictures import picture_format, save_figure

_DPI = 110


class PartRun:
    """A part's run on a machine, with any repeats. `Connection.run` gives it."""

    def __init__(self, job: Job, part: PlannedPart, runs: Runs, inputs: list[Path | None]) -> None:
        self._job, self._part, self._runs, self._inputs = job, part, runs, inputs

    @property
    def recording(self) -> Recording | None:
        """Each axis's position, and `tool_on`. None unless the run was recorded."""
        return self._runs.recording

    @cached_property
    def contour_error(self) -> Array:
        """The tool's distance from the contour in each row; NaN while the tool is off."""
        from tvimcc._simulate.contour import Contour

        errors = np.full(len(self._tool_points), np.nan)
        if (cutting := self._recorded["tool_on"] == 1).any():
            contour = Contour(Design.model_construct(job=self._job, path=self._part.path))
            errors[cutting] = np.linalg.norm(contour.offsets(self._tool_points[cutting]), axis=1)
        return errors

    def summary(self) -> dict[str, Any]:
        """What ``run --json`` prints."""
        runs, notices = self._runs, []
        if runs.starved:
            notices.append(
                f"the machine paused {runs.starved:,} times to wait for the part's bytes; "
                "raise the baud rate or HOSTLINK_PART_BYTES, or lower the feed"
            )
        if (recording := runs.recording) and recording.gaps:
            lost = sum(length for _, length in recording.gaps)
            notices.append(
                f"the recording lacks {lost:.3g} s in {len(recording.gaps):,} gaps, because "
                "the line was too slow; raise the baud rate or HOSTLINK_RECORDER_BYTES"
            )
        return {
            "name": self._job.name,
            "length_unit": unit_to_show(self._job, None),
            "finished": runs.finished,
            "duration": runs.seconds,
            "planned_duration": self._part.header.duration,
            "completed_runs": runs.completed,
            "contour_error": _scores(self.contour_error) if recording else None,
            "errors_by_run": [*map(_scores, self._errors_by_run)] if recording else [],
            "recorded_every": runs.every,
            "gaps": [list(gap) for gap in recording.gaps] if recording else [],
            "notices": notices,
        }

    def write_csv(self, path: FileName) -> None:
        """A row for each recorded sample. The cells of a gap are empty."""
        path, recording = file_name(path, "path"), self._recorded
        check_output(path, self._inputs)
        names = ["time", "run", "tool_on", "contour_error"]
        names += [f"position_{axis}" for axis in self._job.axes]
        columns = recording.time, self._run_numbers, recording["tool_on"], self.contour_error
        table = np.column_stack([*columns, self._positions])
        row = ",".join(["%.12g"] * len(names))
        lines = ((row % tuple(values)).replace("nan", "") for values in table.tolist())
        write_file(path, "\n".join([",".join(names), *lines, ""]))

    def plot(self, path: FileName) -> None:
        """Save the tool's path and its contour error, as .png, .svg or .pdf."""
        from tvimcc._link.plot import run_figure

        path = file_name(path, "path")
        picture_format(path)
        check_output(path, self._inputs)
        by_run = [_scores(errors) for errors in self._errors_by_run]
        figure = run_figure(
            self._job, self._recorded, self._tool_points, self.contour_error, by_run
        )
        save_figure(figure, path, _DPI)

    def __repr__(self) -> str:
        ending = "finished" if self._runs.finished else "stopped"
        return f"<PartRun on {self._job.name}: {ending} after {self._runs.seconds:.4g} s>"

    @property
    def _recorded(self) -> Recording:
        if self.recording is None:
            raise InputError("the run was not recorded", "run the part with record=True")
        return self.recording

    @cached_property
    def _run_numbers(self) -> Array:
        """Of each row, from 1."""
        return np.searchsorted(self._runs.starts, self._recorded.time, "right").astype(float)

    @property
    def _errors_by_run(self) -> list[Array]:
        firsts = np.searchsorted(self._recorded.time, self._runs.starts[1:])
        return np.split(self.contour_error, firsts)

    @property
    def _positions(self) -> Array:
        return np.column_stack([self._recorded[f"{name}.position"] for name in self._job.axes])

    @cached_property
    def _tool_points(self) -> Array:
        return self._positions @ tool_matrix(self._job).T


def _scores(errors: Array) -> dict[str, float] | None:
    if not len(scored := errors[~np.isnan(errors)]):
        return None
    return {"rms": float(np.sqrt(np.mean(scored**2))), "max": float(scored.max())}
