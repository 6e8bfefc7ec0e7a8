"""What a design that was read from a file must satisfy, before the core may rely on it."""

from __future__ import annotations

from tvimcc._design.design import Design
from tvimcc._design.structure import plants_of
from tvimcc._errors import InputError
from tvimcc._job.rules import check_job


def damaged(cause: str, where: str = "") -> InputError:
    return InputError(
        f"the design is damaged: {cause}", "design it again from its job, and edit only that", where
    )


def check_design(design: Design) -> None:
    check_job(design.job)
    for name, plant in plants_of(design.job).items():
        if not design.loops[name].recheck(plant, "double"):
            raise damaged("its certificate does not hold", f"loops.{name}")
