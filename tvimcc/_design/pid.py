"""An axis under the plain PID that the job gives: nothing is designed, but all is checked."""

from __future__ import annotations

from typing import Literal

import numpy as np

from tvimcc._arrays import Array, Record
from tvimcc._design.analysis import lmi
from tvimcc._design.analysis.lyapunov import closed_loop, contracting_basis
from tvimcc._design.analysis.margins import Margins, frequency_grid, loop_margins
from tvimcc._errors import InfeasibleError
from tvimcc._job.model import Pid
from tvimcc._job.plant import SampledPlant


class PidLoop(Record):
    law: Literal["pid"] = "pid"
    gains: Array  # on the error, its sum, and its change over a sample
    margins: Margins
    certificate: lmi.Certificate

    def recheck(self, plant: SampledPlant, real: str, unit: float = 1.0) -> bool:
        """Whether the certificate holds for the gains as stored, for a count `unit` long."""
        kind = np.float32 if real == "float" else float
        stored = (unit * self.gains).astype(kind).astype(float) / unit
        return stored.shape == (3,) and lmi.recheck(
            [closed_loop(plant, _matrices(stored))], self.certificate
        )

    def controller(self, plant: SampledPlant) -> tuple[Array, Array, Array, Array]:
        """(A, B, C, D) of the feedback controller, u = −C e."""
        return _matrices(self.gains)

    def table(self, plant: SampledPlant, unit: float) -> dict[str, float]:
        """The fields of `tvimcc_pid_gains`, for a count that is `unit` long."""
        values = unit * np.r_[self.gains, plant.inverse_series(1)]
        return dict(
            zip(("proportional", "integral", "derivative", "stiffness"), values, strict=True)
        )


def check_pid_loop(plant: SampledPlant, pid: Pid, name: str) -> PidLoop:
    gains = np.array([pid.kp, pid.ki * plant.sample_time, pid.kd / plant.sample_time])
    loop = closed_loop(plant, _matrices(gains))
    basis = contracting_basis(loop)
    proof = None if basis is None else lmi.prove([loop], [np.eye(len(loop))], basis, "Lyapunov")
    if proof is None:
        raise InfeasibleError(
            "these gains make the loop unstable: it has a pole at "
            f"|z| = {np.abs(np.linalg.eigvals(loop)).max():.6g}",
            "retune them, or leave pid out to have the loop designed",
            f"axes.{name}.pid",
        )
    angles = frequency_grid(plant)
    z = np.exp(1j * angles)
    response = (gains @ [np.ones_like(z), z / (z - 1), 1 - 1 / z]) * plant.response(z)
    margins = loop_margins(response, angles, plant.sample_time)
    return PidLoop(gains=gains, margins=margins, certificate=proof)


def _matrices(gains: Array) -> tuple[Array, Array, Array, Array]:
    """The states are the last error and, where it is used, the sum of those before."""
    _, integral, derivative = gains
    size = 2 if integral else 1
    output = np.array([[-derivative, integral]])
    return (
        np.diag([0.0, 1])[:size, :size],
        np.ones((size, 1)),
        output[:, :size],
        gains.sum()[None, None],
    )
