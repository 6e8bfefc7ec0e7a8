"""What a job's measurements say, before anything is designed."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from tvimcc._api.designs import Design, Source, files_of, open_source
from tvimcc._api.file_names import FileName, file_name
from tvimcc._contour.for_job import unit_to_show
from tvimcc._errors import InputError
from tvimcc._files import check_output
from tvimcc._identify.complete import complete_job
from tvimcc._identify.records import Identified
from tvimcc._identify.summary import summarise
from tvimcc._job.model import Job, source_of
from tvimcc._pictures import picture_format, save_figure
from tvimcc._text import figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Identification:
    """The model, friction, load and ripple of each measured axis. `identify` makes one."""

    def __init__(self, job: Job, axes: Mapping[str, Identified]) -> None:
        self._job, self._axes = job, axes

    def summary(self) -> dict[str, Any]:
        """The figures of each axis, and the notices: what ``identify --json`` prints."""
        return summarise(self._job, self._axes)

    def plot(self, path: FileName | None = None, *, unit: str | None = None) -> Figure:
        """The data against the fit: Bode with coherence, and force against speed and position.

        With a `path`, the figure is also saved, as PNG, SVG or PDF.
        """
        from tvimcc._identify.plot import axes_figure

        if path is not None:
            check_output(path := file_name(path, "path"), files_of(self._job))
            picture_format(path)
        drawn = axes_figure(self._axes, self._job.sample_time, unit_to_show(self._job, unit))
        if path is not None:
            save_figure(drawn, path, dpi=120)
        return drawn

    def __repr__(self) -> str:
        lines = [f"{self._job.name}: identified"]
        for name, found in self._axes.items():
            modes = (
                ", ".join(figure(mode.frequency) for mode in found.terms.modes)
                if found.terms
                else ""
            )
            model = f"order {found.terms.order}" if found.terms else "the job's plant"
            level = found.friction.level if found.friction else 0
            lines.append(
                f"axis {name}: {model}{f', modes at {modes} Hz' if modes else ''}, "
                f"friction {level:.3g}, load {found.load:.3g}"
            )
        return "\n  ".join(lines + [f"notice: {notice}" for notice in self.summary()["notices"]])


def identify(job: Source) -> Identification:
    """Fit a model, friction, load and ripple to the logs and responses in each axis's `measured`.

    `design` does the same by itself. This shows the result, so that the data can be judged first.

    Parameters
    ----------
    job : Job, mapping, Design, str or path
        A design shows what it was made from, and needs no log.

    Raises
    ------
    InputError
        If the job or a file is at fault, or a unit cannot be right.
    InfeasibleError
        If the measurements do not show the machine. The message says what to record instead.
    """
    opened = open_source(job)
    if isinstance(opened, Design):
        completed, axes = opened.job, opened._record.identified
    else:
        completed, axes = complete_job(opened)
    if not axes:
        fix = 'name logs or frequency responses in an axis, such as measured = ["x.csv"]'
        raise InputError("no axis has any measurement", fix, "axes", source_of(completed))
    return Identification(completed, axes)
