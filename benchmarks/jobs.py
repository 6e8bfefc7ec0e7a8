"""The bundled examples, each designed once, and changed copies of them."""

from __future__ import annotations

import tomllib
from functools import cache
from typing import Any

from tvimcc._design.design import Design, design_job
from tvimcc._examples import example_path
from tvimcc._job.load import load_job, make_job
from tvimcc._job.model import Job


@cache
def example(name: str) -> Design:
    return design_job(load_job(example_path(name)))


def stage_data() -> dict[str, Any]:
    return tomllib.loads(example_path("stage-circle").read_text(encoding="utf-8"))


def stage_job(**contour: Any) -> Job:
    """stage-circle, with other keys in its contour, and a copy of its y axis for each formula."""
    data = stage_data()
    data["name"] = "bench"
    data["contour"] |= contour
    data["axes"] = {n: data["axes"].get(n, data["axes"]["y"]) for n in data["contour"]["path"]}
    return make_job(data)


def stage_with_axes(count: int) -> Job:
    slaves = {f"y{i}": f"30*sin(s + {i / 4})" for i in range(count - 1)}
    return stage_job(path={"x": "30*cos(s)", **slaves})
