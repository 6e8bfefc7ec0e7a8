"""The C core, for a plant of the user's own."""

from __future__ import annotations

from tvimcc._api.arguments import check_numbers
from tvimcc._api.designs import Source, record_of
from tvimcc._core import controller


class Controller(controller.Controller):
    """The C that `generate` writes, one sample at a time: the same calls and the same bits.

    Call `init` or `init_position` first. Every array has one entry an axis, in the job's order.

    Parameters
    ----------
    job : Design, Job, mapping, str or path
        As for `design`.
    real : {"double", "float"}
        The core's arithmetic.
    """

    def __init__(self, job: Source, *, real: str = "double") -> None:
        super().__init__(record_of(job), real)

    def set_feed(self, fraction: float) -> None:
        """Run at this fraction of the job's feed rate, up to the design's highest feed."""
        check_numbers(fraction=fraction)
        super().set_feed(fraction)

    def jog(self, axis_name: str, speed: float) -> None:
        """Run one axis at `speed`, in length a second, until a speed of 0, a stop or its travel."""
        check_numbers(speed=speed)
        super().jog(axis_name, speed)

    def __repr__(self) -> str:
        return f"<Controller {self._design.job.name}: axes {', '.join(self._design.job.axes)}>"
