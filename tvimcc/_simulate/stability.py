"""Tells an unstable loop from any other cause of a bad run, by its poles on the true machine."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from tvimcc._job.model import Job
from tvimcc._simulate.faults import Fault
from tvimcc._simulate.linear import Matrices
from tvimcc._simulate.structures import Recording, RiggedAxis

GROWTH = 1e-6  # a sample; rounding can put a pole that is on the unit circle nearly this far out
PLACES = 13  # along the stretch that an axis covered, if its modes move


def mark_instability(
    recording: Recording,
    job: Job,
    axes: Sequence[RiggedAxis],
    controllers: Mapping[str, Iterable[Matrices]],
) -> None:
    """Let the recording's fault name the loop that grows fastest, if any does."""
    fastest, culprit = complex(GROWTH), None
    for index, (name, axis) in enumerate(zip(job.axes, axes, strict=True)):
        if axis.drive is None:
            continue
        places = [axis.start]
        if any(mode.slope for mode in axis.drive.modes):
            # Where it was meant to be, since an axis that has run away may be anywhere.
            path = recording.reading[:, index] - recording.following_error[:, index]
            places = np.linspace(path.min(), path.max(), PLACES).tolist()
        for plant in map(axis.drive.frozen, places):
            for controller in controllers[name]:
                poles = plant.closed_poles(controller)
                if poles.real.max() > fastest.real:
                    fastest, culprit = poles[poles.real.argmax()], name
    if culprit is None:
        return
    ended = recording.fault.kind if recording.fault else None
    recording.fault = Fault(
        time=(len(recording.status) - 1) * job.sample_time,
        kind="runaway" if ended == "runaway" else "unstable",
        axis=culprit,
        frequency=round(abs(fastest.imag), 12) / (2 * np.pi * job.sample_time),
        tripped=None if ended == "runaway" else ended,
    )
