"""The text of every file of a firmware project: the controller and its bridges."""

from __future__ import annotations

from collections.abc import Mapping

from tvimcc._design.demand.units import axis_units
from tvimcc._design.design import Design
from tvimcc._files import Text
from tvimcc._generate.bridges import SELF_CONTAINED, bridge_files, has_link, render
from tvimcc._generate.sources import controller_texts
from tvimcc._link.description import describe
from tvimcc._path.course import Course


def firmware_files(
    design: Design, real: str, bridges: list[str]
) -> tuple[dict[str, Text], dict[str, Text]]:
    """The controller's own files, and then all files, by their names in the project's folder."""
    controller = controller_texts(design, real, keeps_terms=any(map(has_link, bridges)))
    texts = {**controller, "CMakeLists.txt": render("CMakeLists.txt.j2", design.job)}
    for name in bridges:
        texts |= {f"{name}/{n}": text for n, text in _files_of(design, name, controller).items()}
    return controller, texts


def _files_of(design: Design, bridge: str, controller: dict[str, Text]) -> Mapping[str, Text]:
    if bridge == "linuxcnc" and design.is_machine:
        from tvimcc._generate.linuxcnc import replacement_files  # it loads the simulator

        return replacement_files(design)
    job = design.job
    description = describe(job, axis_units(job, Course(design.spline)), design.max_feed)
    copied = controller if bridge == SELF_CONTAINED else {}
    return {**copied, **bridge_files(job, bridge, controller, description)}
