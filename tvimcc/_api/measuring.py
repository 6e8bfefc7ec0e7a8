"""Measuring a machine over its serial port."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from tvimcc._api.arguments import check_options
from tvimcc._api.connection import connect
from tvimcc._api.designs import Source, firmware_record, job_of, open_source
from tvimcc._api.file_names import FileName, file_name
from tvimcc._commission.procedure import Measurement, Procedure
from tvimcc._design.bare import check_limits
from tvimcc._errors import naming_file
from tvimcc._job.model import is_bare, source_of
from tvimcc._link.motions import axis_index
from tvimcc._link.session import BAUD


def measure(
    job: Source,
    port: FileName,
    folder: FileName,
    *,
    axes: str | Sequence[str] | None = None,
    baud: int = BAUD,
    progress: Callable[[int, int], None] | None = None,
) -> Measurement:
    """Measure a bare machine, or the real loops of a designed one. It moves without asking.

    Parameters
    ----------
    job : Design, Job, mapping, str or path
        The job that the firmware was generated from. Each axis needs `travel`, `u_max`,
        `max_speed` and `max_acceleration`.
    port : str or path
        As for `connect`, and so is `baud`.
    folder : str or path
        Gets the logs, their plots and, for a bare machine, a job that uses them.
    axes : str, or several, optional
        Left out: those with no model, or all driven axes if the firmware has a design.
    progress : callable, optional
        Called with the steps done and all steps, while the axes rest.

    Raises
    ------
    InfeasibleError
        With the diagnosis, if an encoder is dead, axes are swapped, an axis is blocked or a drive
        is too weak.
    """
    check_options(progress=progress)
    procedure = prepare(job, folder, axes)
    with connect(job, port, baud=baud) as machine:
        return procedure.run(machine._session, lambda _, *steps: progress and progress(*steps))


def prepare(job: Source, folder: FileName, axes: str | Sequence[str] | None) -> Procedure:
    """All that can be checked with no machine."""
    opened, place = open_source(job), file_name(folder, "folder")
    keys = job_of(opened)
    names = list(dict.fromkeys([axes] if isinstance(axes, str) else axes or ()))
    for name in names:
        axis_index(keys, name)
    driven = {name: axis for name, axis in keys.axes.items() if not axis.external}
    if is_bare(keys):
        names = names or [name for name, a in driven.items() if not (a.plant or a.measured)]
    with naming_file(source_of(keys)):
        check_limits(keys)
    return Procedure(keys, firmware_record(opened), names or list(driven), place)
